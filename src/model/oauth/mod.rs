//! The vocabulary of the OpenID provider.

mod client;
mod redirect_uri;
mod scopes;

use serde::{Deserialize, Serialize};

pub use client::{Audience, ClientId, ClientSettings, KeySet, check_claim_name};
pub use redirect_uri::RedirectUri;
pub use scopes::{IdentityScope, Scopes};

use super::Time;

word_enum! {
    SigningAlgorithm {
        EdDsa = "EdDSA",
        Rs256 = "RS256",
        Es256 = "ES256",
    }
}

word_enum! {
    /// The `typ` in an access token's header.
    AccessTokenType {
        AtJwt = "at+jwt",
        Jwt = "JWT",
    }
}

word_enum! {
    GrantType {
        AuthorizationCode = "authorization_code",
        RefreshToken = "refresh_token",
        ClientCredentials = "client_credentials",
        DeviceCode = "urn:ietf:params:oauth:grant-type:device_code",
    }
}

/// What a grant remembers of the request and the login that it came from.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct GrantDetails {
    /// What the parameter `resource` named.
    pub audiences: Vec<String>,
    /// What the parameter `claims` asked for.
    pub id_token_claims: Vec<String>,
    pub userinfo_claims: Vec<String>,
    pub acr: Option<String>,
    /// These two stay when the person logs in again, since a refreshed ID token must repeat them.
    pub authenticated_at: Option<Time>,
    pub amr: Option<Vec<String>>,
    /// For a confidential client of all tenants: where the person's browser was.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub address: Option<std::net::IpAddr>,
}
