//! Members and their roles, and invitations.

use askama::Template;
use axum::response::Response;

use super::grantable_roles;
use crate::auth::admin::invitations::{self, NewMember, SentInvitation};
use crate::auth::admin::members::{self, Added, Member, Search};
use crate::auth::{Page, Result};
use crate::model::Name;
use crate::pages::console::Desk;
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::Reveal;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;
use crate::store::invitations::Invitation;

#[derive(Template)]
#[template(path = "admin/members.html")]
struct MembersPage<'a> {
    desk: &'a Desk,
    members: Page<Member>,
    roles: Vec<Name>,
}

impl MembersPage<'_> {
    fn is_owner(&self) -> bool {
        self.desk.actor().is_ok_and(|actor| actor.require_owner().is_ok())
    }

    fn may_change(&self, member: &Member) -> bool {
        self.desk.may("iam.members:write") && member.declared_by.is_none() && self.roles.contains(&member.role)
    }
}

pub async fn list(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?.filtering();
    let search = Search { search: desk.visit.query.given("search").map(str::to_owned) };
    let members = members::list(&desk.allowed()?, &search, &desk.page()).await?;
    desk.show("Members", MembersPage { desk: &desk, members, roles: grantable_roles(&desk).await? }).await
}

#[derive(Template)]
#[template(path = "admin/invitations.html")]
struct InvitationsPage<'a> {
    desk: &'a Desk,
    invitations: Page<Invitation>,
    roles: Vec<Name>,
}

pub async fn list_invitations(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let invitations = invitations::list(&desk.allowed()?, &desk.page()).await?;
    desk.show("Invitations", InvitationsPage { desk: &desk, invitations, roles: grantable_roles(&desk).await? }).await
}

pub async fn act(visit: Visit) -> Result<Outcome> {
    let desk = Desk::of(visit).await?;
    if desk.visit.sent.action() == "logout-all" {
        return members::log_out_all(desk.actor()?).await.map(|()| Outcome::Done("Everybody else is logged out."));
    }
    let (actor, sent) = (desk.allowed()?, &desk.visit.sent);
    let new = || Result::<_>::Ok(NewMember { email: sent.get("email")?, role: sent.maybe("role")? });
    Ok(Outcome::Done(match sent.action() {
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
            members::remove(desk.actor()?.clone(), &sent.get("id")?).await.map(|()| "The member is removed.")?
        }
        _ => return Err(unknown_action()),
    }))
}

fn invited(invitation: SentInvitation) -> Outcome {
    match invitation.link {
        Some(link) => Outcome::Reveal(Reveal::once("Pass this link on to them", link)),
        None => Outcome::Done("The invitation is on its way."),
    }
}
