use axum::Json;
use axum::extract::State as Shared;
use axum::http::HeaderMap;
use axum::http::header::SET_COOKIE;
use axum::response::{AppendHeaders, IntoResponse};
use serde::Serialize;
use utoipa_axum::routes;

use crate::http::cookies::Csrf;
use crate::http::{Routes, State};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(token))
}

#[derive(Serialize, utoipa::ToSchema)]
struct CsrfToken {
    csrf_token: String,
}

/// The value of `X-CSRF-Token`, which a request needs if it changes something and its credential is the pages' cookie.
#[utoipa::path(get, path = "/csrf", security(()), responses((status = 200, body = CsrfToken)))]
async fn token(Shared(service): Shared<State>, headers: HeaderMap) -> impl IntoResponse {
    let Csrf { token, new_cookie } = Csrf::of(&service, &headers);
    (AppendHeaders(new_cookie.map(|cookie| (SET_COOKIE, cookie))), Json(CsrfToken { csrf_token: token }))
}
