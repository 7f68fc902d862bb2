//! `private_key_jwt`: a client that authenticates with a JWT of its own (RFC 7523).

use serde_json::Value;

use super::{Parameters, refusal};
use crate::auth::identify::ActiveClient;
use crate::auth::{Problem, Result};
use crate::crypto::claims_of;
use crate::model::{Reason, Span, Time};
use crate::store::sso::steps;

const ASSERTION_TYPE: &str = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
/// Each assertion's id is kept until it expires.
const LONGEST_LIFETIME: Span = Span::hours(1);
const CLOCK_SKEW: Span = Span::seconds(60);

/// One that has not been verified.
pub struct Assertion<'a> {
    token: &'a str,
    client_id: String,
}

fn refused(why: &str) -> Problem {
    Problem::unauthenticated(format!("The client_assertion {why}.")).because(Reason::InvalidClient)
}

impl<'a> Assertion<'a> {
    pub fn of(parameters: &'a Parameters) -> Result<Option<Self>> {
        let Some(token) = parameters.optional("client_assertion")? else { return Ok(None) };
        if parameters.required("client_assertion_type")? != ASSERTION_TYPE {
            return Err(refusal(
                Reason::InvalidRequest,
                format!("The client_assertion_type must be {ASSERTION_TYPE}."),
            ));
        }
        let claims: Value = serde_json::from_str(&claims_of(token).unwrap_or_default()).unwrap_or_default();
        let client_id = claims["sub"].as_str().ok_or_else(|| refused("is not a JWT with the client id as its sub"))?;
        Ok(Some(Self { token, client_id: client_id.to_owned() }))
    }

    pub fn client_id(&self) -> &str {
        &self.client_id
    }

    /// Passes once for each assertion, on whichever replica.
    pub async fn spend(self, app: &ActiveClient) -> Result<()> {
        let (service, now) = (&app.snapshot.service, app.snapshot.now);
        let verified = service.client_keys.verify(&app.client.settings, self.token, now).await;
        let verified = verified
            .map_err(|failure| Problem::unavailable(format!("The client's jwksURL cannot be read. {failure}")))?;
        let claims = verified.ok_or_else(|| refused("is not signed with one of the client's keys"))?;
        let (id, expiry) = check_claims(&claims, app.client.client_id(), &app.issuer(), now)?;
        let mut tx = app.write().await?;
        if !steps::record_once(&mut tx, &format!("client assertion/{}/{id}", app.id()), expiry + CLOCK_SKEW.times(2))
            .await?
        {
            return Err(refused("has been used before"));
        }
        Ok(tx.commit().await?)
    }
}

/// Returns its id and its expiry.
fn check_claims<'a>(claims: &'a Value, client_id: &str, issuer: &str, now: Time) -> Result<(&'a str, Time)> {
    if claims["iss"] != client_id || claims["sub"] != client_id {
        return Err(refused("must have the client id as its iss and its sub"));
    }
    let audiences = claims["aud"].as_array().map_or(std::slice::from_ref(&claims["aud"]), Vec::as_slice);
    let is_ours = |audience: &Value| {
        let path = audience.as_str().and_then(|audience| audience.strip_prefix(issuer));
        matches!(path, Some("" | "/oauth/token" | "/oauth/device" | "/oauth/introspect" | "/oauth/revoke"))
    };
    // With another audience beside ours, that server could present it here.
    if audiences.is_empty() || !audiences.iter().all(is_ours) {
        return Err(refused("must have the issuer, or the endpoint's URL, as its only aud"));
    }
    let time =
        |name: &str| claims[name].as_f64().map(|seconds| Time::from_millis((seconds.clamp(0.0, 1e12) * 1000.0) as i64));
    let expiry =
        time("exp").filter(|expiry| now < *expiry + CLOCK_SKEW).ok_or_else(|| refused("has expired, or has no exp"))?;
    if expiry > now + LONGEST_LIFETIME + CLOCK_SKEW {
        return Err(refused("may last for one hour at most"));
    }
    if time("nbf").is_some_and(|start| start > now + CLOCK_SKEW) {
        return Err(refused("is not valid yet"));
    }
    Ok((claims["jti"].as_str().filter(|id| !id.is_empty()).ok_or_else(|| refused("has no jti"))?, expiry))
}
