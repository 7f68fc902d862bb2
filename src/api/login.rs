use axum::Json;
use axum::http::{HeaderMap, StatusCode};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Answer, DONE};
use crate::auth::Result;
use crate::auth::account::sessions;
use crate::auth::identify::{Caller, Person, RequestInfo, Snapshot};
use crate::auth::signin::tokens::{LoginAnswer, Tokens};
use crate::auth::signin::{password, refresh};
use crate::http::Routes;
use crate::http::callers::Named;
use crate::http::input::Body;
use crate::model::{Email, SecretString};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(log_in)).routes(routes!(renew)).routes(routes!(log_out))
}

#[derive(Deserialize, ToSchema)]
struct LoginRequest {
    email: Email,
    password: SecretString,
    /// Name or id. Without it: the personal account, else the account in the tenant `default`, else the one in the
    /// tenant that has verified the email address's domain.
    tenant: Option<String>,
}

/// Log in with a password.
#[utoipa::path(post, path = "/login", security(()), request_body = LoginRequest, responses((status = 200, body = LoginAnswer)))]
async fn log_in(
    request_info: RequestInfo,
    Named(mut names): Named,
    snapshot: Snapshot,
    headers: HeaderMap,
    Body(body): Body<LoginRequest>,
) -> Answer<LoginAnswer> {
    names.extend(body.tenant);
    let service = snapshot.service.clone();
    let tenant = snapshot.tenant_named(&names).await?;
    let browser = crate::http::cookies::known_browser(&service, &headers);
    let step = password::log_in(snapshot, request_info.clone(), tenant, &body.email, &body.password, browser).await?;
    LoginAnswer::of(&service, request_info, step).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
struct RefreshRequest {
    refresh_token: SecretString,
}

/// Swap a refresh token for a new pair, with today's permissions.
#[utoipa::path(post, path = "/refresh", security(()), request_body = RefreshRequest, responses((status = 200, body = Tokens)))]
async fn renew(request_info: RequestInfo, snapshot: Snapshot, Body(body): Body<RefreshRequest>) -> Answer<Tokens> {
    refresh::refresh(snapshot, request_info, &body.refresh_token).await.map(Json)
}

/// End this session.
#[utoipa::path(post, path = "/logout", responses((status = 204)))]
async fn log_out(caller: Caller) -> Result<StatusCode> {
    sessions::log_out(&Person::unchecked(caller)?).await.map(|()| DONE)
}
