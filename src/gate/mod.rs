//! Forward auth: the route that a proxy asks about each request to an app.

mod decision;
mod forwarded;

use axum::extract::State as Shared;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::any;

use crate::auth::Problem;
use crate::gate::decision::GateRequest;
use crate::http::{Routes, State};

/// `error_page` shows a refusal to a browser.
pub fn routes(error_page: fn(Problem) -> Response) -> Routes {
    let answer = move |Shared(service): Shared<State>, mut parts: Parts| async move {
        match async { GateRequest::read(&mut parts, &service).await?.answer().await }.await {
            Ok(response) => response,
            Err(problem) if forwarded::is_navigation(&parts) => error_page(problem),
            Err(problem) => problem.into_response(),
        }
    };
    Routes::new()
        .route("/v1/auth/gate/{tenant}/{permission}", any(answer))
        .route("/v1/auth/gate/{tenant}/{permission}/", any(answer))
        .route("/v1/auth/gate/{tenant}/{permission}/{*rest}", any(answer))
}
