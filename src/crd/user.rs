//! `TenantUser`.

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{SecretName, check_metadata, metadata_schema, quotas_schema};
use super::{SecretKeyRef, Spec, SpecError, Status};
use crate::model::{AccountId, Email, Invalid, Label, Metadata, Name, Quota, Username, check_quotas};

/// The account as it should be.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, CustomResource)]
#[kube(group = "tenantry.dev", version = "v1", kind = "TenantUser", shortname = "tuser", namespaced, status = "Status")]
#[kube(doc = "A managed account in one tenant, with the role member.")]
#[kube(printcolumn(name = "Email", type_ = "string", json_path = ".spec.email"))]
#[kube(printcolumn(name = "State", type_ = "string", json_path = ".spec.state"))]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [{
    "rule": "!(has(self.sendWelcomeEmail) && self.sendWelcomeEmail && has(self.password) && ((has(self.password.none) && self.password.none) || (has(self.password.mode) && self.password.mode == 'Enforced')))",
    "message": "the welcome mail lets the person choose a password, so sendWelcomeEmail does not go with password.none or mode Enforced",
}]))]
pub struct TenantUserSpec {
    /// The name of the Tenant. It cannot be changed.
    pub tenant: Name,
    /// The email address that the person logs in with, compared without case. Changing it keeps the account.
    pub email: Email,
    /// What apps get as `preferred_username`. It is unique in the tenant and kept in lower case, and the person cannot
    /// change it. In a delegated namespace it must start with the namespace and a dot.
    pub username: Option<Username>,
    /// The first name, which apps get as `given_name`.
    pub given_name: Option<Label>,
    /// The last name, which apps get as `family_name`.
    pub family_name: Option<Label>,
    /// The name that others see, until the person chooses one. Default: the given and family name, else the email
    /// address up to its `@`.
    pub display_name: Option<Label>,
    /// `Archived` stops the account's logins, sessions and keys at once, and keeps its data.
    #[serde(default)]
    pub state: UserState,
    /// Where the password comes from. Left out, a temporary one is put in the Secret, to be changed at first login.
    pub password: Option<PasswordSource>,
    /// The Secret for `EMAIL`, a temporary `PASSWORD` and a default `API_KEY`. Default: the resource's name, and no
    /// Secret when there is neither such a password nor such a key.
    pub secret_name: Option<SecretName>,
    /// Sends the person one email with a link to choose a password, if they have never logged in. The link lasts 24
    /// hours.
    #[serde(default)]
    pub send_welcome_email: bool,
    /// Free-form labels, which the API shows with the account. An OIDCClient can ask for them as claims.
    #[serde(default)]
    #[schemars(schema_with = "metadata_schema")]
    pub metadata: Metadata,
    /// Limits for this account.
    #[serde(default)]
    #[schemars(schema_with = "quotas_schema")]
    pub quotas: Vec<Quota>,
    /// The account's id, `sub` in tokens. It cannot be changed later. From the home namespace it also takes over the
    /// account that has this id and email address, if no other resource declares it. Default: a new UUID.
    pub id: Option<AccountId>,
    /// Pauses reconciling, changes to `state` included. Expiry, revocation, deletion and a narrowed delegation still
    /// apply.
    #[serde(default)]
    pub suspend: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub enum UserState {
    #[default]
    Active,
    Archived,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [{
    "rule": "(has(self.secretRef) ? 1 : 0) + (has(self.hashSecretRef) ? 1 : 0) + (has(self.none) && self.none ? 1 : 0) == 1",
    "message": "give exactly one of secretRef, hashSecretRef and none: true",
}]))]
pub struct PasswordSource {
    /// The password itself. It must meet the tenant's password policy.
    pub secret_ref: Option<SecretKeyRef>,
    /// A hash of the password: Argon2, bcrypt, PBKDF2 or scrypt. It is replaced by a new hash at login.
    pub hash_secret_ref: Option<SecretKeyRef>,
    /// `Initial` follows the Secret until the person chooses a password. `Enforced` always follows it.
    pub mode: PasswordMode,
    /// The account has no password, and none can be set. It logs in only by single sign-on.
    pub none: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub enum PasswordMode {
    #[default]
    Initial,
    Enforced,
}

impl TenantUserSpec {
    /// Apps trust a username, so a delegate gets only those that are plainly its own.
    pub fn check_delegated(&self, namespace: &str) -> Result<(), SpecError> {
        let is_own = |name: &str| name.starts_with(&format!("{namespace}.")) && !name.contains('@');
        if self.username.as_ref().is_none_or(|name| is_own(name.as_str())) {
            return Ok(());
        }
        Err(SpecError::new(
            "spec.username",
            format!("in a delegated namespace it must start with \"{namespace}.\", and have no @"),
        ))
    }
}

impl Spec for TenantUserSpec {
    type Resource = TenantUser;

    const STATUS: &[&str] = &["id", "secretName", "keyPrefix", "rotatedAt"];

    fn check(&self, _: &str) -> Result<(), Invalid> {
        check_metadata(&self.metadata)?;
        check_quotas(&self.quotas)
    }
}
