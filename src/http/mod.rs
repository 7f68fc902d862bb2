//! What the API, the pages and the gate share: state, extractors, cookies, layers, errors and the server.

mod body_budget;
pub mod callers;
mod client_cors;
mod connection;
pub mod cookies;
pub mod identity;
pub mod input;
mod layers;
pub mod problem;
mod query;
mod server;

use std::sync::Arc;

use crate::auth::Service;

pub use layers::{CorsOrigin, path_prefix, wrap};
pub use query::with_query;
pub use server::serve;

pub type State = Arc<Service>;
/// Routes, with their part of the OpenAPI document.
pub type Routes = utoipa_axum::router::OpenApiRouter<State>;
