//! What users and groups share: how a document is changed and checked, and what the server adds to it.

use serde_json::{Value, json};

use crate::auth::{Problem, ProblemKind, Result};
use crate::model::scim::{Document, Operation, ResourceType, ScimError};
use crate::model::{Reason, Time};

const LARGEST: usize = 64 * 1024;
/// Of what is indexed.
pub const LONGEST_KEY: usize = 1024;

/// A document that is fit to store.
pub struct Checked {
    pub document: Document,
    /// `userName` or `displayName`.
    pub name: String,
    pub external_id: Option<String>,
}

pub fn invalid(detail: impl Into<String>) -> Problem {
    ScimError::new(Reason::InvalidValue, detail).into()
}

pub fn taken(detail: impl Into<String>) -> Problem {
    Problem::new(ProblemKind::Exists, detail).because(Reason::Uniqueness)
}

pub fn changed<'a>(
    resource: ResourceType,
    mut document: Document,
    operations: impl IntoIterator<Item = &'a Operation>,
) -> Result<Checked> {
    for (done, operation) in operations.into_iter().enumerate() {
        // Each one may read the whole document.
        if done == 500 {
            return Err(invalid("A request may change at most 500 attributes."));
        }
        if operation.value.to_string().len() > LARGEST {
            return Err(too_large());
        }
        operation.apply(resource, &mut document)?;
        if json!(document).to_string().len() > LARGEST {
            return Err(too_large());
        }
    }
    let key = |name: &str| match document.get(name).and_then(Value::as_str).filter(|text| !text.trim().is_empty()) {
        Some(text) if text.len() > LONGEST_KEY => {
            Err(invalid(format!("{name} may be at most {LONGEST_KEY} bytes long.")))
        }
        text => Ok(text.map(str::to_owned)),
    };
    let name = key(resource.key())?.ok_or_else(|| invalid(format!("{} is missing.", resource.key())))?;
    Ok(Checked { name, external_id: key("externalId")?, document })
}

fn too_large() -> Problem {
    Problem::new(ProblemKind::TooLarge, "A user, or a group without its members, may be at most 64 KiB.")
}

pub fn location(base_url: &str, resource: ResourceType, id: &str) -> String {
    format!("{base_url}/{}s/{id}", resource.name())
}

/// `times` are when the resource was created and last changed.
pub fn complete(
    base_url: &str,
    resource: ResourceType,
    id: &str,
    mut document: Document,
    times: [Time; 2],
) -> Document {
    let extensions = document.keys().map(String::as_str).filter(|key| key.contains(':'));
    let schemas: Value = std::iter::once(resource.urn()).chain(extensions).collect();
    let meta = json!({
        "resourceType": resource.name(),
        "created": times[0],
        "lastModified": times[1],
        "location": location(base_url, resource, id),
    });
    document.extend([("schemas".into(), schemas), ("id".into(), id.into()), ("meta".into(), meta)]);
    document
}
