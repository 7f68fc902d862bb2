//! The Secrets that resources read, and those that the operator would write for them.

use std::collections::HashMap;

use serde_json::Value;

use crate::crd::Kind;
use crate::manifests::Diagnostic;
use crate::manifests::diagnostic::suggestion;
use crate::manifests::manifest::{Manifest, SECRET};

/// By namespace and name.
type Secrets<'a> = HashMap<(&'a str, String), &'a Manifest>;

pub fn check(manifests: &[Manifest]) -> Vec<Diagnostic> {
    let declared = manifests.iter().filter(|manifest| manifest.source.kind == SECRET);
    let mut secrets: Secrets =
        declared.map(|secret| ((secret.namespace(), secret.source.name.clone()), secret)).collect();
    let mut problems = Vec::new();
    for (manifest, secret) in manifests.iter().filter_map(|manifest| Some((manifest, written(manifest)?))) {
        let holder = *secrets.entry(secret.clone()).or_insert(manifest);
        // A Secret with the operator's own annotations comes from a dump of a cluster.
        let mut annotations =
            holder.value["metadata"]["annotations"].as_object().into_iter().flat_map(|fields| fields.keys());
        let is_generated = holder.kind().is_none() && annotations.any(|key| key.starts_with(crate::crd::GROUP));
        if holder.source != manifest.source && !is_generated {
            let path = if manifest.spec()["secretName"].is_null() { "metadata.name" } else { "spec.secretName" };
            let message = format!(
                "the Secret {} that it needs is taken by the {} at {}",
                secret.1,
                holder.source.kind,
                holder.place("")
            );
            problems.push(manifest.error(path, message));
        }
    }
    for manifest in manifests.iter().filter(|manifest| manifest.kind().is_some()) {
        check_references(manifest, "spec", manifest.spec(), &secrets, &mut problems);
    }
    problems
}

fn written(manifest: &Manifest) -> Option<(&str, String)> {
    let (kind, name, spec) = (manifest.kind()?, &manifest.source.name, manifest.spec());
    if kind.name() == Kind::TENANT {
        return Some((spec["namespace"].as_str()?, format!("{name}-admin")));
    }
    if spec["scim"]["enabled"] == true {
        return Some((manifest.namespace(), crate::crd::SSOConfigSpec::scim_secret_name(name)));
    }
    // A user whose password comes from elsewhere gets no Secret unless it asks for one.
    let has_one =
        kind.schema()["properties"]["spec"]["properties"].get("secretName").is_some() && spec["password"].is_null();
    Some((manifest.namespace(), spec["secretName"].as_str().or(has_one.then_some(name))?.to_owned()))
}

/// Whatever its kind and field, a reference is a map of `name` and `key`.
fn check_references(manifest: &Manifest, path: &str, value: &Value, secrets: &Secrets, problems: &mut Vec<Diagnostic>) {
    let Some((name, key)) = value["name"].as_str().zip(value["key"].as_str()) else {
        for (field, inner) in
            value.as_object().into_iter().flatten().filter(|(field, inner)| inner.is_object() && *field != "metadata")
        {
            check_references(manifest, &format!("{path}.{field}"), inner, secrets, problems);
        }
        return;
    };
    match secrets.get(&(manifest.namespace(), name.to_owned())) {
        // Secrets are seldom kept in Git.
        None => problems.push(manifest.warning(
            path,
            format!("the Secret {name} is not in these files; it must exist in {}", manifest.namespace()),
        )),
        Some(secret) if secret.kind().is_none() => {
            let keys = || {
                ["data", "stringData"]
                    .into_iter()
                    .filter_map(|field| secret.value[field].as_object())
                    .flat_map(|fields| fields.keys())
            };
            if keys().all(|held| held != key) {
                let hint = suggestion(key, keys().map(String::as_str));
                problems.push(
                    manifest.error(&format!("{path}.key"), format!("the Secret {name} has no key {key:?}{hint}")),
                );
            }
        }
        Some(_) => {}
    }
}
