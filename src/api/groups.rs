use axum::Json;
use axum::http::StatusCode;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::admin::groups::{self, GroupEdit, NewGroup};
use crate::auth::admin::members::Member;
use crate::auth::identify::Allowed;
use crate::auth::identify::needs::{ReadGroups, WriteGroups};
use crate::auth::{Page, PageQuery, Result};
use crate::http::Routes;
use crate::http::input::{Body, Id, Params};
use crate::model::{AccountId, Name};
use crate::store::groups::Group;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list, create))
        .routes(routes!(read, edit, delete))
        .routes(routes!(members))
        .routes(routes!(add_member, remove_member))
}

/// The groups, by name.
#[utoipa::path(get, path = "/groups", params(PageQuery), responses((status = 200, body = Page<Group>)))]
async fn list(actor: Allowed<ReadGroups>, Params(page): Params<PageQuery>) -> Answer<Page<Group>> {
    groups::list(&actor, &page).await.map(Json)
}

/// Make a group.
#[utoipa::path(post, path = "/groups", request_body = NewGroup, responses((status = 201, body = Group)))]
async fn create(actor: Allowed<WriteGroups>, Body(new): Body<NewGroup>) -> Created<Group> {
    groups::create(&actor, new).await.map(created)
}

/// The group of this name.
#[utoipa::path(get, path = "/groups/{group}", responses((status = 200, body = Group)))]
async fn read(actor: Allowed<ReadGroups>, Id(name): Id<Name>) -> Answer<Group> {
    groups::get(&actor, &name).await.map(Json)
}

/// Change a runtime group.
#[utoipa::path(patch, path = "/groups/{group}", request_body = GroupEdit, responses((status = 200, body = Group)))]
async fn edit(actor: Allowed<WriteGroups>, Id(name): Id<Name>, Body(edit): Body<GroupEdit>) -> Answer<Group> {
    groups::edit(&actor, &name, edit).await.map(Json)
}

/// Delete a runtime group.
#[utoipa::path(delete, path = "/groups/{group}", responses((status = 204)))]
async fn delete(actor: Allowed<WriteGroups>, Id(name): Id<Name>) -> Result<StatusCode> {
    groups::delete(&actor, &name).await.map(|()| DONE)
}

/// Who is in the group.
#[utoipa::path(get, path = "/groups/{group}/members", params(PageQuery), responses((status = 200, body = Page<Member>)))]
async fn members(
    actor: Allowed<ReadGroups>,
    Id(name): Id<Name>,
    Params(page): Params<PageQuery>,
) -> Answer<Page<Member>> {
    groups::members(&actor, &name, &page).await.map(Json)
}

/// Put a member into a runtime group.
#[utoipa::path(put, path = "/groups/{group}/members/{user_id}", responses((status = 204)))]
async fn add_member(actor: Allowed<WriteGroups>, Id(name): Id<Name>, Id(user): Id<AccountId, 1>) -> Result<StatusCode> {
    groups::add_member(&actor, &name, &user).await.map(|()| DONE)
}

/// Take a member out of a runtime group.
#[utoipa::path(delete, path = "/groups/{group}/members/{user_id}", responses((status = 204)))]
async fn remove_member(
    actor: Allowed<WriteGroups>,
    Id(name): Id<Name>,
    Id(user): Id<AccountId, 1>,
) -> Result<StatusCode> {
    groups::remove_member(&actor, &name, &user).await.map(|()| DONE)
}
