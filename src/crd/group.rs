//! `TenantGroup`.

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::permissions_schema;
use super::{Spec, Status};
use crate::model::{Email, Invalid, Label, Name, Permissions};

/// The group as it should be.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, CustomResource)]
#[kube(
    group = "tenantry.dev",
    version = "v1",
    kind = "TenantGroup",
    shortname = "tgroup",
    namespaced,
    status = "Status"
)]
#[kube(doc = "A group of people, and the permissions that it gives them. Tokens carry the resource's name.")]
#[kube(printcolumn(name = "Permissions", type_ = "string", json_path = ".spec.permissions"))]
#[serde(rename_all = "camelCase")]
pub struct TenantGroupSpec {
    /// The name of the Tenant. It cannot be changed.
    pub tenant: Name,
    /// The name that people see. Default: the resource's name.
    pub display_name: Option<Label>,
    /// What every member may do, each as `resource` or `resource:action`.
    #[serde(default)]
    #[schemars(schema_with = "permissions_schema")]
    pub permissions: Permissions,
    /// The members' email addresses. One that has no account yet takes effect when the account appears.
    #[serde(default)]
    #[schemars(length(max = 20000))]
    pub members: Vec<Email>,
    /// Pauses reconciling. Expiry, revocation, deletion and a narrowed delegation still apply.
    #[serde(default)]
    pub suspend: bool,
}

impl Spec for TenantGroupSpec {
    type Resource = TenantGroup;

    const STATUS: &[&str] = &["id", "pending"];

    fn check(&self, _: &str) -> Result<(), Invalid> {
        Ok(())
    }
}
