//! The public keys of OIDC clients that authenticate with `private_key_jwt`.

use std::sync::Arc;

use quick_cache::sync::Cache;
use serde_json::{Value, json};

use super::id_token::Keys;
use super::latest::Latest;
use super::{Outbound, Result};
use crate::model::{ClientSettings, Invalid, KeySet, Span, Time};

/// How long a key that the client has withdrawn may still be believed.
const KEPT_FOR: Span = Span::minutes(5);
/// Anyone can send an assertion with an unknown signature, and must not set off a fetch with each.
const BETWEEN_REFETCHES: Span = Span::seconds(10);

pub struct ClientKeys {
    outbound: Outbound,
    /// By URL. A failure is kept too.
    fetched: Cache<String, Arc<Latest<Result<Keys>>>>,
}

/// With a token, only the keys that may be used with its algorithm.
fn usable(set: &KeySet, token: Option<&str>) -> Keys {
    let algorithm = token.and_then(|token| jsonwebtoken::decode_header(token).ok()).map(|header| json!(header.alg));
    let keys = set
        .keys
        .iter()
        .filter(|key| algorithm.as_ref().and_then(Value::as_str).is_none_or(|algorithm| key.may_verify(algorithm)));
    Keys::usable(&keys.map(|key| json!(key)).collect::<Vec<_>>())
}

impl ClientKeys {
    pub fn new(outbound: Outbound) -> Self {
        Self { outbound, fetched: Cache::new(1000) }
    }

    pub fn check(set: &KeySet) -> Result<(), Invalid> {
        if usable(set, None).ids().len() == set.keys.len() {
            return Ok(());
        }
        Err(Invalid("each key must be a whole RSA, EC or Ed25519 public key for signatures".into()))
    }

    /// The token's claims, or `None` if none of the client's keys has signed it.
    pub async fn verify(&self, client: &ClientSettings, token: &str, now: Time) -> Result<Option<Value>> {
        let signed_by = |keys: &Keys| keys.verify(token).ok().flatten();
        let Some(url) = &client.jwks_url else {
            return Ok(client.jwks.as_ref().and_then(|set| signed_by(&usable(set, Some(token)))));
        };
        let latest = self.fetched.get_or_insert_with(url.as_str(), || Result::Ok(Arc::new(Latest::new())))?;
        let fetch = || async { Ok(Keys::fetch(&self.outbound, url.as_str()).await) };
        if let Some(claims) = (*latest.get(now, KEPT_FOR, fetch()).await?).as_ref().ok().and_then(signed_by) {
            return Ok(Some(claims));
        }
        // The client may have a new key.
        (*latest.get(now, BETWEEN_REFETCHES, fetch()).await?).as_ref().map(signed_by).map_err(Clone::clone)
    }
}
