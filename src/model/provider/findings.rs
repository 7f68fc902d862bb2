//! What a connection test reports.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ProviderSettings;
use crate::model::{Span, StatusReason, Time};

const EXPIRY_NOTICE: Span = Span::days(30);

/// What the last successful connection test found.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(default)]
#[schema(as = SsoFindings)]
pub struct Findings {
    /// The provider's issuer or entity id.
    pub issuer: String,
    /// The provider's endpoints, by purpose.
    pub endpoints: BTreeMap<String, String>,
    /// The first 100 of the claims or attributes that the provider says it has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub claims: Vec<String>,
    /// The ids of the keys that ID tokens may be signed with.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<String>,
    /// The certificates that assertions may be signed with, and Tenantry's own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub certificates: Vec<Certificate>,
}

/// A SAML certificate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema, ToSchema)]
#[schema(as = SsoCertificate)]
pub struct Certificate {
    /// Whose certificate it is: `provider` or `tenantry`.
    pub holder: String,
    /// The certificate's subject.
    pub subject: String,
    /// When the certificate expires.
    pub expires: Time,
}

impl Findings {
    /// A reason and a sentence on the certificate that ends first, if that is near or past.
    pub fn warning(&self, now: Time) -> Option<(StatusReason, String)> {
        let first = self.certificates.iter().min_by_key(|certificate| certificate.expires)?;
        let Certificate { holder, subject, expires } = first;
        let (reason, verb) = if *expires <= now {
            (StatusReason::CertificateExpired, "expired")
        } else {
            (StatusReason::CertificateExpiring, "expires")
        };
        let sentence = format!("The certificate {subject} of {holder} {verb} at {expires}: replace it.");
        (*expires <= now + EXPIRY_NOTICE).then_some((reason, sentence))
    }
}

/// Tenantry's side of the connection: what to register at the provider.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema, ToSchema)]
#[serde(default)]
#[schema(as = SsoUrls)]
pub struct Urls {
    /// Where a login starts.
    pub start: String,
    /// The redirect URI; for SAML, the assertion consumer service.
    pub callback: String,
    /// For SAML: Tenantry's metadata, and unless `saml.entityID` is set, its entity id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<String>,
    /// The base URL for SCIM, while that is on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scim: Option<String>,
}

impl Urls {
    pub fn of(config: &ProviderSettings, base_url: &str) -> Self {
        Self {
            start: format!("{base_url}/start"),
            callback: format!("{base_url}/{}", if config.saml.is_some() { "acs" } else { "callback" }),
            metadata: config.saml.as_ref().map(|_| format!("{base_url}/metadata")),
            scim: config.has_scim().then(|| Self::of_scim(base_url)),
        }
    }

    pub fn of_scim(base_url: &str) -> String {
        format!("{base_url}/scim/v2")
    }
}
