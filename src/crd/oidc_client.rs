//! `OIDCClient`.

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{SecretName, permissions_schema};
use super::{Rotation, SecretTemplate, Spec, Status};
use crate::model::{ClientSettings, GrantType, Invalid, Label, Name, Permission, RedirectUri, SigningAlgorithm};

/// The client as it should be.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, CustomResource)]
#[kube(
    group = "tenantry.dev",
    version = "v1",
    kind = "OIDCClient",
    plural = "oidcclients",
    shortname = "tclient",
    namespaced
)]
#[kube(
    status = "Status",
    doc = "An app that logs people in by OpenID Connect, with a Secret of CLIENT_ID, CLIENT_SECRET and ISSUER_URL."
)]
#[kube(printcolumn(name = "Client-ID", type_ = "string", json_path = ".status.id"))]
#[kube(printcolumn(name = "Secret", type_ = "string", json_path = ".status.secretName"))]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {"rule": "!(has(self.public) && self.public && has(self.grantTypes) && 'client_credentials' in self.grantTypes)", "message": "a public client has no secret, so it cannot use client_credentials"},
    {"rule": "(has(self.grantTypes) && !('authorization_code' in self.grantTypes)) || (has(self.redirectURIs) && size(self.redirectURIs) > 0)", "message": "the grant type authorization_code needs redirectURIs"},
]))]
pub struct OIDCClientSpec {
    /// The name of the Tenant. It cannot be changed.
    pub tenant: Name,
    /// What people see. Default: the resource's name.
    pub display_name: Option<Label>,
    /// Where the browser may be sent with a code. Each is compared exactly, its port included. The scheme is `http`,
    /// `https`, or one like `com.example.app:`.
    #[serde(default, rename = "redirectURIs")]
    #[schemars(length(max = 64))]
    pub redirect_uris: Vec<RedirectUri>,
    /// Where the browser may be sent after a logout. Each is compared exactly.
    #[serde(default, rename = "postLogoutRedirectURIs")]
    #[schemars(length(max = 64))]
    pub post_logout_redirect_uris: Vec<RedirectUri>,
    /// For an app that can keep no secret, such as one in a browser or a terminal. It gets no `CLIENT_SECRET`, and must
    /// use PKCE.
    #[serde(default)]
    pub public: bool,
    /// How the client may get tokens.
    #[serde(default = "usual_grant_types")]
    #[schemars(length(min = 1, max = 5))]
    pub grant_types: Vec<Grant>,
    /// What the client may ask for: `openid`, `profile`, `email`, `groups`, and any permissions that its tokens should
    /// carry. A delegation caps those permissions.
    #[serde(default = "usual_scopes")]
    #[schemars(schema_with = "permissions_schema")]
    pub scopes: Vec<String>,
    /// Only people with this permission may use the app. Left out, every member may.
    pub required_permission: Option<Permission>,
    /// How its ID tokens are signed.
    #[serde(default = "rs256")]
    pub signing_algorithm: SigningAlgorithm,
    /// The Secret that gets the client's id and secret. Default: the resource's name.
    pub secret_name: Option<SecretName>,
    /// Labels, annotations and key names for the Secret.
    #[serde(default)]
    pub secret_template: SecretTemplate,
    /// When the secret is replaced, and how long the old one lasts.
    #[serde(default)]
    pub rotation: Rotation,
    /// Pauses reconciling and rotation. Revocation, deletion and a narrowed delegation still apply.
    #[serde(default)]
    pub suspend: bool,
}

word_enum! {
    /// `GrantType`, where the device code also has a short name.
    Grant {
        AuthorizationCode = "authorization_code",
        RefreshToken = "refresh_token",
        ClientCredentials = "client_credentials",
        DeviceCode = "device_code",
        DeviceCodeUrn = "urn:ietf:params:oauth:grant-type:device_code",
    }
}

fn usual_grant_types() -> Vec<Grant> {
    vec![Grant::AuthorizationCode, Grant::RefreshToken]
}

fn usual_scopes() -> Vec<String> {
    ["openid", "profile", "email", "groups"].map(String::from).into()
}

fn rs256() -> SigningAlgorithm {
    SigningAlgorithm::Rs256
}

impl OIDCClientSpec {
    pub fn secret_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.secret_name.as_ref().map_or(name, SecretName::as_str)
    }

    /// `name` is the resource's.
    pub fn settings(&self, name: &str) -> Result<ClientSettings, Invalid> {
        Ok(ClientSettings {
            display_name: self.display_name.as_ref().map_or(name, Label::as_str).to_owned(),
            redirect_uris: self.redirect_uris.clone(),
            post_logout_redirect_uris: self.post_logout_redirect_uris.clone(),
            public: self.public,
            grant_types: self
                .grant_types
                .iter()
                .map(|grant| grant.as_str().parse().unwrap_or(GrantType::DeviceCode))
                .collect(),
            scopes: self.scopes.join(" ").parse().map_err(|why| Invalid(format!("scopes: {why}")))?,
            required_permission: self.required_permission.clone(),
            algorithm: self.signing_algorithm,
        })
    }
}

impl Spec for OIDCClientSpec {
    type Resource = OIDCClient;

    const STATUS: &[&str] = &["id", "secretName", "keyPrefix", "rotatedAt", "nextRotationAt"];

    fn check(&self, name: &str) -> Result<(), Invalid> {
        if self.public && self.grant_types.contains(&Grant::ClientCredentials) {
            return Err(Invalid(
                "grantTypes: a public client has no secret, so it cannot use client_credentials".into(),
            ));
        }
        if self.public && self.rotation.interval.is_some() {
            return Err(Invalid("rotation: a public client has no secret to rotate".into()));
        }
        if self.grant_types.contains(&Grant::AuthorizationCode) && self.redirect_uris.is_empty() {
            return Err(Invalid("redirectURIs: the grant type authorization_code needs at least one".into()));
        }
        self.secret_template.check(&["CLIENT_ID", "CLIENT_SECRET", "ISSUER_URL"])?;
        self.settings(name).map(drop)
    }
}
