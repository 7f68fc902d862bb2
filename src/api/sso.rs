use axum::Json;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::identify::needs::{ReadSso, ReadUsers, WriteUsers};
use crate::auth::identify::{Allowed, Person, RequestInfo, Snapshot};
use crate::auth::signin::tokens::LoginAnswer;
use crate::auth::sso::admin::{self, ProviderInfo, SavedProvider, TestResult};
use crate::auth::sso::configure::ProviderAdmin;
use crate::auth::sso::links::{self, NewLink};
use crate::auth::sso::login;
use crate::auth::sso::login_options::{self, LoginOption};
use crate::auth::{Page, Problem, Result};
use crate::http::Routes;
use crate::http::callers::Named;
use crate::http::input::{Body, Id, Params};
use crate::model::provider::ProviderSettings;
use crate::model::{AccountId, Email, Name, SecretString};
use crate::store::sso::identities::Identity;

pub fn own_routes() -> Routes {
    Routes::new()
        .routes(routes!(offered))
        .routes(routes!(exchange))
        .routes(routes!(start_link))
        .routes(routes!(identities, finish_link))
        .routes(routes!(unlink))
}

pub fn tenant_routes() -> Routes {
    Routes::new()
        .routes(routes!(list))
        .routes(routes!(read, put, delete))
        .routes(routes!(test))
        .routes(routes!(locked_out))
        .routes(routes!(rotate_scim_token))
        .routes(routes!(identities_of))
        .routes(routes!(unlink_of))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ProviderQuery {
    /// Name or id. Without it: the providers for personal accounts.
    #[serde(rename = "tenant")]
    #[param(rename = "tenant")]
    _tenant: Option<String>,
    /// Only the tenant's providers that list this email address's domain.
    email: Option<Email>,
}

/// The providers that a login page can offer.
#[utoipa::path(get, path = "/sso", security(()), params(ProviderQuery), responses((status = 200, body = Page<LoginOption>)))]
async fn offered(
    snapshot: Snapshot,
    Named(names): Named,
    Params(seeking): Params<ProviderQuery>,
) -> Answer<Page<LoginOption>> {
    let offers = match (snapshot.tenant_named(&names).await?, &seeking.email) {
        (Some(tenant), Some(email)) => login_options::for_address(&snapshot, &tenant, email).await?,
        (Some(tenant), None) => login_options::of_tenant(&snapshot, &tenant).await?,
        (None, Some(_)) => return Err(Problem::invalid("tenant", "is needed to find a provider by email address")),
        (None, None) => login_options::platform_wide(&snapshot).await?,
    };
    Ok(Json(Page::whole(offers)))
}

#[derive(Deserialize, ToSchema)]
struct ExchangeRequest {
    code: SecretString,
    /// Of the `code_challenge` that the login started with.
    code_verifier: SecretString,
}

/// Swap the code that a login brought to the app for what a login with a password answers. It lasts a minute.
#[utoipa::path(post, path = "/sso/exchange", security(()), request_body = ExchangeRequest, responses((status = 200, body = LoginAnswer)))]
async fn exchange(
    request_info: RequestInfo,
    snapshot: Snapshot,
    Body(body): Body<ExchangeRequest>,
) -> Answer<LoginAnswer> {
    let service = snapshot.service.clone();
    let step = login::exchange(snapshot, &body.code, &body.code_verifier).await?;
    LoginAnswer::of(&service, request_info, step).await.map(Json)
}

#[derive(Serialize, ToSchema)]
struct LinkStart {
    /// Send the browser here.
    url: String,
}

/// Begin to link a provider to one's own account.
#[utoipa::path(post, path = "/sso/link", request_body = NewLink, responses((status = 200, body = LinkStart)))]
async fn start_link(person: Person, Body(new): Body<NewLink>) -> Answer<LinkStart> {
    links::start(&person, new).await.map(|url| Json(LinkStart { url }))
}

#[derive(Deserialize, ToSchema)]
struct LinkCode {
    code: SecretString,
}

/// Finish a link, in the session that began it.
#[utoipa::path(post, path = "/sso/identities", request_body = LinkCode, responses((status = 201, body = Identity)))]
async fn finish_link(person: Person, Body(body): Body<LinkCode>) -> Created<Identity> {
    links::finish(&person, &body.code).await.map(created)
}

/// One's own linked identities.
#[utoipa::path(get, path = "/sso/identities", responses((status = 200, body = Page<Identity>)))]
async fn identities(person: Person) -> Answer<Page<Identity>> {
    links::list(&person).await.map(Page::whole).map(Json)
}

/// Unlink one, unless it is the only way in.
#[utoipa::path(delete, path = "/sso/identities/{identity}", responses((status = 204)))]
async fn unlink(person: Person, Id(id): Id<String>) -> Result<StatusCode> {
    links::unlink(&person, &id).await.map(|()| DONE)
}

/// The tenant's providers, declared and runtime.
#[utoipa::path(get, path = "/sso", responses((status = 200, body = Page<ProviderInfo>)))]
async fn list(actor: Allowed<ReadSso>) -> Answer<Page<ProviderInfo>> {
    admin::list(&actor).await.map(Page::whole).map(Json)
}

/// One provider.
#[utoipa::path(get, path = "/sso/{name}", responses((status = 200, body = ProviderInfo)))]
async fn read(actor: Allowed<ReadSso>, Id(name): Id<Name>) -> Answer<ProviderInfo> {
    admin::get(&actor, &name).await.map(Json)
}

/// Make or replace a runtime provider. For owners, and for admins if `policy.sso.adminsMayConfigure` is set.
#[utoipa::path(put, path = "/sso/{name}", request_body = ProviderSettings, responses((status = 200, body = SavedProvider)))]
async fn put(
    admin: ProviderAdmin,
    Id(name): Id<String>,
    Body(config): Body<ProviderSettings>,
) -> Answer<SavedProvider> {
    admin.put(&name.parse().map_err(Problem::of_field("name"))?, &config).await.map(Json)
}

/// Delete a runtime provider, and end the sessions that came through it.
#[utoipa::path(delete, path = "/sso/{name}", responses((status = 204)))]
async fn delete(admin: ProviderAdmin, Id(name): Id<Name>) -> Result<StatusCode> {
    admin.delete(&name).await.map(|()| DONE)
}

/// Replace a runtime provider's SCIM token. The former one stops working at once.
#[utoipa::path(post, path = "/sso/{name}/scim-token", responses((status = 200, body = SavedProvider)))]
async fn rotate_scim_token(admin: ProviderAdmin, Id(name): Id<Name>) -> Answer<SavedProvider> {
    admin.rotate_scim_token(&name).await.map(Json)
}

#[derive(Serialize, ToSchema)]
struct LockedOut {
    /// Up to 100.
    emails: Vec<Email>,
}

/// The members who could not log in if this provider were turned on and required.
#[utoipa::path(get, path = "/sso/{name}/locked-out", responses((status = 200, body = LockedOut)))]
async fn locked_out(actor: Allowed<ReadSso>, Id(name): Id<Name>) -> Answer<LockedOut> {
    admin::locked_out(&actor, &name).await.map(|emails| Json(LockedOut { emails }))
}

/// Check that the provider's discovery document or metadata can be reached and is valid.
#[utoipa::path(post, path = "/sso/{name}/test", responses((status = 200, body = TestResult)))]
async fn test(actor: Allowed<ReadSso>, Id(name): Id<Name>) -> Answer<TestResult> {
    admin::test(&actor, &name).await.map(Json)
}

/// The identities that are linked to a managed account.
#[utoipa::path(get, path = "/users/{user_id}/identities", responses((status = 200, body = Page<Identity>)))]
async fn identities_of(actor: Allowed<ReadUsers>, Id(user): Id<AccountId>) -> Answer<Page<Identity>> {
    links::list_of(&actor, &user).await.map(Page::whole).map(Json)
}

/// Unlink one from a managed account.
#[utoipa::path(delete, path = "/users/{user_id}/identities/{identity}", responses((status = 204)))]
async fn unlink_of(actor: Allowed<WriteUsers>, Id(user): Id<AccountId>, Id(id): Id<String, 1>) -> Result<StatusCode> {
    links::unlink_of(&actor, &user, &id).await.map(|()| DONE)
}
