//! Joins the routes of the API, the pages, SCIM and the gate.

use std::sync::LazyLock;

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

use crate::auth::{Problem, ProblemKind};
use crate::http::{self, CorsOrigin, Routes, State};
use crate::{api, gate, pages, scim};

fn own_routes() -> Routes {
    api::routes().merge(pages::routes()).merge(scim::routes())
}

fn gate_routes() -> Routes {
    gate::routes(pages::error_page)
}

fn openapi_document() -> &'static str {
    static DOCUMENT: LazyLock<String> =
        LazyLock::new(|| api::openapi::document(own_routes().merge(gate_routes()).into_openapi()));
    &DOCUMENT
}

pub fn router(service: State, cors_origins: &[CorsOrigin]) -> Router {
    let own = Router::from(own_routes())
        .route("/openapi.json", get(async || ([(CONTENT_TYPE, "application/json")], openapi_document())))
        .fallback(pages::not_found)
        .method_not_allowed_fallback(async || {
            Problem::new(ProblemKind::WrongMethod, "This route does not take that method.")
        });
    http::wrap(own, gate_routes().into(), service, cors_origins)
}
