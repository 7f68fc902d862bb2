//! What requests pass through: security headers, limits, metrics and CORS.
//!
//! A proxy takes any 2xx from the gate as leave to pass, so nothing here may answer for the gate but to refuse.

use std::str::FromStr;
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::{MatchedPath, OriginalUri, Request, State as Shared};
use axum::http::header::{self, HeaderName, HeaderValue};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use tower::ServiceExt;
use tower_http::cors::{AllowHeaders, AllowMethods, AllowOrigin, CorsLayer};

use super::body_budget::BodyBudget;
use super::{State, client_cors};
use crate::auth::{Problem, Service};
use crate::model::Invalid;

const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);

/// A handler may set its own, as a page does for its policy.
static DEFAULT_HEADERS: [(HeaderName, HeaderValue); 6] = [
    (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
    (header::X_FRAME_OPTIONS, HeaderValue::from_static("DENY")),
    (header::REFERRER_POLICY, HeaderValue::from_static("strict-origin-when-cross-origin")),
    (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static("default-src 'none'; frame-ancestors 'none'")),
    (header::X_XSS_PROTECTION, HeaderValue::from_static("0")),
    (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
];

#[derive(Debug, Clone)]
pub struct CorsOrigin(HeaderValue);

impl FromStr for CorsOrigin {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        if text.contains('*') {
            return Err(Invalid("`*` would let any site use people's credentials: list each origin".into()));
        }
        let url = url::Url::parse(text.trim()).ok().filter(|url| url.origin().is_tuple() && url.path() == "/");
        let origin = url.and_then(|url| url.origin().ascii_serialization().parse().ok());
        origin.map(Self).ok_or_else(|| Invalid::value(text, "is not an origin such as https://app.example.com"))
    }
}

pub fn wrap(mut router: Router<State>, gate: Router<State>, service: State, origins: &[CorsOrigin]) -> Router {
    if !origins.is_empty() {
        let cors = CorsLayer::new()
            .allow_origin(AllowOrigin::list(origins.iter().map(|origin| origin.0.clone())))
            .allow_credentials(true)
            .allow_methods(AllowMethods::mirror_request())
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers([header::RETRY_AFTER])
            .max_age(Duration::from_secs(600));
        // Not on the fallback, where it would answer 200 for a mistyped path of the gate.
        router = router.route_layer(cors);
    }
    let prefix = path_prefix(&service).to_owned();
    let own = router.layer(from_fn_with_state((service.clone(), BodyBudget::default()), around_own));
    let router = own.merge(gate.route_layer(from_fn_with_state(service.clone(), around_gate))).with_state(service);
    if prefix.is_empty() {
        return router;
    }
    Router::new().fallback_service(router.map_request(move |request| without_prefix(&prefix, request)))
}

/// The path of the public URL, such as `/auth`, or nothing.
pub fn path_prefix(service: &Service) -> &str {
    let url = service.settings.public_url.as_str();
    url.match_indices('/').nth(2).map_or("", |(start, _)| &url[start..])
}

/// So that it does not matter whether the proxy in front takes the prefix off.
fn without_prefix(prefix: &str, mut request: Request) -> Request {
    let target = request.uri().path_and_query().map_or("", |target| target.as_str());
    if let Some(uri) = target_without(prefix, target).and_then(|target| target.parse().ok()) {
        *request.uri_mut() = uri;
        request.extensions_mut().remove::<OriginalUri>();
    }
    request
}

fn target_without(prefix: &str, target: &str) -> Option<String> {
    // RFC 8414 puts its part before the issuer's path, and so before the prefix.
    let well_known = ["/.well-known/oauth-authorization-server", "/.well-known/openid-configuration"];
    let start = well_known.into_iter().find(|start| target.starts_with(start)).unwrap_or_default();
    match target[start.len()..].strip_prefix(prefix)? {
        rest if rest.starts_with('/') || (rest.is_empty() && !start.is_empty()) => Some(format!("{start}{rest}")),
        rest if rest.is_empty() || rest.starts_with('?') => Some(format!("{start}/{rest}")),
        _ => None,
    }
}

async fn around_own(state: Shared<(State, BodyBudget)>, request: Request, next: Next) -> Response {
    let ((service, budget), route) = (&*state, request.extensions().get::<MatchedPath>().cloned());
    let is_from_a_client = client_cors::applies(route.as_ref(), &request);
    let (request, share) = budget.meter(request);
    let answer = async {
        let response = match super::input::with_whole_body(service, request).await {
            Ok(request) if is_from_a_client => {
                Box::pin(client_cors::answer(service, request, next)).await.into_response()
            }
            Ok(request) => next.run(request).await,
            Err(problem) => problem.into_response(),
        };
        match share.is_some_and(|share| share.is_refused()) {
            true => Problem::unavailable("Too many uploads are under way. Try again shortly.").into_response(),
            false => response,
        }
    };
    let mut response = around(service, route, answer).await;
    let year = HeaderValue::from_static("max-age=31536000; includeSubDomains");
    response.headers_mut().insert(header::STRICT_TRANSPORT_SECURITY, year);
    response
}

/// The visitor gets the gate's answers from the app's host, whose transport policy is not ours to set.
async fn around_gate(service: Shared<State>, request: Request, next: Next) -> Response {
    around(&service, request.extensions().get::<MatchedPath>().cloned(), next.run(request)).await
}

async fn around(service: &Service, route: Option<MatchedPath>, answer: impl Future<Output = Response>) -> Response {
    let started = Instant::now();
    let answer = tokio::time::timeout(REQUEST_TIMEOUT, answer).await;
    let mut response = answer.unwrap_or_else(|_| Problem::unavailable("The request took too long.").into_response());
    let headers = response.headers_mut();
    headers.reserve(DEFAULT_HEADERS.len() + 1);
    for (name, value) in &DEFAULT_HEADERS {
        headers.entry(name).or_insert_with(|| value.clone());
    }
    // The route's pattern, never its path: a path may hold a secret, and has no bound.
    let route = route.as_ref().map_or("other", MatchedPath::as_str);
    tracing::debug!(route, status = response.status().as_u16(), "answered");
    service.metrics.observe(route, response.status().as_u16(), started.elapsed());
    response
}
