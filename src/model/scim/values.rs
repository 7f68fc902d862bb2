//! Brings what a client has sent into the form that the schema gives it. What the schema lacks stays as it was sent.

use serde_json::{Value, json};

use super::schema::{self, Attribute, Kind};
use super::{Document, Result, ScimError, items};
use crate::model::Reason;

/// Entra ID sends `"True"` and `"False"`.
pub fn flag(value: &Value) -> Option<bool> {
    value.as_bool().or_else(|| value.as_str()?.to_ascii_lowercase().parse().ok())
}

/// A null, an empty list and an empty object all mean that the attribute has no value.
pub fn is_unassigned(value: &Value) -> bool {
    value.is_null() || value.as_array().is_some_and(Vec::is_empty) || value.as_object().is_some_and(Document::is_empty)
}

pub fn conform(attribute: Option<&Attribute>, value: &Value) -> Result<Value> {
    match (attribute, items(value)) {
        (None, _) => Ok(value.clone()),
        (Some(list), given) if list.is_list => {
            let given: Vec<Value> = given.iter().map(|item| conform_one(list, item)).collect::<Result<_>>()?;
            Ok(given.into_iter().filter(|item| !is_unassigned(item)).collect())
        }
        (Some(_), []) => Ok(Value::Null),
        (Some(single), [only]) => conform_one(single, only),
        (Some(single), _) => Err(wrong(single, "a single value")),
    }
}

pub fn conform_one(attribute: &Attribute, value: &Value) -> Result<Value> {
    match (attribute.kind, value) {
        (_, Value::Null) => Ok(Value::Null),
        (Kind::Flag, _) => flag(value).map(Value::Bool).ok_or_else(|| wrong(attribute, "true or false")),
        // Entra ID sends `manager` as a bare id.
        (Kind::Complex(parts), Value::String(text)) if schema::find(parts, "value").is_some() => {
            Ok(if text.is_empty() { Value::Null } else { json!({ "value": text }) })
        }
        (Kind::Complex(parts), Value::Object(given)) => {
            let mut fields = Document::new();
            for (name, value) in given {
                let part = schema::find(parts, name);
                let value = conform(part, value)?;
                if !is_unassigned(&value) {
                    fields.insert(part.map_or(name.as_str(), |part| part.name).to_owned(), value);
                }
            }
            Ok(fields.into())
        }
        (Kind::Complex(_), _) => Err(wrong(attribute, "an object")),
        (_, Value::String(_)) => Ok(value.clone()),
        (Kind::Text, Value::Number(number)) => Ok(number.to_string().into()),
        _ => Err(wrong(attribute, "text")),
    }
}

fn wrong(attribute: &Attribute, wanted: &str) -> ScimError {
    ScimError::new(Reason::InvalidValue, format!("The attribute {} must be {wanted}.", attribute.name))
}
