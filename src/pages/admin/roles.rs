//! The tenant's roles.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::roles::{self, RoleDefinition};
use crate::auth::{Problem, Result};
use crate::model::{Name, Role};
use crate::pages::console::ConsoleRequest;
use crate::pages::console::picker::picked;
use crate::pages::form::unknown_action;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::roles::StoredRole;

#[derive(Template)]
#[template(path = "admin/roles.html")]
struct RolesPage<'a> {
    console: &'a ConsoleRequest,
    roles: Vec<StoredRole>,
}

impl RolesPage<'_> {
    fn is_fixed(&self, role: &StoredRole) -> bool {
        Role::is_reserved(role.name.as_str()) || role.all_tenants
    }

    fn may_edit(&self, role: &StoredRole) -> bool {
        self.console.may("iam.roles:write") && role.source.is_none() && !self.is_fixed(role)
    }
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let roles = roles::list(&console.allowed()?).await?.items;
    console.show("Roles", RolesPage { console: &console, roles }).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let (actor, sent) = (console.allowed()?, &console.page.sent);
    let name: Name = match sent.action() {
        "create" => sent.get("name")?,
        "edit" => sent.get("id")?,
        "delete" => {
            return roles::delete(&actor, &sent.get("id")?).await.map(|()| FormOutcome::Done("The role is deleted."));
        }
        _ => return Err(unknown_action()),
    };
    let former = roles::all(&actor).await?.into_iter().find(|role| role.name == name);
    if former.is_some() && sent.action() == "create" {
        return Err(Problem::exists("name", "There is a role of this name already."));
    }
    let rank = sent.text("rank").trim().parse().map_err(|_| Problem::invalid("rank", "type a number from 1 to 299"))?;
    let quotas = former.map(|role| role.quotas).unwrap_or_default();
    roles::put(&actor, name, RoleDefinition { rank, permissions: picked(sent, "permissions")?, quotas }).await?;
    Ok(FormOutcome::Done("The role is saved."))
}
