use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::DONE;
use crate::auth::Result;
use crate::auth::account::{passwords, revoke_all};
use crate::auth::identify::{Person, RequestInfo, Snapshot};
use crate::auth::signin::tokens::LoginAnswer;
use crate::http::Routes;
use crate::http::callers::{ChangingPassword, Named};
use crate::http::input::Body;
use crate::model::{Email, SecretString};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(change)).routes(routes!(forgot)).routes(routes!(reset)).routes(routes!(revoke_all))
}

#[derive(Deserialize, ToSchema)]
struct PasswordChange {
    /// May be left out with a step token.
    current_password: Option<SecretString>,
    new_password: SecretString,
}

/// Change the password and end the other sessions. With a step token, the login goes on.
#[utoipa::path(post, path = "/password/change", request_body = PasswordChange, responses((status = 204), (status = 200, body = LoginAnswer)))]
async fn change(ChangingPassword(subject): ChangingPassword, Body(body): Body<PasswordChange>) -> Result<Response> {
    let (service, request_info) = (subject.snapshot().service.clone(), subject.request_info().clone());
    Ok(match passwords::change(subject, body.current_password.as_ref(), &body.new_password).await? {
        Some(step) => Json(LoginAnswer::of(&service, request_info, step).await?).into_response(),
        None => DONE.into_response(),
    })
}

#[derive(Deserialize, ToSchema)]
#[schema(as = Forgotten)]
struct ForgotPasswordRequest {
    email: Email,
    tenant: Option<String>,
}

/// Email a reset link, if there is such an account.
#[utoipa::path(post, path = "/password/forgot", security(()), request_body = ForgotPasswordRequest, responses((status = 202)))]
async fn forgot(
    request_info: RequestInfo,
    Named(mut names): Named,
    snapshot: Snapshot,
    Body(body): Body<ForgotPasswordRequest>,
) -> Result<StatusCode> {
    names.extend(body.tenant);
    let tenant = snapshot.tenant_named(&names).await?;
    passwords::forgot(snapshot, request_info, tenant.into(), &body.email).await.map(|()| StatusCode::ACCEPTED)
}

#[derive(Deserialize, ToSchema)]
struct Reset {
    /// From the link in a reset or welcome mail.
    token: SecretString,
    new_password: SecretString,
}

/// Set a password by a link. It ends every session, and starts none.
#[utoipa::path(post, path = "/password/reset", security(()), request_body = Reset, responses((status = 204)))]
async fn reset(request_info: RequestInfo, snapshot: Snapshot, Body(body): Body<Reset>) -> Result<StatusCode> {
    passwords::reset(snapshot, request_info, &body.token, &body.new_password).await.map(|()| DONE)
}

/// Both are needed, unless the account has no password that it can change.
#[derive(Deserialize, ToSchema)]
struct Revocation {
    current_password: Option<SecretString>,
    new_password: Option<SecretString>,
}

/// After a theft: end every session, key, second factor and linked provider, and replace the password.
#[utoipa::path(post, path = "/revoke-all", request_body = Revocation, responses((status = 204)))]
async fn revoke_all(person: Person, Body(body): Body<Revocation>) -> Result<StatusCode> {
    revoke_all::revoke_all(&person, body.current_password.as_ref(), body.new_password.as_ref()).await.map(|()| DONE)
}
