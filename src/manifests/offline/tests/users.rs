use super::*;

const USER: &str = "TenantUser/acme/ann";
const OTHER: &str = "Another-9-daffodils";
const FROM_SECRET: &str = "{email: ann@acme.example, password: {secretRef: {name: pw, key: k}}}";
const ENFORCED: &str = "{email: ann@acme.example, password: {secretRef: {name: pw, key: k}, mode: Enforced}}";

async fn with_password(spec: &str) -> Fixture {
    let mut fixture = Fixture::new().await;
    assert_eq!(fixture.set(USER, spec).await, "Waiting SecretNotFound");
    fixture.set("Secret/acme/pw", &format!("{{k: \"\\uFEFF{PASSWORD}\\r\\n\"}}")).await;
    assert!(fixture.state(USER) == "Ready Succeeded" && fixture.signs_in(ANN, PASSWORD).await);
    fixture
}

#[tokio::test]
async fn with_no_password_a_temporary_one_goes_to_the_secret() {
    let mut fixture = Fixture::new().await;
    fixture
        .set(USER, "{email: ' Ann@Acme.Example ', displayName: Ann, metadata: {a: b}, quotas: [{name: q, limit: 1}]}")
        .await;
    let (secret, account) = (fixture.secret("acme", "ann"), fixture.account(ANN).await);
    assert_eq!((Vec::from_iter(secret.keys()).len(), &*secret["EMAIL"]), (2, ANN));
    assert!(
        fixture.signs_in(ANN, &secret["PASSWORD"]).await && account.password_origin == Some(PasswordOrigin::Temporary)
    );
    assert_eq!((&*account.display_name, &*account.metadata["a"], account.quotas.len()), ("Ann", "b", 1));
    assert_eq!(fixture.access(ANN).await, "member []");
    fixture.assert_at_rest().await;

    fixture.choose_password(ANN, OTHER).await;
    assert!(fixture.report(USER).message.contains("of their own") && fixture.secret("acme", "ann") == secret);
    std::fs::remove_dir_all(fixture.file("acme/ann")).unwrap();
    fixture.offline.resync().await.unwrap();
    assert!(fixture.signs_in(ANN, OTHER).await && !fixture.file("acme/ann/PASSWORD").exists());
}

#[tokio::test]
async fn an_initial_password_follows_its_secret_until_the_person_chooses_one() {
    let mut fixture = with_password(FROM_SECRET).await;
    fixture.assert_at_rest().await;
    fixture.set("Secret/acme/pw", "{k: Changed-3-in-the-vault}").await;
    assert!(fixture.signs_in(ANN, "Changed-3-in-the-vault").await && !fixture.file("acme/ann").exists());
    fixture.choose_password(ANN, OTHER).await;
    fixture.set("Secret/acme/pw", "{k: Changed-4-in-the-vault}").await;
    fixture.unset("Secret/acme/pw").await;
    assert!(fixture.signs_in(ANN, OTHER).await && fixture.state(USER) == "Ready Succeeded");
}

#[tokio::test]
async fn an_enforced_password_always_follows_its_secret() {
    let mut fixture = with_password(ENFORCED).await;
    fixture.choose_password(ANN, OTHER).await;
    assert!(fixture.signs_in(ANN, PASSWORD).await);
    fixture.set(USER, "{email: ann@acme.example, password: {none: true}}").await;
    let account = fixture.account(ANN).await;
    assert!(account.password_hash.is_none() && account.password_origin == Some(PasswordOrigin::Enforced));
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn a_weak_password_or_a_bad_hash_stalls_and_the_last_good_one_stays() {
    let mut fixture = with_password(FROM_SECRET).await;
    fixture.set("Secret/acme/pw", "{k: hunter}").await;
    let message = fixture.report(USER).message;
    assert!(
        fixture.state(USER) == "Stalled InvalidSecret" && message.contains("a digit") && !message.contains("hunter")
    );
    assert_eq!(
        fixture.set(USER, "{email: ann@acme.example, password: {hashSecretRef: {name: pw, key: k}}}").await,
        "Stalled InvalidSecret"
    );
    assert!(fixture.signs_in(ANN, PASSWORD).await);
    fixture.set("Secret/acme/pw", "{k: '$2y$04$fwfRTp9fdC5XI06vJQF1UujkVDn.TO3kGJ0GH2j80/cP9xS3EO.zW'}").await;
    assert!(fixture.signs_in(ANN, "correct horse").await);
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn archiving_and_deleting_stop_the_account_and_declaring_it_again_brings_it_back() {
    let mut fixture = with_password(FROM_SECRET).await;
    fixture.choose_password(ANN, OTHER).await;
    let id = fixture.account(ANN).await.id;
    assert_eq!(fixture.set(USER, "{email: ann@acme.example, state: Archived}").await, "Ready Archived");
    assert!(!fixture.signs_in(ANN, OTHER).await);
    fixture.set(USER, FROM_SECRET).await;
    assert!(fixture.signs_in(ANN, OTHER).await);
    fixture.unset(USER).await;
    assert!(!fixture.signs_in(ANN, OTHER).await);
    fixture.set(USER, "{email: somebody.else@acme.example}").await;
    assert_ne!(fixture.account("somebody.else@acme.example").await.id, id);
    fixture.set("TenantUser/acme/renamed", FROM_SECRET).await;
    assert!(fixture.account(ANN).await.id == id && fixture.signs_in(ANN, OTHER).await);
}

#[tokio::test]
async fn a_lock_is_shown_and_never_undone() {
    let mut fixture = with_password(FROM_SECRET).await;
    let id = fixture.account(ANN).await.id;
    fixture.sidecar(Some(USER), async |tx| accounts::set_locked(tx, &id, true).await).await;
    fixture.unset(USER).await;
    assert_eq!(fixture.set(USER, ENFORCED).await, "Ready Locked");
    assert!(!fixture.signs_in(ANN, PASSWORD).await);
    fixture.sidecar(Some(USER), async |tx| accounts::set_locked(tx, &id, false).await).await;
    assert_eq!(fixture.state(USER), "Ready Succeeded");
}

#[tokio::test]
async fn the_welcome_mail_goes_once_and_not_again_after_a_refill() {
    let (mut fixture, messages) = (Fixture::new().await, "SELECT COUNT(*) FROM outbox");
    fixture.set(USER, "{email: ann@acme.example, sendWelcomeEmail: true}").await;
    fixture.set(USER, "{email: ann@acme.example, sendWelcomeEmail: true, displayName: Ann}").await;
    assert_eq!((fixture.number(messages).await, fixture.number("SELECT COUNT(*) FROM tickets").await), (1, 1));
    fixture.restart_on("empty.db").await;
    assert_eq!(fixture.number(messages).await, 0);
}

#[tokio::test]
async fn the_default_key_follows_the_tenants_policy() {
    let mut fixture = with_password(FROM_SECRET).await;
    fixture.set_acme("policy: {apiKeys: {defaultUserKey: true}}").await;
    let value = fixture.value("acme/ann/API_KEY");
    let key = fixture.key(&value).await.unwrap();
    assert!(
        key.is_default
            && key.account_id == Some(fixture.account(ANN).await.id)
            && !fixture.file("acme/ann/PASSWORD").exists()
    );
    fixture.assert_at_rest().await;
    fixture.sidecar(Some(USER), async |tx| store::keys::request_rotation(tx, &key.id).await).await;
    let rotated = fixture.value("acme/ann/API_KEY");
    assert_ne!(rotated, value);
    fixture.set("Tenant/acme", ACME).await;
    assert!(!fixture.works(&rotated).await && !fixture.file("acme/ann").exists());
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn a_runtime_account_is_taken_over_only_by_its_id() {
    let mut fixture = Fixture::new().await;
    let runtime = Account::new(Some(fixture.tenant().await.id), ANN.parse().unwrap(), None, fixture.db.now());
    fixture.sidecar(None, async |tx| accounts::save(tx, &runtime).await).await;
    assert_eq!(fixture.set(USER, "{email: ann@acme.example}").await, "Stalled AlreadyExists");
    assert!(fixture.report(USER).message.contains(runtime.id.as_str()) && fixture.account(ANN).await.source.is_none());
    let elsewhere = format!("{{email: bob@acme.example, id: {}}}", runtime.id);
    assert_eq!(fixture.set("TenantUser/acme/bob", &elsewhere).await, "Stalled AlreadyExists");
    assert_eq!(fixture.set(USER, &format!("{{email: {ANN}, id: {}}}", runtime.id)).await, "Ready Succeeded");
    assert_eq!(
        fixture.set(USER, &format!("{{email: {ANN}, id: {}}}", crate::model::AccountId::random())).await,
        "Stalled InvalidSpec"
    );
}

#[tokio::test]
async fn of_two_claims_to_an_address_the_older_wins_and_deleting_the_loser_changes_nothing() {
    let mut fixture = with_password(FROM_SECRET).await;
    fixture.wait(Span::seconds(1)).await;
    assert_eq!(fixture.set("TenantUser/acme/twin", "{email: ANN@acme.example}").await, "Stalled AlreadyExists");
    assert_eq!(fixture.set("TenantUser/acme/root", "{email: root@acme.example}").await, "Stalled AlreadyExists");
    fixture.restart_on("first.db").await;
    fixture.unset("TenantUser/acme/twin").await;
    fixture.unset("TenantUser/acme/root").await;
    assert!(fixture.signs_in(ANN, PASSWORD).await && fixture.account("root@acme.example").await.may_sign_in());

    fixture.set("TenantUser/acme/bob", "{email: bob@acme.example}").await;
    assert_eq!(fixture.set(USER, "{email: bob@acme.example}").await, "Stalled AlreadyExists");
    assert!(fixture.signs_in(ANN, PASSWORD).await && fixture.state("TenantUser/acme/bob") == "Ready Succeeded");
    fixture.assert_at_rest().await;
}
