//! `OIDCClient`.

use std::collections::BTreeMap;

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::all_tenants::check_all_tenants;
use super::fields::{SecretKeyRef, SecretName, check_import, permissions_schema};
use super::{Rotation, SecretTemplate, Spec, SpecError, Status};
use crate::model::provider::WebUrl;
use crate::model::{
    AccessTokenType, Audience, ClientId, ClientSettings, GrantType, Invalid, KeySet, Label, Name, Permission,
    RedirectUri, SigningAlgorithm, check_claim_name,
};
use crate::upstream::ClientKeys;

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
#[kube(printcolumn(name = "Client-ID", type_ = "string", json_path = ".status.clientID"))]
#[kube(printcolumn(name = "Secret", type_ = "string", json_path = ".status.secretName"))]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {"rule": "!(has(self.public) && self.public && has(self.grantTypes) && 'client_credentials' in self.grantTypes)", "message": "a public client has no secret, so it cannot use client_credentials"},
    {"rule": "(has(self.grantTypes) && !('authorization_code' in self.grantTypes)) || (has(self.redirectURIs) && size(self.redirectURIs) > 0)", "message": "the grant type authorization_code needs redirectURIs"},
    {"rule": "[has(self.public) && self.public, has(self.jwks), has(self.jwksURL), has(self.importFrom)].filter(given, given).size() <= 1", "message": ONE_CREDENTIAL},
]))]
pub struct OIDCClientSpec {
    /// The name of the Tenant. It cannot be changed.
    pub tenant: Name,
    /// Makes the client sign in the users of every tenant, at the shared issuer, which is the public URL.
    /// Only for the tenant `platform`, from its home namespace. It cannot be changed.
    #[serde(default)]
    pub all_tenants: bool,
    /// The client id, for an app that has it in Git or built in. It is unique in the tenant. In a delegated namespace it
    /// must start with the namespace and a slash. Default: a new UUID.
    #[serde(rename = "clientID")]
    pub client_id: Option<ClientId>,
    /// What people see. Default: the resource's name.
    pub display_name: Option<Label>,
    /// Where the browser may be sent with a code. Each is compared exactly, except that a public client may use any
    /// port on `http://127.0.0.1`, `http://[::1]` and `http://localhost`. The scheme may be the app's own.
    #[serde(default, rename = "redirectURIs")]
    #[schemars(length(max = 64))]
    pub redirect_uris: Vec<RedirectUri>,
    /// Where the browser may be sent after a logout. Each is compared as a redirect URI is.
    #[serde(default, rename = "postLogoutRedirectURIs")]
    #[schemars(length(max = 64))]
    pub post_logout_redirect_uris: Vec<RedirectUri>,
    /// Where Tenantry posts a logout token when a person's login ends. A private address must be within
    /// `--sso-allowed-networks`.
    #[serde(rename = "backchannelLogoutURI")]
    pub backchannel_logout_uri: Option<WebUrl>,
    /// For an app that can keep no secret, such as one in a browser or a terminal. It gets no `CLIENT_SECRET`, and must
    /// use PKCE.
    #[serde(default)]
    pub public: bool,
    /// The client's public keys. It then authenticates with `private_key_jwt`, and gets no `CLIENT_SECRET`.
    pub jwks: Option<KeySet>,
    /// Where the client publishes those keys, in place of `jwks`. A private address must be within
    /// `--sso-allowed-networks`.
    #[serde(rename = "jwksURL")]
    pub jwks_url: Option<WebUrl>,
    /// An existing secret of 16 to 512 ASCII characters, to use in place of a generated one until the next rotation.
    pub import_from: Option<SecretKeyRef>,
    /// How the client may get tokens.
    #[serde(default = "usual_grant_types")]
    #[schemars(length(min = 1, max = 5))]
    pub grant_types: Vec<Grant>,
    /// What the client may ask for: `openid`, `profile`, `email`, `groups`, `address`, `phone`, `offline_access`, and any
    /// permissions that its tokens should carry. A delegation caps those permissions.
    #[serde(default = "usual_scopes")]
    #[schemars(schema_with = "permissions_schema")]
    pub scopes: Vec<String>,
    /// Those of `scopes` that every grant gets, whether the client asks for them or not.
    #[serde(default)]
    #[schemars(schema_with = "permissions_schema")]
    pub default_scopes: Vec<String>,
    /// Further claims for the scope `profile`, each with the key in the user's `metadata` that holds its value, such as
    /// `department: dept`. Only the home namespace may set it.
    #[serde(default)]
    #[schemars(extend("maxProperties" = 32))]
    pub claims: BTreeMap<String, String>,
    /// The APIs that the client may name as `resource`, which becomes the access token's `aud`. Only the home namespace
    /// may set it.
    #[serde(default)]
    #[schemars(length(max = 64))]
    pub audiences: Vec<Audience>,
    /// The access token's `aud` when the client names no `resource`. Only the home namespace may set it. Default: the
    /// client id.
    pub default_audience: Option<Audience>,
    /// Only a login with a second factor may use the app. A person who has none is asked to set one up.
    #[serde(default, rename = "requireMFA")]
    pub require_mfa: bool,
    /// Only people with this permission may use the app. Left out, every member may.
    pub required_permission: Option<Permission>,
    /// How its ID tokens are signed.
    #[serde(default = "rs256")]
    pub signing_algorithm: SigningAlgorithm,
    /// How its access tokens are signed. Default: the tenant's `policy.tokens.algorithm`, or RS256 with `allTenants`.
    pub access_token_algorithm: Option<SigningAlgorithm>,
    /// The `typ` in the header of its access tokens. Default: the tenant's `policy.tokens.type`.
    pub access_token_type: Option<AccessTokenType>,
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

const ONE_CREDENTIAL: &str = "give at most one of public, jwks, jwksURL and importFrom";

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

    /// With these fields a delegate could get tokens for another team's app or API, or read every user's metadata.
    pub fn check_delegated(&self, namespace: &str) -> Result<(), SpecError> {
        // Not a dot, which would let the namespace `api` be the audience `api.example.com`.
        if self.client_id.as_ref().is_some_and(|id| !id.as_str().starts_with(&format!("{namespace}/"))) {
            return Err(SpecError::new(
                "spec.clientID",
                format!("in a delegated namespace it must start with \"{namespace}/\""),
            ));
        }
        let fields = [
            ("spec.audiences", !self.audiences.is_empty()),
            ("spec.defaultAudience", self.default_audience.is_some()),
            ("spec.claims", !self.claims.is_empty()),
        ];
        let set = fields.into_iter().find(|(_, is_set)| *is_set);
        set.map_or(Ok(()), |(field, _)| Err(SpecError::new(field, "only the tenant's home namespace may set it")))
    }

    /// `name` is the resource's.
    pub fn settings(&self, name: &str) -> Result<ClientSettings, Invalid> {
        Ok(ClientSettings {
            display_name: self.display_name.as_ref().map_or(name, Label::as_str).to_owned(),
            redirect_uris: self.redirect_uris.clone(),
            post_logout_redirect_uris: self.post_logout_redirect_uris.clone(),
            public: self.public,
            client_id: self.client_id.clone(),
            backchannel_logout_uri: self.backchannel_logout_uri.clone(),
            jwks: self.jwks.clone(),
            jwks_url: self.jwks_url.clone(),
            claims: self.claims.clone(),
            audiences: self.audiences.clone(),
            default_audience: self.default_audience.clone(),
            require_mfa: self.require_mfa,
            access_token_algorithm: self.access_token_algorithm.or(self.all_tenants.then(rs256)),
            access_token_type: self.access_token_type,
            grant_types: self
                .grant_types
                .iter()
                .map(|grant| grant.as_str().parse().unwrap_or(GrantType::DeviceCode))
                .collect(),
            scopes: self.scopes.join(" ").parse().map_err(|why| Invalid(format!("scopes: {why}")))?,
            default_scopes: self
                .default_scopes
                .join(" ")
                .parse()
                .map_err(|why| Invalid(format!("defaultScopes: {why}")))?,
            required_permission: self.required_permission.clone(),
            algorithm: self.signing_algorithm,
        })
    }
}

impl Spec for OIDCClientSpec {
    type Resource = OIDCClient;

    const STATUS: &[&str] = &["id", "clientID", "secretName", "keyPrefix", "rotatedAt", "nextRotationAt"];

    fn is_for_all_tenants(&self) -> bool {
        self.all_tenants
    }

    fn check(&self, name: &str) -> Result<(), Invalid> {
        check_all_tenants(self.all_tenants, &self.tenant)?;
        if self.all_tenants && self.claims.keys().any(|claim| claim.eq_ignore_ascii_case("tenant")) {
            return Err(Invalid("claims: the shared issuer sets the claim tenant itself: choose another name".into()));
        }
        if self.public && self.grant_types.contains(&Grant::ClientCredentials) {
            return Err(Invalid(
                "grantTypes: a public client has no secret, so it cannot use client_credentials".into(),
            ));
        }
        let credentials = [self.public, self.jwks.is_some(), self.jwks_url.is_some(), self.import_from.is_some()];
        if credentials.iter().filter(|given| **given).count() > 1 {
            return Err(Invalid(ONE_CREDENTIAL.into()));
        }
        let settings = self.settings(name)?;
        if !settings.has_secret() && self.rotation.interval.is_some() {
            return Err(Invalid(
                "rotation: a public client, or one with keys of its own, has no secret to rotate".into(),
            ));
        }
        let (defaults, allowed) = (&settings.default_scopes, &settings.scopes);
        if defaults.within(allowed).identity != defaults.identity
            || !allowed.permissions.lacks(&defaults.permissions).is_empty()
        {
            return Err(Invalid("defaultScopes: each must be among scopes".into()));
        }
        if self.client_id.as_ref().is_some_and(|id| id.as_str().starts_with("revoked:")) {
            return Err(Invalid(
                "clientID: \"revoked:\" marks a revoked client in its Secret: choose another id".into(),
            ));
        }
        self.jwks.iter().try_for_each(ClientKeys::check).map_err(|why| Invalid(format!("jwks: {why}")))?;
        self.claims
            .keys()
            .try_for_each(|claim| check_claim_name(claim))
            .map_err(|why| Invalid(format!("claims: {why}")))?;
        check_import(self.import_from.as_ref(), self.secret_name(name))?;
        if self.grant_types.contains(&Grant::AuthorizationCode) && self.redirect_uris.is_empty() {
            return Err(Invalid("redirectURIs: the grant type authorization_code needs at least one".into()));
        }
        self.secret_template.check(&["CLIENT_ID", "CLIENT_SECRET", "ISSUER_URL"])
    }
}
