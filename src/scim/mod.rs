//! SCIM 2.0 over HTTP (RFC 7644), below each provider's URL. It describes itself, so it is not in the OpenAPI document.

mod answer;
mod discovery;
mod query;

use axum::extract::{FromRequestParts, Request, State as Shared};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::any;
use serde_json::Value;

use self::query::Query;
use crate::auth::identify::{Presented, RequestInfo};
use crate::auth::scim::{Directory, groups, users};
use crate::auth::{Problem, ProblemKind, Result};
use crate::http::callers::presented;
use crate::http::input::{parse_object, path_params, read_body};
use crate::http::{Routes, State};
use crate::model::Reason;
use crate::model::scim::Document;
use crate::model::scim::ResourceType::{self, Group, User};

/// A group with 40,000 members fits, as Okta sends them.
const LARGEST_BODY: usize = 4 << 20;

pub fn routes() -> Routes {
    Routes::new().route("/v1/auth/sso/{tenant}/{name}/scim/v2/{*path}", any(handle))
}

async fn handle(Shared(service): Shared<State>, request: Request) -> Response {
    Box::pin(dispatch(&service, request)).await.unwrap_or_else(answer::error)
}

/// The directory, and the path below it.
async fn authenticate(service: &State, parts: &mut Parts) -> Result<(Directory, String)> {
    let Some(Presented::Key(token)) = presented(parts)? else {
        return Err(Problem::unauthenticated("This needs the provider's SCIM token, as a bearer token."));
    };
    let params = path_params(parts).await?;
    let param = |wanted: &str| params.iter().find(|(name, _)| *name == wanted).map_or("", |(_, value)| value);
    let request_info = RequestInfo::from_request_parts(parts, service).await?;
    let directory =
        Directory::open(service.snapshot().await?, &request_info, param("tenant"), param("name"), token).await?;
    Ok((directory, param("path").to_owned()))
}

async fn dispatch(service: &State, request: Request) -> Result<Response> {
    // First, so that strangers get no room for a large body. Each change checks the token again.
    let (mut parts, body) = request.into_parts();
    let (directory, path) = authenticate(service, &mut parts).await?;
    let (method, query) = (parts.method.clone(), Query::of_url(parts.uri.query().unwrap_or_default()));
    let body = parse_object(&read_body(Request::from_parts(parts, body), LARGEST_BODY).await?);
    let body = body.map_err(|problem| problem.because(Reason::InvalidSyntax))?;

    let (endpoint, id) = path
        .trim_matches('/')
        .split_once('/')
        .map_or((path.trim_matches('/'), None), |(endpoint, id)| (endpoint, Some(id)));
    let resource = match endpoint {
        "Users" => User,
        "Groups" => Group,
        ".search" if method == Method::POST => return Query::of_body(&body).search(&directory, &[User, Group]).await,
        "Bulk" | "Me" => return Ok(answer::not_implemented(endpoint)),
        _ => return discovery::answer(&directory.url(), &method, endpoint, id),
    };
    match (method, id) {
        (Method::GET, None) => query.search(&directory, &[resource]).await,
        (Method::POST, Some(".search")) => Query::of_body(&body).search(&directory, &[resource]).await,
        (method, id) => act(&directory, resource, method, id, &query, &body).await,
    }
}

async fn act(
    directory: &Directory,
    resource: ResourceType,
    method: Method,
    id: Option<&str>,
    query: &Query,
    body: &Document,
) -> Result<Response> {
    let (shown, is_new) = (&query.projection(resource)?, method == Method::POST);
    let document = match (resource, method, id) {
        (User, Method::POST, None) => Some(users::create(directory, body).await?),
        (User, Method::GET, Some(id)) => Some(users::read(directory, id, shown).await?),
        (User, Method::PUT, Some(id)) => Some(users::replace(directory, id, body, shown).await?),
        (User, Method::PATCH, Some(id)) => Some(users::patch(directory, id, body, shown).await?),
        (User, Method::DELETE, Some(id)) => users::delete(directory, id).await.map(|()| None)?,
        (Group, Method::POST, None) => Some(groups::create(directory, body, shown).await?),
        (Group, Method::GET, Some(id)) => Some(groups::read(directory, id, shown).await?),
        (Group, Method::PUT, Some(id)) => Some(groups::replace(directory, id, body, shown).await?),
        (Group, Method::PATCH, Some(id)) => {
            groups::patch(directory, id, body).await?;
            if shown.names_attributes() { Some(groups::read(directory, id, shown).await?) } else { None }
        }
        (Group, Method::DELETE, Some(id)) => groups::delete(directory, id).await.map(|()| None)?,
        _ => return Err(Problem::new(ProblemKind::WrongMethod, "This endpoint does not take that method.")),
    };
    let Some(document) = document else { return Ok(StatusCode::NO_CONTENT.into_response()) };
    let location = document.get("meta").and_then(|meta| Some([("location", meta["location"].as_str()?.to_owned())]));
    let status = if is_new { StatusCode::CREATED } else { StatusCode::OK };
    Ok((location, answer::json(status, &Value::from(shown.apply(document)))).into_response())
}
