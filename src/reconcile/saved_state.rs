//! What the operator remembers of a resource between reconciles. It is stored as JSON, so fields keep their names.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::crd::{Delegation, DeletionPolicy};
use crate::model::Time;
use crate::store::declared::Declaration;

/// What a kind remembers between reconciles, beside its rows.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SavedState {
    /// The id of a user's account.
    pub account: Option<String>,
    /// A keyed fingerprint of the password that was last set.
    pub password: Option<String>,
    pub welcomed: bool,
    /// A generated Secret under a former name, until it has been deleted.
    pub former_secret: Option<String>,
    pub key: Option<KeyState>,
    pub tenant: Option<TenantState>,
    /// By claim, the names that get nothing from this resource.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub withheld: BTreeMap<String, Withheld>,
    /// `spec.allTenants`, as it was when the resource first took effect.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub all_tenants: bool,
    /// The value of the rotate annotation that a provider's SCIM token answers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scim_rotation: Option<String>,
}

impl SavedState {
    pub fn of(declaration: &Declaration) -> Self {
        Self::deserialize(&declaration.notes).unwrap_or_default()
    }
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct KeyState {
    /// The digest of the value that was last known to be in the Secret.
    pub current: Option<String>,
    /// The requests that `current` answers.
    pub answered: Requests,
    /// A value on its way into the Secret.
    pub pending: Option<(String, Requests)>,
    /// The email address that `spec.owner` had when it was resolved.
    pub owner: Option<String>,
}

impl KeyState {
    pub fn has_imported(&self) -> bool {
        self.answered.import.is_some()
    }
}

/// The ways to ask for another value.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Requests {
    pub annotation: Option<String>,
    pub wished_at: Option<Time>,
    /// The digest of the value to import; empty if one is asked for, but cannot be read.
    pub import: Option<String>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TenantState {
    /// From the last spec that was applied.
    pub delegations: Vec<Delegation>,
    /// From a later spec that is suspended or invalid. It can take away, but not add.
    pub narrowed_to: Option<Vec<Delegation>>,
    pub deletion_policy: DeletionPolicy,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Withheld {
    /// The id of the row that was made through the API.
    pub holder: String,
    /// Set while it only waits to see whether a resource claims the name.
    pub until: Option<Time>,
}
