use super::*;

const QUICKSTART: &str = include_str!("../../../examples/quickstart/quickstart.yaml");
const CATALOGUE: &str = "  permissions: [dashboard, devices, telemetry, rules, anchors]\n";

async fn diff(old: &str, new: &str) -> Diff {
    let load = |text: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let loaded = Loaded::read(&[file.path().to_owned()]);
        assert_eq!(loaded.problems, []);
        loaded
    };
    compare(&load(old), &load(new), "2030-01-01T00:00:00Z".parse().unwrap()).await.unwrap()
}

/// Each change as `name +gains -loses`.
async fn summary(old: &str, new: &str) -> Vec<String> {
    let line = |change: &Change| format!("{} +[{}] -[{}]", change.holder.name, change.gains, change.loses);
    diff(old, new).await.changes.iter().map(line).collect()
}

fn edit(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from}");
    text.replacen(from, to, 1)
}

fn resource(kind: &str, namespace: &str, name: &str, spec: &str) -> String {
    let metadata = format!("{{name: {name}, namespace: {namespace}}}");
    format!(
        "---\n{{apiVersion: tenantry.dev/v1, kind: {kind}, metadata: {metadata}, spec: {{tenant: acme, {spec}}}}}\n"
    )
}

#[tokio::test]
async fn edits_to_groups_roles_bindings_and_keys_name_exactly_who_is_affected() {
    let cases: [(&str, &str, &[&str]); 8] = [
        ("displayName: Ada", "displayName: Ada L.", &[]),
        ("[devices, telemetry]", "[anchors, telemetry]", &["ada@acme.example +[anchors] -[devices]"]),
        // Her other group gives it already.
        ("[devices, telemetry]", "[devices, telemetry, 'rules:read']", &[]),
        (
            "members: [ada@",
            "members: [Grace@",
            &["ada@acme.example +[] -[devices, telemetry]", "grace@acme.example +[devices, telemetry] -[]"],
        ),
        (
            "\"dashboard:read\"",
            "rules",
            &["auditor +[rules] -[dashboard:read]", "grace@acme.example +[rules] -[dashboard:read]"],
        ),
        (
            "{kind: User, name: grace@acme.example}",
            "{kind: Group, name: engineering}",
            &["ada@acme.example +[iam.audit:read] -[]", "grace@acme.example +[] -[dashboard:read, iam.audit:read]"],
        ),
        ("[\"telemetry:write\"]", "[telemetry]", &["acme/ingest +[telemetry] -[]"]),
        (
            "  displayName: Ada\n",
            "  state: Archived\n",
            &["ada@acme.example +[] -[dashboard, devices, rules, telemetry]"],
        ),
    ];
    for (from, to, expected) in cases {
        assert_eq!(summary(QUICKSTART, &edit(QUICKSTART, from, to)).await, expected, "{to}");
    }
}

#[tokio::test]
async fn caps_and_delegations_count() {
    let with_cap = |cap: &str| {
        let delegation = format!(
            "{CATALOGUE}  delegations: [{{namespaces: [team], kinds: [TenantUser, APIKey], maxPermissions: [{cap}]}}]\n"
        );
        edit(QUICKSTART, CATALOGUE, &delegation)
            + &resource("TenantUser", "team", "bot", "email: bot@acme.example")
            + &resource("APIKey", "team", "job", "scopes: [rules]")
            + &resource(
                "TenantGroup",
                "acme",
                "bots",
                "permissions: [devices, rules, anchors], members: [bot@acme.example]",
            )
    };
    let (wide, narrow) = (with_cap("devices, rules"), with_cap("'devices:read'"));
    assert_eq!(
        summary(&wide, &narrow).await,
        ["acme +[] -[]", "team/job +[] -[rules]", "bot@acme.example +[] -[devices, rules]"]
    );
    let lowered = diff(&wide, &narrow).await;
    assert_eq!(lowered.changes[2].notes, ["keeps devices:read"]);
    assert!(lowered.warnings[0].starts_with("APIKey/team/job will be NamespaceNotAllowed"));
    let withdrawn = diff(&wide, &edit(&wide, "namespaces: [team]", "namespaces: [other]")).await;
    assert_eq!(
        withdrawn.changes.iter().map(|change| change.change).collect::<Vec<_>>(),
        ["changed", "removed", "removed"]
    );
    let intruder = QUICKSTART.to_owned() + &resource("APIKey", "team", "job", "scopes: ['*']");
    assert_eq!(summary(QUICKSTART, &intruder).await, [""; 0]);
}

#[tokio::test]
async fn a_key_follows_its_owner() {
    let old = QUICKSTART.to_owned() + &resource("APIKey", "acme", "own", "scopes: ['*:read'], owner: ada@acme.example");
    let new = edit(&old, "[devices, telemetry]", "[telemetry]");
    assert_eq!(summary(&old, &new).await, ["acme/own +[] -[devices:read]", "ada@acme.example +[] -[devices]"]);
}

#[tokio::test]
async fn a_longer_grant_or_a_lifted_network_limit_is_a_change() {
    let limited = edit(QUICKSTART, "  role: auditor\n", "  role: auditor\n  expiresAt: 2030-06-01T00:00:00Z\n");
    let limited =
        edit(&limited, "  secretName: ingest-key\n", "  secretName: ingest-key\n  allowedCIDRs: [192.0.2.0/24]\n");
    let notes: Vec<String> =
        diff(&limited, QUICKSTART).await.changes.into_iter().flat_map(|change| change.notes).collect();
    let lasting = "has dashboard:read, iam.audit:read for good (was until 2030-06-01T00:00:00Z)";
    assert_eq!(notes, ["no longer has the network limit 192.0.2.0/24", lasting]);
}

#[tokio::test]
async fn what_the_files_lack_hides_no_grant() {
    let binding = |subjects: &str| {
        resource("TenantRoleBinding", "team", "b", &format!("role: admin, suspend: true, subjects: [{subjects}]"))
    };
    let (old, new) = (binding(""), binding("{kind: User, name: 'a|b`@example.com'}, {kind: Group, name: sso}"));
    assert_eq!(summary(&old, &new).await, ["sso +[*, iam.*] -[]", "a|b`@example.com +[*, iam.*] -[]"]);
    assert!(
        markdown(&diff(&old, &new).await)
            .contains("| user a\\|b\\`@example.com | `*`, `iam.*` |  | role admin; not declared")
    );
}
