//! ID tokens, checked as section 3.1.3.7 of OpenID Connect Core asks.

use jsonwebtoken::jwk::{AlgorithmParameters, Jwk, PublicKeyUse};
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use serde::Deserialize;
use serde_json::Value;

use super::{Failure, Outbound, Result, excerpt};
use crate::crypto::same;
use crate::model::Time;

const CLOCK_SKEW_SECONDS: f64 = 60.0;
const MOST_KEYS: usize = 64;
/// Stands in the issuer of Entra ID's endpoints for several directories.
pub const TENANT_PLACEHOLDER: &str = "{tenantid}";
pub const GOOGLE_ISSUER: &str = "https://accounts.google.com";

pub struct Keys(Vec<(Option<String>, DecodingKey)>);

impl Keys {
    pub async fn fetch(outbound: &Outbound, url: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct KeySet {
            keys: Vec<Value>,
        }
        Ok(Self::usable(&outbound.get(url).await?.json::<KeySet>("a key set")?.keys))
    }

    /// Passes over keys that are for encryption, symmetric, or of a kind that is not known.
    pub fn usable(keys: &[Value]) -> Self {
        let usable = keys.iter().filter_map(|key| Jwk::deserialize(key).ok()).filter(|key| {
            matches!(key.common.public_key_use, None | Some(PublicKeyUse::Signature))
                && !matches!(key.algorithm, AlgorithmParameters::OctetKey(_))
        });
        let keys = usable.filter_map(|key| Some((key.common.key_id.clone(), DecodingKey::from_jwk(&key).ok()?)));
        Self(keys.take(MOST_KEYS).collect())
    }

    pub fn ids(&self) -> Vec<String> {
        let mut ids: Vec<String> = self.0.iter().map(|(id, _)| excerpt(id.as_deref().unwrap_or("(no id)"))).collect();
        ids.sort();
        ids
    }

    /// The token's claims, or `None` if none of these keys has signed it.
    pub fn verify(&self, token: &str) -> Result<Option<Value>> {
        let symmetric = [Algorithm::HS256, Algorithm::HS384, Algorithm::HS512];
        let header = jsonwebtoken::decode_header(token).ok().filter(|header| !symmetric.contains(&header.alg));
        let header = header.ok_or_else(|| Failure::refused("The ID token is not signed with a public key."))?;
        // The library would read the system's clock. `Expected::check` does all of this.
        let mut signature_only = Validation::new(header.alg);
        signature_only.required_spec_claims.clear();
        (signature_only.validate_exp, signature_only.validate_aud) = (false, false);
        let mut candidates = self.0.iter().filter(|(id, _)| header.kid.is_none() || *id == header.kid);
        Ok(candidates
            .find_map(|(_, key)| jsonwebtoken::decode(token, key, &signature_only).ok())
            .map(|data| data.claims))
    }
}

pub struct Expected<'a> {
    pub issuer: &'a str,
    pub tenant_ids: &'a [String],
    pub client_id: &'a str,
    pub nonce: &'a str,
    pub now: Time,
}

impl Expected<'_> {
    /// Returns the issuer, with its placeholder filled.
    pub fn check(&self, claims: &Value) -> Result<String> {
        let text = |name: &str| claims[name].as_str().unwrap_or_default();
        let refuse = |why: String| Err(Failure::refused(format!("The ID token {why}.")));
        let needs_tenant = self.issuer.contains(TENANT_PLACEHOLDER) || !self.tenant_ids.is_empty();
        if needs_tenant && !self.tenant_ids.iter().any(|id| id.eq_ignore_ascii_case(text("tid"))) {
            return refuse(format!("is from the directory {:?}, which allowedTenantIDs lacks", excerpt(text("tid"))));
        }
        let issuer = self.issuer.replace(TENANT_PLACEHOLDER, text("tid"));
        // Google documents both spellings.
        if text("iss") != issuer && !(issuer == GOOGLE_ISSUER && text("iss") == "accounts.google.com") {
            return refuse(format!("has the issuer {:?}, not {issuer:?}", excerpt(text("iss"))));
        }
        let audiences = claims["aud"].as_array().map_or(std::slice::from_ref(&claims["aud"]), Vec::as_slice);
        let is_ours = |party: &Value| party == self.client_id;
        let party_is_ours = claims.get("azp").map_or(audiences.len() == 1, is_ours);
        if !audiences.iter().any(is_ours) || !party_is_ours {
            return refuse("has another client as its audience".into());
        }
        if !same(text("nonce").as_bytes(), self.nonce.as_bytes()) {
            return refuse("has the nonce of another login".into());
        }
        let now = self.now.seconds() as f64;
        if claims["exp"].as_f64().is_none_or(|end| end + CLOCK_SKEW_SECONDS <= now) {
            return refuse("has expired; if it is new, a clock is wrong".into());
        }
        if ["nbf", "iat"].iter().filter_map(|name| claims[name].as_f64()).any(|start| start > now + CLOCK_SKEW_SECONDS)
        {
            return refuse("is not valid yet: a clock is wrong".into());
        }
        Ok(issuer)
    }
}
