//! Accounts as their admins see them: a tenant's under `users`, and personal ones under `/v1/accounts`.

use axum::Json;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::account::sessions::SessionInfo;
use crate::auth::admin::account_admin::{AccountAdmin, PasswordReset, UserEdit};
use crate::auth::admin::account_details::{AccountDetails, LockStatus};
use crate::auth::admin::locks::{self, AccountLock, LockQuery};
use crate::auth::admin::users::{self, CreatedUser, NewUser, User, UserFilter};
use crate::auth::identify::needs::{ReadUsers, WriteUsers};
use crate::auth::identify::{Allowed, PlatformAdmin};
use crate::auth::{Page, PageQuery, Result};
use crate::http::Routes;
use crate::http::input::{Body, Id, Params};
use crate::model::{AccountId, Label};

pub fn managed_routes() -> Routes {
    Routes::new()
        .routes(routes!(list, create))
        .routes(routes!(list_locks))
        .nest("/users/{user_id}", of_an_account())
        // After the nested routes, which would replace it in the OpenAPI document.
        .routes(routes!(delete))
}

pub fn personal_routes() -> Routes {
    Routes::new().routes(routes!(list_personal)).nest("/v1/accounts/{user_id}", of_an_account())
}

fn of_an_account() -> Routes {
    Routes::new()
        .routes(routes!(read, edit))
        .routes(routes!(approve))
        .routes(routes!(archive))
        .routes(routes!(unarchive))
        .routes(routes!(lock_status, lock))
        .routes(routes!(unlock))
        .routes(routes!(list_sessions))
        .routes(routes!(log_out))
        .routes(routes!(reset_password))
        .routes(routes!(reset_mfa))
        .routes(routes!(revoke_all))
}

/// The accounts that the tenant manages, by email address.
#[utoipa::path(get, path = "/users", params(UserFilter, PageQuery), responses((status = 200, body = Page<User>)))]
async fn list(
    actor: Allowed<ReadUsers>,
    Params(filter): Params<UserFilter>,
    Params(page): Params<PageQuery>,
) -> Answer<Page<User>> {
    users::list(&actor, &filter, &page).await.map(Json)
}

/// Personal accounts, by email address. For platform admins.
#[utoipa::path(get, path = "/v1/accounts", params(UserFilter, PageQuery), responses((status = 200, body = Page<User>)))]
async fn list_personal(
    admin: PlatformAdmin,
    Params(filter): Params<UserFilter>,
    Params(page): Params<PageQuery>,
) -> Answer<Page<User>> {
    users::list_personal(&admin, &filter, &page).await.map(Json)
}

/// Make a managed account.
#[utoipa::path(post, path = "/users", request_body = NewUser, responses((status = 201, body = CreatedUser)))]
async fn create(actor: Allowed<WriteUsers>, Body(new): Body<NewUser>) -> Created<CreatedUser> {
    users::create(&actor, new).await.map(created)
}

/// The account.
#[utoipa::path(get, path = "/", responses((status = 200, body = User)))]
async fn read(details: AccountDetails) -> Answer<User> {
    details.describe().await.map(Json)
}

/// Delete a runtime managed account and its personal data, for good. Its audit events stay, under its id.
#[utoipa::path(delete, path = "/users/{user_id}", responses((status = 204)))]
async fn delete(actor: Allowed<WriteUsers>, Id(id): Id<AccountId>) -> Result<StatusCode> {
    actor.require_session()?;
    AccountAdmin::in_tenant(&actor, &id).await?.delete().await.map(|()| DONE)
}

/// The account's sessions, newest first.
#[utoipa::path(get, path = "/sessions", responses((status = 200, body = Page<SessionInfo>)))]
async fn list_sessions(details: AccountDetails) -> Answer<Page<SessionInfo>> {
    details.sessions().await.map(Page::whole).map(Json)
}

/// The latest 100 locks after wrong passwords, newest first.
#[utoipa::path(get, path = "/locks", params(LockQuery), responses((status = 200, body = Page<AccountLock>)))]
async fn list_locks(actor: Allowed<ReadUsers>, Params(query): Params<LockQuery>) -> Answer<Page<AccountLock>> {
    locks::list(&actor, &query).await.map(Json)
}

/// Change the email address, name, metadata or quotas.
#[utoipa::path(patch, path = "/", request_body = UserEdit, responses((status = 200, body = User)))]
async fn edit(account_admin: AccountAdmin, Body(edit): Body<UserEdit>) -> Answer<User> {
    account_admin.edit(edit).await.map(Json)
}

/// Activate an account that is waiting, and verify a personal account's email address.
#[utoipa::path(post, path = "/approve", responses((status = 200, body = User)))]
async fn approve(account_admin: AccountAdmin) -> Answer<User> {
    account_admin.approve().await.map(Json)
}

/// Stop the account, its sessions and its keys.
#[utoipa::path(post, path = "/archive", responses((status = 200, body = User)))]
async fn archive(account_admin: AccountAdmin) -> Answer<User> {
    account_admin.archive().await.map(Json)
}

/// Bring an archived account back.
#[utoipa::path(post, path = "/unarchive", responses((status = 200, body = User)))]
async fn unarchive(account_admin: AccountAdmin) -> Answer<User> {
    account_admin.unarchive().await.map(Json)
}

/// Whether the account is locked, and its last 10 locks.
#[utoipa::path(get, path = "/lock", responses((status = 200, body = LockStatus)))]
async fn lock_status(details: AccountDetails) -> Answer<LockStatus> {
    details.lock_status().await.map(Json)
}

#[derive(Deserialize, utoipa::ToSchema)]
#[schema(as = Reason)]
struct LockReason {
    /// For the audit log.
    reason: Label,
}

/// Lock the account until it is unlocked, even a declared one.
#[utoipa::path(post, path = "/lock", request_body = LockReason, responses((status = 200, body = User)))]
async fn lock(account_admin: AccountAdmin, Body(body): Body<LockReason>) -> Answer<User> {
    account_admin.lock(&body.reason).await.map(Json)
}

#[derive(Deserialize, utoipa::ToSchema)]
struct UnlockReason {
    /// For the audit log.
    reason: Option<Label>,
}

/// Lift every lock.
#[utoipa::path(post, path = "/unlock", request_body = UnlockReason, responses((status = 200, body = User)))]
async fn unlock(account_admin: AccountAdmin, Body(body): Body<UnlockReason>) -> Answer<User> {
    account_admin.unlock(body.reason.as_ref()).await.map(Json)
}

/// End all the account's sessions.
#[utoipa::path(post, path = "/logout", responses((status = 204)))]
async fn log_out(account_admin: AccountAdmin) -> Result<StatusCode> {
    account_admin.log_out().await.map(|()| DONE)
}

/// Void the password, and mail a link or show a temporary one.
#[utoipa::path(post, path = "/reset-password", responses((status = 200, body = PasswordReset)))]
async fn reset_password(account_admin: AccountAdmin) -> Answer<PasswordReset> {
    account_admin.reset_password().await.map(Json)
}

/// Remove every second factor.
#[utoipa::path(post, path = "/reset-mfa", responses((status = 204)))]
async fn reset_mfa(account_admin: AccountAdmin) -> Result<StatusCode> {
    account_admin.reset_mfa().await.map(|()| DONE)
}

/// After a theft: end every session, key, second factor and linked provider, and reset the password.
#[utoipa::path(post, path = "/revoke-all", responses((status = 200, body = PasswordReset)))]
async fn revoke_all(account_admin: AccountAdmin) -> Answer<PasswordReset> {
    account_admin.revoke_all().await.map(Json)
}
