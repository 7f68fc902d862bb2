use axum::Json;
use axum::http::StatusCode;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::admin::branding;
use crate::auth::admin::tenant_settings::{self, TenantEdit, TenantEditor};
use crate::auth::admin::tenants::{self, CreatedTenant, NewTenant, TenantCreatedByKey, TenantInfo, TenantsCaller};
use crate::auth::identify::needs::{ReadPolicy, WritePolicy, WriteTenant};
use crate::auth::identify::{Actor, Allowed, Caller};
use crate::auth::{Page, PageQuery, Result};
use crate::http::Routes;
use crate::http::callers::Named;
use crate::http::input::{Body, BodyAndJson, Params};
use crate::model::{Branding, Overrides, Policy};

pub fn collection_routes() -> Routes {
    Routes::new().routes(routes!(list, create))
}

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(read, edit, delete))
        .routes(routes!(policy, set_policy))
        .routes(routes!(read_branding, set_branding))
}

/// One's own tenants. A platform admin sees all, and a key for all tenants with `iam.tenants:read` all but `platform`.
#[utoipa::path(get, path = "/v1/tenants", params(PageQuery), responses((status = 200, body = Page<TenantInfo>)))]
async fn list(caller: TenantsCaller, Params(page): Params<PageQuery>) -> Answer<Page<TenantInfo>> {
    match caller {
        TenantsCaller::Person(person) => tenants::list(&person, &page).await.map(Json),
        TenantsCaller::AllTenantsKey(key) => tenants::list_by_key(&key, &page).await.map(Json),
    }
}

#[derive(serde::Serialize, utoipa::ToSchema)]
#[serde(untagged)]
enum NewTenantAnswer {
    ForPerson(CreatedTenant),
    ForKey(TenantCreatedByKey),
}

/// Make a tenant: for platform admins, keys for all tenants with `iam.tenants:write`, and under open registration for any personal account.
#[utoipa::path(post, path = "/v1/tenants", request_body = NewTenant, responses((status = 201, body = NewTenantAnswer)))]
async fn create(caller: TenantsCaller, Body(new): Body<NewTenant>) -> Created<NewTenantAnswer> {
    Ok(created(match caller {
        TenantsCaller::Person(person) => NewTenantAnswer::ForPerson(tenants::create(&person, new).await?),
        TenantsCaller::AllTenantsKey(key) => NewTenantAnswer::ForKey(tenants::create_by_key(&key, new).await?),
    }))
}

/// The tenant.
#[utoipa::path(get, path = "/", responses((status = 200, body = TenantInfo)))]
async fn read(actor: Actor) -> Json<TenantInfo> {
    Json(TenantInfo::from(&*actor.tenant))
}

/// Change a runtime tenant's name for people, catalogue, quotas or limits.
#[utoipa::path(patch, path = "/", request_body = TenantEdit, responses((status = 200, body = TenantInfo)))]
async fn edit(editor: TenantEditor, BodyAndJson(edit, given): BodyAndJson<TenantEdit>) -> Answer<TenantInfo> {
    tenant_settings::edit(&editor, edit, &given).await.map(Json)
}

/// Delete a runtime tenant and all that is in it. For its owner, and keys for all tenants with `iam.tenants:write`.
#[utoipa::path(delete, path = "/", responses((status = 204)))]
async fn delete(caller: Caller, Named(names): Named) -> Result<StatusCode> {
    tenants::delete(caller, &names).await.map(|()| DONE)
}

/// The policy in force, in the shape of `spec.policy`.
#[utoipa::path(get, path = "/policy", responses((status = 200, body = Policy)))]
async fn policy(actor: Allowed<ReadPolicy>) -> Json<Policy> {
    Json(tenant_settings::policy(&actor))
}

/// Replace a runtime tenant's policy. What is left out, or only repeats what the tenant inherits, is inherited.
#[utoipa::path(put, path = "/policy", request_body = Policy, responses((status = 200, body = Policy)))]
async fn set_policy(actor: Allowed<WritePolicy>, body: BodyAndJson<Policy>) -> Answer<Policy> {
    tenant_settings::set_policy(&actor, &Overrides::of(&body.1)).await.map(Json)
}

/// The tenant's own name, colour and logo, without those that it inherits.
#[utoipa::path(get, path = "/branding", responses((status = 200, body = Branding)))]
async fn read_branding(actor: Actor) -> Answer<Branding> {
    branding::own(&actor).await.map(Json)
}

/// Replace a runtime tenant's branding. What is left out is inherited.
#[utoipa::path(put, path = "/branding", request_body = Branding, responses((status = 200, body = Branding)))]
async fn set_branding(actor: Allowed<WriteTenant>, Body(new): Body<Branding>) -> Answer<Branding> {
    branding::change(&actor, |_| new).await.map(Json)
}
