//! What the API server would refuse in one object. A Secret's values are never quoted.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

use super::Diagnostic;
use super::diagnostic::suggestion;
use super::manifest::{Manifest, SECRET};
use crate::crd::SpecError;

const METADATA: [&str; 15] = [
    "name",
    "namespace",
    "labels",
    "annotations",
    "finalizers",
    "ownerReferences",
    "generateName",
    "uid",
    "generation",
    "resourceVersion",
    "creationTimestamp",
    "deletionTimestamp",
    "deletionGracePeriodSeconds",
    "managedFields",
    "selfLink",
];

const NEEDS_QUOTES: &str = "must be text: put quotes around it";

pub fn all(manifests: &[Manifest]) -> Vec<Diagnostic> {
    let (mut problems, mut first) = (Vec::new(), HashMap::new());
    for manifest in manifests {
        problems.extend(one(manifest));
        let earlier = *first.entry(&manifest.source).or_insert(manifest);
        // Teams that share a Namespace often each declare it.
        let is_harmless = manifest.kind().is_none() && earlier.value == manifest.value;
        if !std::ptr::eq(earlier, manifest) && !is_harmless {
            problems.push(
                manifest.error("metadata.name", format!("is also declared at {}", earlier.place("metadata.name"))),
            );
        }
    }
    problems
}

pub fn one(manifest: &Manifest) -> Vec<Diagnostic> {
    let (value, is_secret) = (&manifest.value, manifest.source.kind == SECRET);
    let own: &[&str] =
        if is_secret { &["data", "stringData", "type", "immutable", "sops"] } else { &["spec", "status"] };
    let mut problems = unknown_fields(manifest, "", value, &[&["apiVersion", "kind", "metadata"], own].concat());
    problems.extend(unknown_fields(manifest, "metadata.", &value["metadata"], &METADATA));
    for field in ["labels", "annotations"] {
        problems.extend(map_of_text(manifest, &format!("metadata.{field}"), &value["metadata"][field]));
    }
    if value["metadata"]["name"].is_number() || value["metadata"]["name"].is_boolean() {
        return vec![manifest.error("metadata.name", NEEDS_QUOTES)];
    }
    match manifest.kind() {
        Some(kind) => problems
            .extend(kind.check(value).iter().map(|spec_error| manifest.error(&spec_error.path, with_hint(spec_error)))),
        None if manifest.source.name.is_empty() => problems.push(manifest.error("metadata.name", "is required")),
        None if is_secret => problems.extend(secret(manifest)),
        None => {}
    }
    problems
}

fn with_hint(SpecError { path, message }: &SpecError) -> String {
    // Kubernetes reads `no` as false and `0123` as 83, which surprises whoever meant the word.
    if ["must be text, not a number", "must be text, not true"].iter().any(|start| message.starts_with(start)) {
        format!("{message}; put quotes around it")
    } else if path == "spec.password" && message.starts_with("must be a map") {
        format!("{message}; put the password in a Secret, and name that in spec.password.secretRef")
    } else {
        message.clone()
    }
}

fn unknown_fields(manifest: &Manifest, prefix: &str, value: &Value, known: &[&str]) -> Vec<Diagnostic> {
    let in_spec = |name: &str| {
        manifest.kind().is_some_and(|kind| kind.schema()["properties"]["spec"]["properties"].get(name).is_some())
    };
    let refuse = |name: &String| {
        let hint =
            if in_spec(name) { "; it belongs under spec".to_owned() } else { suggestion(name, known.iter().copied()) };
        manifest.error(&format!("{prefix}{name}"), format!("unknown field{hint}"))
    };
    value
        .as_object()
        .into_iter()
        .flat_map(|fields| fields.keys())
        .filter(|name| !known.contains(&name.as_str()))
        .map(refuse)
        .collect()
}

fn map_of_text(manifest: &Manifest, path: &str, value: &Value) -> Vec<Diagnostic> {
    match value {
        Value::Null => Vec::new(),
        Value::Object(fields) => {
            let others = fields.iter().filter(|(_, field)| !field.is_string() && !field.is_null());
            others.map(|(key, _)| manifest.error(&format!("{path}.{key}"), NEEDS_QUOTES)).collect()
        }
        _ => vec![manifest.error(path, "must be a map")],
    }
}

fn secret(manifest: &Manifest) -> Vec<Diagnostic> {
    let mut problems: Vec<_> =
        ["data", "stringData"].iter().flat_map(|field| map_of_text(manifest, field, &manifest.value[field])).collect();
    if manifest.value.get("sops").is_none() {
        let is_broken =
            |field: &Value| field.as_str().is_some_and(|text| BASE64_STANDARD.decode(text.replace('\n', "")).is_err());
        let broken = manifest.value["data"].as_object().into_iter().flatten().filter(|(_, field)| is_broken(field));
        problems.extend(
            broken.map(|(key, _)| {
                manifest.error(&format!("data.{key}"), "is not base64; plain text goes under stringData")
            }),
        );
    }
    problems
}
