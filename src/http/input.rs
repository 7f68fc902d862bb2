//! Bodies, queries and path parameters. Whatever is wrong with one becomes a problem that names it.

use std::str::FromStr;
use std::time::Duration;

use axum::body::Bytes;
use axum::extract::{FromRequest, FromRequestParts, RawPathParams, Request};
use axum::http::HeaderMap;
use axum::http::header::CONTENT_LENGTH;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;

use crate::auth::{Problem, ProblemKind, Result};
use crate::model::{MAX_PHOTO_BYTES, plain_error};

const MAX_JSON_BYTES: usize = 64 * 1024;
const BODY_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone)]
struct BodyLimit(usize);

pub async fn read_body(request: Request, limit: usize) -> Result<Bytes> {
    let (parts, body) = request.into_parts();
    read(&parts.headers, body, limit).await
}

async fn read(headers: &HeaderMap, body: axum::body::Body, limit: usize) -> Result<Bytes> {
    let too_large = || Problem::new(ProblemKind::TooLarge, format!("The body may be at most {} KiB.", limit / 1024));
    let announced = headers.get(CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
    if announced.is_some_and(|length| length > limit as u64) {
        return Err(too_large());
    }
    match tokio::time::timeout(BODY_TIMEOUT, axum::body::to_bytes(body, limit)).await {
        Ok(Ok(bytes)) => Ok(bytes),
        Ok(Err(_)) if announced.is_none() => Err(too_large()),
        Ok(Err(_)) => Err(Problem::new(ProblemKind::Invalid, "The body broke off.")),
        Err(_) => Err(Problem::new(ProblemKind::TooSlow, "The body did not arrive within 10 seconds.")),
    }
}

/// Reads an API request's body before its caller is checked. Otherwise a body that is held back would let a request
/// act on access that has been revoked meanwhile.
pub async fn with_whole_body(service: &super::State, request: Request) -> Result<Request> {
    let path = request.uri().path();
    // Single sign-on and SCIM have bodies of their own kind, and act on no check from before reading them.
    if request.method().is_safe() || !path.starts_with("/v1/") || path.starts_with("/v1/auth/sso/") {
        return Ok(request);
    }
    let limit = match (request.method().as_str(), path) {
        ("PUT", "/v1/auth/me/photo") => MAX_PHOTO_BYTES,
        // The photo may be in it, as a `data:` URL.
        ("PATCH", "/v1/auth/me") => MAX_PHOTO_BYTES * 4 / 3 + MAX_JSON_BYTES,
        _ => MAX_JSON_BYTES,
    };
    let (mut parts, body) = request.into_parts();
    // Strangers get no room for a large body. The handler checks the caller again.
    if limit > MAX_JSON_BYTES {
        Box::pin(crate::auth::identify::Caller::from_request_parts(&mut parts, service)).await?;
    }
    parts.extensions.insert(BodyLimit(limit));
    let bytes = read(&parts.headers, body, limit).await?;
    Ok(Request::from_parts(parts, bytes.into()))
}

/// A JSON object; no body counts as `{}`. An unknown field is refused, so that a typo is not passed over.
pub struct Body<T>(pub T);

/// As `Body`, with the JSON itself, for settings that are inherited where they are left out.
pub struct BodyAndJson<T>(pub T, pub serde_json::Value);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Body<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, state: &S) -> Result<Self> {
        BodyAndJson::from_request(request, state).await.map(|BodyAndJson(body, _)| Self(body))
    }
}

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for BodyAndJson<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, _: &S) -> Result<Self> {
        let limit = request.extensions().get::<BodyLimit>().map_or(MAX_JSON_BYTES, |limit| limit.0);
        let json = serde_json::Value::from(parse_object(&read_body(request, limit).await?)?);
        let mut unknown = None;
        let mut note = |path: serde_ignored::Path| unknown = unknown.take().or_else(|| Some(path.to_string()));
        let value = serde_path_to_error::deserialize(serde_ignored::Deserializer::new(&json, &mut note));
        match unknown {
            Some(field) => {
                Err(Problem::invalid(&field.chars().take(100).collect::<String>(), "is not a field of this request"))
            }
            None => value
                .map(|body| Self(body, json))
                .map_err(|error| at_field(&error.path().to_string(), &error.inner().to_string())),
        }
    }
}

/// With any byte order mark. No text counts as `{}`.
pub fn parse_object(bytes: &[u8]) -> Result<serde_json::Map<String, serde_json::Value>> {
    let (encoding, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or((encoding_rs::UTF_8, 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text.ok_or_else(|| Problem::new(ProblemKind::Invalid, "The body is not UTF-8."))?;
    match serde_json::from_str(if text.trim().is_empty() { "{}" } else { &text }) {
        Ok(serde_json::Value::Object(object)) => Ok(object),
        Ok(_) => Err(Problem::new(ProblemKind::Invalid, "The body must be a JSON object.")),
        Err(error) => Err(Problem::new(ProblemKind::Invalid, format!("The body is not JSON: {error}."))),
    }
}

fn at_field(path: &str, message: &str) -> Problem {
    let within = |field: &str| format!("{path}.{field}").trim_start_matches('.').to_owned();
    match message.split('`').collect::<Vec<_>>()[..] {
        ["missing field ", field, ..] => Problem::invalid(&within(field), "is missing"),
        ["duplicate field ", field, ..] => Problem::invalid(&within(field), "is given twice"),
        ["unknown field ", field, ..] => Problem::invalid(field, "is not known here"),
        _ => Problem::invalid(path, plain_error(&message).chars().take(300).collect::<String>()),
    }
}

pub struct Params<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Params<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let pairs = url::form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let value = serde_path_to_error::deserialize(serde_urlencoded::Deserializer::new(pairs));
        value.map(Self).map_err(|error| at_field(&error.path().to_string(), &error.inner().to_string()))
    }
}

pub async fn path_params(parts: &mut Parts) -> Result<RawPathParams> {
    RawPathParams::from_request_parts(parts, &())
        .await
        .map_err(|_| Problem::new(ProblemKind::Invalid, "The path is not UTF-8."))
}

/// The path parameter at `INDEX`, not counting `{tenant}`. One that cannot be read names nothing, so it is 404.
pub struct Id<T, const INDEX: usize = 0>(pub T);

impl<T: FromStr, S: Sync, const INDEX: usize> FromRequestParts<S> for Id<T, INDEX> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self> {
        let params = path_params(parts).await?;
        let (name, text) = params.iter().filter(|(name, _)| *name != "tenant").nth(INDEX).unwrap_or_default();
        text.parse().map(Self).map_err(|_| Problem::not_found(name))
    }
}
