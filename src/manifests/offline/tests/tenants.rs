use super::*;
use crate::model::TenantId;

const ROOT: &str = "root@acme.example";
const ADMIN_KEY: &str = "acme/acme-admin/API_KEY";
const ADMIN_PASSWORD: &str = "acme/acme-admin/PASSWORD";

#[tokio::test]
async fn a_tenant_starts_with_an_owner_a_key_and_all_users() {
    let mut fixture = Fixture::new().await;
    fixture.set_acme("displayName: Acme Inc., permissions: [a, b], quotas: [{name: q, limit: 3}], policy: {mfa: {enforced: true}}").await;
    let (secret, tenant) = (fixture.secret("acme", "acme-admin"), fixture.tenant().await);
    assert_eq!(Vec::from_iter(secret.keys()), ["API_KEY", "AUTH_URL", "EMAIL", "PASSWORD", "TENANT_ID"]);
    assert!(fixture.signs_in(&secret["EMAIL"], &secret["PASSWORD"]).await && fixture.works(&secret["API_KEY"]).await);
    assert_eq!(
        (fixture.account(ROOT).await.password_origin, &*fixture.access(ROOT).await),
        (Some(PasswordOrigin::Declared), "owner [*, iam.*]")
    );
    assert_eq!(
        (&*tenant.display_name, tenant.quotas.len(), tenant.mfa_enforced_at),
        ("Acme Inc.", 1, Some(fixture.db.now()))
    );
    assert_eq!(
        fixture
            .number(r#"SELECT COUNT(*) FROM tenant_groups WHERE name = 'all-users' AND permissions = '["a","b"]'"#)
            .await,
        1
    );
    fixture.wait(Span::days(1)).await;
    fixture.assert_at_rest().await;
}

#[tokio::test]
async fn a_new_admin_address_is_a_new_person() {
    let mut fixture = Fixture::new().await;
    let password = fixture.value(ADMIN_PASSWORD);
    fixture.set("Tenant/acme", "{namespace: acme, admin: {email: new@acme.example}}").await;
    assert!(!fixture.signs_in(ROOT, &password).await && !fixture.signs_in("new@acme.example", &password).await);
    assert!(fixture.signs_in("new@acme.example", &fixture.value(ADMIN_PASSWORD)).await);
    fixture.set("TenantUser/acme/former", "{email: root@acme.example}").await;
    assert_eq!(fixture.access(ROOT).await, "member []");
    assert_eq!(fixture.set("Tenant/acme", ACME).await, "Stalled AlreadyExists");
    assert_eq!(fixture.access(ROOT).await, "member []");
}

#[tokio::test]
async fn a_retained_tenant_comes_back_at_home_and_elsewhere_only_by_its_id() {
    let mut fixture = Fixture::new().await;
    fixture.set("APIKey/acme/k", "{}").await;
    let (id, key, first_key) = (fixture.tenant().await.id, fixture.value("acme/k/API_KEY"), fixture.value(ADMIN_KEY));
    fixture.unset("Tenant/acme").await;
    assert!(fixture.tenant().await.disabled && fixture.state("APIKey/acme/k") == "Waiting TenantNotFound");
    fixture.set("Tenant/acme", ACME).await;
    assert!(fixture.tenant().await.id == id && fixture.value("acme/k/API_KEY") == key && fixture.works(&key).await);
    assert!(!fixture.works(&first_key).await && fixture.signs_in(ROOT, &fixture.value(ADMIN_PASSWORD)).await);

    fixture.unset("Tenant/acme").await;
    let elsewhere = "namespace: new, admin: {email: root@acme.example}, deletionPolicy: Delete";
    assert_eq!(fixture.set("Tenant/acme", &format!("{{{elsewhere}}}")).await, "Stalled AlreadyExists");
    assert!(fixture.report("Tenant/acme").message.contains(id.as_str()));
    fixture.unset("Tenant/acme").await;
    assert!(fixture.tenant().await.disabled, "deleting the loser purges nothing");
    assert_eq!(fixture.set("Tenant/acme", &format!("{{{elsewhere}, id: {id}}}")).await, "Ready Succeeded");
    assert!(!fixture.works(&key).await && fixture.state("APIKey/acme/k") == "Stalled NamespaceNotAllowed");
}

#[tokio::test]
async fn moving_home_leaves_the_old_namespace_nothing() {
    let mut fixture = Fixture::new().await;
    let (key, password) = (fixture.value(ADMIN_KEY), fixture.value(ADMIN_PASSWORD));
    fixture.set("Tenant/acme", "{namespace: new, admin: {email: root@acme.example}}").await;
    assert!(
        !fixture.works(&key).await && !fixture.signs_in(ROOT, &password).await && !fixture.file(ADMIN_KEY).exists()
    );
    assert!(fixture.works(&fixture.value("new/acme-admin/API_KEY")).await);
}

#[tokio::test]
async fn delete_purges_and_a_tenant_declared_again_revives_no_key() {
    let mut fixture = Fixture::new().await;
    let id = fixture.tenant().await.id;
    fixture.stage("APIKey/acme/k", "{}");
    fixture.set_acme("deletionPolicy: Delete").await;
    let key = fixture.value("acme/k/API_KEY");
    fixture.unset("Tenant/acme").await;
    assert_eq!(fixture.number("SELECT (SELECT COUNT(*) FROM tenants) + (SELECT COUNT(*) FROM accounts) + (SELECT COUNT(*) FROM key_values)").await, 0);
    fixture.set_acme(&format!("id: {id}")).await;
    assert!(!fixture.works(&key).await && fixture.works(&fixture.value("acme/k/API_KEY")).await);
}

#[tokio::test]
async fn a_runtime_tenant_is_taken_over_only_by_its_id() {
    let mut fixture = Fixture::new().await;
    let runtime = Tenant::new(TenantId::random(), "globex".parse().unwrap(), None, fixture.db.now());
    fixture.sidecar(None, async |tx| store::tenants::save(tx, &runtime).await.map(drop)).await;
    let spec = |id: &str| format!("{{namespace: globex, admin: {{email: a@globex.example}}, {id}}}");
    assert_eq!(fixture.set("Tenant/globex", &spec("")).await, "Stalled AlreadyExists");
    assert_eq!(fixture.set("APIKey/globex/k", "{tenant: globex}").await, "Waiting TenantNotFound");
    assert_eq!(fixture.set("Tenant/initech", &spec(&format!("id: {}", runtime.id))).await, "Stalled AlreadyExists");
    assert_eq!(fixture.set("Tenant/globex", &spec(&format!("id: {}", runtime.id))).await, "Ready Succeeded");
    assert_eq!(fixture.value("globex/k/TENANT_ID"), runtime.id.as_str());
}

#[tokio::test]
async fn a_restart_writes_nothing_and_an_emptied_database_refills_with_the_same_ids_and_keys() {
    let mut fixture = Fixture::new().await;
    let quickstart =
        serde_yaml::Deserializer::from_str(include_str!("../../../../examples/quickstart/quickstart.yaml"));
    fixture.objects =
        quickstart.map(|document| (String::new(), serde::Deserialize::deserialize(document).unwrap())).collect();
    fixture.apply().await;
    let state = |fixture: &Fixture| {
        let reports =
            fixture.offline.reports().into_iter().map(|report| (report.source, report.reason, report.status.id));
        (Vec::from_iter(reports), ["acme-admin", "grace-login", "ingest-key"].map(|name| fixture.secret("acme", name)))
    };
    let (before, admin, events) =
        (state(&fixture), fixture.account(ROOT).await.id, "SELECT COUNT(*) FROM audit_events");
    assert!(before.0.len() == 8 && before.0.iter().all(|(_, reason, _)| reason == "Succeeded"));
    let written = fixture.number(events).await;
    fixture.restart_on("first.db").await;
    assert_eq!((&state(&fixture), fixture.number(events).await), (&before, written));

    fixture.restart_on("empty.db").await;
    assert_eq!((&state(&fixture), fixture.account(ROOT).await.id), (&before, admin));
    assert!(fixture.works(&before.1[0]["API_KEY"]).await && fixture.works(&before.1[2]["API_KEY"]).await);
    assert!(
        fixture.signs_in("grace@acme.example", &before.1[1]["PASSWORD"]).await
            && fixture.signs_in("ada@acme.example", PASSWORD).await
    );
    assert_eq!(fixture.access("ada@acme.example").await, "member [dashboard, devices, rules, telemetry]");
}

#[tokio::test]
async fn what_was_removed_while_nothing_ran_is_deleted_at_the_next_start() {
    let mut fixture = Fixture::new().await;
    fixture.set("APIKey/acme/k", "{}").await;
    let key = fixture.value("acme/k/API_KEY");
    fixture.objects.pop();
    fixture.restart_on("first.db").await;
    assert!(!fixture.works(&key).await && !fixture.file("acme/k").exists());
}

#[tokio::test]
#[should_panic = "something was written at rest"]
async fn a_repair_is_not_taken_for_rest() {
    let mut fixture = Fixture::new().await;
    fixture.edit("UPDATE tenants SET display_name = 'edited'").await;
    fixture.assert_at_rest().await;
}
