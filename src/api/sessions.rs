use axum::Json;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa_axum::routes;

use super::{Answer, DONE};
use crate::auth::account::sessions::{self, SessionInfo};
use crate::auth::identify::Person;
use crate::auth::{Page, Result};
use crate::http::Routes;
use crate::http::input::{Id, Params};
use crate::model::SessionId;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list, revoke_all)).routes(routes!(revoke)).routes(routes!(heartbeat))
}

/// One's own sessions, newest first.
#[utoipa::path(get, path = "/sessions", responses((status = 200, body = Page<SessionInfo>)))]
async fn list(person: Person) -> Answer<Page<SessionInfo>> {
    sessions::list(&person).await.map(Json)
}

#[derive(Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct RevokeQuery {
    include_current: Option<bool>,
}

/// End the other sessions, or all.
#[utoipa::path(delete, path = "/sessions", params(RevokeQuery), responses((status = 204)))]
async fn revoke_all(person: Person, Params(which): Params<RevokeQuery>) -> Result<StatusCode> {
    sessions::revoke_all(&person, which.include_current.unwrap_or(false)).await.map(|()| DONE)
}

/// End one session.
#[utoipa::path(delete, path = "/sessions/{session}", responses((status = 204)))]
async fn revoke(person: Person, Id(id): Id<SessionId>) -> Result<StatusCode> {
    sessions::revoke(&person, &id).await.map(|()| DONE)
}

/// Keep the session from going idle. Any other use of it does the same.
#[utoipa::path(post, path = "/heartbeat", responses((status = 204)))]
async fn heartbeat(_: Person) -> StatusCode {
    DONE
}
