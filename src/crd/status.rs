//! The status of every kind. `Spec::STATUS` says which of the optional fields a kind has.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::Time;
use crate::model::provider::{Findings, Urls};

/// What the operator last found. It holds nothing that changes while the resource is at rest.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Status {
    /// The `metadata.generation` that this status is about; -1 until the operator has seen the resource.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observed_generation: Option<i64>,
    /// `Ready`, and while they are true `Reconciling` (waiting for something) and `Stalled` (an edit must fix it).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-kubernetes-list-type" = "map", "x-kubernetes-list-map-keys" = ["type"]))]
    pub conditions: Vec<Condition>,
    /// The id in the database, in tokens and in the API.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// The `client_id`: `spec.clientID`, or else the same as `id`.
    #[serde(rename = "clientID", skip_serializing_if = "Option::is_none")]
    pub client_id: Option<String>,
    /// The Secret that the operator keeps for this resource.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret_name: Option<String>,
    /// The start of the current key, as the API lists it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key_prefix: Option<String>,
    /// When the current key was issued.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rotated_at: Option<Time>,
    /// When the key is next rotated by `rotation.interval`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_rotation_at: Option<Time>,
    /// The first 100 of those who are named but do not exist yet. Each takes effect when it appears.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pending: Vec<String>,
    /// While the provider is `required`: up to 100 members who have no way to log in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub locked_out: Vec<String>,
    /// What the last successful connection test found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub provider: Option<Box<Findings>>,
    /// What to register at the provider.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub urls: Option<Box<Urls>>,
}

/// One aspect of the resource's state.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Condition {
    /// `Ready`, `Reconciling` or `Stalled`.
    pub r#type: String,
    /// `True` or `False`.
    pub status: String,
    /// The cause, as a word for programs.
    pub reason: String,
    /// The cause, and how to fix it.
    pub message: String,
    /// When `status` last changed.
    pub last_transition_time: Time,
    /// The `metadata.generation` that this condition is about.
    pub observed_generation: i64,
}

impl Status {
    pub fn condition(&self, name: &str) -> Option<&Condition> {
        self.conditions.iter().find(|condition| condition.r#type == name)
    }

    pub fn is(&self, name: &str) -> bool {
        self.condition(name).is_some_and(|condition| condition.status == "True")
    }

    /// The reason of the condition `Ready`.
    pub fn reason(&self) -> &str {
        self.condition("Ready").map_or("", |ready| &ready.reason)
    }

    /// The message of the condition `Ready`.
    pub fn message(&self) -> &str {
        self.condition("Ready").map_or("", |ready| &ready.message)
    }
}
