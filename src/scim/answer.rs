//! Resources, lists and errors in SCIM's own form.

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

use crate::auth::{Problem, ProblemKind};
use crate::http::problem::status_and_code;
use crate::model::Reason;

pub fn json(status: StatusCode, body: &Value) -> Response {
    (status, [(CONTENT_TYPE, "application/scim+json")], body.to_string()).into_response()
}

pub fn list(total: i64, start_index: i64, resources: Vec<Value>) -> Response {
    let body = json!({
        "schemas": ["urn:ietf:params:scim:api:messages:2.0:ListResponse"],
        "totalResults": total,
        "startIndex": start_index,
        "itemsPerPage": resources.len(),
        "Resources": resources,
    });
    json(StatusCode::OK, &body)
}

fn failure(status: StatusCode, scim_type: Option<Reason>, detail: &str) -> Response {
    let mut body = json!({ "schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": status.as_str(), "detail": detail });
    if let Some(scim_type) = scim_type {
        body["scimType"] = scim_type.as_str().into();
    }
    json(status, &body)
}

pub fn not_implemented(endpoint: &str) -> Response {
    failure(StatusCode::NOT_IMPLEMENTED, None, &format!("Tenantry has no /{endpoint}."))
}

pub fn error(Problem { kind, detail, reason, retry_after, .. }: Problem) -> Response {
    let (status, scim_type) = match kind {
        ProblemKind::Invalid => (StatusCode::BAD_REQUEST, reason.or(Some(Reason::InvalidValue))),
        ProblemKind::Exists => (StatusCode::CONFLICT, Some(Reason::Uniqueness)),
        // A client takes 409 for a resource that exists, and may go on as if it had succeeded.
        ProblemKind::Precondition => (StatusCode::FORBIDDEN, None),
        other => (status_and_code(other).0, None),
    };
    let mut response = failure(status, scim_type, &detail);
    if let Some(wait) = retry_after {
        response.headers_mut().insert(RETRY_AFTER, wait.whole_seconds().max(1).into());
    }
    if kind == ProblemKind::Unauthenticated {
        response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
    }
    response
}
