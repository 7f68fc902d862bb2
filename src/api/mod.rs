//! The JSON API: thin handlers over the flows in `auth`.

mod body_budget;
pub mod callers;
mod client_cors;
mod connection;
pub mod cookies;
mod export;
pub mod identity;
pub mod input;
mod layers;
mod openapi;
pub mod problem;
mod routes;
mod server;

use std::sync::Arc;

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

pub use layers::{CorsOrigin, path_prefix};
pub use server::serve;

use crate::auth::{Kind, Problem, Service};

pub type State = Arc<Service>;
type Routes = utoipa_axum::router::OpenApiRouter<State>;

/// The API, with `pages` beside it under the same layers, and `gate` under its own.
pub fn router(service: State, pages: Router<State>, gate: Router<State>, cors_origins: &[CorsOrigin]) -> Router {
    let document = || async { ([(CONTENT_TYPE, "application/json")], openapi::document()) };
    let router = Router::from(routes::all())
        .nest("/v1/projects/{tenant}", routes::of_a_tenant().into())
        .route("/openapi.json", get(document))
        .merge(pages)
        .fallback(async || Problem::not_found("route"))
        .method_not_allowed_fallback(async || Problem::new(Kind::WrongMethod, "This route does not take that method."));
    layers::wrap(router, gate, service, cors_origins)
}
