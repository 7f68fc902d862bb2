//! Fields that several kinds have.

use std::collections::{BTreeMap, BTreeSet};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};

use crate::model::{Invalid, Metadata, Permission, Quota, Span};

pub fn is_namespace_name(text: &str) -> bool {
    text.len() <= 63 && is_dns_part(text)
}

pub fn is_object_name(text: &str) -> bool {
    text.len() <= 253 && text.split('.').all(is_dns_part)
}

fn is_dns_part(text: &str) -> bool {
    is_word(text, "-") && !text.contains(|c: char| c.is_ascii_uppercase())
}

fn is_word(text: &str, inner: &str) -> bool {
    let plain = |c: char| c.is_ascii_alphanumeric();
    text.starts_with(plain) && text.ends_with(plain) && text.chars().all(|c| plain(c) || inner.contains(c))
}

fn is_secret_key(text: &str) -> bool {
    let plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
    plain && (1..=253).contains(&text.len()) && text != "." && !text.starts_with("..")
}

/// Text that Kubernetes accepts in one of its own fields.
macro_rules! kubernetes_text {
    ($type:ident, $accepts:ident, $why:literal, $schema:tt) => {
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub struct $type(String);

        impl std::str::FromStr for $type {
            type Err = Invalid;

            fn from_str(text: &str) -> Result<Self, Invalid> {
                if $accepts(text) { Ok(Self(text.to_owned())) } else { Err(Invalid::value(text, $why)) }
            }
        }

        string_newtype!($type);
        text_form!($type, $schema);
    };
}

kubernetes_text!(NamespaceName, is_namespace_name, "is not a namespace: use up to 63 of a-z and 0-9, with '-' between them", {
    "type": "string", "maxLength": 63, "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?$"
});
kubernetes_text!(SecretName, is_object_name, "is not a Secret's name: use a-z and 0-9, with '-' or '.' between them", {
    "type": "string", "maxLength": 253, "pattern": "^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$"
});
kubernetes_text!(SecretKey, is_secret_key, "is not a key of a Secret: use letters, digits, '-', '_' and '.'", {
    "type": "string", "maxLength": 253, "pattern": "^\\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$"
});

pub fn permissions_schema(generator: &mut SchemaGenerator) -> Schema {
    json_schema!({"type": "array", "maxItems": 1024, "items": generator.subschema_for::<Permission>()})
}

pub fn quotas_schema(generator: &mut SchemaGenerator) -> Schema {
    json_schema!({
        "type": "array",
        "maxItems": 64,
        "items": generator.subschema_for::<Quota>(),
        "x-kubernetes-list-type": "map",
        "x-kubernetes-list-map-keys": ["name"],
    })
}

pub fn metadata_schema(_: &mut SchemaGenerator) -> Schema {
    json_schema!({"type": "object", "maxProperties": 64, "additionalProperties": {"type": "string", "maxLength": 1024}})
}

pub fn check_metadata(metadata: &Metadata) -> Result<(), Invalid> {
    match metadata.keys().find(|key| key.is_empty() || key.len() > 128) {
        Some(key) => Err(Invalid(format!("metadata: the key {}", Invalid::value(key, "must have 1 to 128 bytes")))),
        None => Ok(()),
    }
}

/// One value in a Secret of the resource's own namespace.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SecretKeyRef {
    /// The name of the Secret.
    pub name: SecretName,
    /// The key within the Secret. Line breaks at the end of its value are dropped.
    pub key: SecretKey,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SecretTemplate {
    /// Labels for the Secret.
    #[schemars(extend("maxProperties" = 64))]
    pub labels: BTreeMap<String, String>,
    /// Annotations for the Secret.
    #[schemars(extend("maxProperties" = 64))]
    pub annotations: BTreeMap<String, String>,
    /// Other names for the keys of the Secret, such as `API_KEY: token`.
    #[schemars(extend("maxProperties" = 16))]
    pub keys: BTreeMap<String, SecretKey>,
}

impl SecretTemplate {
    /// The key under which the Secret holds `field`.
    pub fn key<'a>(&'a self, field: &'a str) -> &'a str {
        self.keys.get(field).map_or(field, SecretKey::as_str)
    }

    /// `fields` are the keys that the kind's Secret has.
    pub fn check(&self, fields: &[&str]) -> Result<(), Invalid> {
        let refuse = |part: &str, text: &str, why: &str| {
            Err(Invalid(format!("secretTemplate.{part}: {}", Invalid::value(text, why))))
        };
        let is_label = |text: &str| text.len() <= 63 && is_word(text, "-._");
        for (part, entries) in [("labels", &self.labels), ("annotations", &self.annotations)] {
            for key in entries.keys() {
                let (prefix, name) = key.split_once('/').unwrap_or(("none", key));
                if !is_object_name(prefix) || !is_label(name) {
                    return refuse(part, key, "is not a key such as team or example.com/team");
                }
                if prefix == super::GROUP {
                    return refuse(part, key, "is kept for the operator: choose another prefix");
                }
            }
        }
        if let Some(value) = self.labels.values().find(|value| !value.is_empty() && !is_label(value)) {
            return refuse(
                "labels",
                value,
                "is not a label value: use up to 63 letters and digits, with '-', '_' or '.' between",
            );
        }
        if let Some(field) = self.keys.keys().find(|field| !fields.contains(&field.as_str())) {
            return refuse("keys", field, &format!("is not one of {}", fields.join(", ")));
        }
        let mut taken = BTreeSet::new();
        match fields.iter().map(|field| self.key(field)).find(|key| !taken.insert(*key)) {
            Some(key) => refuse("keys", key, "would hold two values: give each its own key"),
            None => Ok(()),
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Rotation {
    /// How long a value is used before it is replaced, such as `30d`. Left out, only the annotation
    /// `tenantry.dev/rotate` replaces it.
    #[schemars(extend("x-kubernetes-validations" = [
        {"rule": "self.matches('[1-9]')", "message": "must be longer than 0s: leave it out for no rotation"},
    ]))]
    pub interval: Option<Span>,
    /// How long the old value still works once the new one is in the Secret. `0s` ends it at once.
    pub overlap: Span,
}

impl Default for Rotation {
    fn default() -> Self {
        Self { interval: None, overlap: Span::hours(1) }
    }
}

/// `generated` is the Secret that the resource's key goes into.
pub fn check_import(import_from: Option<&SecretKeyRef>, generated: &str) -> Result<(), Invalid> {
    if import_from.is_some_and(|from| from.name.as_str() == generated) {
        return Err(Invalid(
            "importFrom: names the Secret that the operator would write: set another secretName".into(),
        ));
    }
    Ok(())
}
