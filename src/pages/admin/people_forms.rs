//! The forms that bring people into a tenant, change their role, and take them out.

use super::account::temporary;
use crate::auth::Result;
use crate::auth::admin::invitations::{self, NewInvitation, SentInvitation};
use crate::auth::admin::members::{self, Added, NewMember, Notifications};
use crate::auth::admin::users::{self, NewUser};
use crate::model::AccountKind;
use crate::pages::console::ConsoleRequest;
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let sent = &console.page.sent;
    Ok(FormOutcome::Done(match sent.action() {
        "create" => return create(&console).await,
        "invite" => {
            let new = NewInvitation {
                email: sent.get("email")?,
                role: sent.maybe("role")?,
                account: sent.maybe::<AccountKind>("account")?,
            };
            return invitations::invite(&console.allowed()?, &new).await.map(invited);
        }
        "add" => {
            match members::add(&console.allowed()?, &NewMember { email: sent.get("email")?, role: sent.maybe("role")? })
                .await?
            {
                Added::Member(_) => "The member is added.",
                Added::Invited(invitation) => return Ok(invited(invitation)),
            }
        }
        "withdraw" => invitations::withdraw(&console.allowed()?, sent.text("id"))
            .await
            .map(|()| "The invitation is withdrawn.")?,
        "role" => members::set_role(&console.allowed()?, &sent.get("id")?, &sent.get("role")?)
            .await
            .map(|_| "The role is changed.")?,
        "remove" => {
            members::remove(console.actor()?.clone(), &sent.get("id")?).await?;
            return Ok(FormOutcome::Go(console.path("/admin/people"), "The member is removed."));
        }
        "logout-member" => members::log_out(&console.allowed()?, &sent.get("id")?)
            .await
            .map(|()| "They are logged out of this organisation.")?,
        "logout-all" => members::log_out_all(console.actor()?).await.map(|()| "Everybody else is logged out.")?,
        "notify" => {
            let wanted = Notifications { new_users: sent.has("new_users") };
            members::set_notifications(&console.allowed()?, wanted).await.map(|_| "Your choice is saved.")?
        }
        _ => return Err(unknown_action()),
    }))
}

fn invited(invitation: SentInvitation) -> FormOutcome {
    match invitation.link {
        Some(link) => FormOutcome::OneTimeSecret(OneTimeSecret::once("Pass this link on to them", link)),
        None => FormOutcome::Done("The invitation is on its way."),
    }
}

async fn create(console: &ConsoleRequest) -> Result<FormOutcome> {
    let sent = &console.page.sent;
    let new = NewUser {
        email: sent.get("email")?,
        username: None,
        given_name: None,
        family_name: None,
        display_name: sent.maybe("display_name")?,
        role: sent.maybe("role")?,
        metadata: Default::default(),
        quotas: Vec::new(),
        send_welcome_email: Some(!sent.has("no_email")),
    };
    let created = users::create(&console.allowed()?, new).await?;
    let page = console.path(&format!("/admin/people/{}", created.user.id));
    Ok(created
        .temporary_password
        .map_or(FormOutcome::Go(page, "The user is created, and a welcome email is on its way."), temporary))
}
