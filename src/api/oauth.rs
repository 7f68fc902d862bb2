//! The OpenID provider's endpoints for programs. `openapi/protocols.yaml` describes them, and their
//! errors are those of RFC 6749.

use axum::Json;
use axum::extract::{FromRequest, FromRequestParts, Request, State as Shared};
use axum::http::header::{AUTHORIZATION, PRAGMA, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::value::RawValue;
use serde_json::{Value, json};
use utoipa_axum::routes;

use super::Answer;
use crate::auth::identify::{Issuer, RequestInfo, Snapshot};
use crate::auth::oauth::{self, AuthenticatedClient, Parameters, device, inspect, token};
use crate::auth::{Problem, ProblemKind, Result};
use crate::http::callers::Named;
use crate::http::input::read_body;
use crate::http::problem::status_and_code;
use crate::http::{Routes, State};
use crate::model::{Reason, SecretString};

pub fn routes() -> Routes {
    let documents = Routes::new()
        .routes(routes!(discovery))
        .routes(routes!(authorization_server))
        .routes(routes!(shared_discovery))
        // Clients look in each of these places.
        .route("/t/{tenant}/.well-known/oauth-authorization-server", get(discovery))
        .route("/.well-known/openid-configuration/t/{tenant}", get(discovery))
        .route("/.well-known/oauth-authorization-server", get(shared_discovery));
    ["/t/{tenant}", ""].into_iter().fold(documents, |routes, issuer| {
        routes
            .route(&format!("{issuer}/oauth/token"), post(exchange))
            .route(&format!("{issuer}/oauth/device"), post(start_device))
            .route(&format!("{issuer}/oauth/introspect"), post(introspect))
            .route(&format!("{issuer}/oauth/revoke"), post(revoke))
            .route(&format!("{issuer}/oauth/userinfo"), get(userinfo).post(userinfo))
    })
}

/// The shared issuer, whose clients sign in the users of every tenant.
#[utoipa::path(get, path = "/.well-known/openid-configuration", security(()), responses((status = 200, body = Object)))]
async fn shared_discovery(Shared(service): Shared<State>) -> Json<Value> {
    Json(oauth::metadata(&service.settings.public_url, None))
}

/// The tenant's issuer, as OpenID Connect Discovery describes it.
#[utoipa::path(get, path = "/t/{tenant}/.well-known/openid-configuration", security(()), responses((status = 200, body = Object)))]
async fn discovery(snapshot: Snapshot, Named(names): Named) -> Answer<Value> {
    let tenant = snapshot.tenant_named(&names).await?.ok_or_else(|| Problem::not_found("tenant"))?;
    Ok(Json(oauth::metadata(&snapshot.service.settings.public_url, Some(&tenant.name))))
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

/// A request to an issuer, with the form in its body.
struct IssuerRequest {
    snapshot: Snapshot,
    request_info: RequestInfo,
    issuer: Issuer,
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
        let (authorization, uri) = (parts.headers.remove(AUTHORIZATION), parts.uri.clone());
        let parameters = Parameters::parse(&read_body(Request::from_parts(parts, body), 64 * 1024).await?);
        let snapshot = service.snapshot().await?;
        let issuer = Issuer::at(&snapshot, uri.path(), &names).await?;
        Ok(Self { snapshot, request_info, issuer, authorization, parameters })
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
        oauth::authenticate(&self.snapshot, &self.request_info, &self.issuer, basic, &self.parameters).await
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
    match inspect::userinfo(&call.snapshot, &call.request_info, &call.issuer, &SecretString::new(token)).await {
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
