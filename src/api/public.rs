//! What anyone may read.

use axum::Json;
use axum::extract::State as Shared;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, VARY};
use axum::response::IntoResponse;
use utoipa_axum::routes;

use crate::auth::account::profile;
use crate::auth::{Jwks, Problem, Result};
use crate::http::input::{Id, Params};
use crate::http::{Routes, State};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(healthz)).routes(routes!(readyz)).routes(routes!(jwks)).routes(routes!(photo))
}

/// The process is alive. Does no I/O.
#[utoipa::path(get, path = "/healthz", security(()), responses((status = 200, body = String)))]
async fn healthz() -> &'static str {
    "ok\n"
}

word_enum! {
    Allowed {
        Outage = "outage",
    }
}

#[derive(serde::Deserialize, utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
struct Readiness {
    /// With `outage`, only refused credentials fail. A pod then stays in its Service to serve the JWKS.
    #[param(inline)]
    allow: Option<Allowed>,
}

/// The database answers, is the primary, and takes the credentials.
#[utoipa::path(get, path = "/readyz", security(()), params(Readiness), responses((status = 200, body = String)))]
async fn readyz(Shared(service): Shared<State>, Params(readiness): Params<Readiness>) -> Result<&'static str> {
    if service.db.refuses_credentials() {
        return Err(Problem::unavailable("The database refuses Tenantry's credentials."));
    }
    if readiness.allow.is_none() {
        service.snapshot().await?;
        service.db.check_pool().await?;
    }
    Ok("ok\n")
}

/// The public keys that verify tokens.
#[utoipa::path(get, path = "/.well-known/jwks.json", security(()), responses((status = 200, body = Jwks)))]
async fn jwks(Shared(service): Shared<State>) -> impl IntoResponse {
    ([(CACHE_CONTROL, "public, max-age=300"), (VARY, "origin")], Json(service.signer.jwks()))
}

/// An uploaded profile photo.
#[utoipa::path(get, path = "/v1/photos/{photo}", security(()), responses((status = 200, content_type = "image/*")))]
async fn photo(Shared(service): Shared<State>, Id(id): Id<String>) -> Result<impl IntoResponse> {
    let (media_type, content) = profile::photo(&service, &id).await?;
    let inert = [
        (CONTENT_SECURITY_POLICY, "default-src 'none'; frame-ancestors 'none'; sandbox"),
        (CACHE_CONTROL, "private, max-age=3600"),
    ];
    Ok((inert, [(CONTENT_TYPE, media_type)], content))
}
