//! What an admin sees of an account and does to it: a tenant's own, or for platform admins a personal one.

use askama::Template;
use askama::filters::HtmlSafe;

use crate::auth::admin::account_admin::{AccountAdmin, UserEdit};
use crate::auth::admin::account_details::{AccountDetails, LockStatus};
use crate::auth::admin::users::User;
use crate::auth::quotas::{self, QuotaSubject};
use crate::auth::{Problem, ProblemKind, Result};
use crate::model::{AccountId, AccountState, MfaMethod, SecretString};
use crate::pages::console::ConsoleRequest;
use crate::pages::console::quotas::{Bars, edited};
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

pub fn is_personal(console: &ConsoleRequest) -> bool {
    console.page.uri.path().starts_with("/admin/accounts")
}

pub fn temporary(password: SecretString) -> FormOutcome {
    FormOutcome::OneTimeSecret(OneTimeSecret::once("The temporary password", password))
}

pub fn user_id(console: &ConsoleRequest) -> Result<AccountId> {
    console.page.query.text("user").parse().map_err(|_| Problem::not_found("user"))
}

pub async fn details(console: &ConsoleRequest) -> Result<AccountDetails> {
    match is_personal(console) {
        true => AccountDetails::personal(&console.platform_admin().await?, &user_id(console)?).await,
        false => AccountDetails::in_tenant(&console.allowed()?, &user_id(console)?).await,
    }
}

#[derive(Template)]
#[template(path = "admin/account.html")]
pub struct AccountPanels<'a> {
    console: &'a ConsoleRequest,
    personal: bool,
    pub user: User,
    pub lock: LockStatus,
    pub factors: Vec<MfaMethod>,
    may_act: bool,
    bars: Option<Bars<'a>>,
}

impl HtmlSafe for AccountPanels<'_> {}

impl<'a> AccountPanels<'a> {
    pub async fn of(console: &'a ConsoleRequest, details: &AccountDetails, personal: bool) -> Result<Self> {
        let user = details.describe().await?;
        let may_act = user.id != console.person.account.id && (personal || console.may("iam.users:write"));
        let mut bars = None;
        if !personal && console.may("iam.quotas:read") {
            let usages =
                match quotas::read(console.actor()?, &QuotaSubject { user_id: Some(user.id.clone()), key_id: None })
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
        Ok(Self {
            console,
            personal,
            user,
            lock: details.lock_status().await?,
            factors: details.second_factors().await?,
            may_act,
            bars,
        })
    }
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
            let quotas = edited(details(&console).await?.describe().await?.quotas, sent)?;
            account_admin.edit(UserEdit { quotas: Some(quotas), ..unchanged }).await.map(|_| "The limits are saved.")?
        }
        "approve" => account_admin.approve().await.map(|_| "The account is approved.")?,
        "archive" => account_admin.archive().await.map(|_| "The account is archived.")?,
        "delete" => {
            return account_admin
                .delete()
                .await
                .map(|()| FormOutcome::Go(console.path("/admin/people"), "The account is deleted."));
        }
        "unarchive" => account_admin.unarchive().await.map(|_| "The account is active again.")?,
        "lock" => account_admin.lock(&sent.get("reason")?).await.map(|_| "The account is locked.")?,
        "unlock" => account_admin.unlock(sent.maybe("reason")?.as_ref()).await.map(|_| "The account is unlocked.")?,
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
