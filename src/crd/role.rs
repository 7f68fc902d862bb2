//! `TenantRole`.

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::all_tenants::check_all_tenants;
use super::fields::{permissions_schema, quotas_schema};
use super::{Spec, Status};
use crate::model::{Invalid, Name, Permissions, Quota, Role, check_quotas};

/// The role as it should be.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, CustomResource)]
#[kube(group = "tenantry.dev", version = "v1", kind = "TenantRole", shortname = "trole", namespaced, status = "Status")]
#[kube(doc = "A custom role, named after the resource.")]
#[kube(printcolumn(name = "Rank", type_ = "integer", json_path = ".spec.rank"))]
#[kube(printcolumn(name = "Permissions", type_ = "string", json_path = ".spec.permissions"))]
pub struct TenantRoleSpec {
    /// The name of the Tenant. It cannot be changed.
    pub tenant: Name,
    /// Offers the role in every tenant, where it cannot be changed. A tenant's own role of the same name wins.
    /// Only for the tenant `platform`, from its home namespace. It cannot be changed.
    #[serde(default, rename = "allTenants")]
    pub all_tenants: bool,
    /// The role's place among the roles: member is 0, viewer 100, operator 200 and admin 300.
    #[schemars(range(min = 1, max = 299))]
    pub rank: i64,
    /// What a holder may do, each as `resource` or `resource:action`.
    #[serde(default)]
    #[schemars(schema_with = "permissions_schema")]
    pub permissions: Permissions,
    /// Limits, counted for each holder.
    #[serde(default)]
    #[schemars(schema_with = "quotas_schema")]
    pub quotas: Vec<Quota>,
    /// Pauses reconciling. Expiry, revocation, deletion and a narrowed delegation still apply.
    #[serde(default)]
    pub suspend: bool,
}

const BUILT_IN: &str = "owner, admin, operator, viewer and member are built-in roles: choose another name";

impl Spec for TenantRoleSpec {
    type Resource = TenantRole;

    const STATUS: &[&str] = &[];
    const NAME_RULES: &[(&str, &str)] =
        &[("!(self.metadata.name in ['owner', 'admin', 'operator', 'viewer', 'member'])", BUILT_IN)];

    fn is_for_all_tenants(&self) -> bool {
        self.all_tenants
    }

    fn check(&self, name: &str) -> Result<(), Invalid> {
        check_all_tenants(self.all_tenants, &self.tenant)?;
        if Role::is_reserved(name) {
            return Err(Invalid(format!("metadata.name: {BUILT_IN}")));
        }
        if !(1..Role::ADMIN_RANK).contains(&self.rank) {
            return Err(Invalid("rank: must be from 1 to 299".into()));
        }
        check_quotas(&self.quotas)
    }
}
