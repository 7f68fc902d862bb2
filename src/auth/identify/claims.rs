//! The claims of an access token.

use serde::Deserialize;

use crate::model::{GrantId, Scopes, SessionId, TenantId};

/// What is read of an access token. The rest is looked up, so that it is never stale.
#[derive(Deserialize)]
pub(super) struct AccessClaims {
    pub sid: Option<SessionId>,
    pub tid: Option<TenantId>,
    /// The grant and the scopes of a token that was issued to an OAuth client.
    pub gid: Option<GrantId>,
    pub scope: Option<Scopes>,
    /// Set if `scope` leaves out permissions that the person did not have when the token was made.
    pub granted_scope: Option<Scopes>,
    pub exp: i64,
    #[serde(deserialize_with = "one_or_many")]
    pub aud: Vec<String>,
}

fn one_or_many<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    match serde_json::Value::deserialize(deserializer)? {
        serde_json::Value::String(one) => Ok(vec![one]),
        many => Vec::deserialize(many).map_err(serde::de::Error::custom),
    }
}
