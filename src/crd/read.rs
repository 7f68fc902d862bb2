//! Reads a spec into its type, and says where it is wrong.

use std::fmt;

use super::Spec;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Flaw {
    /// Such as `spec.members[2]`; empty for the object as a whole.
    pub path: String,
    pub message: String,
}

impl Flaw {
    pub(super) fn new(path: &str, message: impl fmt::Display) -> Self {
        Self { path: path.to_owned(), message: message.to_string() }
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.path.is_empty() { f.write_str(&self.message) } else { write!(f, "{}: {}", self.path, self.message) }
    }
}

/// Turns a spec into its type, in which no value can be invalid.
pub fn read<'a, S: Spec>(name: &str, spec: impl serde::Deserializer<'a, Error = serde_json::Error>) -> Result<S, Flaw> {
    let spec: S = serde_path_to_error::deserialize(spec).map_err(|error| {
        let path = format!("spec.{}", error.path());
        Flaw::new(path.trim_end_matches('.'), error.inner())
    })?;
    spec.check(name).map_err(|invalid| {
        // The model starts a message with the field that it is about, where there is one.
        match invalid.0.split_once(": ").filter(|(field, _)| !field.contains(' ')) {
            Some((field, why)) if field == "metadata.name" => Flaw::new(field, why),
            Some((field, why)) => Flaw::new(&format!("spec.{field}"), why),
            None => Flaw::new("spec", &invalid),
        }
    })?;
    Ok(spec)
}
