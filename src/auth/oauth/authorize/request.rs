//! What a client asks for at the authorization endpoint.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::auth::Result;
use crate::auth::identify::ActiveClient;
use crate::auth::oauth::{Parameters, claims, refusal};
use crate::crypto::{claims_of, same};
use crate::model::{ClientSettings, GrantDetails, GrantType, Reason, Scopes};
use crate::store::sessions::Session;

/// Each `acr`, and whether it needs a second factor. The numbers are the levels that clients of Keycloak use.
pub const ACR_VALUES: [(&str, bool); 5] = [
    ("1", false),
    ("mfa", true),
    ("2", true),
    ("https://refeds.org/profile/mfa", true),
    ("http://schemas.openid.net/pape/policies/2007/06/multi-factor", true),
];

/// What the token request has to match.
#[derive(Serialize, Deserialize)]
pub struct CodeRequest {
    pub redirect_uri: String,
    pub challenge: Option<String>,
    pub nonce: Option<String>,
}

impl CodeRequest {
    /// A verifier with no challenge is refused too, or PKCE could be stripped from a request unnoticed.
    pub fn is_met_by(&self, redirect_uri: &str, verifier: Option<&str>) -> bool {
        let proven = match (&self.challenge, verifier) {
            (Some(challenge), Some(verifier)) if (43..=128).contains(&verifier.len()) => {
                let digest = aws_lc_rs::digest::digest(&aws_lc_rs::digest::SHA256, verifier.as_bytes());
                same(BASE64_URL_SAFE_NO_PAD.encode(digest).as_bytes(), challenge.as_bytes())
            }
            (challenge, verifier) => challenge.is_none() && verifier.is_none(),
        };
        proven && self.redirect_uri == redirect_uri
    }
}

pub struct Request {
    pub code: CodeRequest,
    pub scopes: Scopes,
    /// The `sub` that the client expects.
    pub subject: Option<String>,
    audiences: Vec<String>,
    id_token_claims: Vec<String>,
    userinfo_claims: Vec<String>,
    /// Set if the client wants an `acr`, to the first of its values that is known, if any is.
    acr: Option<Option<(&'static str, bool)>>,
}

/// The parameter `claims`, as section 5.5 of OpenID Connect Core has it.
#[derive(Default, Deserialize)]
struct ClaimsParameter {
    id_token: Option<BTreeMap<String, Value>>,
    userinfo: Option<BTreeMap<String, Value>>,
}

impl Request {
    pub fn read(app: &ActiveClient, redirect_uri: &str, parameters: &Parameters) -> Result<Self> {
        for (name, code) in [("request", Reason::RequestNotSupported), ("request_uri", Reason::RequestUriNotSupported)]
        {
            if parameters.optional(name)?.is_some() {
                return Err(refusal(code, "Request objects are not supported."));
            }
        }
        if parameters.required("response_type")? != "code" {
            return Err(refusal(Reason::UnsupportedResponseType, "The response_type must be code."));
        }
        app.require_grant_type(GrantType::AuthorizationCode)?;
        let settings = &app.client.settings;
        let nonce = parameters.optional("nonce")?.map(str::to_owned);
        if nonce.as_deref().into_iter().chain(parameters.optional("state")?).any(|value| value.len() > 4096) {
            return Err(refusal(Reason::InvalidRequest, "The state and the nonce may each have 4,096 bytes."));
        }
        let asked: ClaimsParameter =
            serde_json::from_str(parameters.optional("claims")?.unwrap_or("{}")).map_err(|_| {
                refusal(
                    Reason::InvalidRequest,
                    "The parameter claims must be a JSON object with id_token and userinfo.",
                )
            })?;
        let (id_token, userinfo) = (asked.id_token.unwrap_or_default(), asked.userinfo.unwrap_or_default());
        let allowed = |asked: &BTreeMap<String, Value>| {
            asked.keys().filter(|name| claims::scope_of(name, settings).is_some()).cloned().collect()
        };
        Ok(Self {
            code: CodeRequest {
                redirect_uri: redirect_uri.to_owned(),
                challenge: challenge(settings, parameters)?,
                nonce,
            },
            scopes: app.requested_scopes(parameters)?,
            subject: subject(parameters, id_token.get("sub"))?,
            audiences: parameters.audiences(settings)?,
            id_token_claims: allowed(&id_token),
            userinfo_claims: allowed(&userinfo),
            acr: acr(parameters, id_token.get("acr"))?,
        })
    }

    pub fn needs_mfa(&self) -> bool {
        self.acr.flatten().is_some_and(|(_, needs_mfa)| needs_mfa)
    }

    /// The scopes, with those of the claims that are asked for by name.
    pub fn disclosed(&self, settings: &ClientSettings) -> Scopes {
        let (mut scopes, named) = (self.scopes.clone(), self.id_token_claims.iter().chain(&self.userinfo_claims));
        scopes.identity.extend(named.filter_map(|name| claims::scope_of(name, settings)));
        scopes
    }

    pub fn details(&self, session: &Session) -> GrantDetails {
        let achieved = ACR_VALUES[usize::from(session.has_mfa())];
        GrantDetails {
            audiences: self.audiences.clone(),
            id_token_claims: self.id_token_claims.clone(),
            userinfo_claims: self.userinfo_claims.clone(),
            acr: self.acr.map(|known| known.unwrap_or(achieved).0.to_owned()),
            ..session.login_details()
        }
    }
}

fn challenge(settings: &ClientSettings, parameters: &Parameters) -> Result<Option<String>> {
    match (parameters.optional("code_challenge")?, parameters.optional("code_challenge_method")?) {
        (Some(challenge), Some("S256")) if challenge.len() == 43 => Ok(Some(challenge.to_owned())),
        (None, None) if !settings.public => Ok(None),
        _ => Err(refusal(
            Reason::InvalidRequest,
            "This needs a code_challenge of 43 characters, with code_challenge_method=S256.",
        )),
    }
}

/// The hint can only narrow who gets a code, so its signature is not checked, and one by a key long retired will do.
fn subject(parameters: &Parameters, claim: Option<&Value>) -> Result<Option<String>> {
    let named = claim.and_then(|claim| claim["value"].as_str()).map(str::to_owned);
    let Some(token) = parameters.optional("id_token_hint")? else { return Ok(named) };
    let claims: Value = serde_json::from_str(&claims_of(token).unwrap_or_default()).unwrap_or_default();
    let hinted = claims["sub"].as_str().filter(|hinted| named.as_ref().is_none_or(|named| named == hinted));
    let refused = || {
        refusal(
            Reason::InvalidRequest,
            "The id_token_hint is not an ID token, or has another sub than the parameter claims.",
        )
    };
    Ok(Some(hinted.ok_or_else(refused)?.to_owned()))
}

fn acr(parameters: &Parameters, claim: Option<&Value>) -> Result<Option<Option<(&'static str, bool)>>> {
    let (listed, asked) = (parameters.optional("acr_values")?, claim.unwrap_or(&Value::Null));
    let in_claim: Vec<&str> =
        asked["values"].as_array().into_iter().flatten().chain([&asked["value"]]).filter_map(Value::as_str).collect();
    let known = |value: &str| ACR_VALUES.into_iter().find(|(known, _)| *known == value);
    let first = in_claim.iter().copied().find_map(known);
    if asked["essential"] == true && !in_claim.is_empty() && first.is_none() {
        return Err(refusal(
            Reason::UnmetAuthenticationRequirements,
            "The acr is essential, and none of its values is in acr_values_supported.",
        ));
    }
    Ok((listed.is_some() || claim.is_some()).then(|| first.or_else(|| listed?.split(' ').find_map(known))))
}
