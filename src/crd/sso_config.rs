//! `SSOConfig`.

use kube::CustomResource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{SecretKeyRef, Spec, Status};
use crate::model::provider::{
    Accounts, Domain, GitHub, Google, Oidc, ProviderSettings, Provisioning, SamlSettings, Scim,
};
use crate::model::{Invalid, Label, Name};

/// The provider as it should be.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema, CustomResource)]
#[kube(
    group = "tenantry.dev",
    version = "v1",
    kind = "SSOConfig",
    plural = "ssoconfigs",
    shortname = "tsso",
    namespaced
)]
#[kube(status = "Status", doc = "An identity provider that people log in through: OIDC, SAML, Google or GitHub.")]
#[kube(printcolumn(name = "Issuer", type_ = "string", json_path = ".status.provider.issuer"))]
#[kube(printcolumn(name = "Required", type_ = "boolean", json_path = ".spec.required"))]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {
        "rule": "[has(self.oidc), has(self.saml), has(self.google), has(self.github)].exists_one(given, given)",
        "message": ProviderSettings::ONE_PROTOCOL,
    },
    {
        "rule": "!has(self.accounts) || self.accounts != 'Personal' || (self.tenant == 'platform' && (has(self.google) || has(self.github)))",
        "message": "accounts: Personal is only for google and github in the tenant platform",
    },
    {
        "rule": "!has(self.provisioning) || (has(self.domains) && size(self.domains) > 0) || \
                 !((has(self.provisioning.linkByEmail) && self.provisioning.linkByEmail) || \
                 (has(self.provisioning.trustEmail) && self.provisioning.trustEmail))",
        "message": "provisioning.linkByEmail and provisioning.trustEmail need domains",
    },
    {
        "rule": "!has(self.allowGuests) || !self.allowGuests || (has(self.domains) && size(self.domains) > 0)",
        "message": "allowGuests needs domains",
    },
]))]
pub struct SSOConfigSpec {
    /// The name of the Tenant. It cannot be changed.
    pub tenant: Name,
    /// The name on the login page. Default: Google, GitHub, or the resource's name.
    pub display_name: Option<Label>,
    /// Whether people can log in through the provider. Turning it off ends their sessions.
    #[serde(default = "ProviderSettings::yes")]
    pub enabled: bool,
    /// Turns off every other way to log in to the tenant, except for its owners. Other sessions stop working at once,
    /// and API keys keep working.
    #[serde(default)]
    pub required: bool,
    /// With `required`, lets members whose email address is outside `domains` keep their own login.
    #[serde(default)]
    pub allow_guests: bool,
    /// Counts a second factor at the provider as one here, if the ID token's `amr` or the SAML authentication context
    /// says that there was one. It is for `oidc` and `saml`.
    #[serde(default, rename = "trustMFA")]
    pub trust_mfa: bool,
    /// `Managed` opens the tenant's own accounts. `Personal`, in the tenant `platform`, offers Google or GitHub
    /// login to everyone.
    #[serde(default = "ProviderSettings::managed")]
    pub accounts: Accounts,
    /// The email domains that the provider serves, without their subdomains. The login page finds the provider by them,
    /// and every login must be within them.
    #[serde(default)]
    #[schemars(length(max = 256))]
    pub domains: Vec<Domain>,
    /// How logins get accounts, groups and roles. Left out, only those who have linked the provider can log in.
    pub provisioning: Option<Provisioning>,
    /// SCIM 2.0. The Secret `<name>-scim` gets `SCIM_URL` and `SCIM_TOKEN`, and the annotation `tenantry.dev/rotate`
    /// replaces the token.
    pub scim: Option<Scim>,
    /// An OpenID Connect provider. Give exactly one of `oidc`, `saml`, `google` and `github`.
    pub oidc: Option<OidcSpec>,
    /// A SAML 2.0 identity provider. Give exactly one of `metadataURL`, `metadata` and `metadataSecretRef`.
    pub saml: Option<SamlSpec>,
    /// Google.
    pub google: Option<GoogleSpec>,
    /// GitHub, or GitHub Enterprise.
    pub github: Option<GitHubSpec>,
    /// Pauses reconciling. Deletion still applies.
    #[serde(default)]
    pub suspend: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {"rule": "has(self.issuer) || has(self.discoveryURL)", "message": "give issuer or discoveryURL"},
]))]
pub struct OidcSpec {
    #[serde(flatten)]
    pub settings: Oidc,
    /// The client's secret.
    pub client_secret_ref: SecretKeyRef,
    /// Certificate authorities in PEM, to trust beside the system's.
    pub ca_secret_ref: Option<SecretKeyRef>,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct GoogleSpec {
    #[serde(flatten)]
    pub settings: Google,
    /// The client's secret.
    pub client_secret_ref: SecretKeyRef,
}

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct GitHubSpec {
    #[serde(flatten)]
    pub settings: GitHub,
    /// The app's client secret.
    pub client_secret_ref: SecretKeyRef,
    /// Certificate authorities in PEM, to trust beside the system's.
    pub ca_secret_ref: Option<SecretKeyRef>,
}

const ONE_METADATA: &str = "give exactly one of metadataURL, metadata and metadataSecretRef";
const WHOLE_KEY_PAIR: &str = "give both privateKeySecretRef and certificateSecretRef, or neither";

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(extend("x-kubernetes-validations" = [
    {
        "rule": "[has(self.metadataURL), has(self.metadata), has(self.metadataSecretRef)].exists_one(given, given)",
        "message": ONE_METADATA,
    },
    {"rule": "has(self.privateKeySecretRef) == has(self.certificateSecretRef)", "message": WHOLE_KEY_PAIR},
]))]
pub struct SamlSpec {
    #[serde(flatten)]
    pub settings: SamlSettings,
    /// The provider's metadata, as XML.
    pub metadata_secret_ref: Option<SecretKeyRef>,
    /// Certificate authorities in PEM, to trust for `metadataURL` beside the system's.
    pub ca_secret_ref: Option<SecretKeyRef>,
    /// Tenantry's own RSA key in PEM, which signs requests and opens assertions. A generated key lasts 20 years, and is
    /// lost with the resource or the database. Default: a generated key.
    pub private_key_secret_ref: Option<SecretKeyRef>,
    /// The certificate of that key, in PEM.
    pub certificate_secret_ref: Option<SecretKeyRef>,
}

impl SSOConfigSpec {
    /// The settings, less what is in Secrets.
    pub fn config(&self) -> ProviderSettings {
        ProviderSettings {
            display_name: self.display_name.clone(),
            enabled: self.enabled,
            required: self.required,
            allow_guests: self.allow_guests,
            scim: self.scim.clone(),
            trust_mfa: self.trust_mfa,
            accounts: self.accounts,
            domains: self.domains.clone(),
            provisioning: self.provisioning.clone(),
            oidc: self.oidc.as_ref().map(|oidc| oidc.settings.clone()),
            saml: self.saml.as_ref().map(|saml| saml.settings.clone()),
            google: self.google.as_ref().map(|google| google.settings.clone()),
            github: self.github.as_ref().map(|github| github.settings.clone()),
        }
    }

    pub fn scim_secret_name(name: &str) -> String {
        format!("{name}-scim")
    }

    /// Each reference to a Secret, with its field.
    pub fn secret_refs(&self) -> Vec<(&'static str, &SecretKeyRef)> {
        let (oidc, saml, github) = (self.oidc.as_ref(), self.saml.as_ref(), self.github.as_ref());
        let all = [
            ("spec.oidc.clientSecretRef", oidc.map(|oidc| &oidc.client_secret_ref)),
            ("spec.oidc.caSecretRef", oidc.and_then(|oidc| oidc.ca_secret_ref.as_ref())),
            ("spec.google.clientSecretRef", self.google.as_ref().map(|google| &google.client_secret_ref)),
            ("spec.github.clientSecretRef", github.map(|github| &github.client_secret_ref)),
            ("spec.github.caSecretRef", github.and_then(|github| github.ca_secret_ref.as_ref())),
            ("spec.saml.metadataSecretRef", saml.and_then(|saml| saml.metadata_secret_ref.as_ref())),
            ("spec.saml.caSecretRef", saml.and_then(|saml| saml.ca_secret_ref.as_ref())),
            ("spec.saml.privateKeySecretRef", saml.and_then(|saml| saml.private_key_secret_ref.as_ref())),
            ("spec.saml.certificateSecretRef", saml.and_then(|saml| saml.certificate_secret_ref.as_ref())),
        ];
        all.into_iter().filter_map(|(field, reference)| Some((field, reference?))).collect()
    }
}

impl Spec for SSOConfigSpec {
    type Resource = SSOConfig;

    const DELEGABLE: bool = false;
    const STATUS: &[&str] = &["id", "lockedOut", "pending", "provider", "secretName", "urls"];

    fn check(&self, name: &str) -> Result<(), Invalid> {
        let mut config = self.config();
        if config.has_scim() && Self::scim_secret_name(name).len() > 253 {
            return Err(Invalid("scim: the resource's name is too long for the Secret <name>-scim".into()));
        }
        if let Some((spec, settings)) = self.saml.as_ref().zip(config.saml.as_mut()) {
            let sources =
                [settings.metadata_url.is_some(), settings.metadata.is_some(), spec.metadata_secret_ref.is_some()];
            if sources.iter().filter(|given| **given).count() != 1 {
                return Err(Invalid(format!("saml: {ONE_METADATA}")));
            }
            if spec.private_key_secret_ref.is_some() != spec.certificate_secret_ref.is_some() {
                return Err(Invalid(format!("saml: {WHOLE_KEY_PAIR}")));
            }
            settings.check_given_metadata().map_err(|failure| Invalid(format!("saml.metadata: {failure}")))?;
            if spec.metadata_secret_ref.is_some() {
                settings.metadata = Some(String::new());
            }
        }
        config.check(&self.tenant)
    }
}
