//! Checks an object with no cluster: all that the API server refuses, and what the operator calls `InvalidSpec`.

use std::collections::HashMap;

use kube::core::cel::Validator;
use regex::Regex;
use serde_json::{Value, json};

use super::fields::{is_namespace_name, is_object_name};
use super::read::SpecError;
use super::{API_VERSION, Kind, patterns};

thread_local! {
    static VALIDATOR: Validator = Validator::new();
    static PATTERNS: std::cell::RefCell<HashMap<String, Option<Regex>>> = Default::default();
}

impl Kind {
    /// Nothing if `object` is valid. Each stage runs only when those before it found nothing.
    pub fn check(&self, object: &Value) -> Vec<SpecError> {
        let name = object["metadata"]["name"].as_str().unwrap_or_default();
        let spec = without_nulls(&object["spec"]);
        let mut errors = self.check_metadata(object);
        let schema = &self.schema()["properties"]["spec"];
        walk(schema, &spec, "spec", &mut errors, unknown_fields);
        if errors.is_empty() {
            errors.extend((self.read)(name, &spec).err());
        }
        if errors.is_empty() {
            walk(schema, &spec, "spec", &mut errors, limits);
        }
        if errors.is_empty() {
            let object = json!({"metadata": {"name": name}, "spec": spec});
            let broken = VALIDATOR.with(|validator| validator.validate_compiled(self.rules(), &object, None));
            errors
                .extend(broken.err().into_iter().flatten().map(|rule| SpecError::new(&rule.field_path, rule.message)));
        }
        errors
    }

    fn check_metadata(&self, object: &Value) -> Vec<SpecError> {
        let mut errors = Vec::new();
        let metadata = &object["metadata"];
        if object["apiVersion"] != API_VERSION {
            errors.push(SpecError::new("apiVersion", format!("must be {API_VERSION}")));
        }
        if !metadata["name"].as_str().is_some_and(is_object_name) {
            errors.push(SpecError::new(
                "metadata.name",
                "must be up to 253 of a-z and 0-9, with '-' or '.' between them",
            ));
        }
        let namespace = &metadata["namespace"];
        if self.is_namespaced() && !namespace.is_null() && !namespace.as_str().is_some_and(is_namespace_name) {
            errors.push(SpecError::new("metadata.namespace", "must be up to 63 of a-z and 0-9, with '-' between them"));
        }
        if !object["spec"].is_object() {
            errors.push(SpecError::new("spec", "is required, and must be a map"));
        }
        errors
    }
}

/// The API server drops a field that is null, as `members:` with nothing under it is.
pub fn without_nulls(value: &Value) -> Value {
    match value {
        Value::Object(fields) => fields
            .iter()
            .filter(|(_, field)| !field.is_null())
            .map(|(name, field)| (name.clone(), without_nulls(field)))
            .collect(),
        Value::Array(items) => items.iter().map(without_nulls).collect(),
        other => other.clone(),
    }
}

type Visitor = fn(&Value, &Value, &str, &mut Vec<SpecError>);

fn walk(schema: &Value, value: &Value, path: &str, errors: &mut Vec<SpecError>, visit: Visitor) {
    visit(schema, value, path, errors);
    for (name, field) in value.as_object().into_iter().flatten() {
        if let Some(schema) = schema["properties"].get(name).or(schema.get("additionalProperties")) {
            walk(schema, field, &format!("{path}.{name}"), errors, visit);
        }
    }
    for (index, item) in value.as_array().into_iter().flatten().enumerate() {
        walk(&schema["items"], item, &format!("{path}[{index}]"), errors, visit);
    }
}

fn unknown_fields(schema: &Value, value: &Value, path: &str, errors: &mut Vec<SpecError>) {
    let Some((known, fields)) = schema["properties"].as_object().zip(value.as_object()) else { return };
    for name in fields.keys().filter(|name| !known.contains_key(*name)) {
        let name: String = name.chars().take(80).collect();
        let likeness = |field: &String| strsim::jaro_winkler(&name.to_lowercase(), &field.to_lowercase());
        let nearest =
            known.keys().filter(|field| likeness(field) > 0.85).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        let advice = match nearest {
            Some(field) => format!("did you mean {field:?}?"),
            None => format!("the fields here are {}", known.keys().cloned().collect::<Vec<_>>().join(", ")),
        };
        errors.push(SpecError::new(&format!("{path}.{name}"), format!("unknown field; {advice}")));
    }
}

fn limits(schema: &Value, value: &Value, path: &str, errors: &mut Vec<SpecError>) {
    let (size, least, most, what) = match value {
        Value::Array(items) => (items.len() as i64, "minItems", "maxItems", "the number of items"),
        Value::Object(fields) => (fields.len() as i64, "minProperties", "maxProperties", "the number of entries"),
        Value::String(text) => (text.chars().count() as i64, "minLength", "maxLength", "the length"),
        Value::Number(number) => (number.as_i64().unwrap_or(i64::MAX), "minimum", "maximum", "the value"),
        _ => return,
    };
    if let Some(least) = schema[least].as_f64().filter(|least| (size as f64) < *least) {
        errors.push(SpecError::new(path, format!("{what} must be at least {least}")));
    }
    if let Some(most) = schema[most].as_f64().filter(|most| size as f64 > *most) {
        errors.push(SpecError::new(path, format!("{what} must be at most {most}")));
    }
    if let Some((pattern, text)) = schema["pattern"].as_str().zip(value.as_str()) {
        let matches = PATTERNS.with_borrow_mut(|patterns| {
            let regex = patterns.entry(pattern.to_owned()).or_insert_with(|| Regex::new(pattern).ok());
            regex.as_ref().is_some_and(|regex| regex.is_match(text))
        });
        if !matches {
            let form = patterns::describe(pattern).unwrap_or("in the form that `kubectl explain` describes");
            errors.push(SpecError::new(path, format!("must be {form}")));
        }
    }
}
