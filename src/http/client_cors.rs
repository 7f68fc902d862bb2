//! Lets an OIDC client's pages call the OAuth endpoints. Unlike `--cors-origins`, it gives them no use of cookies.

use axum::extract::{MatchedPath, Request};
use axum::http::header::{self, HeaderValue};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::State;
use crate::auth::Result;
use crate::model::PLATFORM_TENANT;

const FOR_CLIENTS: [&str; 4] = ["/oauth/token", "/oauth/userinfo", "/oauth/revoke", "/oauth/device"];

fn is_for_anyone(route: &MatchedPath) -> bool {
    route.as_str().contains("/.well-known/")
}

pub fn applies(route: Option<&MatchedPath>, request: &Request) -> bool {
    let is_listed = |route: &MatchedPath| {
        is_for_anyone(route) || FOR_CLIENTS.contains(&route.as_str().trim_start_matches("/t/{tenant}"))
    };
    request.headers().contains_key(header::ORIGIN) && route.is_some_and(is_listed)
}

pub async fn answer(service: &State, request: Request, next: Next) -> Result<Response> {
    let Some(origin) = request.headers().get(header::ORIGIN).cloned() else { return Ok(next.run(request).await) };
    let is_public = request.extensions().get::<MatchedPath>().is_some_and(is_for_anyone);
    let tenant = request.uri().path().strip_prefix("/t/").and_then(|rest| rest.split('/').next()).map(str::to_owned);
    if !is_public && !is_a_clients(service, tenant.as_deref(), &origin).await? {
        return Ok(next.run(request).await);
    }
    // An origin that is in `--cors-origins` too has its answer from there.
    let is_preflight = request.method() == Method::OPTIONS;
    let mut response = next.run(request).await;
    if response.headers().contains_key(header::ACCESS_CONTROL_ALLOW_ORIGIN) {
        return Ok(response);
    }
    if is_preflight {
        let allowed = [
            (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST"),
            (header::ACCESS_CONTROL_ALLOW_HEADERS, "authorization, content-type, *"),
            (header::ACCESS_CONTROL_MAX_AGE, "600"),
        ];
        response = (StatusCode::NO_CONTENT, allowed).into_response();
    }
    let headers = response.headers_mut();
    headers.remove(header::ACCESS_CONTROL_ALLOW_CREDENTIALS);
    headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, if is_public { HeaderValue::from_static("*") } else { origin });
    headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("retry-after, www-authenticate"));
    headers.append(header::VARY, HeaderValue::from_static("origin"));
    Ok(response)
}

/// With no `tenant`, at the shared issuer.
async fn is_a_clients(service: &State, tenant: Option<&str>, origin: &HeaderValue) -> Result<bool> {
    let snapshot = service.snapshot().await?;
    let is_shared = tenant.is_none();
    let Some(tenant) = snapshot.tenant(tenant.unwrap_or(PLATFORM_TENANT)).await? else { return Ok(false) };
    // A native app's URI has the origin `null`, and so has any sandboxed page.
    Ok(snapshot
        .client_origins(&tenant, is_shared)
        .await?
        .iter()
        .any(|own| own.is_tuple() && own.ascii_serialization() == *origin))
}
