//! The admin console. What a resource declares is shown with that resource's name, and with no form.

mod account;
mod apps;
mod audit;
mod audit_names;
mod branding;
mod domains;
mod groups;
mod people;
mod people_forms;
mod person;
mod personal_accounts;
mod review;
mod roles;
mod settings;
mod sso;
mod tenants;

use axum::response::Response;

use super::Routes;
use super::console::{ConsoleRequest, keys, menu};
use super::request::PageRequest;
use super::screen::{page, screen};
use crate::auth::{Problem, Result};
use crate::model::Name;

pub fn routes() -> Routes {
    Routes::new()
        .route("/admin", page(start))
        .route("/admin/people", screen(people::show, people_forms::act))
        .route("/admin/people/{user}", screen(person::show, person::act))
        .route("/admin/users", screen(people::moved, people_forms::act))
        .route("/admin/users/{user}", screen(people::moved, person::act))
        .route("/admin/members", screen(people::moved, people_forms::act))
        .route("/admin/invitations", screen(people::moved, people_forms::act))
        .route("/admin/roles", screen(roles::show, roles::act))
        .route("/admin/branding", screen(branding::show, branding::act))
        .route("/admin/apps", screen(apps::show, keys::change_any))
        .route("/admin/groups", screen(groups::list, groups::create))
        .route("/admin/groups/{group}", screen(groups::show, groups::act))
        .route("/admin/keys", screen(keys::show_all, keys::change_any))
        .route("/admin/sso", screen(sso::show, sso::act))
        .route("/admin/sso/{provider}", screen(sso::provider::show, sso::provider::act))
        .route("/admin/domains", screen(domains::show, domains::act))
        .route("/admin/mfa", screen(settings::show_mfa, settings::set_mfa))
        .route("/admin/quotas", screen(settings::show_quotas, settings::set_quotas))
        .route("/admin/audit", page(audit::show))
        .route("/admin/review", page(review::show))
        .route("/admin/review/why", page(review::explain))
        .route("/admin/tenants", screen(tenants::list, tenants::create))
        .route("/admin/accounts", page(personal_accounts::list))
        .route("/admin/accounts/{user}", screen(person::show, account::act))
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
    let mut roles = crate::auth::admin::roles::all(actor).await?;
    roles.sort_by_key(|role| role.name == actor.tenant.policy.default_role);
    Ok(roles
        .into_iter()
        .rev()
        .filter(|role| role.rank < actor.access.rank && actor.require_all(&role.permissions).is_ok())
        .map(|role| role.name)
        .collect())
}
