//! The admin console. What a resource declares is shown with that resource's name, and with no form.

mod audit;
mod domains;
mod groups;
mod members;
mod review;
mod settings;
mod sso;
mod tenants;
mod users;

use axum::response::Response;

use super::Routes;
use super::console::{ConsoleRequest, keys, menu};
use super::request::PageRequest;
use super::screen::{page, screen};
use crate::auth::admin::roles;
use crate::auth::{Problem, Result};
use crate::model::Name;

pub fn routes() -> Routes {
    Routes::new()
        .route("/admin", page(start))
        .route("/admin/users", screen(users::list, users::create))
        .route("/admin/users/{user}", screen(users::show, users::act))
        .route("/admin/members", screen(members::list, members::act))
        .route("/admin/invitations", screen(members::list_invitations, members::act))
        .route("/admin/groups", screen(groups::list, groups::create))
        .route("/admin/groups/{group}", screen(groups::show, groups::act))
        .route("/admin/keys", screen(keys::show_all, keys::change_any))
        .route("/admin/sso", screen(sso::show, sso::test))
        .route("/admin/domains", screen(domains::show, domains::act))
        .route("/admin/mfa", screen(settings::show_mfa, settings::set_mfa))
        .route("/admin/quotas", screen(settings::show_quotas, settings::set_quotas))
        .route("/admin/audit", page(audit::show))
        .route("/admin/review", page(review::show))
        .route("/admin/review/why", page(review::explain))
        .route("/admin/tenants", screen(tenants::list, tenants::create))
        .route("/admin/accounts", page(users::list))
        .route("/admin/accounts/{user}", screen(users::show, users::act))
        .route("/admin/platform-audit", page(audit::show))
}

async fn start(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let page =
        menu::first_admin_page(&console).ok_or_else(|| Problem::denied("You administer nothing in this tenant."))?;
    Ok(console.page.go(&console.path(page), ""))
}

/// The roles that the admin may give: the default one, which a list then starts at, and the others lowest first.
async fn grantable_roles(console: &ConsoleRequest) -> Result<Vec<Name>> {
    let actor = console.actor()?;
    let mut roles = roles::all(actor).await?;
    roles.sort_by_key(|role| role.name == actor.tenant.policy.default_role);
    Ok(roles
        .into_iter()
        .rev()
        .filter(|role| role.rank < actor.access.rank && actor.require_all(&role.permissions).is_ok())
        .map(|role| role.name)
        .collect())
}
