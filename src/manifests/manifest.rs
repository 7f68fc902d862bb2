//! One object from a file.

use std::fmt::Display;

use serde_json::Value;

use super::yaml::Lines;
use super::{Diagnostic, Place};
use crate::crd::Kind;
use crate::model::Source;

pub const SECRET: &str = "Secret";
pub const NAMESPACE: &str = "Namespace";

pub struct Manifest {
    pub source: Source,
    pub value: Value,
    file: Place,
    lines: Lines,
}

impl Manifest {
    /// As for kubectl, an object with no namespace is in `default`.
    pub fn new(mut value: Value, file: Place, lines: Lines) -> Self {
        let text = |field: &Value| field.as_str().filter(|text| !text.is_empty()).map(str::to_owned);
        let kind = text(&value["kind"]).unwrap_or_default();
        let is_namespaced = Kind::named(&kind).map_or(kind == SECRET, Kind::is_namespaced);
        let namespace = is_namespaced.then(|| text(&value["metadata"]["namespace"]).unwrap_or("default".into()));
        let source = Source { kind, namespace, name: text(&value["metadata"]["name"]).unwrap_or_default() };
        if let Some(metadata) = value.get_mut("metadata").and_then(Value::as_object_mut).filter(|_| is_namespaced) {
            let given = metadata.entry("namespace").or_insert(Value::Null);
            if given.is_null() || *given == "" {
                *given = source.namespace.clone().into();
            }
        }
        Self { source, value, file, lines }
    }

    /// `None` for a Secret or a Namespace.
    pub fn kind(&self) -> Option<&'static Kind> {
        Kind::named(&self.source.kind)
    }

    pub fn namespace(&self) -> &str {
        self.source.namespace.as_deref().unwrap_or_default()
    }

    pub fn spec(&self) -> &Value {
        &self.value["spec"]
    }

    /// `spec.tenant`, or a Tenant's own name.
    pub fn tenant(&self) -> &str {
        self.spec()["tenant"].as_str().unwrap_or(&self.source.name)
    }

    /// `path` reads `spec.members[2]`; empty, it is the object as a whole.
    pub fn place(&self, path: &str) -> Place {
        self.file.at(self.lines.of(path))
    }

    pub fn error(&self, path: &str, message: impl Display) -> Diagnostic {
        let field = if path.is_empty() { String::new() } else { format!("{path}: ") };
        let name: String = self.source.name.chars().take(80).collect();
        self.place(path).error(format!("{}: {field}{message}", format!("{} {name}", self.source.kind).trim_end()))
    }

    pub fn warning(&self, path: &str, message: impl Display) -> Diagnostic {
        Diagnostic { is_error: false, ..self.error(path, message) }
    }
}
