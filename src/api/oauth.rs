//! The OpenID provider's endpoints for programs. `openapi/protocols.yaml` describes them, and their
//! errors are those of RFC 6749.

use std::sync::Arc;

use axum::Json;
use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::header::{AUTHORIZATION, PRAGMA, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::value::RawValue;
use serde_json::{Value, json};
use utoipa_axum::routes;

use super::Answer;
use crate::auth::identify::{RequestInfo, Snapshot};
use crate::auth::oauth::{self, AuthenticatedClient, Parameters, device, inspect, token};
use crate::auth::{Problem, ProblemKind, Result};
use crate::http::callers::Named;
use crate::http::input::read_body;
use crate::http::problem::status_and_code;
use crate::http::{Routes, State};
use crate::model::{Reason, SecretString};
use crate::store::tenants::Tenant;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(discovery))
        .routes(routes!(authorization_server))
        // Clients look in each of these places.
        .route("/t/{tenant}/.well-known/oauth-authorization-server", get(discovery))
        .route("/.well-known/openid-configuration/t/{tenant}", get(discovery))
        .route("/t/{tenant}/oauth/token", post(exchange))
        .route("/t/{tenant}/oauth/device", post(start_device))
        .route("/t/{tenant}/oauth/introspect", post(introspect))
        .route("/t/{tenant}/oauth/revoke", post(revoke))
        .route("/t/{tenant}/oauth/userinfo", get(userinfo).post(userinfo))
}

/// The tenant's issuer, as OpenID Connect Discovery describes it.
#[utoipa::path(get, path = "/t/{tenant}/.well-known/openid-configuration", security(()), responses((status = 200, body = Object)))]
async fn discovery(snapshot: Snapshot, Named(names): Named) -> Answer<Value> {
    let tenant = snapshot.tenant_named(&names).await?.ok_or_else(|| Problem::not_found("tenant"))?;
    Ok(Json(oauth::metadata(&snapshot.service.settings.public_url, &tenant.name)))
}

/// The same document, where RFC 8414 has it.
#[utoipa::path(get, path = "/.well-known/oauth-authorization-server/t/{tenant}", security(()), responses((status = 200, body = Object)))]
async fn authorization_server(snapshot: Snapshot, named: Named) -> Answer<Value> {
    discovery(snapshot, named).await
}

struct OAuthError(Problem);

impl From<Problem> for OAuthError {
    fn from(problem: Problem) -> Self {
        Self(problem)
    }
}

impl IntoResponse for OAuthError {
    fn into_response(self) -> Response {
        let [(_, error), (_, description)] = oauth::error_fields(&self.0, Reason::InvalidGrant);
        let status = match self.0.kind {
            _ if error == "invalid_client" => StatusCode::UNAUTHORIZED,
            ProblemKind::Unauthenticated | ProblemKind::Denied => StatusCode::BAD_REQUEST,
            kind => status_and_code(kind).0,
        };
        let challenge =
            (status == StatusCode::UNAUTHORIZED).then_some([(WWW_AUTHENTICATE, "Basic realm=\"tenantry\"")]);
        let wait = self.0.retry_after.map(|wait| [(RETRY_AFTER, wait.whole_seconds().max(1).to_string())]);
        (status, challenge, wait, Json(json!({ "error": error, "error_description": description }))).into_response()
    }
}

/// A request to a tenant's issuer, with the form in its body.
struct IssuerRequest {
    snapshot: Snapshot,
    request_info: RequestInfo,
    tenant: Arc<Tenant>,
    authorization: Option<HeaderValue>,
    parameters: Parameters,
}

impl FromRequest<State> for IssuerRequest {
    type Rejection = OAuthError;

    async fn from_request(request: Request, service: &State) -> Result<Self, OAuthError> {
        let (mut parts, body) = request.into_parts();
        let (request_info, Named(names)) = (
            RequestInfo::from_request_parts(&mut parts, service).await?,
            Named::from_request_parts(&mut parts, service).await?,
        );
        let authorization = parts.headers.remove(AUTHORIZATION);
        let parameters = Parameters::parse(&read_body(Request::from_parts(parts, body), 64 * 1024).await?);
        let snapshot = service.snapshot().await?;
        let tenant = snapshot.tenant_named(&names).await?.ok_or_else(|| Problem::not_found("tenant"))?;
        Ok(Self { snapshot, request_info, tenant, authorization, parameters })
    }
}

impl IssuerRequest {
    fn authorization(&self, scheme: &str) -> Option<&str> {
        let (given, rest) = self.authorization.as_ref()?.to_str().ok()?.split_once(' ')?;
        given.eq_ignore_ascii_case(scheme).then_some(rest.trim())
    }

    async fn app(&self) -> Result<AuthenticatedClient> {
        let basic = self.authorization("basic").map(|encoded| {
            let text = String::from_utf8_lossy(&BASE64_STANDARD.decode(encoded).unwrap_or_default()).into_owned();

            let (id, secret) = text.split_once(':').unwrap_or_default();
            (id.to_owned(), SecretString::new(secret))
        });
        oauth::authenticate(&self.snapshot, &self.request_info, &self.tenant, basic, &self.parameters).await
    }
}

async fn exchange(call: IssuerRequest) -> Result<Response, OAuthError> {
    Ok(([(PRAGMA, "no-cache")], Json(token::exchange(&call.app().await?, &call.parameters).await?)).into_response())
}

async fn start_device(call: IssuerRequest) -> Result<Json<device::DeviceStart>, OAuthError> {
    Ok(Json(device::start(&call.app().await?, &call.parameters).await?))
}

async fn introspect(call: IssuerRequest) -> Result<Json<Box<RawValue>>, OAuthError> {
    Ok(Json(inspect::introspect(&call.app().await?, &call.parameters).await?))
}

async fn revoke(call: IssuerRequest) -> Result<(), OAuthError> {
    Ok(inspect::revoke(&call.app().await?, &call.parameters).await?)
}

/// Its errors are those of RFC 6750.
async fn userinfo(call: IssuerRequest) -> Result<Response, OAuthError> {
    let Some(token) = call.authorization("bearer").or(call.parameters.optional("access_token")?) else {
        return Ok((StatusCode::UNAUTHORIZED, [(WWW_AUTHENTICATE, "Bearer")]).into_response());
    };
    match inspect::userinfo(&call.snapshot, &call.request_info, &call.tenant, &SecretString::new(token)).await {
        Ok(claims) => Ok(Json(claims).into_response()),
        Err(problem) if matches!(problem.kind, ProblemKind::Unauthenticated | ProblemKind::Denied) => {
            let [(_, error), (_, description)] = oauth::error_fields(&problem, Reason::InvalidToken);
            let status = if error == "invalid_token" { StatusCode::UNAUTHORIZED } else { StatusCode::FORBIDDEN };
            let challenge = [(WWW_AUTHENTICATE, format!("Bearer error=\"{error}\""))];
            Ok((status, challenge, Json(json!({ "error": error, "error_description": description }))).into_response())
        }
        Err(problem) => Err(problem.into()),
    }
}
