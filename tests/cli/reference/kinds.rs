//! The fields of each kind, from its CRD.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::{split_default, table};
use crate::workdir::Workdir;

/// These have a table of their own, or are the same everywhere in Kubernetes.
const NOT_UNFOLDED: [&str; 4] = ["policy", "limits", "conditions", "namespaceSelector"];

struct Field {
    path: String,
    default: String,
    meaning: String,
}

/// Required fields come first.
fn fields(schema: &Value, prefix: &str) -> Vec<Field> {
    let is_required = |name: &str| schema["required"].as_array().is_some_and(|names| names.contains(&name.into()));
    let mut properties: Vec<_> = schema["properties"].as_object().into_iter().flatten().collect();
    properties.sort_by_key(|(name, _)| !is_required(name));
    let mut found = Vec::new();
    for (name, field) in properties {
        let path = format!("{prefix}{name}");
        let (meaning, default) = split_default(field["description"].as_str().expect(&path));
        let default = match default.filter(|default| !default.is_empty()) {
            _ if is_required(name) => "required".to_owned(),
            Some(list) if list.starts_with('[') => list.trim_matches(['[', ']']).replace('"', "`").replace(',', ", "),
            Some(word) if !word.contains([' ', '`']) && word != "all" => format!("`{word}`"),
            other => other.unwrap_or_default(),
        };
        let is_reference = field["properties"].as_object().is_some_and(|inner| inner.keys().eq(["key", "name"]));
        let shown = if is_reference { format!("{path}: {{name, key}}") } else { path.clone() };
        found.push(Field { path: shown, default, meaning: bounds(field).fold(meaning, |text, bound| text + &bound) });
        if !is_reference && !NOT_UNFOLDED.contains(&name.as_str()) {
            found.extend(fields(field, &format!("{path}.")));
            found.extend(fields(&field["items"], &format!("{path}[].")));
        }
    }
    found
}

/// What the schema says beside the description.
fn bounds(field: &Value) -> impl Iterator<Item = String> {
    let description = field["description"].as_str().unwrap_or_default();
    let choices = field["enum"].as_array().or(field["items"]["enum"].as_array()).into_iter().flatten();
    let choices: Vec<_> = choices.filter_map(Value::as_str).map(|choice| format!("`{choice}`")).collect();
    let choices = choices.iter().any(|choice| !description.contains(choice)).then(|| choices.join(", "));
    let most = field["maxItems"].as_u64().or(field["maxProperties"].as_u64());
    let range = field["minimum"].as_f64().zip(field["maximum"].as_f64());
    [
        choices.map(|choices| format!(" The choices are {choices}.")),
        most.map(|most| format!(" Up to {most} entries.")),
        range.map(|(least, most)| format!(" From {least} to {most}.")),
    ]
    .into_iter()
    .flatten()
}

fn spec_table(schema: &Value) -> String {
    let rows =
        fields(schema, "").into_iter().map(|field| vec![format!("`{}`", field.path), field.default, field.meaning]);
    table(&["Field", "Default", "Meaning"], rows)
}

pub fn tables() -> BTreeMap<String, String> {
    let mut tables = BTreeMap::new();
    for document in serde_yaml::Deserializer::from_str(&Workdir::new().run("tenantry crds").exits(0, "").out) {
        let crd = Value::deserialize(document).unwrap();
        let kind = crd["spec"]["names"]["kind"].as_str().unwrap();
        let object = &crd["spec"]["versions"][0]["schema"]["openAPIV3Schema"]["properties"];
        let status =
            fields(&object["status"], "").into_iter().map(|field| vec![format!("`{}`", field.path), field.meaning]);
        tables.insert(format!("{kind} spec"), spec_table(&object["spec"]));
        tables.insert(format!("{kind} status"), table(&["Field", "Meaning"], status));
        if kind == "Tenant" {
            for name in ["policy", "limits"] {
                tables.insert(name.to_owned(), spec_table(&object["spec"]["properties"][name]));
            }
        }
    }
    tables
}
