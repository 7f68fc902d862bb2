//! Name, photo, and what one may do in the tenant.

use askama::Template;
use axum::response::Response;

use super::sessions::logged_out_page;
use crate::auth::account::profile::{self, MembershipInfo, ProfileEdit};
use crate::auth::account::{address, deletion, mfa};
use crate::auth::admin::members;
use crate::auth::identify::Person;
use crate::auth::{Problem, Result, overview};
use crate::model::{Email, SecretString, TenantId, Time};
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
    log_in_again: Option<String>,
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
    console
        .show(
            "Profile",
            ProfilePage {
                console: &console,
                admin_contacts,
                mfa_due,
                tenants,
                log_in_again: console.log_in_again().await?,
            },
        )
        .await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let ConsoleRequest { page, person, .. } = ConsoleRequest::of(page).await?;
    let sent = &page.sent;
    match sent.action() {
        "home" => {
            profile::edit(&person, &ProfileEdit { home_tenant: Some(sent.text("id").into()), ..ProfileEdit::default() })
                .await?
        }
        "email" => {
            address::begin_change(&person, &sent.get("new_email")?, sent.secret("password").ok().as_ref()).await?;
            return Ok(FormOutcome::Done("We have emailed the new address a link. Follow it within 15 minutes."));
        }
        "delete" => {
            if !sent.get::<Email>("confirm")?.is_same_mailbox(&person.account.email) {
                return Err(Problem::invalid("confirm", "is not your email address"));
            }
            deletion::delete(&person, sent.secret("password").ok().as_ref()).await?;
            return logged_out_page(&page, &person, "Your account is deleted.").await.map(FormOutcome::Answer);
        }
        "leave" => return leave(&person, &sent.get("id")?).await,
        "name" => {
            profile::edit(
                &person,
                &ProfileEdit { display_name: Some(sent.get("display_name")?), ..ProfileEdit::default() },
            )
            .await?
        }
        "photo" => profile::upload_photo(&person, sent.file.clone()).await?,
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

#[derive(Template)]
#[template(path = "account/new_email.html")]
struct NewEmailPage<'a> {
    page: &'a PageRequest,
    former: &'a Email,
    email: Email,
}

pub async fn show_new_email(page: PageRequest) -> Result<Response> {
    let ConsoleRequest { page, person, .. } = ConsoleRequest::of(page).await?;
    let email = address::pending(&person, &SecretString::new(page.query.text("token"))).await?;
    page.card(None, "Change your email address", NewEmailPage { page: &page, former: &person.account.email, email })
        .await
}

pub async fn confirm_new_email(page: PageRequest) -> Result<FormOutcome> {
    let ConsoleRequest { page, person, .. } = ConsoleRequest::of(page).await?;
    address::finish_change(&person, &SecretString::new(page.query.text("token"))).await?;
    Ok(FormOutcome::Go("/account".into(), "Your email address is changed."))
}
