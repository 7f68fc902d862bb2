//! Accounts: a tenant's under `/admin/users`, and for platform admins the personal ones under `/admin/accounts`.

use askama::Template;
use axum::response::Response;

use super::grantable_roles;
use crate::auth::admin::users::{self, NewUser, User, UserFilter};
use crate::auth::admin::ward::{LockStatus, UserEdit, Viewed, Ward};
use crate::auth::quotas::{self, OnBehalf};
use crate::auth::{Kind, Page, Problem, Result};
use crate::model::{AccountId, AccountState, Name, Plain};
use crate::pages::console::Desk;
use crate::pages::console::quotas::{Bars, edited};
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::Reveal;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;

fn is_personal(desk: &Desk) -> bool {
    desk.visit.uri.path().starts_with("/admin/accounts")
}

#[derive(Template)]
#[template(path = "admin/users.html")]
struct UsersPage<'a> {
    desk: &'a Desk,
    personal: bool,
    users: Page<User>,
    roles: Vec<Name>,
}

pub async fn list(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?.filtering();
    let (query, personal) = (&desk.visit.query, is_personal(&desk));
    let filter =
        UserFilter { search: query.given("search").map(str::to_owned), state: query.text("state").parse().ok() };
    let (title, users, roles) = match personal {
        true => (
            "Personal accounts",
            users::list_personal(&desk.platform_admin().await?, &filter, &desk.page()).await?,
            Vec::new(),
        ),
        false => ("Users", users::list(&desk.allowed()?, &filter, &desk.page()).await?, grantable_roles(&desk).await?),
    };
    desk.show(title, UsersPage { desk: &desk, personal, users, roles }).await
}

pub async fn create(visit: Visit) -> Result<Outcome> {
    let desk = Desk::of(visit).await?;
    let sent = &desk.visit.sent;
    let (email, display_name, role) = (sent.get("email")?, sent.maybe("display_name")?, sent.maybe("role")?);
    let new = NewUser { email, display_name, role, metadata: Default::default(), quotas: Vec::new() };
    let created = users::create(&desk.allowed()?, new).await?;
    let page = desk.path(&format!("/admin/users/{}", created.user.id));
    Ok(created
        .temporary_password
        .map_or(Outcome::Go(page, "The user is created, and a welcome mail is on its way."), temporary))
}

fn temporary(password: Plain) -> Outcome {
    Outcome::Reveal(Reveal::once("The temporary password", password))
}

#[derive(Template)]
#[template(path = "admin/user.html")]
struct UserPage<'a> {
    desk: &'a Desk,
    personal: bool,
    user: &'a User,
    lock: LockStatus,
    may_act: bool,
    bars: Option<Bars<'a>>,
}

fn user_id(desk: &Desk) -> Result<AccountId> {
    desk.visit.query.text("user").parse().map_err(|_| Problem::not_found("user"))
}

async fn viewed(desk: &Desk) -> Result<Viewed> {
    match is_personal(desk) {
        true => Viewed::personal(&desk.platform_admin().await?, &user_id(desk)?).await,
        false => Viewed::in_tenant(&desk.allowed()?, &user_id(desk)?).await,
    }
}

pub async fn show(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let (viewed, personal) = (viewed(&desk).await?, is_personal(&desk));
    let user = viewed.describe();
    let may_act = user.id != desk.person.account.id && (personal || desk.may("iam.users:write"));
    let mut bars = None;
    if !personal && desk.may("iam.quotas:read") {
        let usages = match quotas::read(desk.actor()?, &OnBehalf { user_id: Some(user.id.clone()), key_id: None }).await
        {
            // An account that is no member any more has none.
            Err(problem) if problem.kind == Kind::NotFound => Vec::new(),
            usages => usages?.items,
        };
        bars = Some(Bars {
            visit: &desk.visit,
            usages,
            editable: (may_act && user.declared_by.is_none()).then_some("user"),
        });
    }
    let page = UserPage { desk: &desk, personal, user: &user, lock: viewed.lock_status().await?, may_act, bars };
    desk.show(&user.display_name, page).await
}

pub async fn act(visit: Visit) -> Result<Outcome> {
    let desk = Desk::of(visit).await?;
    let (sent, id) = (&desk.visit.sent, user_id(&desk)?);
    let ward = match is_personal(&desk) {
        true => Ward::personal(&desk.platform_admin().await?, &id).await?,
        false => Ward::in_tenant(&desk.allowed()?, &id).await?,
    };
    let unchanged = UserEdit { email: None, display_name: None, metadata: None, quotas: None };
    Ok(Outcome::Done(match sent.action() {
        "edit" => {
            let edit =
                UserEdit { email: sent.maybe("email")?, display_name: Some(sent.get("display_name")?), ..unchanged };
            ward.edit(edit).await.map(|_| "The user is saved.")?
        }
        "set-quota" | "remove-quota" => {
            let quotas = edited(viewed(&desk).await?.describe().quotas, sent)?;
            ward.edit(UserEdit { quotas: Some(quotas), ..unchanged }).await.map(|_| "The limits are saved.")?
        }
        "approve" => ward.approve().await.map(|_| "The account is approved.")?,
        "archive" => ward.archive().await.map(|_| "The account is archived.")?,
        "unarchive" => ward.unarchive().await.map(|_| "The account is active again.")?,
        "lock" => ward.lock(&sent.get("reason")?).await.map(|_| "The account is locked.")?,
        "unlock" => ward.unlock(&sent.get("reason")?).await.map(|_| "The account is unlocked.")?,
        "logout" => ward.log_out().await.map(|()| "All its sessions have ended.")?,
        "reset-mfa" => ward.reset_mfa().await.map(|()| "Its second factors and passkeys are removed.")?,
        "reset-password" => match ward.reset_password().await?.temporary_password {
            Some(password) => return Ok(temporary(password)),
            None => "The old password no longer works, and a link is on its way.",
        },
        "revoke-all" => match ward.revoke_all().await?.temporary_password {
            Some(password) => return Ok(temporary(password)),
            None => "Its sessions, keys, second factors and linked providers have ended.",
        },
        _ => return Err(unknown_action()),
    }))
}
