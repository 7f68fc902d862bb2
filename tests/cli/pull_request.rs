//! `tenantry validate` and `tenantry diff`.

use serde_json::{Value, json};

use crate::workdir::{QUICKSTART, Workdir, edited, utf16};

#[test]
fn every_example_is_valid_strictly() {
    let (examples, workdir) = (concat!(env!("CARGO_MANIFEST_DIR"), "/examples"), Workdir::new());
    let commands = regex::Regex::new("`tenantry dev ([^`]+)`").unwrap();
    let lines: Vec<_> =
        commands.captures_iter(include_str!("../../examples/README.md")).map(|found| found[1].to_owned()).collect();
    for paths in &lines {
        workdir.run(&format!("cd {examples}/.. && tenantry validate --strict {paths}")).exits(0, "0 warnings");
    }
    for folder in std::fs::read_dir(examples).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()) {
        let name = format!("examples/{}", folder.file_name().unwrap().display());
        if !lines.concat().contains(&name) {
            workdir.run(&format!("tenantry validate {}", folder.display())).exits(1, "no Tenantry resources found");
        }
    }
}

#[test]
fn diff_shows_settings_and_marks_those_that_weaken_security() {
    const TENANT: &str = "  displayName: Acme Inc.\n";
    let (workdir, clients) = (Workdir::new(), include_str!("../../examples/oidc/clients.yaml"));
    let provider = include_str!("../../examples/sso/keycloak.yaml").replace("  enabled: false\n", "");
    let policy = format!(
        "{TENANT}  deletionPolicy: Retain\n  policy: {{mfa: {{enforced: true}}, password: {{minLength: 14}}}}\n"
    );
    let old = [&edited(QUICKSTART, TENANT, &policy), clients, &provider].join("---\n");
    workdir.write("old.yaml", &old);
    for (from, to, kind, field, weakens) in [
        ("enforced: true", "enforced: false", "Tenant", "policy.mfa.enforced", true),
        ("Retain", "Delete", "Tenant", "deletionPolicy", true),
        ("minLength: 14", "minLength: 12", "Tenant", "policy.password.minLength", true),
        ("minLength: 14", "minLength: 16", "Tenant", "policy.password.minLength", false),
        ("domains: [acme.example]", "domains: [acme.example, other.example]", "Tenant", "domains", true),
        ("[acme.example]\n  oidc", "[acme.example, other.example]\n  oidc", "SSOConfig", "domains", true),
        ("redirectURIs: [", "redirectURIs: [\"https://other.example/\", ", "OIDCClient", "redirectURIs", true),
    ] {
        workdir.write("new.yaml", edited(&old, from, to));
        let report: Value =
            serde_json::from_str(&workdir.run("tenantry diff old.yaml new.yaml --output json").exits(1, "").out)
                .unwrap();
        let [change] = &report["changes"].as_array().unwrap()[..] else { panic!("{report}") };
        let [setting] = &change["settings"].as_array().unwrap()[..] else { panic!("{report}") };
        assert_eq!(json!([change["kind"], setting["field"], setting["weakens"]]), json!([kind, field, weakens]));
        for form in ["text", "markdown"] {
            let shown = workdir.run(&format!("tenantry diff old.yaml new.yaml --output {form}")).exits(1, field).out;
            assert_eq!(shown.contains("WEAKENS SECURITY"), weakens, "{shown}");
        }
    }
    workdir.write("new.yaml", edited(&old, "mfa: {", "mfa: {enabled: true, "));
    workdir.run("tenantry diff old.yaml new.yaml").exits(0, "Access does not change.");
}

#[test]
fn a_providers_mappings_are_validated_and_compared() {
    const PROVIDER: &str = include_str!("../../examples/sso/keycloak.yaml");
    let (workdir, enabled) = (Workdir::new(), PROVIDER.replace("  enabled: false\n", ""));
    for (name, from, to) in [
        ("old", "", ""),
        ("new", "role: auditor", "role: admin"),
        ("typo", "group: engineering", "group: enginering"),
        ("loose", "  domains: [acme.example]\n", ""),
    ] {
        workdir.write(&format!("{name}.yaml"), format!("{QUICKSTART}---\n{}", enabled.replacen(from, to, 1)));
    }
    workdir.run("tenantry validate --strict typo.yaml").exits(1, "did you mean \"engineering\"?");
    workdir.run("tenantry validate loose.yaml").exits(1, "domains");
    let diff: Value =
        serde_json::from_str(&workdir.run("tenantry diff old.yaml new.yaml --output json").exits(1, "").out).unwrap();
    let [change] = &diff["changes"].as_array().unwrap()[..] else { panic!("{diff}") };
    assert_eq!(
        json!([change["kind"], change["name"], change["gains"]]),
        json!(["upstream", "keycloak/security", ["*", "iam.*"]])
    );
}

#[test]
fn files_as_people_save_them_mean_the_same() {
    let workdir = Workdir::new();
    workdir.write("clean.yaml", QUICKSTART);
    let objects: Vec<Value> = QUICKSTART.split("---").map(|document| serde_yaml::from_str(document).unwrap()).collect();
    let list = json!({"apiVersion": "v1", "kind": "List", "items": objects});
    workdir.write("windows/ACME.YML", utf16(&QUICKSTART.replace('\n', "\r\n")));
    workdir
        .write("marked/acme.yaml", format!("\u{feff}---\n{}---\n# end\n", QUICKSTART.replace("---\n", "---\n\n---\n")));
    workdir.write("list/acme.json", format!("{list:#}"));
    workdir.write("stream/acme.json", objects.iter().map(|object| format!("{object}\n")).collect::<String>());
    workdir.write("mixed/deep/er/acme.yaml", QUICKSTART);
    workdir.write("mixed/kustomization.yaml", "resources: [deep/er/acme.yaml]\n");
    workdir.write("mixed/other.yaml", "apiVersion: capsule.clastix.io/v1beta2\nkind: Tenant\nmetadata: {name: acme}\n");
    workdir.write("mixed/empty.yaml", "");
    workdir.write("mixed/README.md", "kind: [");
    workdir.write("mixed/.git/stale.yaml", QUICKSTART);
    std::os::unix::fs::symlink("..", workdir.path("mixed/deep/loop")).unwrap();
    for folder in ["windows", "marked", "list", "stream", "mixed"] {
        workdir.run(&format!("tenantry validate --strict {folder}")).exits(0, "8 resources");
        workdir.run(&format!("tenantry diff clean.yaml {folder}")).exits(0, "Access does not change.");
    }
    workdir.run("tenantry validate - < clean.yaml").exits(0, "8 resources");
}

#[test]
fn each_fault_is_named_with_its_line() {
    const KEY: &str = "  name: ingest\n  namespace: acme";
    let workdir = Workdir::new();
    for (from, to, code, saying) in [
        (
            "  members:",
            "  member:",
            1,
            ":60: error: TenantGroup engineering: spec.member: unknown field; did you mean \"members\"?",
        ),
        (
            "password:\n    secretRef: {name: ada-password, key: password}",
            "password: hunter2",
            1,
            "put the password in a Secret",
        ),
        (KEY, "  name: ingest", 1, "with no metadata.namespace, a resource is in default"),
        ("displayName: Ada", "displayName: no", 1, "spec.displayName: must be text, not true or false; put quotes"),
        (
            "kind: TenantRole\n",
            "kind: TenantRoll\n",
            1,
            ":73: error: unknown kind \"TenantRoll\"; did you mean \"TenantRole\"?",
        ),
        (
            "tenantry.dev/v1\nkind: APIKey",
            "tenantry.io/v1\nkind: APIKey",
            1,
            ":93: error: APIKey needs apiVersion: tenantry.dev/v1",
        ),
        ("---\napiVersion: v1\nkind: Secret", "apiVersion: v1\nkind: Secret", 1, "put --- between two objects"),
        ("  scopes:", "scopes: []\nx:\n  scopes:", 1, "scopes: unknown field; it belongs under spec"),
        (
            "interval: 30d",
            "interval: 0s",
            1,
            ":102: error: APIKey ingest: spec.rotation.interval: must be longer than 0s",
        ),
        ("stringData:", "data:", 1, ":25: error: Secret ada-password: data.password: is not base64"),
        ("name: monitoring", "name: engineering", 1, "is also declared at acme.yaml:55"),
        (
            "role: auditor",
            "role: auditer",
            1,
            ":89: error: TenantRoleBinding grace-audits: spec.role: these files have no TenantRole \"auditer\"; did you",
        ),
        ("tenant: acme", "tenant: acne", 1, "no Tenant \"acne\"; did you mean \"acme\"?"),
        ("email: grace@", "email: ADA@", 1, "the account ada@acme.example of acme is also declared at acme.yaml:34"),
        ("key: password", "key: pasword", 1, "has no key \"pasword\"; did you mean \"password\"?"),
        (
            "secretName: ingest-key",
            "secretName: grace-login",
            1,
            "the Secret grace-login that it needs is taken by the TenantUser",
        ),
        (KEY, "  name: ingest\n  namespace: team", 1, "the namespace team may not declare this kind for acme"),
        (
            "members: [ada@",
            "members: [adda@",
            0,
            ":60: warning: TenantGroup engineering: spec.members[0]: no TenantUser has adda@",
        ),
        (
            "[devices, telemetry]",
            "[device]",
            0,
            "device is not among the Tenant's permissions; did you mean \"devices\"?",
        ),
        ("{name: ada-password", "{name: elsewhere", 0, "the Secret elsewhere is not in these files"),
    ] {
        workdir.write("acme.yaml", edited(QUICKSTART, from, to));
        let ran = workdir.run("tenantry validate acme.yaml").exits(code, saying);
        assert!(!ran.out.contains("tulips"), "{}", ran.out);
    }
    workdir.run("tenantry validate --strict acme.yaml").exits(1, "1 warning");

    let delegation =
        "  delegations: [{namespaces: [team], kinds: [APIKey], maxPermissions: ['telemetry:read']}]\n  admin:";
    workdir.write(
        "acme.yaml",
        edited(&edited(QUICKSTART, KEY, "  name: ingest\n  namespace: team"), "  admin:", delegation),
    );
    workdir.run("tenantry validate acme.yaml").exits(1, "do not cover telemetry:write");
}

#[test]
fn a_check_of_the_wrong_files_does_not_pass() {
    let workdir = Workdir::new();
    workdir.write("team/key.yaml", QUICKSTART.rsplit_once("---\n").unwrap().1);
    workdir.run("tenantry validate team").exits(1, "give --partial");
    workdir.write("team/kustomization.yaml", "namespace: other\n");
    workdir
        .run("tenantry validate --partial team")
        .exits(0, "team/kustomization.yaml:1: warning: namespace is not applied");
    workdir.run("tenantry validate absent").exits(1, "absent: error: cannot be read");
    workdir.run("mkdir empty && tenantry validate empty").exits(1, "no Tenantry resources found");
    std::fs::File::create(workdir.path("huge.yaml")).unwrap().set_len(65 << 20).unwrap();
    workdir.run("tenantry validate huge.yaml").exits(1, "limit of 64 MiB");
}

#[test]
fn diff_reports_in_three_forms_and_tells_trouble_from_change() {
    let workdir = Workdir::new();
    workdir.write("old.yaml", QUICKSTART);
    workdir.write("new.yaml", edited(QUICKSTART, "[devices, telemetry]", "[anchors, telemetry]"));
    workdir.write("broken.yaml", edited(QUICKSTART, "members:", "member:"));
    let text = workdir.run("tenantry diff old.yaml new.yaml").exits(1, "").out;
    assert_eq!(text, "tenant acme\n  user ada@acme.example\n    + anchors\n    - devices\n");
    workdir
        .run("tenantry diff old.yaml new.yaml --output markdown")
        .exits(1, "| user ada@acme.example | `anchors` | `devices` |");
    let report: Value =
        serde_json::from_str(&workdir.run("tenantry diff old.yaml new.yaml --output json").out).unwrap();
    let change = json!({
        "tenant": "acme", "kind": "user", "name": "ada@acme.example", "change": "changed",
        "gains": ["anchors"], "loses": ["devices"], "notes": [], "settings": [], "weakens": false,
    });
    assert_eq!(report, json!({"changes": [change], "warnings": []}));
    workdir.run("tenantry diff old.yaml broken.yaml").exits(2, "broken.yaml:60: error");
    workdir.run("tenantry diff absent new.yaml").exits(2, "absent: error");
    workdir.run("tenantry diff broken.yaml old.yaml").exits(1, "+ devices");
}

#[test]
fn validate_holds_a_delegates_client_to_the_operators_rules() {
    let workdir = Workdir::new();
    let tenant = edited(
        QUICKSTART,
        "  displayName: Acme Inc.\n",
        "  delegations: [{namespaces: [team], kinds: [OIDCClient], maxPermissions: [devices]}]\n",
    );
    for (field, code, words) in [
        ("scopes: [openid, email, offline_access, devices]", 0, "0 errors"),
        ("scopes: [openid, rules]", 1, "do not cover rules"),
        ("clientID: wiki", 1, "must start with \"team/\""),
        ("audiences: [api]", 1, "only the tenant's home namespace"),
    ] {
        let client = format!(
            "apiVersion: tenantry.dev/v1\nkind: OIDCClient\nmetadata: {{name: wiki, namespace: team}}\nspec:\n  tenant: acme\n  redirectURIs: [\"oc://wiki\"]\n  {field}"
        );
        workdir.write("git.yaml", format!("{tenant}\n---\n{client}\n"));
        workdir.run("tenantry validate git.yaml").exits(code, words);
    }
}
