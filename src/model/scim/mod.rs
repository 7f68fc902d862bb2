//! SCIM 2.0 documents, and the filters and changes that act on them (RFC 7643 and 7644).

mod filter;
mod matching;
mod patch;
mod path;
mod person;
mod projection;
pub mod schema;
#[cfg(test)]
mod tests;
mod values;

use serde_json::{Map, Value};

pub use self::filter::Filter;
pub use self::patch::{Op, Operation};
pub use self::person::Person;
pub use self::projection::Projection;
pub use self::schema::ResourceType;
use super::Reason;

/// A user or a group, without what the server adds: `id`, `meta`, `schemas`, `groups` and `members`.
pub type Document = Map<String, Value>;

#[derive(Debug, PartialEq)]
pub struct ScimError {
    /// The `scimType`.
    pub reason: Reason,
    pub detail: String,
}

impl ScimError {
    pub fn new(reason: Reason, detail: impl Into<String>) -> Self {
        Self { reason, detail: detail.into().chars().take(300).collect() }
    }
}

pub type Result<T> = std::result::Result<T, ScimError>;

/// Attribute names are compared without case.
pub fn field<'a>(document: &'a Document, name: &str) -> Option<&'a Value> {
    document.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
}

/// The items of a list, or a single value as the only one.
fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}
