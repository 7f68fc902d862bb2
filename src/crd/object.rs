//! A resource of any kind, cut down to what reconciling needs.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Kind, Spec, SpecError, Status, check, read};
use crate::model::{Source, Time};

#[derive(Debug, Clone, PartialEq)]
pub struct Object {
    pub source: Source,
    pub uid: String,
    /// `metadata.resourceVersion`.
    pub version: String,
    pub generation: i64,
    pub created_at: Time,
    pub deleting: bool,
    pub finalizers: Vec<String>,
    /// The annotation `tenantry.dev/rotate`.
    pub rotate: Option<String>,
    /// The annotation `tenantry.dev/reconcile-at`.
    pub reconcile_at: Option<String>,
    /// `spec.tenant`, or a Tenant's own name.
    pub tenant: String,
    pub suspend: bool,
    /// JSON text: it is small, and a spec that cannot be read is still an object with a status and a finalizer.
    pub spec: Box<str>,
    /// Why an API server would not have taken the object, where there is none.
    pub refused: Option<SpecError>,
    pub status: Status,
}

impl Object {
    /// Takes whatever it is given. A namespaced object with no namespace is in `default`.
    pub fn new(kind: &Kind, object: &Value) -> Self {
        let (metadata, spec) = (&object["metadata"], &object["spec"]);
        let text = |value: &Value| value.as_str().map(str::to_owned);
        let name = text(&metadata["name"]).unwrap_or_default();
        let namespace = kind.is_namespaced().then(|| text(&metadata["namespace"]).unwrap_or("default".into()));
        let annotation = |name: &str| match &metadata["annotations"][name] {
            Value::Null => None,
            value => text(value).or_else(|| Some(value.to_string())),
        };
        Self {
            uid: text(&metadata["uid"]).unwrap_or_default(),
            version: text(&metadata["resourceVersion"]).unwrap_or_default(),
            generation: metadata["generation"].as_i64().unwrap_or(1),
            created_at: Time::deserialize(&metadata["creationTimestamp"]).unwrap_or(Time::from_millis(0)),
            deleting: !metadata["deletionTimestamp"].is_null(),
            finalizers: Vec::deserialize(&metadata["finalizers"]).unwrap_or_default(),
            rotate: annotation("tenantry.dev/rotate"),
            reconcile_at: annotation("tenantry.dev/reconcile-at"),
            tenant: if kind.is_namespaced() { text(&spec["tenant"]).unwrap_or_default() } else { name.clone() },
            suspend: spec["suspend"] == true,
            spec: check::without_nulls(spec).to_string().into(),
            refused: None,
            status: Status::deserialize(&object["status"]).unwrap_or_default(),
            source: Source { kind: kind.name().to_owned(), namespace, name },
        }
    }

    pub fn spec<S: Spec>(&self) -> Result<S, SpecError> {
        self.refused.clone().map_or_else(|| read::read(&self.source.name, self.spec_value()), Err)
    }

    /// One field of the spec, whatever state the others are in. `None` if it cannot be read.
    pub fn field<T: DeserializeOwned + Default>(&self, name: &str) -> Option<T> {
        self.spec_value().as_object()?.get(name).map_or(Some(T::default()), |field| T::deserialize(field).ok())
    }

    fn spec_value(&self) -> Value {
        serde_json::from_str(&self.spec).unwrap_or_default()
    }

    /// Whether `other` asks for the same as this one.
    pub fn declares_the_same(&self, other: &Object) -> bool {
        (&self.uid, self.generation, self.deleting, &self.spec)
            == (&other.uid, other.generation, other.deleting, &other.spec)
            && (&self.rotate, &self.reconcile_at, &self.refused) == (&other.rotate, &other.reconcile_at, &other.refused)
    }
}
