//! Applying and deleting in any order, and what the sidecar and the operator tell each other.

use serde_json::json;

use crate::harness::{Cluster, Database, PASSWORD, becomes};

on_both_databases!(
    resources_wait_for_what_they_name_and_follow_it,
    deleting_a_namespace_finishes_and_revokes_every_key,
    a_deleted_tenant_is_retained_or_purged,
    an_emergency_lock_or_revocation_shows_and_stays,
    a_forced_reconcile_repairs_rows_edited_by_hand,
);

const ANN: &str = "ann@example.com";
const WITH_PASSWORD: &str = "{email: Ann@Example.com, password: {secretRef: {name: pw, key: k}}}";

/// The resync is ten minutes away, so only a watch can explain each step.
fn resources_wait_for_what_they_name_and_follow_it(database: Database) {
    let cluster = Cluster::shared(database);
    let (binding, role, user) = ("TenantRoleBinding/order/b", "TenantRole/order/auditor", "TenantUser/order/ann");
    let subjects = "{role: auditor, subjects: [{kind: User, name: ann@example.com}]}";
    cluster
        .declare("order", &[("Namespace/order", "{}"), (binding, subjects), (role, "{rank: 5, permissions: [books]}")]);
    cluster.wait_for(binding, "Reconciling TenantNotFound");
    cluster.wait_for(role, "Reconciling TenantNotFound");
    cluster.tenant("order", "");
    cluster.wait_for(role, "Ready Succeeded");
    assert!(cluster.wait_for(binding, "Ready SubjectsPending").contains(ANN));
    cluster.declare("order", &[(user, WITH_PASSWORD)]);
    cluster.wait_for(user, "Reconciling SecretNotFound");
    cluster.wait_for(binding, "Ready Succeeded");
    cluster.declare("order", &[("Secret/order/pw", &format!("{{k: \"{PASSWORD}\\n\"}}"))]);
    cluster.wait_for(user, "Ready Succeeded");
    let (token, _) = cluster.sidecar.login("order", " ann@example.com ", PASSWORD);
    assert_eq!(cluster.sidecar.check(&token, "permission=books"), 200);

    cluster.kubectl("delete -n order tenantrole auditor");
    assert_eq!(cluster.sidecar.check(&token, "permission=books"), 403);
    cluster.wait_for(binding, "Reconciling RoleNotFound");
    cluster.declare("order", &[("Secret/order/pw", "{k: Changed-3-in-the-vault}")]);
    becomes(401, || cluster.sidecar.check(&token, ""));
    let (token, _) = cluster.sidecar.login("order", ANN, "Changed-3-in-the-vault");

    let id = cluster.get(user)["status"]["id"].take();
    cluster.kubectl("delete -n order tenantuser ann");
    assert_eq!(cluster.sidecar.check(&token, ""), 401);
    cluster.declare("order", &[(user, WITH_PASSWORD)]);
    cluster.wait_for(user, "Ready Succeeded");
    assert_eq!((cluster.get(user)["status"]["id"].take(), cluster.sidecar.check(&token, "")), (id, 401));
    let reasons =
        cluster.kubectl("get -n order events --field-selector involvedObject.name=b -o jsonpath={.items[*].reason}");
    assert!(reasons.starts_with("TenantNotFound") && reasons.contains("SubjectsPending Succeeded"), "{reasons}");
}

fn deleting_a_namespace_finishes_and_revokes_every_key(database: Database) {
    let cluster = Cluster::shared(database);
    cluster.tenant("doomed", "policy: {apiKeys: {defaultUserKey: true}}");
    let objects = [
        ("TenantUser/doomed/ann", "{email: ann@example.com}"),
        ("TenantGroup/doomed/g", "{members: [ann@example.com]}"),
        ("TenantRole/doomed/r", "{rank: 1}"),
        ("TenantRoleBinding/doomed/b", "{role: r, subjects: [{kind: Group, name: g}]}"),
        ("APIKey/doomed/one", "{}"),
        ("APIKey/doomed/two", "{owner: ann@example.com}"),
    ];
    cluster.declare("doomed", &objects);
    objects.iter().for_each(|(source, _)| drop(cluster.wait_for(source, "Ready Succeeded")));
    let keys =
        ["doomed-admin", "ann", "one", "two"].map(|name| cluster.secret(&format!("doomed/{name}"))["API_KEY"].clone());
    let checks = || keys.each_ref().map(|key| cluster.sidecar.check(key, ""));
    assert_eq!(checks(), [200; 4]);
    cluster.kubectl("delete namespace doomed --timeout=120s");
    cluster.wait_for("Tenant/doomed", "Reconciling NamespaceNotFound");
    assert_eq!(checks(), [401; 4]);

    cluster.tenant("doomed", "");
    assert_eq!(
        (checks(), cluster.sidecar.check(&cluster.secret("doomed/doomed-admin")["API_KEY"], "")),
        ([401; 4], 200)
    );
}

fn a_deleted_tenant_is_retained_or_purged(database: Database) {
    let cluster = Cluster::shared(database);
    cluster.tenant("kept", "");
    cluster.declare("kept", &[("APIKey/kept/k", "{}")]);
    cluster.wait_for("APIKey/kept/k", "Ready Succeeded");
    let (secret, admin) = (cluster.secret("kept/k"), cluster.secret("kept/kept-admin"));
    cluster.kubectl("delete tenant kept");
    assert_eq!(cluster.sidecar.check(&secret["API_KEY"], ""), 401);
    assert_ne!(cluster.sidecar.try_login("kept", &admin["EMAIL"], &admin["PASSWORD"]).0, 200);
    cluster.wait_for("APIKey/kept/k", "Reconciling TenantNotFound");
    cluster.wait_until_gone("Secret/kept/kept-admin");

    cluster.declare(
        "kept",
        &[("Tenant/kept", "{namespace: default, admin: {email: a@example.com}, deletionPolicy: Delete}")],
    );
    assert!(cluster.wait_for("Tenant/kept", "Stalled AlreadyExists").contains(&secret["TENANT_ID"]));
    cluster.kubectl("delete tenant kept");
    cluster.tenant("kept", "deletionPolicy: Delete");
    assert_eq!(cluster.sidecar.check(&secret["API_KEY"], ""), 200);

    cluster.kubectl("delete -n kept tenant/kept apikey/k --timeout=120s");
    assert_eq!(cluster.installation.sql("SELECT COUNT(*) FROM tenants WHERE name = 'kept'"), "0");
}

fn an_emergency_lock_or_revocation_shows_and_stays(database: Database) {
    let (cluster, user, key) = (Cluster::shared(database), "TenantUser/alarm/ann", "APIKey/alarm/k");
    cluster.tenant("alarm", "");
    cluster.declare("alarm", &[("Secret/alarm/pw", &format!("{{k: {PASSWORD}}}")), (user, WITH_PASSWORD), (key, "{}")]);
    let [user_id, key_id] = [user, key].map(|source| {
        cluster.wait_for(source, "Ready Succeeded");
        cluster.get(source)["status"]["id"].as_str().unwrap().to_owned()
    });
    let (admin, first) = (cluster.secret("alarm/alarm-admin"), cluster.secret("alarm/k")["API_KEY"].clone());
    let (owner, _) = cluster.sidecar.login("alarm", &admin["EMAIL"], &admin["PASSWORD"]);

    assert_eq!(
        cluster.sidecar.call(&format!("/v1/tenants/alarm/api-keys/{key_id}/rotate"), Some(&owner), Some(json!({}))).0,
        202
    );
    let second = cluster.next_key(key, "alarm/k", &first);
    cluster.sidecar.delete(&format!("/v1/tenants/alarm/api-keys/{key_id}"), &owner);
    cluster.sidecar.post(
        &format!("/v1/tenants/alarm/users/{user_id}/lock"),
        Some(&owner),
        json!({"reason": "laptop lost"}),
    );
    cluster.wait_for(key, "Ready Revoked");
    cluster.wait_for(user, "Ready Locked");

    cluster.declare(
        "alarm",
        &[(user, &WITH_PASSWORD.replace("{email", "{displayName: Ann, email")), (key, "{scopes: [a]}")],
    );
    cluster.wait_for(key, "Ready Revoked");
    cluster.wait_for(user, "Ready Locked");
    assert!(cluster.secret("alarm/k")["API_KEY"].starts_with("revoked:"));
    assert_eq!([&first, &second].map(|key| cluster.sidecar.check(key, "")), [401; 2]);
    assert_ne!(cluster.sidecar.try_login("alarm", ANN, PASSWORD).0, 200);
}

fn a_forced_reconcile_repairs_rows_edited_by_hand(database: Database) {
    let (cluster, group) = (Cluster::shared(database), "TenantGroup/repair/repaired");
    cluster.tenant("repair", "");
    cluster.declare("repair", &[(group, "{permissions: [a], members: [root@example.com]}")]);
    cluster.wait_for(group, "Ready Succeeded");
    cluster.installation.sql(r#"UPDATE tenant_groups SET permissions = '["*"]' WHERE name = 'repaired'"#);
    cluster.kubectl("annotate -n repair tgroup repaired tenantry.dev/reconcile-at=now");
    becomes(r#"["a"]"#, || cluster.installation.sql("SELECT permissions FROM tenant_groups WHERE name = 'repaired'"));

    cluster.kubectl(
        r#"patch -n repair tgroup repaired --subresource=status --type=merge -p {"status":{"conditions":null}}"#,
    );
    cluster.wait_for(group, "Ready Succeeded");
}
