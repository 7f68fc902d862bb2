use axum::Json;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Answer, Created};
use crate::auth::account::profile::MembershipInfo;
use crate::auth::admin::invitations;
use crate::auth::identify::{Person, RequestInfo, Snapshot};
use crate::auth::registration::{self, NewAccount, Registered};
use crate::http::Routes;
use crate::http::input::Body;
use crate::model::SecretString;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(register)).routes(routes!(verify_email)).routes(routes!(accept_invitation))
}

/// Make a personal account. 201 if it is active at once, 202 if it has to wait.
#[utoipa::path(post, path = "/register", security(()), request_body = NewAccount, responses((status = 201, body = Registered), (status = 202, body = Registered)))]
async fn register(request_info: RequestInfo, snapshot: Snapshot, Body(new): Body<NewAccount>) -> Created<Registered> {
    let registered = registration::register(snapshot, request_info, &new).await?;
    Ok((
        if matches!(registered, Registered::Active { .. }) { StatusCode::CREATED } else { StatusCode::ACCEPTED },
        Json(registered),
    ))
}

#[derive(Deserialize, ToSchema)]
struct Verification {
    token: SecretString,
    /// The password chosen at registration. Another one replaces it.
    password: SecretString,
    /// Archives an unverified account that has someone else's second factor, and makes a new one.
    #[serde(default)]
    start_afresh: bool,
}

/// Verify an email address by the link that was mailed to it.
#[utoipa::path(post, path = "/verify-email", security(()), request_body = Verification, responses((status = 200, body = Registered)))]
async fn verify_email(
    request_info: RequestInfo,
    snapshot: Snapshot,
    Body(body): Body<Verification>,
) -> Answer<Registered> {
    registration::verify_email(snapshot, request_info, &body.token, &body.password, body.start_afresh).await.map(Json)
}

#[derive(Deserialize, ToSchema)]
#[schema(as = Acceptance)]
struct InvitationToken {
    token: SecretString,
}

/// Join a tenant with an existing personal account.
#[utoipa::path(post, path = "/invitations/accept", request_body = InvitationToken, responses((status = 200, body = MembershipInfo)))]
async fn accept_invitation(person: Person, Body(body): Body<InvitationToken>) -> Answer<MembershipInfo> {
    invitations::accept(&person, &body.token).await.map(Json)
}
