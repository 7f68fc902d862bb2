//! Accounts: a tenant's under `/admin/users`, and for platform admins the personal ones under `/admin/accounts`.

use askama::Template;
use axum::response::Response;

use super::grantable_roles;
use crate::auth::admin::account_admin::{AccountAdmin, AccountDetails, LockStatus, UserEdit};
use crate::auth::admin::users::{self, NewUser, User, UserFilter};
use crate::auth::quotas::{self, QuotaSubject};
use crate::auth::{Page, Problem, ProblemKind, Result};
use crate::model::{AccountId, AccountState, Name, SecretString};
use crate::pages::console::ConsoleRequest;
use crate::pages::console::quotas::{Bars, edited};
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

fn is_personal(console: &ConsoleRequest) -> bool {
    console.page.uri.path().starts_with("/admin/accounts")
}

#[derive(Template)]
#[template(path = "admin/users.html")]
struct UsersPage<'a> {
    console: &'a ConsoleRequest,
    personal: bool,
    users: Page<User>,
    roles: Vec<Name>,
}

pub async fn list(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?.filtering();
    let (query, personal) = (&console.page.query, is_personal(&console));
    let filter =
        UserFilter { search: query.given("search").map(str::to_owned), state: query.text("state").parse().ok() };
    let (title, users, roles) = match personal {
        true => (
            "Personal accounts",
            users::list_personal(&console.platform_admin().await?, &filter, &console.page()).await?,
            Vec::new(),
        ),
        false => (
            "Users",
            users::list(&console.allowed()?, &filter, &console.page()).await?,
            grantable_roles(&console).await?,
        ),
    };
    console.show(title, UsersPage { console: &console, personal, users, roles }).await
}

pub async fn create(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let sent = &console.page.sent;
    let (email, display_name, role) = (sent.get("email")?, sent.maybe("display_name")?, sent.maybe("role")?);
    let new = NewUser {
        email,
        username: None,
        given_name: None,
        family_name: None,
        display_name,
        role,
        metadata: Default::default(),
        quotas: Vec::new(),
    };
    let created = users::create(&console.allowed()?, new).await?;
    let page = console.path(&format!("/admin/users/{}", created.user.id));
    Ok(created
        .temporary_password
        .map_or(FormOutcome::Go(page, "The user is created, and a welcome mail is on its way."), temporary))
}

fn temporary(password: SecretString) -> FormOutcome {
    FormOutcome::OneTimeSecret(OneTimeSecret::once("The temporary password", password))
}

#[derive(Template)]
#[template(path = "admin/user.html")]
struct UserPage<'a> {
    console: &'a ConsoleRequest,
    personal: bool,
    user: &'a User,
    lock: LockStatus,
    may_act: bool,
    bars: Option<Bars<'a>>,
}

fn user_id(console: &ConsoleRequest) -> Result<AccountId> {
    console.page.query.text("user").parse().map_err(|_| Problem::not_found("user"))
}

async fn details(console: &ConsoleRequest) -> Result<AccountDetails> {
    match is_personal(console) {
        true => AccountDetails::personal(&console.platform_admin().await?, &user_id(console)?).await,
        false => AccountDetails::in_tenant(&console.allowed()?, &user_id(console)?).await,
    }
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let (details, personal) = (details(&console).await?, is_personal(&console));
    let user = details.describe();
    let may_act = user.id != console.person.account.id && (personal || console.may("iam.users:write"));
    let mut bars = None;
    if !personal && console.may("iam.quotas:read") {
        let usages = match quotas::read(
            console.actor()?,
            &QuotaSubject { user_id: Some(user.id.clone()), key_id: None },
        )
        .await
        {
            // An account that is no member any more has none.
            Err(problem) if problem.kind == ProblemKind::NotFound => Vec::new(),
            usages => usages?.items,
        };
        bars = Some(Bars {
            page: &console.page,
            usages,
            editable: (may_act && user.declared_by.is_none()).then_some("user"),
        });
    }
    let page = UserPage { console: &console, personal, user: &user, lock: details.lock_status().await?, may_act, bars };
    console.show(&user.display_name, page).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let (sent, id) = (&console.page.sent, user_id(&console)?);
    let account_admin = match is_personal(&console) {
        true => AccountAdmin::personal(&console.platform_admin().await?, &id).await?,
        false => AccountAdmin::in_tenant(&console.allowed()?, &id).await?,
    };
    let unchanged = UserEdit::default();
    Ok(FormOutcome::Done(match sent.action() {
        "edit" => {
            let typed = |field| sent.has(field).then(|| sent.text(field).trim().to_owned());
            let edit = UserEdit {
                email: sent.maybe("email")?,
                display_name: Some(sent.get("display_name")?),
                username: typed("username"),
                given_name: typed("given_name"),
                family_name: typed("family_name"),
                ..unchanged
            };
            account_admin.edit(edit).await.map(|_| "The user is saved.")?
        }
        "set-quota" | "remove-quota" => {
            let quotas = edited(details(&console).await?.describe().quotas, sent)?;
            account_admin.edit(UserEdit { quotas: Some(quotas), ..unchanged }).await.map(|_| "The limits are saved.")?
        }
        "approve" => account_admin.approve().await.map(|_| "The account is approved.")?,
        "archive" => account_admin.archive().await.map(|_| "The account is archived.")?,
        "unarchive" => account_admin.unarchive().await.map(|_| "The account is active again.")?,
        "lock" => account_admin.lock(&sent.get("reason")?).await.map(|_| "The account is locked.")?,
        "unlock" => account_admin.unlock(&sent.get("reason")?).await.map(|_| "The account is unlocked.")?,
        "logout" => account_admin.log_out().await.map(|()| "All its sessions have ended.")?,
        "reset-mfa" => account_admin.reset_mfa().await.map(|()| "Its second factors and passkeys are removed.")?,
        "reset-password" => match account_admin.reset_password().await?.temporary_password {
            Some(password) => return Ok(temporary(password)),
            None => "The old password no longer works, and a link is on its way.",
        },
        "revoke-all" => match account_admin.revoke_all().await?.temporary_password {
            Some(password) => return Ok(temporary(password)),
            None => "Its sessions, keys, second factors and linked providers have ended.",
        },
        _ => return Err(unknown_action()),
    }))
}
