use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{Answer, Created, DONE, created};
use crate::auth::admin::invitations::{self, NewInvitation, SentInvitation};
use crate::auth::admin::members::{self, Added, Member, NewMember, Notifications, Search};
use crate::auth::identify::needs::{ReadMembers, WriteMembers, WriteUsers};
use crate::auth::identify::{Actor, Allowed, Caller, Person};
use crate::auth::{Page, PageQuery, Result};
use crate::http::Routes;
use crate::http::callers::Named;
use crate::http::input::{Body, Id, Params};
use crate::model::{AccountId, Name};
use crate::store::invitations::Invitation;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list, add))
        .routes(routes!(set_role, remove))
        .routes(routes!(log_out))
        .routes(routes!(log_out_all))
        .routes(routes!(hand_over))
        .routes(routes!(list_invitations, invite))
        .routes(routes!(withdraw))
        .routes(routes!(notifications, set_notifications))
}

/// The members, by email address.
#[utoipa::path(get, path = "/members", params(Search, PageQuery), responses((status = 200, body = Page<Member>)))]
async fn list(
    actor: Allowed<ReadMembers>,
    Params(search): Params<Search>,
    Params(page): Params<PageQuery>,
) -> Answer<Page<Member>> {
    members::list(&actor, &search, &page).await.map(Json)
}

/// Add an existing account. Under open registration a personal account is invited instead, with 202.
#[utoipa::path(post, path = "/members", request_body = NewMember, responses((status = 201, body = Member), (status = 202, body = SentInvitation)))]
async fn add(actor: Allowed<WriteMembers>, Body(new): Body<NewMember>) -> Result<Response> {
    Ok(match members::add(&actor, &new).await? {
        Added::Member(member) => created(member).into_response(),
        Added::Invited(invitation) => (StatusCode::ACCEPTED, Json(invitation)).into_response(),
    })
}

#[derive(Deserialize, ToSchema)]
struct NewRole {
    role: Name,
}

/// Change a member's role.
#[utoipa::path(patch, path = "/members/{user_id}", request_body = NewRole, responses((status = 200, body = Member)))]
async fn set_role(actor: Allowed<WriteMembers>, Id(id): Id<AccountId>, Body(new): Body<NewRole>) -> Answer<Member> {
    members::set_role(&actor, &id, &new.role).await.map(Json)
}

/// Remove a member, or leave.
#[utoipa::path(delete, path = "/members/{user_id}", responses((status = 204)))]
async fn remove(caller: Caller, Named(names): Named, Id(id): Id<AccountId>) -> Result<StatusCode> {
    match caller.snapshot.tenants_named(&names).await?.as_slice() {
        [tenant] if members::is_leaving(&caller, &tenant.id, &id) => {
            members::leave(&Person::unchecked(caller)?, &tenant.id).await?
        }
        _ => members::remove(Actor::enter(caller, &names).await?, &id).await?,
    }
    Ok(DONE)
}

/// Log a member out of this tenant, a personal account too.
#[utoipa::path(post, path = "/members/{user_id}/logout", responses((status = 204)))]
async fn log_out(actor: Allowed<WriteUsers>, Id(id): Id<AccountId>) -> Result<StatusCode> {
    members::log_out(&actor, &id).await.map(|()| DONE)
}

/// Log everybody else out of this tenant. For owners.
#[utoipa::path(post, path = "/logout", responses((status = 204)))]
async fn log_out_all(actor: Actor) -> Result<StatusCode> {
    members::log_out_all(&actor).await.map(|()| DONE)
}

#[derive(Deserialize, ToSchema)]
#[schema(as = Heir)]
struct NewOwner {
    user_id: AccountId,
}

/// Make another member the owner. The owner who does it becomes an admin.
#[utoipa::path(post, path = "/transfer", request_body = NewOwner, responses((status = 200, body = Member)))]
async fn hand_over(actor: Actor, Body(new_owner): Body<NewOwner>) -> Answer<Member> {
    members::hand_over(&actor, &new_owner.user_id).await.map(Json)
}

/// The open invitations.
#[utoipa::path(get, path = "/invitations", params(PageQuery), responses((status = 200, body = Page<Invitation>)))]
async fn list_invitations(actor: Allowed<ReadMembers>, Params(page): Params<PageQuery>) -> Answer<Page<Invitation>> {
    invitations::list(&actor, &page).await.map(Json)
}

/// Invite an email address. It replaces any earlier invitation of it.
#[utoipa::path(post, path = "/invitations", request_body = NewInvitation, responses((status = 201, body = SentInvitation)))]
async fn invite(actor: Allowed<WriteMembers>, Body(new): Body<NewInvitation>) -> Created<SentInvitation> {
    invitations::invite(&actor, &new).await.map(created)
}

/// Withdraw an invitation.
#[utoipa::path(delete, path = "/invitations/{invitation}", responses((status = 204)))]
async fn withdraw(actor: Allowed<WriteMembers>, Id(id): Id<String>) -> Result<StatusCode> {
    invitations::withdraw(&actor, &id).await.map(|()| DONE)
}

/// Which emails about the tenant the caller gets.
#[utoipa::path(get, path = "/notifications", responses((status = 200, body = Notifications)))]
async fn notifications(actor: Allowed<ReadMembers>) -> Answer<Notifications> {
    members::notifications(&actor).await.map(Json)
}

/// Choose which emails about the tenant the caller gets.
#[utoipa::path(put, path = "/notifications", request_body = Notifications, responses((status = 200, body = Notifications)))]
async fn set_notifications(actor: Allowed<ReadMembers>, Body(wanted): Body<Notifications>) -> Answer<Notifications> {
    members::set_notifications(&actor, wanted).await.map(Json)
}
