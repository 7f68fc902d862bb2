//! What the API server refuses, and how the rest is reported.

use std::process::Command;

use serde_json::Value;

use crate::harness::{Cluster, Database, manifest};
use crate::support::process::{output, tool};

#[test]
fn the_api_server_refuses_what_can_never_work() {
    let tenant = |more: &str| format!("{{namespace: a, admin: {{email: a@b.c}}, {more}}}");
    let cases = [
        ("Tenant/0f8fad5b-d9cb-469f-a165-70867728950e", tenant(""), "shaped like a UUID"),
        ("Tenant/no-admin", "{namespace: a}".into(), "spec.admin: Required"),
        ("Tenant/nobody", tenant("delegations: [{kinds: [APIKey]}]"), "either namespaces or namespaceSelector"),
        ("Tenant/kind", tenant("delegations: [{namespaces: [b], kinds: [Tenant]}]"), "Unsupported value"),
        ("Tenant/mfa", tenant("policy: {mfa: {enabled: false, enforced: true}}"), "needs mfa.enabled"),
        ("Tenant/meters", tenant("quotas: [{name: a, limit: 1}, {name: a, limit: 2}]"), "Duplicate value"),
        ("TenantUser/default/address", "{tenant: t, email: ann}".into(), "spec.email"),
        (
            "TenantUser/default/two",
            "{tenant: t, email: a@b.c, password: {none: true, secretRef: {name: a, key: b}}}".into(),
            "exactly one",
        ),
        (
            "TenantUser/default/mail",
            "{tenant: t, email: a@b.c, password: {none: true}, sendWelcomeEmail: true}".into(),
            "does not go",
        ),
        ("TenantGroup/default/permission", "{tenant: t, permissions: ['a:b:c']}".into(), "spec.permissions[0]"),
        ("TenantRole/default/admin", "{tenant: t, rank: 5}".into(), "built-in"),
        ("TenantRole/default/rank", "{tenant: t, rank: 300}".into(), "less than or equal to 299"),
        ("TenantRoleBinding/default/top", "{tenant: t, role: platform_admin}".into(), "cannot be bound"),
        (
            "TenantRoleBinding/default/subject",
            "{tenant: t, role: r, subjects: [{kind: User, name: ann}]}".into(),
            "by email address",
        ),
        ("TenantUser/default/username", "{tenant: t, email: a@b.c, username: 'a b'}".into(), "spec.username"),
        (
            "OIDCClient/default/script",
            "{tenant: t, redirectURIs: ['javascript://a/%0Aalert(1)']}".into(),
            "spec.redirectURIs[0]",
        ),
        ("OIDCClient/default/data", "{tenant: t, redirectURIs: ['data:text/html,x']}".into(), "spec.redirectURIs[0]"),
        (
            "OIDCClient/default/both",
            "{tenant: t, redirectURIs: ['oc://a'], public: true, jwksURL: 'https://a/'}".into(),
            "at most one of",
        ),
        (
            "OIDCClient/default/private",
            "{tenant: t, redirectURIs: ['oc://a'], jwks: {keys: [{kty: OKP, d: x}]}}".into(),
            "unknown field",
        ),
        ("APIKey/default/all", "{tenant: t, allTenants: true}".into(), "only for the tenant platform"),
        ("TenantRole/default/all", "{tenant: t, rank: 5, allTenants: true}".into(), "only for the tenant platform"),
        (
            "OIDCClient/default/all",
            "{tenant: t, redirectURIs: ['oc://a'], allTenants: true}".into(),
            "only for the tenant platform",
        ),
        ("APIKey/default/owned", "{tenant: platform, allTenants: true, owner: a@b.c}".into(), "has no owner"),
        ("Tenant/defaults", tenant("tenantDefaults: {}"), "only the tenant platform has tenantDefaults"),
        ("APIKey/default/zero", "{tenant: t, rotation: {interval: 0s}}".into(), "longer than 0s"),
        ("APIKey/default/weeks", "{tenant: t, rotation: {interval: 2w}}".into(), "spec.rotation.interval"),
        ("APIKey/default/typo", "{tenant: t, scope: [a]}".into(), "unknown field \"spec.scope\""),
    ];
    let cluster = Cluster::shared(Database::Sqlite);
    for (source, spec, cause) in cases {
        let complaint = cluster
            .try_kubectl(&["create", "--dry-run=server", "-f", "-"], &manifest(source, &spec))
            .expect_err(source);
        assert!(complaint.contains(cause), "{source}: {complaint}");
    }
    cluster.apply(&manifest("TenantGroup/default/moved", "{tenant: nowhere, members: null}"));
    let moved =
        cluster.try_kubectl(&["apply", "-f", "-"], &manifest("TenantGroup/default/moved", "{tenant: elsewhere}"));
    assert!(moved.unwrap_err().contains("tenant cannot be changed"));
    cluster.apply(&manifest("APIKey/default/widened", "{tenant: platform}"));
    let widened = cluster.try_kubectl(
        &["apply", "-f", "-"],
        &manifest("APIKey/default/widened", "{tenant: platform, allTenants: true}"),
    );
    assert!(widened.unwrap_err().contains("allTenants cannot be changed"));
}

#[test]
fn an_object_that_cannot_be_read_stalls_alone_and_can_be_deleted() {
    let cluster = Cluster::shared(Database::Sqlite);
    cluster.tenant("unread", "");
    cluster.declare("unread", &[("APIKey/unread/bad", "{allowedCIDRs: [10.0.0.0/99]}"), ("APIKey/unread/good", "{}")]);
    assert!(
        cluster
            .wait_for("APIKey/unread/bad", "Stalled InvalidSpec")
            .starts_with("spec.allowedCIDRs[0]: \"10.0.0.0/99\"")
    );
    cluster.wait_for("APIKey/unread/good", "Ready Succeeded");
    cluster.kubectl("delete -n unread apikey bad --timeout=120s");
}

fn kstatus(object: &Value) -> String {
    let mut pipeline = Command::new("sh");
    output(pipeline.args(["-c", r#"printf %s "$1" | "$0""#]).arg(tool("kstatus")).arg(object.to_string()))
        .trim()
        .to_owned()
}

#[test]
fn kstatus_reads_current_in_progress_and_failed() {
    let cluster = Cluster::shared(Database::Sqlite);
    cluster.tenant("kstatus", "");
    let cases = [
        ("TenantGroup/kstatus/ready", "{}", "Ready Succeeded", "Current"),
        ("TenantGroup/kstatus/pending", "{members: [later@example.com]}", "Ready MembersPending", "Current"),
        ("APIKey/kstatus/expired", "{expiresAt: '2020-01-01T00:00:00Z'}", "Ready Expired", "Current"),
        ("APIKey/kstatus/never", "{expiresAt: '9999-12-31T23:59:59Z'}", "Ready Succeeded", "Current"),
        ("TenantRoleBinding/kstatus/waiting", "{role: later}", "Reconciling RoleNotFound", "InProgress"),
        ("TenantGroup/kstatus/suspended", "{suspend: true}", "NotReady Suspended", "InProgress"),
        ("TenantGroup/default/kstatus", "{}", "Stalled NamespaceNotAllowed", "Failed"),
    ];
    cluster.declare("kstatus", &cases.map(|(source, spec, ..)| (source, spec)));
    for (source, _, state, reading) in cases {
        cluster.wait_for(source, state);
        assert_eq!(kstatus(&cluster.get(source)), reading, "{source}");
    }
    // A dry run shows an object as it is before the operator has seen it, or its edit.
    for name in ["unseen", "ready"] {
        let document = manifest(&format!("TenantGroup/kstatus/{name}"), "{tenant: kstatus, permissions: [a]}");
        let object = cluster.try_kubectl(&["apply", "--dry-run=server", "-o", "json", "-f", "-"], &document).unwrap();
        assert_eq!(kstatus(&serde_json::from_str(&object).unwrap()), "InProgress", "{name}");
    }
}
