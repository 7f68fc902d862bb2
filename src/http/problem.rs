//! Problems as RFC 9457 documents.

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::auth::{Problem, ProblemKind};

#[derive(Serialize, utoipa::ToSchema)]
#[schema(as = Problem)]
pub struct Document {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    code: &'static str,
    detail: String,
    /// The input at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<String>,
    /// A finer cause for programs, such as `locked`, `pending` or `idle`.
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    /// Each password rule that failed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    violations: Vec<String>,
}

pub fn status_and_code(kind: ProblemKind) -> (StatusCode, &'static str) {
    match kind {
        ProblemKind::Invalid => (StatusCode::BAD_REQUEST, "INVALID_ARGUMENT"),
        ProblemKind::Unauthenticated => (StatusCode::UNAUTHORIZED, "UNAUTHENTICATED"),
        ProblemKind::Denied => (StatusCode::FORBIDDEN, "PERMISSION_DENIED"),
        ProblemKind::NotFound => (StatusCode::NOT_FOUND, "NOT_FOUND"),
        ProblemKind::WrongMethod => (StatusCode::METHOD_NOT_ALLOWED, "INVALID_ARGUMENT"),
        ProblemKind::TooSlow => (StatusCode::REQUEST_TIMEOUT, "INVALID_ARGUMENT"),
        ProblemKind::Exists => (StatusCode::CONFLICT, "ALREADY_EXISTS"),
        ProblemKind::Precondition => (StatusCode::CONFLICT, "FAILED_PRECONDITION"),
        ProblemKind::TooLarge => (StatusCode::PAYLOAD_TOO_LARGE, "INVALID_ARGUMENT"),
        ProblemKind::Exhausted => (StatusCode::TOO_MANY_REQUESTS, "RESOURCE_EXHAUSTED"),
        ProblemKind::Internal => (StatusCode::INTERNAL_SERVER_ERROR, "INTERNAL"),
        ProblemKind::Unavailable => (StatusCode::SERVICE_UNAVAILABLE, "UNAVAILABLE"),
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let Problem { kind, detail, field, reason, violations, retry_after } = self;
        let (status, code) = status_and_code(kind);
        let (title, field, reason) = (
            status.canonical_reason().unwrap_or_default(),
            field.map(String::from),
            reason.map(|reason| reason.to_string()),
        );
        let document =
            Document { r#type: "about:blank", title, status: status.as_u16(), code, detail, field, reason, violations };
        let mut response = (status, axum::Json(document)).into_response();
        let headers = response.headers_mut();
        headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/problem+json"));
        if let Some(wait) = retry_after {
            headers.insert(RETRY_AFTER, wait.whole_seconds().max(1).into());
        }
        if kind == ProblemKind::Unauthenticated {
            headers.insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
