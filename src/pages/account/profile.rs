//! Name, photo, and what one may do in the tenant.

use askama::Template;
use axum::response::Response;

use crate::auth::account::mfa;
use crate::auth::account::profile::{self, MembershipInfo, ProfileEdit};
use crate::auth::admin::members;
use crate::auth::identify::Person;
use crate::auth::{Result, overview};
use crate::model::{Email, TenantId, Time};
use crate::pages::console::Desk;
use crate::pages::form::unknown_action;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;

#[derive(Template)]
#[template(path = "account/profile.html")]
struct ProfilePage<'a> {
    desk: &'a Desk,
    /// For a member with no permissions.
    whom_to_ask: Option<Vec<Email>>,
    /// From when a second factor is needed, if there is none yet.
    mfa_due: Option<Time>,
    /// A personal account's, its home first. Empty in a session for one tenant.
    tenants: Vec<MembershipInfo>,
}

pub async fn show(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let whom_to_ask = match desk.actor.as_ref().filter(|actor| actor.access.permissions.is_empty()) {
        Some(actor) => Some(overview::whom_to_ask(actor).await?),
        None => None,
    };
    let status = mfa::status(&desk.person).await?;
    let mfa_due = status.required_from.filter(|_| status.methods.is_empty());
    let tenants = if desk.person.session().bound { Vec::new() } else { profile::memberships_of(&desk.person).await? };
    desk.show("Profile", ProfilePage { desk: &desk, whom_to_ask, mfa_due, tenants }).await
}

pub async fn act(visit: Visit) -> Result<Outcome> {
    let Desk { visit: Visit { sent, .. }, person, .. } = Desk::of(visit).await?;
    match sent.action() {
        "home" => {
            profile::edit(&person, &ProfileEdit { home_tenant: Some(sent.text("id").into()), ..ProfileEdit::default() })
                .await?
        }
        "leave" => return leave(&person, &sent.get("id")?).await,
        "name" => {
            profile::edit(
                &person,
                &ProfileEdit { display_name: Some(sent.get("display_name")?), ..ProfileEdit::default() },
            )
            .await?
        }
        "photo" => profile::upload_photo(&person, sent.file).await?,
        "remove-photo" => {
            profile::edit(&person, &ProfileEdit { photo_url: Some(String::new()), ..ProfileEdit::default() }).await?
        }
        _ => return Err(unknown_action()),
    }
    Ok(Outcome::Done("Your profile is saved."))
}

async fn leave(person: &Person, tenant: &TenantId) -> Result<Outcome> {
    if !members::is_leaving(&person.caller, tenant, &person.account.id) {
        return Err(unknown_action());
    }
    members::leave(person, tenant).await.map(|()| Outcome::Go("/account".into(), "You have left the tenant."))
}
