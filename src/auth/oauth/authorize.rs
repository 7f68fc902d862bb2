//! The authorization request: who the browser's user is, as a code for the client.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};

use super::{Parameters, clients, error_fields, refusal};
use crate::auth::identify::{ActiveClient, Caller, RequestInfo, Snapshot};
use crate::auth::{Problem, ProblemKind, Result};
use crate::crypto::same;
use crate::model::{AuditAction, Email, GrantType, Reason, Scopes, SecretString, Span, Time};
use crate::store::oauth::{self, Grant};
use crate::store::tenants::Tenant;

const CODE_LIFETIME: Span = Span::seconds(60);
/// Ours, in the request that the login page comes back to: the session must be no older than this time.
const LOGIN_AFTER: &str = "login_after";

/// What the token request has to match.
#[derive(Serialize, Deserialize)]
pub(super) struct CodeRequest {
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

pub enum Decision {
    /// To the client, with a code or an error.
    Redirect(String),
    /// To the login page, and then back with this query. `again` asks even of a browser that has a session.
    LogIn {
        query: String,
        hint: Option<String>,
        again: bool,
    },
    Ask(Consent),
}

/// What the person is asked to agree to.
pub struct Consent {
    pub app: String,
    pub email: Email,
    pub scopes: String,
}

/// An error is returned only while the redirect URI is in doubt, and is then for the person to read. `agreed` is
/// their answer, from a form of ours.
pub async fn decide(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    tenant: &Tenant,
    parameters: &Parameters,
    caller: Option<Caller>,
    agreed: Option<bool>,
) -> Result<Decision> {
    let app = clients::find(snapshot, request_info, tenant, parameters.required("client_id")?).await?;
    let app = app.ok_or_else(|| {
        refusal(Reason::InvalidRequest, "The app that sent you here is not known: its client_id is wrong.")
    })?;
    let redirect_uri = parameters.required("redirect_uri")?;
    if app.client.settings.redirect_uris.iter().all(|registered| registered.as_str() != redirect_uri) {
        return Err(super::unlisted_uri("redirect_uri", redirect_uri, "redirectURIs"));
    }
    let fields = match decide_for_client(&app, redirect_uri, parameters, caller, agreed).await {
        Ok(Ok(code)) => vec![("code", code.expose().to_owned())],
        Ok(Err(first)) => return Ok(first),
        Err(problem) => error_fields(&problem, Reason::AccessDenied).into(),
    };
    let state = parameters.optional("state").ok().flatten().map(|state| ("state", state.to_owned()));
    Ok(Decision::Redirect(with_fields(redirect_uri, fields.into_iter().chain(state).chain([("iss", app.issuer())]))))
}

pub(super) fn with_fields(uri: &str, fields: impl IntoIterator<Item = (&'static str, String)>) -> String {
    let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
    if query.is_empty() { uri.to_owned() } else { format!("{uri}{}{query}", if uri.contains('?') { '&' } else { '?' }) }
}

/// A code, or the login or question that has to come first.
async fn decide_for_client(
    app: &ActiveClient,
    redirect_uri: &str,
    parameters: &Parameters,
    caller: Option<Caller>,
    agreed: Option<bool>,
) -> Result<Result<SecretString, Decision>> {
    let (request, scopes) = read_request(app, redirect_uri, parameters)?;
    let prompts: Vec<&str> = parameters.optional("prompt")?.unwrap_or_default().split(' ').collect();
    if prompts.contains(&"none") && prompts.len() > 1 {
        return Err(refusal(Reason::InvalidRequest, "prompt=none cannot stand beside another value."));
    }
    let again = wants_new_login(app, parameters, &prompts, caller.as_ref())?;
    // The tenant vouches for the apps that it declares, but any program on a device can pose as a native one.
    let is_unproven = app.client.settings.public && !redirect_uri.starts_with("https:");
    let must_ask = agreed.is_none() && (is_unproven || prompts.contains(&"consent"));
    if agreed == Some(false) {
        return Err(refusal(Reason::AccessDenied, "The person has denied the request."));
    }
    if let Some(caller) = caller.filter(|_| !again) {
        match app.admit(caller).await {
            Ok(_) if must_ask && prompts.contains(&"none") => {
                return Err(refusal(Reason::ConsentRequired, "The person has to agree."));
            }
            Ok(user) if must_ask => {
                let (app, email) = (app.client.settings.display_name.clone(), user.account.email.clone());
                return Ok(Err(Decision::Ask(Consent { app, email, scopes: scopes.to_string() })));
            }
            Ok(user) => {
                let (code, mut tx) = (SecretString::token(""), user.caller.write().await?);
                let grant = Grant::new(app.id().clone(), Some(user.session.id), scopes, tx.now + CODE_LIFETIME);
                let grant = Grant { code_request: Some(serde_json::json!(request)), ..grant };
                oauth::insert_grant(&mut tx, &grant, Some(&code.digest())).await?;
                tx.audit(app.event(AuditAction::OauthAuthorized).with("scopes", &grant.scopes)).await?;
                tx.commit().await?;
                return Ok(Ok(code));
            }
            Err(problem) if !needs_new_login(&problem) => return Err(problem),
            Err(_) => {}
        }
    }
    if prompts.contains(&"none") {
        return Err(refusal(Reason::LoginRequired, "The person has to log in."));
    }
    let mut query = parameters.encode_without(&["prompt", "max_age", "login_hint", LOGIN_AFTER]);
    if prompts.contains(&"consent") {
        query += "&prompt=consent";
    }
    if again {
        query += &format!("&{LOGIN_AFTER}={}", app.snapshot.now);
    }
    Ok(Err(Decision::LogIn { query, hint: parameters.optional("login_hint")?.map(str::to_owned), again }))
}

pub fn needs_new_login(problem: &Problem) -> bool {
    problem.kind == ProblemKind::Unauthenticated
        || matches!(problem.reason, Some(Reason::MfaRequired | Reason::SsoRequired))
}

fn read_request(app: &ActiveClient, redirect_uri: &str, parameters: &Parameters) -> Result<(CodeRequest, Scopes)> {
    for (name, code) in [("request", Reason::RequestNotSupported), ("request_uri", Reason::RequestUriNotSupported)] {
        if parameters.optional(name)?.is_some() {
            return Err(refusal(code, "Request objects are not supported."));
        }
    }
    if parameters.required("response_type")? != "code" {
        return Err(refusal(Reason::UnsupportedResponseType, "The response_type must be code."));
    }
    if parameters.optional("response_mode")?.is_some_and(|mode| mode != "query") {
        return Err(refusal(Reason::InvalidRequest, "The response_mode must be query."));
    }
    app.require_grant_type(GrantType::AuthorizationCode)?;
    let challenge = match (parameters.optional("code_challenge")?, parameters.optional("code_challenge_method")?) {
        (Some(challenge), Some("S256")) if challenge.len() == 43 => Some(challenge.to_owned()),
        (None, None) if !app.client.settings.public => None,
        _ => {
            return Err(refusal(
                Reason::InvalidRequest,
                "This needs a code_challenge of 43 characters, with code_challenge_method=S256.",
            ));
        }
    };
    let nonce = parameters.optional("nonce")?.map(str::to_owned);
    if nonce.as_deref().into_iter().chain(parameters.optional("state")?).any(|value| value.len() > 4096) {
        return Err(refusal(Reason::InvalidRequest, "The state and the nonce may each have 4,096 bytes."));
    }
    Ok((
        CodeRequest { redirect_uri: redirect_uri.to_owned(), challenge, nonce },
        parameters.scopes(&app.client.settings.scopes)?,
    ))
}

fn wants_new_login(
    app: &ActiveClient,
    parameters: &Parameters,
    prompts: &[&str],
    caller: Option<&Caller>,
) -> Result<bool> {
    let malformed = |name| refusal(Reason::InvalidRequest, format!("The parameter {name} is malformed."));
    let max_age =
        parameters.optional("max_age")?.map(|age| age.parse::<u32>().map_err(|_| malformed("max_age"))).transpose()?;
    let after = parameters
        .optional(LOGIN_AFTER)?
        .map(|time| time.parse::<Time>().map_err(|_| malformed(LOGIN_AFTER)))
        .transpose()?;
    let hinted = parameters.optional("login_hint")?.and_then(|hint| hint.parse::<Email>().ok());
    let Some((session, account)) = caller.and_then(|caller| caller.session().zip(caller.account())) else {
        // An identity provider may have a session where we have none.
        return Ok(prompts.contains(&"login") || max_age.is_some() || after.is_some());
    };
    Ok(prompts.iter().any(|prompt| ["login", "select_account"].contains(prompt))
        || max_age.is_some_and(|age| session.authenticated_at + Span::seconds(age.into()) <= app.snapshot.now)
        || after.is_some_and(|after| session.authenticated_at < after)
        || hinted.is_some_and(|email| !email.is_same_mailbox(&account.email)))
}
