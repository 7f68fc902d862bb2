//! `APIKey`.

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::all_tenants::check_all_tenants;
use super::fields::{SecretName, check_import, check_metadata, metadata_schema, permissions_schema, quotas_schema};
use super::{Rotation, SecretKeyRef, SecretTemplate, Spec, Status};
use crate::model::{Cidr, Email, Invalid, Metadata, Name, Permissions, Quota, Time, check_quotas};

/// The key as it should be.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, CustomResource)]
#[kube(group = "tenantry.dev", version = "v1", kind = "APIKey", plural = "apikeys", shortname = "tkey", namespaced)]
#[kube(status = "Status", doc = "An API key, delivered in a Secret with API_KEY, TENANT_ID and AUTH_URL.")]
#[kube(printcolumn(name = "Secret", type_ = "string", json_path = ".status.secretName"))]
#[kube(printcolumn(name = "Scopes", type_ = "string", json_path = ".spec.scopes"))]
#[kube(printcolumn(name = "Rotated", type_ = "date", json_path = ".status.rotatedAt"))]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {"rule": "!(has(self.allTenants) && self.allTenants && has(self.owner))", "message": "a key for all tenants acts as nobody, so it has no owner"},
]))]
pub struct APIKeySpec {
    /// The name of the Tenant. It cannot be changed.
    pub tenant: Name,
    /// Makes the key's scopes hold in whichever tenant a request names, except `platform`. With `iam.tenants:read` and
    /// `iam.tenants:write` it also lists tenants, and creates, edits and deletes runtime ones.
    /// Only for the tenant `platform`, from its home namespace. It cannot be changed.
    #[serde(default)]
    pub all_tenants: bool,
    /// What the key may do, each as `resource` or `resource:action`. With none it only proves who is calling.
    #[serde(default)]
    #[schemars(schema_with = "permissions_schema")]
    pub scopes: Permissions,
    /// The Secret that gets the key. Renaming it keeps the key, and deletes the old Secret. Default: the resource's
    /// name.
    pub secret_name: Option<SecretName>,
    /// Labels, annotations and key names for the Secret.
    #[serde(default)]
    pub secret_template: SecretTemplate,
    /// When the key is replaced, and how long the old one lasts.
    #[serde(default)]
    pub rotation: Rotation,
    /// When the key stops working, such as `2030-01-31T12:00:00Z`.
    pub expires_at: Option<Time>,
    /// The networks from which the key works. Empty allows all.
    #[serde(default, rename = "allowedCIDRs")]
    #[schemars(length(max = 256))]
    pub allowed_cidrs: Vec<Cidr>,
    /// The email address of a managed account. The key then acts as that person, and never exceeds their permissions.
    pub owner: Option<Email>,
    /// Free-form labels, such as a device id, which `check` returns with the key.
    #[serde(default)]
    #[schemars(schema_with = "metadata_schema")]
    pub metadata: Metadata,
    /// Limits for this key.
    #[serde(default)]
    #[schemars(schema_with = "quotas_schema")]
    pub quotas: Vec<Quota>,
    /// An existing key of 16 to 512 ASCII characters, to use in place of a generated one until the next rotation.
    pub import_from: Option<SecretKeyRef>,
    /// Pauses reconciling and rotation. Expiry, revocation, deletion and a narrowed delegation still apply.
    #[serde(default)]
    pub suspend: bool,
}

impl APIKeySpec {
    pub fn secret_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.secret_name.as_ref().map_or(name, SecretName::as_str)
    }
}

impl Spec for APIKeySpec {
    type Resource = APIKey;

    const STATUS: &[&str] = &["id", "secretName", "keyPrefix", "rotatedAt", "nextRotationAt"];

    fn is_for_all_tenants(&self) -> bool {
        self.all_tenants
    }

    fn check(&self, name: &str) -> Result<(), Invalid> {
        check_all_tenants(self.all_tenants, &self.tenant)?;
        if self.all_tenants && self.owner.is_some() {
            return Err(Invalid("owner: a key for all tenants acts as nobody, so it has no owner".into()));
        }
        check_import(self.import_from.as_ref(), self.secret_name(name))?;
        self.secret_template.check(&["API_KEY", "TENANT_ID", "AUTH_URL"])?;
        check_metadata(&self.metadata)?;
        check_quotas(&self.quotas)
    }
}
