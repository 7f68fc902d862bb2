use serde_json::{Value, json};

use super::*;

fn object(kind: &str, name: &str, spec: &str) -> Value {
    let spec: Value = serde_yaml::from_str(spec).unwrap();
    json!({"apiVersion": API_VERSION, "kind": kind, "metadata": {"name": name, "namespace": "acme"}, "spec": spec})
}

fn errors(kind: &str, name: &str, spec: &str) -> String {
    let errors = Kind::named(kind).unwrap().check(&object(kind, name, spec));
    errors.iter().map(SpecError::to_string).collect::<Vec<_>>().join("\n")
}

/// The chart has a copy and not a symbolic link, which Flux would drop.
#[test]
fn the_crds_folders_are_what_the_code_generates() {
    for name in ["crds", "charts/tenantry/files/crds"] {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
        let advice = format!("{name} is out of date: run `cargo run -- crds --output-dir {name}`");
        for kind in Kind::all() {
            let file = folder.join(format!("{}.yaml", kind.resource.plural));
            let stored: Value = serde_yaml::from_str(&std::fs::read_to_string(file).expect(&advice)).unwrap();
            assert!(stored == *kind.crd(), "{advice}");
        }
        assert_eq!(std::fs::read_dir(folder).unwrap().count(), Kind::all().len(), "{advice}");
    }
}

#[test]
fn every_field_has_a_description() {
    fn visit(schema: &Value, path: &str, seen: &mut usize) {
        for (name, field) in schema["properties"].as_object().into_iter().flatten() {
            let path = format!("{path}.{name}");
            assert!(field["description"].as_str().is_some_and(|text| text.len() > 5), "{path} has no description");
            *seen += 1;
            [field, &field["items"], &field["additionalProperties"]]
                .into_iter()
                .for_each(|inner| visit(inner, &path, seen));
        }
    }
    for kind in Kind::all() {
        let (mut schema, mut seen) = (kind.schema().clone(), 0);
        // Kubernetes allows no description there.
        schema["properties"].as_object_mut().unwrap().remove("metadata");
        visit(&schema, kind.name(), &mut seen);
        assert!(seen > 10);
    }
}

#[test]
fn sound_objects_have_no_flaws() {
    let tenant = "{namespace: acme, admin: {email: A@b.c}, policy: {mfa: {enforced: true}}, quotas: [{name: a, limit: 1}],
        delegations: [{namespaces: [a], kinds: [APIKey]}, {namespaceSelector: {}, kinds: [TenantUser], maxPermissions: ['*']}]}";
    assert_eq!(errors("Tenant", "acme", tenant), "");
    assert_eq!(errors("TenantUser", "a", "{tenant: t, email: a@b.c, password: {none: true}}"), "");
    assert_eq!(
        errors(
            "TenantUser",
            "a",
            "{tenant: t, email: a@b.c, sendWelcomeEmail: true, password: {secretRef: {name: a, key: b}}}"
        ),
        ""
    );
    assert_eq!(errors("TenantGroup", "a", "{tenant: t, members: null}"), "");
    assert_eq!(errors("TenantRole", "a", "{tenant: t, rank: 299}"), "");
    assert_eq!(errors("TenantRoleBinding", "a", "{tenant: t, role: admin, subjects: [{kind: Group, name: g}]}"), "");
    assert_eq!(
        errors("APIKey", "a", "{tenant: t, rotation: {interval: 30d}, secretTemplate: {keys: {API_KEY: token}}}"),
        ""
    );
}

#[test]
fn a_spec_error_names_its_field_and_cause() {
    let cases = [
        ("Tenant", "a", "{admin: {email: a@b.c}}", "spec: the field `namespace` is missing"),
        (
            "Tenant",
            "0f8fad5b-d9cb-469f-a165-70867728950e",
            "{namespace: a, admin: {email: a@b.c}}",
            "metadata.name: a tenant's",
        ),
        (
            "Tenant",
            "a",
            "{namespace: a, admin: {email: a@b.c}, delegations: [{kinds: [APIKey]}]}",
            "spec.delegations[0]: give either",
        ),
        (
            "Tenant",
            "a",
            "{namespace: a, admin: {email: a@b.c}, delegations: [{namespaces: [b], kinds: [Tenant]}]}",
            "not one of",
        ),
        (
            "Tenant",
            "a",
            "{namespace: a, admin: {email: a@b.c}, policy: {lockout: {window: 2d}}}",
            "spec.policy: lockout.window",
        ),
        ("TenantUser", "Ann", "{tenant: t, email: a@b.c}", "metadata.name"),
        ("TenantUser", "a", "{tenant: t, emial: a@b.c}", "spec.emial: unknown field; did you mean \"email\"?"),
        ("TenantUser", "a", "{tenant: t, email: a@b.c, password: {}}", "spec.password: give exactly one"),
        (
            "TenantUser",
            "a",
            "{tenant: t, email: a@b.c, password: {none: true}, sendWelcomeEmail: true}",
            "does not go with",
        ),
        ("TenantGroup", "a", "{tenant: t, members: [a@b.c, nobody]}", "spec.members[1]: \"nobody\" is not an email"),
        ("TenantRole", "admin", "{tenant: t, rank: 5}", "built-in"),
        ("TenantRole", "a", "{tenant: t, rank: 300}", "spec.rank: must be from 1 to 299"),
        ("TenantRoleBinding", "a", "{tenant: t, role: platform_admin}", "spec.role: platform_admin cannot"),
        (
            "TenantRoleBinding",
            "a",
            "{tenant: t, role: a, subjects: [{kind: User, name: ann}]}",
            "spec.subjects[0].name",
        ),
        ("APIKey", "a", "{tenant: t, rotation: {interval: 0s}}", "spec.rotation.interval: must be longer"),
        ("APIKey", "a", "{tenant: t, secretName: ../x}", "spec.secretName"),
        ("APIKey", "a", "{tenant: t, secretTemplate: {keys: {API_KEY: ..}}}", "not a key of a Secret"),
        ("APIKey", "a", "{tenant: t, secretTemplate: {keys: {API_KEY: AUTH_URL}}}", "two values"),
        ("APIKey", "a", "{tenant: t, secretTemplate: {annotations: {tenantry.dev/marks: x}}}", "kept for the operator"),
        ("APIKey", "a", "{tenant: t, importFrom: {name: a, key: k}}", "spec.importFrom"),
        ("APIKey", "a", &format!("{{tenant: t, metadata: {{a: {}}}}}", "x".repeat(1025)), "at most 1024"),
    ];
    for (kind, name, spec, expected) in cases {
        let found = errors(kind, name, spec);
        assert!(found.contains(expected), "{spec}: {found:?}");
    }
}

/// Each field's schema, and a spec that has nothing but `value` in that field.
fn each_field(schema: &Value, value: &Value) -> Vec<(Value, Value)> {
    let mut found = vec![(schema.clone(), value.clone())];
    for (name, field) in schema["properties"].as_object().into_iter().flatten() {
        found.extend(each_field(field, value).into_iter().map(|(schema, inner)| (schema, json!({ name: inner }))));
    }
    if let Some(items) = schema.get("items") {
        found.extend(each_field(items, value).into_iter().map(|(schema, inner)| (schema, json!([inner]))));
    }
    found
}

#[test]
fn no_message_has_a_rust_type_or_a_regular_expression() {
    let jargon = regex::Regex::new(r"\b(struct|enum|variant|sequence|[iuf](8|16|32|64|size))\b|\^|\]\+").unwrap();
    let mut messages = 0;
    for kind in Kind::all() {
        for value in [json!(true), json!(-1), json!(0.5), json!("No Good"), json!([]), json!([[1]]), json!({"a": 1})] {
            for (_, spec) in each_field(&kind.schema()["properties"]["spec"], &value) {
                let message = errors(kind.name(), "sample", &spec.to_string());
                assert!(!jargon.is_match(&message), "{} {spec}: {message}", kind.name());
                messages += usize::from(!message.is_empty());
            }
        }
    }
    assert!(messages > 1000, "{messages}");
}

#[test]
fn each_pattern_has_words_of_its_own() {
    let fields = Kind::all().iter().flat_map(|kind| each_field(kind.schema(), &Value::Null));
    let all: std::collections::BTreeSet<String> =
        fields.filter_map(|(schema, _)| schema["pattern"].as_str().map(String::from)).collect();
    let words: std::collections::BTreeSet<_> =
        all.iter().map(|pattern| patterns::describe(pattern).expect(pattern)).collect();
    assert_eq!(words.len(), all.len());
    let message = errors("APIKey", "key", "{tenant: acme, allowedCIDRs: [' 10.0.0.0/8']}");
    assert!(message.contains("network such as 10.0.0.0/8"), "{message}");
}
