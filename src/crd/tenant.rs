//! `Tenant`.

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{NamespaceName, permissions_schema, quotas_schema};
use super::{Delegation, Spec, Status};
use crate::model::{Branding, Email, Invalid, Label, Limits, Name, Permissions, Policy, Quota, TenantId, check_quotas};

/// The tenant as it should be.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, CustomResource)]
#[kube(group = "tenantry.dev", version = "v1", kind = "Tenant", shortname = "tnt", status = "Status")]
#[kube(doc = "An isolation boundary, with its own accounts, groups, roles and keys.")]
#[kube(printcolumn(name = "Display Name", type_ = "string", json_path = ".spec.displayName"))]
#[kube(printcolumn(name = "Home", type_ = "string", json_path = ".spec.namespace"))]
#[serde(rename_all = "camelCase")]
pub struct TenantSpec {
    /// The name that people see. Default: the resource's name.
    pub display_name: Option<Label>,
    /// The home namespace. It may declare anything for the tenant, and gets the Secret `<name>-admin`.
    pub namespace: NamespaceName,
    /// The first admin, who has the role `owner`.
    pub admin: Admin,
    /// The app's catalogue: what `*` stands for in tokens, and what the group `all-users` gives.
    #[serde(default)]
    #[schemars(schema_with = "permissions_schema")]
    pub permissions: Permissions,
    /// Other namespaces that may declare for the tenant.
    #[serde(default)]
    #[schemars(length(max = 64))]
    pub delegations: Vec<Delegation>,
    /// Security settings. Whatever is left out has a safe default.
    #[serde(default)]
    #[schemars(extend("x-kubernetes-validations" = [{
        "rule": "!(has(self.mfa) && has(self.mfa.enforced) && self.mfa.enforced && has(self.mfa.enabled) && !self.mfa.enabled)",
        "message": "mfa.enforced needs mfa.enabled",
    }]))]
    pub policy: Policy,
    /// Limits for the tenant as a whole.
    #[serde(default)]
    #[schemars(schema_with = "quotas_schema")]
    pub quotas: Vec<Quota>,
    /// How large the tenant may grow, and how often it may call. What is already above a limit keeps working.
    #[serde(default)]
    pub limits: Limits,
    /// The name, logo and colour on the tenant's pages.
    #[serde(default)]
    pub branding: Branding,
    /// What deleting this resource does. `Retain` disables the tenant and keeps its data; `Delete` purges it.
    #[serde(default)]
    pub deletion_policy: DeletionPolicy,
    /// The tenant's id, `tid` in tokens. It cannot be changed later. It is needed to take over a tenant that was made
    /// through the API, or to revive a retained one under another home namespace. Default: a new UUID.
    pub id: Option<TenantId>,
    /// Pauses reconciling. Expiry, revocation, deletion and narrowed delegations still apply.
    #[serde(default)]
    pub suspend: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Admin {
    /// The admin's email address. Changing it archives the old admin's account and makes a new one.
    pub email: Email,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub enum DeletionPolicy {
    #[default]
    Retain,
    Delete,
}

impl Spec for TenantSpec {
    type Resource = Tenant;

    const DELEGABLE: bool = false;
    const STATUS: &[&str] = &["id", "secretName", "keyPrefix", "rotatedAt"];
    const NAME_RULES: &[(&str, &str)] = &[
        ("self.metadata.name.size() <= 247", TOO_LONG),
        ("!self.metadata.name.matches('^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$')", LIKE_AN_ID),
    ];

    fn check(&self, name: &str) -> Result<(), Invalid> {
        let name: Name = name.parse()?;
        if name.as_str().len() > 247 {
            return Err(Invalid(format!("metadata.name: {TOO_LONG}")));
        }
        if name.is_shaped_like_an_id() {
            return Err(Invalid(format!("metadata.name: {LIKE_AN_ID}")));
        }
        self.delegations.iter().try_for_each(Delegation::check)?;
        self.policy.check()?;
        self.limits.check()?;
        check_quotas(&self.quotas)
    }
}

const TOO_LONG: &str = "a tenant's name has at most 247 characters, since its Secret is called <name>-admin";
const LIKE_AN_ID: &str = "a tenant's name must not be shaped like a UUID, since requests name a tenant by either";
