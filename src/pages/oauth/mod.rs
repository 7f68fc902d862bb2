//! The pages of the OpenID provider and of forward auth.

mod authorize;
mod device;
mod handover;
mod logout;

use std::sync::Arc;

use axum::extract::{Request, State as Shared};
use axum::response::{IntoResponse, Redirect, Response};

use super::request::PageRequest;
use super::screen::{page, screen};
use super::{Routes, error_page};
use crate::auth::oauth::Parameters;
use crate::auth::{Problem, Result};
use crate::http::input::read_body;
use crate::http::{State, path_prefix};
use crate::store::tenants::Tenant;

pub fn routes() -> Routes {
    Routes::new()
        .route("/t/{tenant}/oauth/authorize", page(authorize::show).post(again_as_get))
        .route("/t/{tenant}/oauth/authorize/confirm", screen(authorize::show, authorize::confirm))
        .route("/t/{tenant}/oauth/logout", page(logout::begin).post(again_as_get))
        .route("/t/{tenant}/oauth/logout/confirm", screen(logout::ask, logout::confirm))
        .route("/t/{tenant}/device", screen(device::show, device::act))
        .route("/t/{tenant}/gate", page(handover::show))
        .route("/t/{tenant}/gate/next", page(handover::next))
}

/// An app may post its request from its own site, and a browser sends no SameSite cookie with that.
async fn again_as_get(Shared(service): Shared<State>, request: Request) -> Response {
    let path = format!("{}{}", path_prefix(&service), request.uri().path());
    match read_body(request, 8 * 1024).await {
        Ok(form) => Redirect::to(&format!("{path}?{}", Parameters::parse(&form).encode_without(&[]))).into_response(),
        Err(problem) => error_page(problem),
    }
}

async fn tenant_of(page: &PageRequest) -> Result<Arc<Tenant>> {
    page.tenant().await?.ok_or_else(|| Problem::not_found("tenant"))
}

fn logout_link(page: &PageRequest, tenant: &Tenant) -> String {
    page.link(&format!("/logout?tenant={}", tenant.name))
}

fn parameters_of(page: &PageRequest) -> Parameters {
    Parameters::parse(page.uri.query().unwrap_or_default().as_bytes())
}

/// Sends the visitor of a `screen` or `page` to log in.
fn not_logged_in() -> Problem {
    Problem::unauthenticated("Log in first.")
}
