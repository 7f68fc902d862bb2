//! Reads a spec into its type, and says where it is wrong.

use std::fmt;

use super::Spec;
use crate::model::plain_error;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SpecError {
    /// Such as `spec.members[2]`; empty for the object as a whole.
    pub path: String,
    pub message: String,
}

impl SpecError {
    pub(super) fn new(path: &str, message: impl fmt::Display) -> Self {
        Self { path: path.to_owned(), message: message.to_string() }
    }
}

impl fmt::Display for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.path.is_empty() { f.write_str(&self.message) } else { write!(f, "{}: {}", self.path, self.message) }
    }
}

/// Turns a spec into its type, in which no value can be invalid.
pub fn read<'a, S: Spec>(
    name: &str,
    spec: impl serde::Deserializer<'a, Error = serde_json::Error>,
) -> Result<S, SpecError> {
    let spec: S = serde_path_to_error::deserialize(spec).map_err(|error| {
        let path = format!("spec.{}", error.path());
        SpecError::new(path.trim_end_matches('.'), plain_error(error.inner()))
    })?;
    spec.check(name).map_err(|invalid| {
        // The model starts a message with the field that it is about, where there is one.
        match invalid.0.split_once(": ").filter(|(field, _)| !field.contains(' ')) {
            Some((field, why)) if field == "metadata.name" => SpecError::new(field, why),
            Some((field, why)) => SpecError::new(&format!("spec.{field}"), why),
            None => SpecError::new("spec", &invalid),
        }
    })?;
    Ok(spec)
}
