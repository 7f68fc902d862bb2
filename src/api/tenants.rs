use axum::Json;
use axum::http::StatusCode;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::admin::tenants::{self, CreatedTenant, NewTenant, TenantEdit, TenantInfo};
use crate::auth::identify::needs::{ReadPolicy, WritePolicy, WriteTenant};
use crate::auth::identify::{Actor, Allowed, Caller, Person};
use crate::auth::{Page, PageQuery, Result};
use crate::http::Routes;
use crate::http::callers::Named;
use crate::http::input::{Body, Params};
use crate::model::Policy;

pub fn collection_routes() -> Routes {
    Routes::new().routes(routes!(list, create))
}

pub fn routes() -> Routes {
    Routes::new().routes(routes!(read, edit, delete)).routes(routes!(policy, set_policy))
}

/// One's own tenants. A platform admin sees all.
#[utoipa::path(get, path = "/v1/tenants", params(PageQuery), responses((status = 200, body = Page<TenantInfo>)))]
async fn list(person: Person, Params(page): Params<PageQuery>) -> Answer<Page<TenantInfo>> {
    tenants::list(&person, &page).await.map(Json)
}

/// Make a tenant: for platform admins, and under open registration for any personal account.
#[utoipa::path(post, path = "/v1/tenants", request_body = NewTenant, responses((status = 201, body = CreatedTenant)))]
async fn create(person: Person, Body(new): Body<NewTenant>) -> Created<CreatedTenant> {
    tenants::create(&person, new).await.map(created)
}

/// The tenant.
#[utoipa::path(get, path = "/", responses((status = 200, body = TenantInfo)))]
async fn read(actor: Actor) -> Json<TenantInfo> {
    Json(TenantInfo::from(&*actor.tenant))
}

/// Change a runtime tenant's name for people, catalogue, quotas or limits.
#[utoipa::path(patch, path = "/", request_body = TenantEdit, responses((status = 200, body = TenantInfo)))]
async fn edit(actor: Allowed<WriteTenant>, Body(edit): Body<TenantEdit>) -> Answer<TenantInfo> {
    tenants::edit(&actor, edit).await.map(Json)
}

/// Delete a runtime tenant and all that is in it. For its owner.
#[utoipa::path(delete, path = "/", responses((status = 204)))]
async fn delete(caller: Caller, Named(names): Named) -> Result<StatusCode> {
    tenants::delete(caller, &names).await.map(|()| DONE)
}

/// The policy in force, in the shape of `spec.policy`.
#[utoipa::path(get, path = "/policy", responses((status = 200, body = Policy)))]
async fn policy(actor: Allowed<ReadPolicy>) -> Json<Policy> {
    Json(tenants::policy(&actor))
}

/// Replace a runtime tenant's policy. What is left out goes back to its default.
#[utoipa::path(put, path = "/policy", request_body = Policy, responses((status = 200, body = Policy)))]
async fn set_policy(actor: Allowed<WritePolicy>, Body(policy): Body<Policy>) -> Answer<Policy> {
    tenants::set_policy(&actor, policy).await.map(Json)
}
