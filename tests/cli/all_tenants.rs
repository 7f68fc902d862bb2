//! What `validate` and `diff` say about resources for all tenants, and about defaults.

use serde_json::{Value, json};

use crate::workdir::{QUICKSTART, Workdir, edited};

const PLATFORM: &str = include_str!("../../examples/saas/platform.yaml");
const APP: &str = include_str!("../../examples/saas/app.yaml");
const DEFAULT_POLICY: &str = "defaultRole: writer";

fn everything() -> String {
    [QUICKSTART, PLATFORM, APP].join("---\n")
}

fn resource(kind: &str, namespace: &str, name: &str, spec: Value) -> String {
    let metadata = json!({ "name": name, "namespace": namespace });
    format!("---\n{}\n", json!({ "apiVersion": "tenantry.dev/v1", "kind": kind, "metadata": metadata, "spec": spec }))
}

fn changes(old: &str, new: &str) -> Vec<Value> {
    let workdir = Workdir::new();
    workdir.write("old.yaml", old);
    workdir.write("new.yaml", new);
    let report = workdir.run("tenantry diff old.yaml new.yaml --output json").exits(1, "").out;
    serde_json::from_str::<Value>(&report).unwrap()["changes"].as_array().unwrap().clone()
}

/// Each changed setting as its tenant, its field, and whether it weakens security.
fn settings(old: &str, new: &str) -> Value {
    let changes = changes(old, new);
    let all =
        changes.iter().flat_map(|change| change["settings"].as_array().unwrap().iter().map(move |one| (change, one)));
    all.map(|(change, setting)| json!([change["tenant"], setting["field"], setting["weakens"]])).collect()
}

#[test]
fn validate_refuses_what_the_operator_would() {
    let workdir = Workdir::new();
    let delegation =
        "  delegations: [{namespaces: [team], kinds: [APIKey, TenantRole], maxPermissions: ['*']}]\n  admin:";
    let delegating = everything().replace("  admin:", delegation);
    let key = |tenant: &str| json!({ "tenant": tenant, "allTenants": true, "scopes": ["notes"] });
    let own_writer = json!({ "tenant": "acme", "rank": 10, "permissions": ["devices"] });
    let binding =
        json!({ "tenant": "acme", "role": "writer", "subjects": [{ "kind": "User", "name": "ada@acme.example" }] });
    for (added, code, words) in [
        (resource("APIKey", "platform", "more", key("platform")), 0, "0 warnings"),
        (resource("APIKey", "acme", "more", key("acme")), 1, "is only for the tenant platform"),
        (resource("APIKey", "team", "more", key("platform")), 1, "only the home namespace of the tenant platform"),
        (resource("TenantRoleBinding", "acme", "writes", binding), 0, "0 warnings"),
        (resource("TenantRole", "acme", "writer", own_writer.clone()), 0, "0 warnings"),
        (resource("TenantRole", "team", "writer", own_writer), 1, "is a role for all tenants"),
    ] {
        workdir.write("git.yaml", delegating.clone() + &added);
        workdir.run("tenantry validate git.yaml").exits(code, words);
    }
    for (from, to, code, words) in [
        (
            "  tenantDefaults:",
            "  domains: [ACME.example]\n  tenantDefaults:",
            1,
            "domain acme.example is also declared",
        ),
        ("[acme.example]", "[gmail.com]", 1, "spec.domains"),
        ("[acme.example]", "[co.uk]", 1, "spec.domains"),
        ("  domains: [acme.example]", "  tenantDefaults: {}", 1, "only the tenant platform has"),
        ("defaultRole: writer", "defaultRole: admin", 1, "defaultRole"),
        ("defaultRole: writer", "defaultRole: writr", 0, "new people get the role member; did you mean \"writer\"?"),
        ("permissions: [\"notes:write\"]", "permissions: [note]", 0, "did you mean \"notes\"?"),
    ] {
        workdir.write("git.yaml", edited(&everything(), from, to));
        workdir.run("tenantry validate git.yaml").exits(code, words);
    }
}

#[test]
fn diff_says_that_a_new_resource_reaches_every_tenant() {
    let before = PLATFORM.rsplit_once("---\n").unwrap().0;
    let changes = changes(before, &[PLATFORM, APP].join("---\n"));
    let notes = |name: &str| changes.iter().find(|change| change["name"] == name).unwrap()["notes"].to_string();
    assert!(notes("platform/notes-backend").contains("every tenant but platform"), "{changes:?}");
    assert!(notes("writer").contains("every tenant"), "{changes:?}");
    let client = changes.iter().find(|change| change["kind"] == "OIDCClient").unwrap();
    assert!(client["weakens"] == true && client["notes"].to_string().contains("allTenants"), "{client}");
}

#[test]
fn diff_marks_a_looser_default_in_the_platform_and_in_each_tenant_that_inherits_it() {
    let strict = edited(&everything(), DEFAULT_POLICY, "defaultRole: writer, mfa: {enforced: true}");
    let both = |weakens: bool| {
        json!([["acme", "policy.mfa.enforced", weakens], ["platform", "tenantDefaults.policy.mfa.enforced", weakens]])
    };
    assert_eq!(settings(&strict, &everything()), both(true));
    assert_eq!(settings(&everything(), &strict), both(false));

    let exempt = edited(&strict, "  domains:", "  policy: {mfa: {enforced: false}}\n  domains:");
    assert_eq!(settings(&strict, &exempt), json!([["acme", "policy.mfa.enforced", true]]));
    let open = edited(&strict, "  domains:", "  policy: {registration: open}\n  domains:");
    assert_eq!(settings(&strict, &open), json!([["acme", "policy.registration", true]]));
}
