use std::os::unix::fs::PermissionsExt;

use futures::FutureExt;
use futures::future::BoxFuture;

use super::*;
use crate::reconcile::{Secret, SecretError, SecretPlace, Secrets};

const KEY: &str = "APIKey/acme/ingest";
const VALUE: &str = "acme/ingest/API_KEY";
const TICK: Span = Span::from_millis(1);
const OPEN_VALUES: &str = "SELECT COUNT(*) FROM key_values v JOIN api_keys k ON k.id = v.key_id WHERE k.name = 'ingest' AND v.valid_until IS NULL";

async fn with_key(spec: &str) -> (Fixture, String) {
    let mut fixture = Fixture::new().await;
    assert_eq!(fixture.set(KEY, spec).await, "Ready Succeeded");
    let key = fixture.value(VALUE);
    (fixture, key)
}

async fn revoke(fixture: &mut Fixture, value: &str) {
    let key = fixture.key(value).await.unwrap();
    fixture.sidecar(Some(KEY), async |tx| store::keys::revoke(tx, &key.id).await.map(drop)).await;
}

#[tokio::test]
async fn a_key_has_what_its_spec_says_and_only_its_owner_can_read_the_file() {
    let mut fixture = Fixture::new().await;
    fixture.set_acme("policy: {apiKeys: {prefix: acme_}}").await;
    fixture.set(KEY, "{scopes: ['a:read'], allowedCIDRs: [10.0.0.0/8], metadata: {device: d1}, quotas: [{name: calls, limit: 5}]}").await;
    let (secret, value) = (fixture.secret("acme", "ingest"), fixture.value(VALUE));
    assert_eq!(
        (&secret["TENANT_ID"], &*secret["AUTH_URL"]),
        (&fixture.tenant().await.id.to_string(), "https://auth.example")
    );
    assert_eq!((&value[..5], value.len()), ("acme_", 5 + 43));
    let key = fixture.key(&value).await.unwrap();
    assert_eq!((&*key.scopes.to_string(), &*key.metadata["device"], key.quotas[0].limit), ("a:read", "d1", 5));
    assert_eq!(key.allowed_cidrs, ["10.0.0.0/8".parse().unwrap()]);
    assert_eq!(fixture.file(VALUE).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn interval_and_overlap_end_to_the_millisecond() {
    let (mut fixture, first) = with_key("{rotation: {interval: 30d}}").await;
    fixture.wait(Span::from_millis(Span::days(30).millis() - 1)).await;
    assert_eq!(fixture.value(VALUE), first);
    fixture.wait(TICK).await;
    let second = fixture.value(VALUE);
    assert_ne!(second, first);
    assert_eq!(fixture.report(KEY).status.next_rotation_at, Some(fixture.db.now() + Span::days(30)));
    fixture.wait(Span::from_millis(Span::hours(1).millis() - 1)).await;
    assert!(fixture.works(&first).await && fixture.works(&second).await);
    fixture.wait(TICK).await;
    assert!(!fixture.works(&first).await && fixture.works(&second).await);
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn each_new_annotation_rotates_once_and_no_overlap_ends_all_older_keys() {
    let (mut fixture, first) = with_key("{}").await;
    fixture.ask_to_rotate(KEY, "1");
    fixture.apply().await;
    let second = fixture.value(VALUE);
    assert!(second != first && fixture.works(&first).await);
    fixture.set(KEY, "{rotation: {overlap: 0s}}").await;
    fixture.ask_to_rotate(KEY, "1");
    fixture.restart_on("first.db").await;
    assert_eq!(fixture.value(VALUE), second);
    fixture.ask_to_rotate(KEY, "2");
    fixture.apply().await;
    assert!(
        !fixture.works(&first).await && !fixture.works(&second).await && fixture.works(&fixture.value(VALUE)).await
    );
}

#[tokio::test]
async fn a_wish_from_the_api_rotates_once() {
    let (mut fixture, first) = with_key("{}").await;
    let id = fixture.key(&first).await.unwrap().id;
    fixture.sidecar(Some(KEY), async |tx| store::keys::request_rotation(tx, &id).await).await;
    assert_ne!(fixture.value(VALUE), first);
    assert_eq!(fixture.key(&fixture.value(VALUE)).await.unwrap().rotation_wished_at, None);
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn expiry_shows_on_time_and_ends_rotation() {
    let (mut fixture, key) = with_key("{expiresAt: '2030-01-01T00:01:00Z', rotation: {interval: 1h}}").await;
    fixture.wait(Span::from_millis(59_999)).await;
    assert!(fixture.works(&key).await && fixture.state(KEY) == "Ready Succeeded");
    fixture.wait(TICK).await;
    assert!(!fixture.works(&key).await && fixture.state(KEY) == "Ready Expired");
    fixture.wait(Span::days(1)).await;
    assert_eq!(fixture.value(VALUE), key);
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    KilledBeforeTheWrite,
    KilledAfterTheWrite,
    WriteRefused,
    AnswerLost,
}

struct FaultySecrets<'a>(&'a dyn Secrets, Fault, tokio::sync::Notify);

impl Secrets for FaultySecrets<'_> {
    fn get<'a>(&'a self, place: &'a SecretPlace) -> BoxFuture<'a, Result<Option<Secret>, SecretError>> {
        self.0.get(place)
    }

    fn put<'a>(&'a self, place: &'a SecretPlace, secret: &'a Secret) -> BoxFuture<'a, Result<(), SecretError>> {
        async move {
            if matches!(self.1, Fault::KilledAfterTheWrite | Fault::AnswerLost) {
                self.0.put(place, secret).await?;
            }
            match self.1 {
                Fault::WriteRefused => Err(SecretError::Refused("no".into())),
                Fault::AnswerLost => Err(SecretError::Unavailable("timeout".into())),
                _ => {
                    self.2.notify_one();
                    std::future::pending().await
                }
            }
        }
        .boxed()
    }

    fn delete<'a>(&'a self, place: &'a SecretPlace, secret: &'a Secret) -> BoxFuture<'a, Result<(), SecretError>> {
        self.0.delete(place, secret)
    }
}

#[tokio::test]
async fn whatever_step_a_rotation_dies_at_the_secret_holds_a_key_that_works() {
    for mishap in [Fault::KilledBeforeTheWrite, Fault::KilledAfterTheWrite, Fault::WriteRefused, Fault::AnswerLost] {
        let (mut fixture, first) = with_key("{rotation: {overlap: 0s}}").await;
        fixture.ask_to_rotate(KEY, "now");
        fixture
            .offline
            .declare(&Vec::from_iter(fixture.objects.iter().map(|(_, object)| object.clone())))
            .await
            .unwrap();
        let secrets = FaultySecrets(&fixture.offline.secrets, mishap, tokio::sync::Notify::new());
        tokio::select! {
            _ = crate::manifests::offline::converge(&fixture.offline.engine, &secrets) => {}
            () = secrets.2.notified() => {}
        }
        fixture.clock.advance(Span::days(1));
        let left = fixture.value(VALUE);
        assert!(fixture.works(&left).await && fixture.works(&first).await);
        assert_eq!(fixture.number(OPEN_VALUES).await, if mishap == Fault::WriteRefused { 1 } else { 2 });

        fixture.restart_on("first.db").await;
        let last = fixture.value(VALUE);
        assert!(fixture.works(&last).await && !fixture.works(&first).await);
        assert!(left == first || left == last, "a key that was delivered is not rotated again");
        assert_eq!(fixture.number(OPEN_VALUES).await, 1);
        fixture.assert_at_rest().await;
    }
}

#[tokio::test]
async fn an_edited_or_deleted_key_is_replaced_and_the_edit_never_works() {
    let (mut fixture, first) = with_key("{}").await;
    std::fs::write(fixture.file("acme/ingest/AUTH_URL"), "https://elsewhere.example").unwrap();
    fixture.offline.resync().await.unwrap();
    assert_eq!((&*fixture.value("acme/ingest/AUTH_URL"), &fixture.value(VALUE)), ("https://auth.example", &first));
    std::fs::write(fixture.file(VALUE), "sk_live_chosen_by_whoever_can_edit").unwrap();
    fixture.offline.resync().await.unwrap();
    let second = fixture.value(VALUE);
    assert!(
        !fixture.works("sk_live_chosen_by_whoever_can_edit").await && fixture.works(&first).await && second != first
    );
    std::fs::remove_dir_all(fixture.file("acme/ingest")).unwrap();
    fixture.offline.resync().await.unwrap();
    assert!(
        fixture.value(VALUE) != second && fixture.works(&fixture.value(VALUE)).await && fixture.works(&second).await
    );
}

#[tokio::test]
async fn a_fight_over_the_secret_does_not_mint_keys_without_end() {
    let (mut fixture, _) = with_key("{}").await;
    for _ in 0..20 {
        std::fs::write(fixture.file(VALUE), "overwritten").unwrap();
        fixture.offline.resync().await.unwrap();
    }
    assert_eq!(
        (&*fixture.state(KEY), fixture.number("SELECT COUNT(*) FROM key_values").await),
        ("Waiting SecretConflict", 12)
    );
    fixture.wait(Span::minutes(1)).await;
    assert!(fixture.works(&fixture.value(VALUE)).await);
}

#[tokio::test]
async fn a_secret_from_an_old_backup_revives_neither_a_rotated_nor_a_deleted_key() {
    let (mut fixture, first) = with_key("{rotation: {overlap: 0s}}").await;
    let place = SecretPlace::new("acme", "ingest");
    let backup = fixture.offline.secrets.read(&place).unwrap().unwrap();
    fixture.ask_to_rotate(KEY, "now");
    fixture.apply().await;
    fixture.offline.secrets.put(&place, &backup).await.unwrap();
    fixture.offline.resync().await.unwrap();
    let (last, backup) = (fixture.value(VALUE), fixture.offline.secrets.read(&place).unwrap().unwrap());
    assert!(!fixture.works(&first).await && fixture.works(&last).await);

    fixture.unset(KEY).await;
    assert!(!fixture.works(&last).await && !fixture.file(VALUE).exists());
    fixture.offline.secrets.put(&place, &backup).await.unwrap();
    fixture.set(KEY, "{}").await;
    assert!(!fixture.works(&last).await && fixture.works(&fixture.value(VALUE)).await);
}

#[tokio::test]
async fn a_secret_copied_from_another_resource_is_not_adopted() {
    let (mut fixture, stolen) = with_key("{}").await;
    fixture.set("APIKey/acme/other", "{scopes: ['*']}").await;
    let (from, to) = (SecretPlace::new("acme", "ingest"), SecretPlace::new("acme", "other"));
    let (mut copy, target) =
        (fixture.offline.secrets.read(&from).unwrap().unwrap(), fixture.offline.secrets.read(&to).unwrap().unwrap());
    copy.owner = target.owner;
    copy.annotations.insert("tenantry.dev/source".into(), "APIKey/acme/other".into());
    fixture.offline.secrets.put(&to, &copy).await.unwrap();
    fixture.objects.retain(|(source, _)| source != KEY);
    fixture.restart_on("empty.db").await;
    assert!(!fixture.works(&stolen).await && fixture.works(&fixture.value("acme/other/API_KEY")).await);
}

#[tokio::test]
async fn a_revocation_is_never_undone_but_by_declaring_the_key_anew() {
    let (mut fixture, key) = with_key("{rotation: {interval: 1h}}").await;
    revoke(&mut fixture, &key).await;
    fixture.ask_to_rotate(KEY, "now");
    fixture.apply().await;
    fixture.wait(Span::days(1)).await;
    std::fs::remove_dir_all(fixture.file("acme/ingest")).unwrap();
    fixture.offline.resync().await.unwrap();
    fixture.restart_on("empty.db").await;
    let mark = fixture.value(VALUE);
    assert!(mark.starts_with("revoked:") && !fixture.works(&mark).await && !fixture.works(&key).await);
    assert_eq!(fixture.state(KEY), "Ready Revoked");
    fixture.assert_at_rest().await;
    fixture.unset(KEY).await;
    fixture.set(KEY, "{}").await;
    assert!(fixture.works(&fixture.value(VALUE)).await);
}

#[tokio::test]
async fn suspension_pauses_edits_and_rotation_but_not_revocation() {
    let (mut fixture, key) = with_key("{scopes: [a], rotation: {interval: 1h}}").await;
    assert_eq!(fixture.set(KEY, "{scopes: [b], rotation: {interval: 1h}, suspend: true}").await, "Ready Suspended");
    fixture.wait(Span::days(1)).await;
    assert_eq!((fixture.value(VALUE), &*fixture.key(&key).await.unwrap().scopes.to_string()), (key.clone(), "a"));
    revoke(&mut fixture, &key).await;
    assert!(fixture.value(VALUE).starts_with("revoked:") && fixture.state(KEY) == "Ready Revoked");
    assert_eq!(fixture.set("APIKey/acme/new", "{suspend: true}").await, "Waiting Suspended");
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn renaming_the_secret_or_its_keys_keeps_the_key() {
    let (mut fixture, key) = with_key("{secretTemplate: {labels: {a: b}, annotations: {c: d}}}").await;
    fixture.set(KEY, "{secretTemplate: {labels: {e: f}, keys: {API_KEY: token}}}").await;
    let secret = fixture.offline.secrets.read(&SecretPlace::new("acme", "ingest")).unwrap().unwrap();
    assert_eq!(Vec::from_iter(secret.labels.keys()), ["app.kubernetes.io/managed-by", "e"]);
    assert!(!secret.annotations.contains_key("c") && !fixture.file(VALUE).exists());
    assert_eq!(fixture.value("acme/ingest/token"), key);
    fixture.set(KEY, "{secretName: moved}").await;
    assert_eq!(fixture.value("acme/moved/API_KEY"), key);
    assert!(!fixture.file("acme/ingest").exists());
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn a_secret_that_is_anothers_is_left_alone_until_it_is_free() {
    let (mut fixture, key) = with_key("{}").await;
    fixture.stage("Secret/acme/mine", "{API_KEY: mine}");
    assert_eq!(fixture.set("APIKey/acme/mine", "{}").await, "Stalled SecretConflict");
    assert_eq!(fixture.set("APIKey/acme/second", "{secretName: ingest}").await, "Stalled SecretConflict");
    assert_eq!((fixture.value(VALUE), fixture.number("SELECT COUNT(*) FROM api_keys").await), (key.clone(), 2));
    fixture.assert_at_rest().await;
    fixture.unset(KEY).await;
    assert!(fixture.state("APIKey/acme/second") == "Ready Succeeded" && fixture.value(VALUE) != key);
}

#[tokio::test]
async fn an_imported_key_serves_until_the_next_rotation_and_never_again() {
    let (mut fixture, old, spec) =
        (Fixture::new().await, "legacy-0123456789abcdef", "{importFrom: {name: old, key: k}, rotation: {overlap: 0s}}");
    assert_eq!(fixture.set(KEY, spec).await, "Waiting SecretNotFound");
    fixture.set("Secret/acme/old", "{k: short}").await;
    assert_eq!(fixture.state(KEY), "Stalled InvalidSecret");
    fixture.set("Secret/acme/old", &format!("{{k: \"{old}\\r\\n\"}}")).await;
    assert!(fixture.value(VALUE) == old && fixture.works(old).await);
    assert_eq!(fixture.set("APIKey/acme/twin", spec).await, "Stalled AlreadyExists");
    fixture.unset("APIKey/acme/twin").await;

    fixture.ask_to_rotate(KEY, "now");
    fixture.unset("Secret/acme/old").await;
    let new = fixture.value(VALUE);
    assert!(fixture.state(KEY) == "Ready Succeeded" && !fixture.works(old).await);
    fixture.restart_on("empty.db").await;
    fixture.set("Secret/acme/old", &format!("{{k: {old}}}")).await;
    assert!(fixture.value(VALUE) == new && fixture.works(&new).await && !fixture.works(old).await);
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn a_key_waits_for_its_owner_and_stays_with_that_account() {
    let mut fixture = Fixture::new().await;
    assert_eq!(fixture.set(KEY, &format!("{{owner: {ANN}}}")).await, "Waiting OwnerNotFound");
    fixture.set("TenantUser/acme/ann", &format!("{{email: {ANN}}}")).await;
    let ann = fixture.account(ANN).await.id;
    fixture.set("TenantUser/acme/ann", "{email: renamed@acme.example}").await;
    fixture.set("TenantUser/acme/other", &format!("{{email: {ANN}}}")).await;
    assert_eq!(fixture.key(&fixture.value(VALUE)).await.unwrap().account_id, Some(ann));
}

#[tokio::test]
async fn a_new_master_key_marks_the_secret_anew_and_keeps_the_key() {
    let (mut fixture, key) = with_key("{}").await;
    let (old, new) = (MasterKey::parse(fixture.master.expose().as_bytes()).unwrap(), MasterKey::generate());
    let keyring = Keyring::open(&fixture.db, old).await.unwrap();
    fixture.sidecar(None, async |tx| keyring.keep_secret_mark(tx).await).await;
    let mut select = fixture.by_hand.prepare("SELECT name, sealed_value FROM keyring").unwrap();
    let rows: Vec<(String, String)> = select.query_map([], |row| row.try_into()).unwrap().map(Result::unwrap).collect();
    drop(select);
    for (name, stored) in rows {
        let sealed = crate::crypto::Sealed::from_stored(stored);
        let sealed = keyring.master().reseal(&sealed, &MasterKey::parse(new.expose().as_bytes()).unwrap()).unwrap();
        fixture
            .by_hand
            .execute("UPDATE keyring SET sealed_value = ?2 WHERE name = ?1", [&name, sealed.stored()])
            .unwrap();
    }
    fixture.master = new;
    fixture.restart_on("first.db").await;
    // The former key has gone with the database, so only a new mark can vouch for the Secret.
    fixture.restart_on("empty.db").await;
    assert!(fixture.value(VALUE) == key && fixture.works(&key).await);
}
