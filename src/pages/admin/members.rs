//! Members and their roles, and invitations.

use askama::Template;
use axum::response::Response;

use super::grantable_roles;
use crate::auth::admin::invitations::{self, NewMember, SentInvitation};
use crate::auth::admin::members::{self, Added, Member, Search};
use crate::auth::{Page, Result};
use crate::model::Name;
use crate::pages::console::ConsoleRequest;
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::invitations::Invitation;

#[derive(Template)]
#[template(path = "admin/members.html")]
struct MembersPage<'a> {
    console: &'a ConsoleRequest,
    members: Page<Member>,
    roles: Vec<Name>,
}

impl MembersPage<'_> {
    fn is_owner(&self) -> bool {
        self.console.actor().is_ok_and(|actor| actor.require_owner().is_ok())
    }

    fn may_change(&self, member: &Member) -> bool {
        self.console.may("iam.members:write") && member.declared_by.is_none() && self.roles.contains(&member.role)
    }
}

pub async fn list(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?.filtering();
    let search = Search { search: console.page.query.given("search").map(str::to_owned) };
    let members = members::list(&console.allowed()?, &search, &console.page()).await?;
    console.show("Members", MembersPage { console: &console, members, roles: grantable_roles(&console).await? }).await
}

#[derive(Template)]
#[template(path = "admin/invitations.html")]
struct InvitationsPage<'a> {
    console: &'a ConsoleRequest,
    invitations: Page<Invitation>,
    roles: Vec<Name>,
}

pub async fn list_invitations(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let invitations = invitations::list(&console.allowed()?, &console.page()).await?;
    console
        .show(
            "Invitations",
            InvitationsPage { console: &console, invitations, roles: grantable_roles(&console).await? },
        )
        .await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    if console.page.sent.action() == "logout-all" {
        return members::log_out_all(console.actor()?)
            .await
            .map(|()| FormOutcome::Done("Everybody else is logged out."));
    }
    let (actor, sent) = (console.allowed()?, &console.page.sent);
    let new = || Result::<_>::Ok(NewMember { email: sent.get("email")?, role: sent.maybe("role")? });
    Ok(FormOutcome::Done(match sent.action() {
        "add" => match members::add(&actor, &new()?).await? {
            Added::Member(_) => "The member is added.",
            Added::Invited(invitation) => return Ok(invited(invitation)),
        },
        "invite" => return invitations::invite(&actor, &new()?).await.map(invited),
        "withdraw" => invitations::withdraw(&actor, sent.text("id")).await.map(|()| "The invitation is withdrawn.")?,
        "role" => {
            members::set_role(&actor, &sent.get("id")?, &sent.get("role")?).await.map(|_| "The role is changed.")?
        }
        "remove" => {
            members::remove(console.actor()?.clone(), &sent.get("id")?).await.map(|()| "The member is removed.")?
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
