//! The pages of the OpenID provider and of forward auth.

mod authorize;
mod chooser;
mod device;
mod handover;
mod logout;

use axum::extract::{OriginalUri, Request, State as Shared};
use axum::response::{IntoResponse, Redirect, Response};

use super::request::PageRequest;
use super::screen::{page, screen};
use super::{Routes, error_page};
use crate::auth::Problem;
use crate::auth::oauth::Parameters;
use crate::http::input::read_body;
use crate::http::{State, path_prefix};
use crate::store::tenants::Tenant;

pub fn routes() -> Routes {
    let of_an_issuer = Routes::new()
        .route("/oauth/authorize", page(authorize::show).post(again_as_get))
        .route("/oauth/authorize/confirm", screen(authorize::show, authorize::confirm))
        .route("/oauth/logout", page(logout::begin).post(again_as_get))
        .route("/oauth/logout/confirm", screen(logout::ask, logout::confirm))
        .route("/device", screen(device::show, device::act))
        .route("/gate", page(handover::show))
        .route("/gate/next", page(handover::next));
    Routes::new().nest("/t/{tenant}", of_an_issuer.clone()).merge(of_an_issuer)
}

/// An app may post its request from its own site, and a browser sends no SameSite cookie with that.
async fn again_as_get(Shared(service): Shared<State>, OriginalUri(uri): OriginalUri, request: Request) -> Response {
    let path = format!("{}{}", path_prefix(&service), uri.path());
    match read_body(request, 8 * 1024).await {
        Ok(form) => Redirect::to(&format!("{path}?{}", Parameters::parse(&form).encode_without(&[]))).into_response(),
        Err(problem) => error_page(problem),
    }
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
