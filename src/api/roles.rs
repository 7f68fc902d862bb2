use axum::Json;
use axum::http::StatusCode;
use utoipa_axum::routes;

use super::{Answer, DONE};
use crate::auth::admin::roles::{self, RoleDefinition};
use crate::auth::identify::Allowed;
use crate::auth::identify::needs::{ReadRoles, WriteRoles};
use crate::auth::{Page, Problem, Result};
use crate::http::Routes;
use crate::http::input::{Body, Id};
use crate::model::Name;
use crate::store::roles::StoredRole;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list)).routes(routes!(put, delete))
}

/// The built-in and custom roles, highest first.
#[utoipa::path(get, path = "/roles", responses((status = 200, body = Page<StoredRole>)))]
async fn list(actor: Allowed<ReadRoles>) -> Answer<Page<StoredRole>> {
    roles::list(&actor).await.map(Json)
}

/// Make or replace a runtime role.
#[utoipa::path(put, path = "/roles/{role}", request_body = RoleDefinition, responses((status = 200, body = StoredRole)))]
async fn put(actor: Allowed<WriteRoles>, Id(name): Id<String>, Body(role): Body<RoleDefinition>) -> Answer<StoredRole> {
    roles::put(&actor, name.parse().map_err(Problem::of_field("role"))?, role).await.map(Json)
}

/// Delete a runtime role. Its holders become plain members.
#[utoipa::path(delete, path = "/roles/{role}", responses((status = 204)))]
async fn delete(actor: Allowed<WriteRoles>, Id(name): Id<Name>) -> Result<StatusCode> {
    roles::delete(&actor, &name).await.map(|()| DONE)
}
