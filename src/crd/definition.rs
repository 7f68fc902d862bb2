//! What all CustomResourceDefinitions share, added to what each kind derives.

use kube::core::CustomResourceExt;
use serde_json::{Map, Value, json};

use super::Spec;

pub fn of<S: Spec>() -> Value {
    let mut crd = json!(S::Resource::crd());
    let namespaced = crd["spec"]["scope"] == "Namespaced";
    crd["spec"]["names"]["categories"] = json!(["tenantry"]);
    let version = &mut crd["spec"]["versions"][0];
    version["additionalPrinterColumns"] = columns(namespaced, version["additionalPrinterColumns"].take());
    if namespaced {
        version["selectableFields"] = json!([{"jsonPath": ".spec.tenant"}]);
    }

    let schema = &mut version["schema"]["openAPIV3Schema"];
    simplify(schema, 0);
    if !S::NAME_RULES.is_empty() {
        let rules = S::NAME_RULES.iter().map(|(rule, message)| json!({"rule": rule, "message": message}));
        schema["x-kubernetes-validations"] = rules.collect();
        // The API server lets a rule on the name pass its cost check only if the name has a bound.
        schema["properties"]["metadata"] =
            json!({"type": "object", "properties": {"name": {"type": "string", "maxLength": 253}}});
    }
    if namespaced {
        schema["properties"]["spec"]["properties"]["tenant"]["x-kubernetes-validations"] = json!([{"rule": "self == oldSelf", "message": "tenant cannot be changed: delete the resource and declare it anew"}]);
    }
    super::all_tenants::add_rules(&mut schema["properties"]["spec"]);
    let status = &mut schema["properties"]["status"];
    // Without this, kstatus takes an object that the operator has never seen for a healthy one.
    status["default"] = json!({"observedGeneration": -1});
    if let Some(fields) = status["properties"].as_object_mut() {
        fields.retain(|name, _| ["observedGeneration", "conditions"].iter().chain(S::STATUS).any(|kept| kept == name));
    }
    crd
}

fn columns(namespaced: bool, own: Value) -> Value {
    let text = |name: &str, path: &str| json!({"name": name, "type": "string", "jsonPath": path});
    let ready = |name: &str, field: &str| text(name, &format!(r#".status.conditions[?(@.type=="Ready")].{field}"#));
    let mut columns = Vec::from_iter(namespaced.then(|| text("Tenant", ".spec.tenant")));
    columns.extend(own.as_array().into_iter().flatten().cloned());
    let mut message = ready("Message", "message");
    message["priority"] = json!(1);
    let age = json!({"name": "Age", "type": "date", "jsonPath": ".metadata.creationTimestamp"});
    columns.extend([ready("Ready", "status"), ready("Status", "reason"), age, message]);
    columns.into()
}

/// Takes out `nullable`, so that the API server drops a null, and moves defaults into the descriptions: one in the
/// schema would be stored in every object, and outlive a change of ours. Printed words keep theirs, for kubectl.
fn simplify(schema: &mut Value, depth: usize) {
    let Some(schema) = schema.as_object_mut() else { return };
    schema.remove("nullable");
    if let Some(Value::Array(words)) = schema.get_mut("enum") {
        words.retain(|word| !word.is_null());
    }
    let default = if depth == 2 && schema.contains_key("enum") {
        schema.get("default").cloned()
    } else {
        schema.remove("default")
    };
    describe(schema, default);
    for child in schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flat_map(Map::values_mut) {
        simplify(child, depth + 1);
    }
    for name in ["items", "additionalProperties"] {
        schema.get_mut(name).into_iter().for_each(|child| simplify(child, depth + 1));
    }
}

fn describe(schema: &mut Map<String, Value>, default: Option<Value>) {
    let Some(Value::String(description)) = schema.get_mut("description") else { return };
    *description = description.split_whitespace().collect::<Vec<_>>().join(" ");
    let shown = match default {
        Some(Value::String(text)) => text,
        Some(Value::Array(items)) if !items.is_empty() => Value::Array(items).to_string(),
        Some(value @ (Value::Bool(_) | Value::Number(_))) => value.to_string(),
        _ => return,
    };
    description.push_str(&format!(" Default: {shown}."));
}
