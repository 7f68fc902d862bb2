//! An OIDC client's settings, as they are stored.

use std::collections::BTreeMap;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{AccessTokenType, GrantType, RedirectUri, Scopes, SigningAlgorithm};
use crate::model::provider::WebUrl;
use crate::model::{Invalid, Permission};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ClientSettings {
    /// `None` if the client goes by the id of its key.
    pub client_id: Option<ClientId>,
    pub display_name: String,
    pub redirect_uris: Vec<RedirectUri>,
    pub post_logout_redirect_uris: Vec<RedirectUri>,
    pub backchannel_logout_uri: Option<WebUrl>,
    pub public: bool,
    pub jwks: Option<KeySet>,
    pub jwks_url: Option<WebUrl>,
    pub grant_types: Vec<GrantType>,
    pub scopes: Scopes,
    #[serde(default)]
    pub default_scopes: Scopes,
    /// The key in `metadata` for each claim.
    #[serde(default)]
    pub claims: BTreeMap<String, String>,
    #[serde(default)]
    pub audiences: Vec<Audience>,
    pub default_audience: Option<Audience>,
    pub required_permission: Option<Permission>,
    #[serde(default)]
    pub require_mfa: bool,
    /// Of its ID tokens.
    pub algorithm: SigningAlgorithm,
    pub access_token_algorithm: Option<SigningAlgorithm>,
    pub access_token_type: Option<AccessTokenType>,
}

impl ClientSettings {
    pub fn has_secret(&self) -> bool {
        !self.public && self.jwks.is_none() && self.jwks_url.is_none()
    }

    pub fn allows_redirect(&self, uri: &str) -> bool {
        self.redirect_uris.iter().any(|listed| self.is_listed_as(listed, uri))
    }

    pub fn allows_redirect_after_logout(&self, uri: &str) -> bool {
        self.post_logout_redirect_uris.iter().any(|listed| self.is_listed_as(listed, uri))
    }

    fn is_listed_as(&self, listed: &RedirectUri, uri: &str) -> bool {
        listed.as_str() == uri || (self.public && listed.is_same_loopback(uri))
    }

    pub fn has_audience(&self, audience: &str) -> bool {
        self.audiences.iter().chain(&self.default_audience).any(|listed| listed.as_str() == audience)
    }
}

macro_rules! identifier {
    ($(#[$meta:meta])* $type:ident, $what:literal) => {
        $(#[$meta])*
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub struct $type(String);

        impl FromStr for $type {
            type Err = Invalid;

            fn from_str(text: &str) -> Result<Self, Invalid> {
                if (1..=255).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic()) {
                    return Ok(Self(text.to_owned()));
                }
                Err(Invalid::value(text, concat!("is not ", $what, ": use 1 to 255 ASCII characters, with no spaces")))
            }
        }

        string_newtype!($type);
        text_form!($type, { "type": "string", "maxLength": 255, "pattern": "^[!-~]+$" });
    };
}

identifier! {
    /// A client id that someone has chosen.
    ClientId, "a client id"
}

identifier! {
    /// An API, as an access token's `aud` names it.
    Audience, "an audience"
}

/// A JSON Web Key Set. It has no fields for the private parts of a key, so a private key is refused.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct KeySet {
    /// The public keys, without certificate fields such as `x5c`.
    #[schemars(length(min = 1, max = 16))]
    pub keys: Vec<PublicKey>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PublicKey {
    /// `RSA`, `EC` or `OKP`.
    kty: String,
    /// The key's id. An assertion that names a key is checked only with that one.
    #[serde(skip_serializing_if = "Option::is_none")]
    kid: Option<String>,
    /// `sig`, if it is given.
    #[serde(skip_serializing_if = "Option::is_none")]
    r#use: Option<String>,
    /// What the key is for. If it is given, it must have `verify`.
    #[serde(skip_serializing_if = "Option::is_none")]
    key_ops: Option<Vec<String>>,
    /// The only algorithm that the key may be used with, such as `RS256`.
    #[serde(skip_serializing_if = "Option::is_none")]
    alg: Option<String>,
    /// The modulus of an RSA key.
    #[serde(skip_serializing_if = "Option::is_none")]
    n: Option<String>,
    /// The exponent of an RSA key.
    #[serde(skip_serializing_if = "Option::is_none")]
    e: Option<String>,
    /// The curve of an EC or OKP key.
    #[serde(skip_serializing_if = "Option::is_none")]
    crv: Option<String>,
    /// The first coordinate of an EC key, or the whole of an OKP key.
    #[serde(skip_serializing_if = "Option::is_none")]
    x: Option<String>,
    /// The second coordinate of an EC key.
    #[serde(skip_serializing_if = "Option::is_none")]
    y: Option<String>,
}

impl PublicKey {
    pub fn may_verify(&self, algorithm: &str) -> bool {
        self.alg.as_deref().is_none_or(|own| own == algorithm)
            && self.key_ops.as_ref().is_none_or(|uses| uses.iter().any(|one| one == "verify"))
    }
}

/// What Tenantry's tokens say themselves, and what verifiers would take for its word.
const RESERVED_CLAIMS: &str = "acr act address amr at_hash aud auth_time azp c_hash client_id cnf email email_verified \
    events exp family_name gid given_name granted_scope groups iat iss jti name nbf nonce permissions phone_number \
    phone_number_verified picture preferred_username role scope scp sid sub tid typ active token_type";

/// For a claim that a client takes from `metadata`.
pub fn check_claim_name(name: &str) -> Result<(), Invalid> {
    if RESERVED_CLAIMS.split(' ').any(|reserved| reserved.eq_ignore_ascii_case(name)) {
        return Err(Invalid::value(name, "is a claim that Tenantry sets itself: choose another name"));
    }
    if !(1..=128).contains(&name.len()) || !name.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(Invalid::value(name, "is not a claim's name: use 1 to 128 ASCII characters, with no spaces"));
    }
    Ok(())
}
