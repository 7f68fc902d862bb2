//! Accounts as their admins see them: a tenant's under `users`, and personal ones under `/v1/accounts`.

use axum::Json;
use axum::http::StatusCode;
use serde::Deserialize;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::admin::users::{self, CreatedUser, NewUser, User, UserFilter};
use crate::auth::admin::ward::{LockStatus, PasswordReset, UserEdit, Viewed, Ward};
use crate::auth::identify::needs::{ReadUsers, WriteUsers};
use crate::auth::identify::{Allowed, PlatformAdmin};
use crate::auth::{Page, PageQuery, Result};
use crate::http::Routes;
use crate::http::input::{Body, Params};
use crate::model::Label;

pub fn managed_routes() -> Routes {
    Routes::new().routes(routes!(list, create)).nest("/users/{user_id}", of_an_account())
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
        .routes(routes!(log_out))
        .routes(routes!(reset_password))
        .routes(routes!(reset_mfa))
        .routes(routes!(revoke_all))
}

/// The accounts that the tenant manages, by address.
#[utoipa::path(get, path = "/users", params(UserFilter, PageQuery), responses((status = 200, body = Page<User>)))]
async fn list(
    actor: Allowed<ReadUsers>,
    Params(filter): Params<UserFilter>,
    Params(page): Params<PageQuery>,
) -> Answer<Page<User>> {
    users::list(&actor, &filter, &page).await.map(Json)
}

/// Personal accounts, by address. For platform admins.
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
async fn read(viewed: Viewed) -> Json<User> {
    Json(viewed.describe())
}

/// Change the address, name, metadata or quotas.
#[utoipa::path(patch, path = "/", request_body = UserEdit, responses((status = 200, body = User)))]
async fn edit(ward: Ward, Body(edit): Body<UserEdit>) -> Answer<User> {
    ward.edit(edit).await.map(Json)
}

/// Activate an account that is waiting, and vouch for a personal account's address.
#[utoipa::path(post, path = "/approve", responses((status = 200, body = User)))]
async fn approve(ward: Ward) -> Answer<User> {
    ward.approve().await.map(Json)
}

/// Stop the account, its sessions and its keys.
#[utoipa::path(post, path = "/archive", responses((status = 200, body = User)))]
async fn archive(ward: Ward) -> Answer<User> {
    ward.archive().await.map(Json)
}

/// Bring an archived account back.
#[utoipa::path(post, path = "/unarchive", responses((status = 200, body = User)))]
async fn unarchive(ward: Ward) -> Answer<User> {
    ward.unarchive().await.map(Json)
}

/// Whether the account is locked, and its last 10 locks.
#[utoipa::path(get, path = "/lock", responses((status = 200, body = LockStatus)))]
async fn lock_status(viewed: Viewed) -> Answer<LockStatus> {
    viewed.lock_status().await.map(Json)
}

#[derive(Deserialize, utoipa::ToSchema)]
struct Reason {
    /// For the audit log.
    reason: Label,
}

/// Lock the account until it is unlocked, even a declared one.
#[utoipa::path(post, path = "/lock", request_body = Reason, responses((status = 200, body = User)))]
async fn lock(ward: Ward, Body(body): Body<Reason>) -> Answer<User> {
    ward.lock(&body.reason).await.map(Json)
}

/// Lift every lock.
#[utoipa::path(post, path = "/unlock", request_body = Reason, responses((status = 200, body = User)))]
async fn unlock(ward: Ward, Body(body): Body<Reason>) -> Answer<User> {
    ward.unlock(&body.reason).await.map(Json)
}

/// End all the account's sessions.
#[utoipa::path(post, path = "/logout", responses((status = 204)))]
async fn log_out(ward: Ward) -> Result<StatusCode> {
    ward.log_out().await.map(|()| DONE)
}

/// Void the password, and mail a link or show a temporary one.
#[utoipa::path(post, path = "/reset-password", responses((status = 200, body = PasswordReset)))]
async fn reset_password(ward: Ward) -> Answer<PasswordReset> {
    ward.reset_password().await.map(Json)
}

/// Remove every second factor.
#[utoipa::path(post, path = "/reset-mfa", responses((status = 204)))]
async fn reset_mfa(ward: Ward) -> Result<StatusCode> {
    ward.reset_mfa().await.map(|()| DONE)
}

/// After a theft: end every session, key, second factor and linked provider, and reset the password.
#[utoipa::path(post, path = "/revoke-all", responses((status = 200, body = PasswordReset)))]
async fn revoke_all(ward: Ward) -> Answer<PasswordReset> {
    ward.revoke_all().await.map(Json)
}
