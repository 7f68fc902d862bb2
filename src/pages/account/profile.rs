//! Name, photo, and what one may do in the tenant.

use askama::Template;
use axum::response::Response;

use crate::auth::account::mfa;
use crate::auth::account::profile::{self, MembershipInfo, ProfileEdit};
use crate::auth::admin::members;
use crate::auth::identify::Person;
use crate::auth::{Result, overview};
use crate::model::{Email, TenantId, Time};
use crate::pages::console::ConsoleRequest;
use crate::pages::form::unknown_action;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "account/profile.html")]
struct ProfilePage<'a> {
    console: &'a ConsoleRequest,
    /// For a member with no permissions.
    admin_contacts: Option<Vec<Email>>,
    /// From when a second factor is needed, if there is none yet.
    mfa_due: Option<Time>,
    /// A personal account's, its home first. Empty in a session for one tenant.
    tenants: Vec<MembershipInfo>,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let admin_contacts = match console.actor.as_ref().filter(|actor| actor.access.permissions.is_empty()) {
        Some(actor) => Some(overview::admin_contacts(actor).await?),
        None => None,
    };
    let status = mfa::status(&console.person).await?;
    let mfa_due = status.required_from.filter(|_| status.methods.is_empty());
    let tenants =
        if console.person.session().bound { Vec::new() } else { profile::memberships_of(&console.person).await? };
    console.show("Profile", ProfilePage { console: &console, admin_contacts, mfa_due, tenants }).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let ConsoleRequest { page: PageRequest { sent, .. }, person, .. } = ConsoleRequest::of(page).await?;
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
    Ok(FormOutcome::Done("Your profile is saved."))
}

async fn leave(person: &Person, tenant: &TenantId) -> Result<FormOutcome> {
    if !members::is_leaving(&person.caller, tenant, &person.account.id) {
        return Err(unknown_action());
    }
    members::leave(person, tenant).await.map(|()| FormOutcome::Go("/account".into(), "You have left the tenant."))
}
