//! A provider's settings: the body of the API's `PUT`, what is stored, and most of an `SSOConfig`'s spec.
//!
//! A field with `schemars(skip)` is one that the resource takes from a Secret instead.

mod rules;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::fields::{Domain, WebUrl};
use crate::model::{Email, Label, Name, SecretString};

word_enum! {
    Protocol {
        Oidc = "oidc",
        Saml = "saml",
        Google = "google",
        GitHub = "github",
    }
}

word_enum! {
    Accounts {
        Managed = "Managed",
        Personal = "Personal",
    }
}

/// The fields are those of an SSOConfig's spec, with values in place of references to Secrets.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = SsoSettings)]
pub struct ProviderSettings {
    pub display_name: Option<Label>,
    #[serde(default = "ProviderSettings::yes")]
    pub enabled: bool,
    #[serde(default)]
    pub required: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub allow_guests: bool,
    #[serde(default, rename = "trustMFA")]
    pub trust_mfa: bool,
    #[serde(default = "ProviderSettings::managed")]
    pub accounts: Accounts,
    #[serde(default)]
    pub domains: Vec<Domain>,
    pub provisioning: Option<Provisioning>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scim: Option<Scim>,
    pub oidc: Option<Oidc>,
    pub saml: Option<SamlSettings>,
    pub google: Option<Google>,
    pub github: Option<GitHub>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Provisioning {
    /// Whether a person's first login creates a managed account, with the role `member` and no password. It needs a
    /// verified email address, within `domains` if given.
    #[serde(default = "ProviderSettings::yes")]
    pub create_accounts: bool,
    /// Whether a first login may take the tenant's account that has the same verified email address, unless a delegated
    /// namespace declares that account. It needs `domains`.
    #[serde(default)]
    pub link_by_email: bool,
    /// Counts every email address as verified, for a provider that does not say. It is for `oidc`, and
    /// needs `domains`.
    #[serde(default)]
    pub trust_email: bool,
    /// Only people in one of these groups at the provider can log in. Empty admits all.
    #[serde(default)]
    #[schemars(length(max = 256), inner(length(min = 1, max = 1024)))]
    pub allowed_groups: Vec<String>,
    /// What the provider's groups give. Each mapping has a `group`, a `role` or both, and is applied again at each
    /// login.
    #[serde(default)]
    #[schemars(length(max = 256))]
    pub mappings: Vec<Mapping>,
}

impl Default for Provisioning {
    /// What leaving `provisioning` out means.
    fn default() -> Self {
        Self {
            create_accounts: false,
            link_by_email: false,
            trust_email: false,
            allowed_groups: Vec::new(),
            mappings: Vec::new(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = ScimSettings)]
pub struct Scim {
    /// Whether the provider may create, change and deactivate accounts through SCIM 2.0. The mappings then follow its
    /// SCIM groups, and not the claims of a login.
    pub enabled: bool,
    /// The claim or SAML attribute that equals a SCIM user's `externalId`, such as `oid` for Entra ID. Default: a login
    /// finds its SCIM user by the verified email address.
    pub link_claim: Option<Label>,
}

/// Gives a group, a role or both to those in one of the provider's groups.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {"rule": "has(self.group) || has(self.role)", "message": "give a group, a role or both"},
]))]
pub struct Mapping {
    /// The group exactly as the provider names it, or `*` for everyone who logs in through it.
    #[schemars(length(min = 1, max = 1024))]
    pub upstream_group: String,
    /// The name of a group of the tenant.
    pub group: Option<Name>,
    /// A built-in role, or the name of one of the tenant's.
    pub role: Option<Name>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Oidc {
    /// The issuer, exactly as the provider's tokens have it, with or without a slash at the end.
    pub issuer: Option<WebUrl>,
    /// Where the discovery document is. With no `issuer`, the document's issuer must be on this URL's host. Default:
    /// `/.well-known/openid-configuration` under `issuer`.
    #[serde(rename = "discoveryURL")]
    pub discovery_url: Option<WebUrl>,
    /// The id of the client that is registered at the provider.
    #[serde(rename = "clientID")]
    #[schemars(length(min = 1, max = 1024))]
    pub client_id: String,
    #[serde(default, skip_serializing)]
    #[schemars(skip)]
    #[schema(write_only)]
    pub client_secret: Option<SecretString>,
    /// The scopes to ask for; `openid` is always among them. Default: `email` and `profile`.
    #[schemars(length(max = 64), inner(length(min = 1, max = 256)))]
    pub scopes: Option<Vec<String>>,
    /// The claims to read, each by its name or by a path with dots, such as `realm_access.roles`. The userinfo endpoint is
    /// asked for what the ID token lacks.
    #[serde(default)]
    pub claims: Claims,
    /// The values of the claim `tid` that may log in. It is needed where the issuer holds `{tenantid}` (Entra ID).
    #[serde(default, rename = "allowedTenantIDs")]
    #[schemars(length(max = 256), inner(length(min = 1, max = 128)))]
    pub allowed_tenant_ids: Vec<String>,
    #[schemars(skip)]
    pub ca: Option<String>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = OidcClaims)]
pub struct Claims {
    /// The email address. Default: `email`.
    pub email: Option<Label>,
    /// Whether the email address is verified. Default: `email_verified`, else Entra ID's `xms_edov`. Those speak
    /// only for the claim `email`.
    pub email_verified: Option<Label>,
    /// The display name. Default: `name`.
    pub name: Option<Label>,
    /// The username of an account that the provider makes. Default: `preferred_username`.
    pub username: Option<Label>,
    /// The first name. Default: `given_name`.
    pub given_name: Option<Label>,
    /// The last name. Default: `family_name`.
    pub family_name: Option<Label>,
    /// The groups. Default: `groups`.
    pub groups: Option<Label>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Google {
    /// The id of the OAuth client.
    #[serde(rename = "clientID")]
    #[schemars(length(min = 1, max = 1024))]
    pub client_id: String,
    #[serde(default, skip_serializing)]
    #[schemars(skip)]
    #[schema(write_only)]
    pub client_secret: Option<SecretString>,
    /// Where Google's discovery document is, if it is reached through a gateway. The issuer stays Google's.
    #[serde(rename = "discoveryURL")]
    pub discovery_url: Option<WebUrl>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct GitHub {
    /// The client id of the OAuth app.
    #[serde(rename = "clientID")]
    #[schemars(length(min = 1, max = 1024))]
    pub client_id: String,
    #[serde(default, skip_serializing)]
    #[schemars(skip)]
    #[schema(write_only)]
    pub client_secret: Option<SecretString>,
    /// The URL of a GitHub Enterprise installation. Default: `https://github.com`.
    #[serde(rename = "baseURL")]
    pub base_url: Option<WebUrl>,
    #[schemars(skip)]
    pub ca: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct SamlSettings {
    /// Where the provider's metadata is. It is fetched again every few minutes. The metadata's own signature is not
    /// checked, so use `https`.
    #[serde(rename = "metadataURL")]
    pub metadata_url: Option<WebUrl>,
    /// The provider's metadata, as XML.
    #[schemars(length(min = 1, max = 1_000_000))]
    pub metadata: Option<String>,
    /// Tenantry's own entity id, which assertions must have as their audience. Default: the URL of its metadata.
    #[serde(rename = "entityID")]
    #[schemars(length(min = 1, max = 1024))]
    pub entity_id: Option<String>,
    /// The provider's entity id. It is needed where the metadata lists several providers.
    #[serde(rename = "providerEntityID")]
    #[schemars(length(min = 1, max = 1024))]
    pub provider_entity_id: Option<String>,
    /// The attributes to read, each by its `Name` or `FriendlyName`.
    #[serde(default)]
    pub attributes: Attributes,
    /// Offers a key for encryption in Tenantry's metadata, and refuses assertions that are not encrypted.
    #[serde(default)]
    pub require_encryption: bool,
    #[schemars(skip)]
    pub ca: Option<String>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = SamlAttributes)]
pub struct Attributes {
    /// What identifies the person for good. Default: the `NameID`, which must then not be transient.
    pub subject: Option<Label>,
    /// The email address. Default: `email`, `mail` or one of their usual URIs, else a `NameID` that is an email address.
    pub email: Option<Label>,
    /// The display name. Default: `displayName`, `name` or one of their usual URIs.
    pub name: Option<Label>,
    /// The username of an account that the provider makes. Default: `username`, `uid` or its usual URI.
    pub username: Option<Label>,
    /// The first name. Default: `givenName`, `firstName` or one of their usual URIs.
    pub given_name: Option<Label>,
    /// The last name. Default: `sn`, `surname`, `lastName` or one of their usual URIs.
    pub family_name: Option<Label>,
    /// The groups. Default: `groups`, `memberOf` or one of their usual URIs.
    pub groups: Option<Label>,
}

impl ProviderSettings {
    pub const ONE_PROTOCOL: &str = "give exactly one of oidc, saml, google and github";

    pub fn yes() -> bool {
        true
    }

    pub fn managed() -> Accounts {
        Accounts::Managed
    }

    pub fn protocol(&self) -> Protocol {
        match self {
            Self { saml: Some(_), .. } => Protocol::Saml,
            Self { google: Some(_), .. } => Protocol::Google,
            Self { github: Some(_), .. } => Protocol::GitHub,
            _ => Protocol::Oidc,
        }
    }

    pub fn is_personal(&self) -> bool {
        self.accounts == Accounts::Personal
    }

    pub fn mappings(&self) -> &[Mapping] {
        self.provisioning.as_ref().map_or(&[], |provisioning| &provisioning.mappings)
    }

    pub fn allowed_groups(&self) -> &[String] {
        self.provisioning.as_ref().map_or(&[], |provisioning| &provisioning.allowed_groups)
    }

    /// Whether a login must find out the person's groups.
    pub fn needs_groups(&self) -> bool {
        let maps_claims = !self.has_scim() && self.mappings().iter().any(|mapping| mapping.upstream_group != "*");
        maps_claims || !self.allowed_groups().is_empty()
    }

    pub fn has_scim(&self) -> bool {
        self.scim.as_ref().is_some_and(|scim| scim.enabled)
    }

    pub fn link_claim(&self) -> Option<&Label> {
        self.scim.as_ref()?.link_claim.as_ref()
    }

    pub fn links_by_email(&self) -> bool {
        self.provisioning.as_ref().is_some_and(|provisioning| provisioning.link_by_email)
    }

    /// Whether a login with this email address is within `domains`.
    pub fn admits(&self, email: &Email) -> bool {
        self.domains.is_empty() || self.lists_domain_of(email)
    }

    /// The mappings for someone in `groups`.
    pub fn mappings_for(&self, groups: &std::collections::BTreeSet<String>) -> Vec<&Mapping> {
        let applies = |mapping: &&Mapping| mapping.upstream_group == "*" || groups.contains(&mapping.upstream_group);
        self.mappings().iter().filter(applies).collect()
    }

    pub fn lists_domain_of(&self, email: &Email) -> bool {
        Domain::any_has(&self.domains, email)
    }

    /// Given only through the API, and never stored with the rest.
    pub fn client_secret(&self) -> Option<&SecretString> {
        let oidc = self.oidc.as_ref().map(|oidc| &oidc.client_secret);
        let google = self.google.as_ref().map(|google| &google.client_secret);
        oidc.or(google).or(self.github.as_ref().map(|github| &github.client_secret))?.as_ref()
    }

    /// Further certificate authorities, in PEM.
    pub fn ca(&self) -> Option<&str> {
        let (oidc, saml) = (self.oidc.as_ref().map(|oidc| &oidc.ca), self.saml.as_ref().map(|saml| &saml.ca));
        oidc.or(saml).or(self.github.as_ref().map(|github| &github.ca))?.as_deref()
    }
}
