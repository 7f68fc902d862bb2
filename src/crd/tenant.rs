//! `Tenant`.

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{NamespaceName, permissions_schema, quotas_schema};
use super::{Delegation, Spec, Status};
use crate::model::{
    Branding, DomainName, Email, Invalid, Label, Limits, Name, PLATFORM_TENANT, Permissions, Policy, Quota, TenantId,
    check_quotas,
};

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
        "rule": MFA_RULE,
        "message": "mfa.enforced needs mfa.enabled",
    }]))]
    pub policy: Policy,
    /// Limits for the tenant as a whole.
    #[serde(default)]
    #[schemars(schema_with = "quotas_schema")]
    pub quotas: Vec<Quota>,
    /// Limits for each person who has no quota of their own or of their role on the same meter.
    #[serde(default)]
    #[schemars(schema_with = "quotas_schema")]
    pub user_quotas: Vec<Quota>,
    /// How large the tenant may grow, and how often it may call. What is already above a limit keeps working.
    #[serde(default)]
    pub limits: Limits,
    /// The name, logo and colour on the tenant's pages.
    #[serde(default)]
    pub branding: Branding,
    /// The tenant's email domains, which count as verified. The login page sends their addresses to this tenant, and
    /// the shared issuer vouches for them. A domain has one tenant, and does not include its subdomains.
    #[serde(default)]
    #[schemars(length(max = 100))]
    pub domains: Vec<DomainName>,
    /// Only for the tenant `platform`: what every other tenant inherits, unless it has set that itself.
    pub tenant_defaults: Option<TenantDefaults>,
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

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct TenantDefaults {
    /// As `spec.policy`, inherited field by field. A runtime tenant cannot loosen `mfa` while that is enforced.
    #[schemars(extend("x-kubernetes-validations" = [{ "rule": MFA_RULE, "message": "mfa.enforced needs mfa.enabled" }]))]
    pub policy: Policy,
    /// The catalogue of every tenant that has none of its own.
    #[schemars(schema_with = "permissions_schema")]
    pub permissions: Permissions,
    /// As `spec.quotas`, inherited meter by meter. A runtime tenant can only lower them.
    #[schemars(schema_with = "quotas_schema")]
    pub quotas: Vec<Quota>,
    /// As `spec.userQuotas`, inherited meter by meter. A runtime tenant can only lower them.
    #[schemars(schema_with = "quotas_schema")]
    pub user_quotas: Vec<Quota>,
    /// As `spec.limits`, inherited field by field.
    pub limits: Limits,
    /// As `spec.branding`, inherited field by field. The pages that are no tenant's have it too.
    pub branding: Branding,
}

impl TenantDefaults {
    fn check(&self) -> Result<(), Invalid> {
        check_settings(&self.policy, &self.limits, &self.quotas, &self.user_quotas)?;
        self.permissions.check_catalogue().map_err(|why| Invalid(format!("permissions: {why}")))
    }
}

fn check_settings(policy: &Policy, limits: &Limits, quotas: &[Quota], user_quotas: &[Quota]) -> Result<(), Invalid> {
    policy.check()?;
    limits.check()?;
    check_quotas(quotas)?;
    check_quotas(user_quotas).map_err(|why| Invalid(why.0.replacen("quotas", "userQuotas", 1)))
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
        ("!has(self.spec.tenantDefaults) || self.metadata.name == 'platform'", ONLY_PLATFORM),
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
        self.domains
            .iter()
            .try_for_each(DomainName::check_ownable)
            .map_err(|why| Invalid(format!("domains: {why}")))?;
        if let Some(defaults) = &self.tenant_defaults {
            if name != PLATFORM_TENANT {
                return Err(Invalid(format!("tenantDefaults: {ONLY_PLATFORM}")));
            }
            defaults.check().map_err(|why| Invalid(format!("tenantDefaults.{why}")))?;
        }
        check_settings(&self.policy, &self.limits, &self.quotas, &self.user_quotas)
    }
}

const MFA_RULE: &str =
    "!(has(self.mfa) && has(self.mfa.enforced) && self.mfa.enforced && has(self.mfa.enabled) && !self.mfa.enabled)";
const ONLY_PLATFORM: &str = "only the tenant platform has tenantDefaults";
const TOO_LONG: &str = "a tenant's name has at most 247 characters, since its Secret is called <name>-admin";
const LIKE_AN_ID: &str = "a tenant's name must not be shaped like a UUID, since requests name a tenant by either";
