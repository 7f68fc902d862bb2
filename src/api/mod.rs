//! The JSON API: thin handlers over the flows in `auth`.

mod export;
pub mod openapi;

mod accounts;
mod audit;
mod check;
mod credentials;
mod csrf;
mod domains;
mod groups;
mod keys;
mod login;
mod members;
mod mfa;
mod oauth;
mod passkeys;
mod passwords;
mod profile;
mod public;
mod quotas;
mod registration;
mod roles;
mod sessions;
mod sso;
mod tenants;

use axum::http::StatusCode;

use crate::http::Routes;

const DONE: StatusCode = StatusCode::NO_CONTENT;

type Answer<T> = crate::auth::Result<axum::Json<T>>;

type Created<T> = crate::auth::Result<(StatusCode, axum::Json<T>)>;

fn created<T>(thing: T) -> (StatusCode, axum::Json<T>) {
    (StatusCode::CREATED, axum::Json(thing))
}

pub fn routes() -> Routes {
    // This alias is served, but left out of the OpenAPI document.
    let projects = axum::Router::from(of_a_tenant());
    let auth = Routes::new()
        .merge(login::routes())
        .merge(profile::routes())
        .merge(sessions::routes())
        .merge(passwords::routes())
        .merge(mfa::routes())
        .merge(passkeys::routes())
        .merge(csrf::routes())
        .merge(registration::routes())
        .merge(sso::own_routes())
        .merge(keys::own_routes())
        .merge(credentials::routes());
    Routes::new()
        .merge(public::routes())
        // Not nested, which would rebuild the URI for each request.
        .merge(check::routes())
        .merge(oauth::routes())
        .merge(tenants::collection_routes())
        .merge(accounts::personal_routes())
        .merge(audit::installation_routes())
        .nest("/v1/auth", auth)
        .nest("/v1/tenants/{tenant}", of_a_tenant())
        .nest("/v1/projects/{tenant}", projects.into())
}

fn of_a_tenant() -> Routes {
    Routes::new()
        .merge(tenants::routes())
        .merge(members::routes())
        .merge(accounts::managed_routes())
        .merge(groups::routes())
        .merge(roles::routes())
        .merge(keys::tenant_routes())
        .merge(sso::tenant_routes())
        .merge(domains::routes())
        .merge(quotas::routes())
        .merge(audit::routes())
}
