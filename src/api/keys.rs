use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::identify::needs::{ReadKeys, WriteKeys};
use crate::auth::identify::{Actor, Allowed};
use crate::auth::key_info::{IssuedKey, KeyInfo};
use crate::auth::keys::{self, KeyScope, NewKey};
use crate::auth::{Page, PageQuery, Result};
use crate::http::Routes;
use crate::http::input::{Body, Id, Params};
use crate::model::{KeyId, Span};

pub fn own_routes() -> Routes {
    Routes::new().routes(routes!(list_own, create_own)).routes(routes!(rotate_own)).routes(routes!(revoke_own))
}

pub fn tenant_routes() -> Routes {
    Routes::new().routes(routes!(list, create)).routes(routes!(rotate)).routes(routes!(revoke))
}

#[derive(Deserialize, utoipa::ToSchema)]
struct Rotation {
    /// How long the old value still works; not at all unless given. A declared key has its own setting.
    overlap: Option<Span>,
}

async fn rotate_in(ring: KeyScope<'_>, id: &KeyId, rotation: Rotation) -> Result<Response> {
    let issued = ring.rotate(id, rotation.overlap.unwrap_or(Span::ZERO)).await?;
    Ok(issued.map_or(StatusCode::ACCEPTED.into_response(), |key| Json(key).into_response()))
}

/// One's own keys in the tenant.
#[utoipa::path(get, path = "/api-keys", params(PageQuery), responses((status = 200, body = Page<KeyInfo>)))]
async fn list_own(actor: Actor, Params(page): Params<PageQuery>) -> Answer<Page<KeyInfo>> {
    keys::list_own(&actor, &page).await.map(Json)
}

/// Make a key of one's own.
#[utoipa::path(post, path = "/api-keys", request_body = NewKey, responses((status = 201, body = IssuedKey)))]
async fn create_own(actor: Actor, Body(new): Body<NewKey>) -> Created<IssuedKey> {
    KeyScope::own(&actor)?.create(new).await.map(created)
}

/// Give one's key a new value. 202 if it lives in a Secret, where the operator puts the new one.
#[utoipa::path(post, path = "/api-keys/{key}/rotate", request_body = Rotation, responses((status = 200, body = IssuedKey), (status = 202)))]
async fn rotate_own(actor: Actor, Id(id): Id<KeyId>, Body(rotation): Body<Rotation>) -> Result<Response> {
    rotate_in(KeyScope::own(&actor)?, &id, rotation).await
}

/// Revoke one's key.
#[utoipa::path(delete, path = "/api-keys/{key}", responses((status = 204)))]
async fn revoke_own(actor: Actor, Id(id): Id<KeyId>) -> Result<StatusCode> {
    KeyScope::own(&actor)?.revoke(&id).await.map(|()| DONE)
}

/// All keys in the tenant, people's included.
#[utoipa::path(get, path = "/api-keys", params(PageQuery), responses((status = 200, body = Page<KeyInfo>)))]
async fn list(actor: Allowed<ReadKeys>, Params(page): Params<PageQuery>) -> Answer<Page<KeyInfo>> {
    keys::list_all(&actor, &page).await.map(Json)
}

/// Make a key that belongs to the tenant.
#[utoipa::path(post, path = "/api-keys", request_body = NewKey, responses((status = 201, body = IssuedKey)))]
async fn create(actor: Allowed<WriteKeys>, Body(new): Body<NewKey>) -> Created<IssuedKey> {
    KeyScope::of_tenant(&actor)?.create(new).await.map(created)
}

/// Give a key a new value. 202 if it lives in a Secret, where the operator puts the new one.
#[utoipa::path(post, path = "/api-keys/{key}/rotate", request_body = Rotation, responses((status = 200, body = IssuedKey), (status = 202)))]
async fn rotate(actor: Allowed<WriteKeys>, Id(id): Id<KeyId>, Body(rotation): Body<Rotation>) -> Result<Response> {
    rotate_in(KeyScope::of_tenant(&actor)?, &id, rotation).await
}

/// Revoke a key, even a declared one.
#[utoipa::path(delete, path = "/api-keys/{key}", responses((status = 204)))]
async fn revoke(actor: Allowed<WriteKeys>, Id(id): Id<KeyId>) -> Result<StatusCode> {
    KeyScope::of_tenant(&actor)?.revoke(&id).await.map(|()| DONE)
}
