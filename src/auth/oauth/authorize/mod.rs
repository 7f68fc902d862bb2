//! The authorization request: who the browser's user is, as a code for the client.

mod freshness;
mod person;
mod request;
mod response;

pub use request::ACR_VALUES;
pub(super) use request::CodeRequest;
pub(super) use response::with_fields;
pub use response::{AuthorizationResponse, ResponseMode};

use std::sync::Arc;

use self::freshness::Freshness;
use self::request::Request;
use super::step_up::{self, StepUp};
use super::{Parameters, clients, error_fields, refusal};
use crate::auth::identify::{ActiveClient, Caller, ClientUser, Issuer, RequestInfo, Snapshot};
use crate::auth::signin::steps::Step;
use crate::auth::signin::tenant_choice::{BrowserSessions, Question};
use crate::auth::{Problem, ProblemKind, Result};
use crate::model::{AuditAction, Email, GrantDetails, Reason, SecretString, Span};
use crate::store::oauth::{self, Grant};
use crate::store::tenants::Tenant;

const CODE_LIFETIME: Span = Span::seconds(60);

pub enum Decision {
    /// To the client, with a code or an error.
    Respond(AuthorizationResponse),
    /// To the login page, and then back with this query. `again` asks even of a browser that has a session, and
    /// `max_age` is for an identity provider that has one.
    LogIn {
        query: String,
        hint: Option<String>,
        again: bool,
        max_age: Option<u32>,
    },
    /// Through the rest of a login from this step, and then back with this query.
    StepUp {
        query: String,
        step: Step,
    },
    Ask(Consent),
    /// At the shared issuer: a page, which leads back to this query with an `organization` or with none.
    Choose {
        query: String,
        question: Question,
    },
}

/// What the person is asked to agree to.
pub struct Consent {
    pub app: String,
    pub email: Email,
    pub scopes: String,
    pub is_offline: bool,
}

/// An error is returned only while the redirect URI is in doubt, and is then for the person to read. `agreed` is
/// their answer, from a form of ours.
///
/// Beside the decision stands the tenant that it is for, once that is known.
pub async fn decide(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    issuer: &Issuer,
    parameters: &Parameters,
    browser: BrowserSessions,
    agreed: Option<bool>,
) -> Result<(Decision, Option<Arc<Tenant>>)> {
    let app = clients::find(snapshot, request_info, issuer, parameters.required("client_id")?).await?;
    let app = app.ok_or_else(|| {
        refusal(Reason::InvalidRequest, "The app that sent you here is not known: its client_id is wrong.")
    })?;
    let redirect_uri = parameters.required("redirect_uri")?;
    if !app.client.settings.allows_redirect(redirect_uri) {
        return Err(super::unlisted_uri("redirect_uri", redirect_uri, "redirectURIs"));
    }
    let mode = ResponseMode::of(parameters, redirect_uri);
    let mut tenant = issuer.only_tenant().cloned();
    let decided = async {
        mode.clone()?;
        let request = Request::read(&app, redirect_uri, parameters)?;
        let organization = app.organization_name(parameters)?;
        let freshness = Freshness::read(parameters, request.subject.clone(), issuer.is_shared, snapshot.now)?;
        if agreed == Some(false) {
            return Err(refusal(Reason::AccessDenied, "The person has denied the request."));
        }
        let (chosen, found) = person::find(snapshot, issuer, organization, &freshness, browser).await?;
        tenant = chosen;
        match (found, &tenant) {
            (Ok(caller), Some(tenant)) => {
                decide_for_person(&app.in_tenant(tenant.clone()), request, &freshness, caller, agreed).await
            }
            (Ok(_), None) => Err(Problem::internal("a session was chosen for no tenant")),
            (Err(first), _) => Ok(Err(first)),
        }
    };
    let mut fields = match decided.await {
        Ok(Ok(code)) => vec![("code", code.expose().to_owned())],
        Ok(Err(first)) => return Ok((first, tenant)),
        Err(problem) => error_fields(&problem, Reason::AccessDenied).into(),
    };
    fields.extend(parameters.optional("state").ok().flatten().map(|state| ("state", state.to_owned())));
    fields.push(("iss", app.issuer()));
    Ok((Decision::Respond(mode.unwrap_or(ResponseMode::Query).deliver(redirect_uri, fields)), tenant))
}

/// A code, or the login or question that has to come first.
async fn decide_for_person(
    app: &ActiveClient,
    request: Request,
    freshness: &Freshness<'_>,
    caller: Caller,
    agreed: Option<bool>,
) -> Result<Result<SecretString, Decision>> {
    let user = match app.admit_before_step_up(caller.clone()).await {
        Err(problem) if needs_new_login(&problem) => {
            freshness.check_may_interact()?;
            if app.is_shared()
                && let StepUp::Step(step) = step_up::meet_policy(&caller, &app.tenant, &problem).await?
            {
                return Ok(Err(Decision::StepUp { query: freshness.query_when_met(), step }));
            }
            return freshness.log_in(None, false).map(Err);
        }
        user => user?,
    };
    let settings = &app.client.settings;
    if (settings.require_mfa || request.needs_mfa()) && !user.session.has_mfa() {
        freshness.check_may_interact()?;
        return Ok(Err(match step_up::begin(&user.caller, &app.tenant).await? {
            StepUp::Step(step) => Decision::StepUp { query: freshness.query_when_met(), step },
            StepUp::LogInFirst => freshness.log_in(Some(&user.caller), true)?,
        }));
    }
    // The tenant vouches for the apps that it declares, but any program on a device can pose as a native one.
    let is_unproven = settings.public && !request.code.redirect_uri.starts_with("https:");
    if agreed.is_none() && (is_unproven || freshness.has_prompt("consent")) {
        if freshness.has_prompt("none") {
            return Err(refusal(Reason::ConsentRequired, "The person has to agree."));
        }
        return Ok(Err(Decision::Ask(Consent {
            app: settings.display_name.clone(),
            email: user.account.email.clone(),
            scopes: request.disclosed(settings).to_string(),
            is_offline: app.is_offline(&request.scopes),
        })));
    }
    issue_code(app, &user, request).await.map(Ok)
}

async fn issue_code(app: &ActiveClient, user: &ClientUser, request: Request) -> Result<SecretString> {
    let (code, mut tx) = (SecretString::token(""), user.caller.write().await?);
    let details = GrantDetails { address: app.address_to_note(), ..request.details(&user.session) };
    let grant = app.new_grant(Some(user.session.id.clone()), request.scopes, details, tx.now + CODE_LIFETIME);
    let grant = Grant { code_request: Some(serde_json::json!(request.code)), ..grant };
    oauth::insert_grant(&mut tx, &grant, Some(&code.digest())).await?;
    // Now and not when the code is redeemed, so that no logout in between is missed.
    app.note_login(&mut tx, user, &grant.scopes).await?;
    tx.audit(app.event(AuditAction::OauthAuthorized).with("scopes", &grant.scopes)).await?;
    tx.commit().await?;
    Ok(code)
}

pub fn needs_new_login(problem: &Problem) -> bool {
    problem.kind == ProblemKind::Unauthenticated
        || matches!(problem.reason, Some(Reason::MfaRequired | Reason::SsoRequired))
}
