//! Making a personal account, and proving its email address.

use askama::Template;
use axum::response::Response;

use crate::auth::registration::{self, NewAccount, Registered};
use crate::auth::signin::password;
use crate::auth::{Problem, Registration, Result};
use crate::model::{Email, Name, PasswordPolicy};
use crate::pages::login::after_login;
use crate::pages::login::form::may_register;
use crate::pages::login::recovery::link_token;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::tickets::{self, Purpose};

const AWAITS_APPROVAL: &str =
    "Your account is waiting for an administrator's approval. You can log in once it has that.";

pub(super) async fn personal_policy(page: &PageRequest) -> Result<PasswordPolicy> {
    Ok(page.snapshot.platform().await?.map(|platform| platform.policy.password.clone()).unwrap_or_default())
}

#[derive(Template)]
#[template(path = "login/register.html")]
struct RegisterPage<'a> {
    page: &'a PageRequest,
    policy: PasswordPolicy,
    gets_tenant: bool,
}

pub async fn show_register(page: PageRequest) -> Result<Response> {
    if !may_register(&page).await? {
        return Err(Problem::denied("Registration is by invitation only."));
    }
    let settings = &page.service().settings;
    let founds = settings.first_user_owns_default && page.snapshot.founder().await?.is_none();
    let gets_tenant = settings.registration == Registration::Open && !founds;
    page.card(
        None,
        "Create an account",
        RegisterPage { page: &page, policy: personal_policy(&page).await?, gets_tenant },
    )
    .await
}

pub async fn register(page: PageRequest) -> Result<FormOutcome> {
    sign_up(&page, page.sent.get("email")?, false, None).await
}

pub(super) async fn sign_up(
    page: &PageRequest,
    email: Email,
    invited: bool,
    return_to: Option<&str>,
) -> Result<FormOutcome> {
    let PageRequest { snapshot, request_info, sent, .. } = page;
    let new = NewAccount {
        email,
        display_name: sent.maybe("display_name")?,
        password: sent.secret("password")?,
        invitation: invited.then(|| link_token(page)),
        tenant_name: sent.maybe("tenant_name")?,
        start_afresh: sent.has("afresh"),
    };
    let notice = match registration::register(snapshot.clone(), request_info.clone(), &new).await? {
        Registered::Active { user_id } => {
            let snapshot = snapshot.service.snapshot().await?;
            // An invitation may have made a managed account.
            let tenant = snapshot
                .tenant_by_id(snapshot.account(&user_id).await?.as_ref().and_then(|account| account.tenant_id.as_ref()))
                .await?;
            let Ok(step) =
                password::log_in(snapshot, request_info.clone(), tenant.clone(), &new.email, &new.password, "").await
            else {
                return Ok(to_login("Your account is ready. Log in to use it."));
            };
            return Ok(FormOutcome::Answer(after_login(page.jar(), tenant, step, return_to).await));
        }
        Registered::PendingApproval if snapshot.service.settings.has_mail => {
            "Follow the link that we have mailed you. An administrator also has to approve your account."
        }
        Registered::PendingApproval => AWAITS_APPROVAL,
        Registered::PendingVerification => {
            "Follow the link that we have mailed you within 15 minutes, to verify your email address."
        }
    };
    Ok(to_login(notice))
}

fn to_login(notice: &'static str) -> FormOutcome {
    FormOutcome::Go("/login?prompt=login&method=password".into(), notice)
}

#[derive(Template)]
#[template(path = "login/verify.html")]
struct VerifyPage<'a> {
    page: &'a PageRequest,
    email: &'a str,
}

pub async fn show_verify(page: PageRequest) -> Result<Response> {
    let (snapshot, token) = (&page.snapshot, link_token(&page));
    let ticket =
        tickets::peek::<Option<Name>>(&mut snapshot.service.db.read(), Purpose::VerifyEmail, &token, snapshot.now)
            .await?;
    let account =
        snapshot.account(&ticket.ok_or_else(Problem::dead_link)?.account_id).await?.ok_or_else(Problem::dead_link)?;
    page.card(None, "Verify your email address", VerifyPage { page: &page, email: account.email.as_str() }).await
}

pub async fn verify(page: PageRequest) -> Result<FormOutcome> {
    let (token, password) = (link_token(&page), page.sent.secret("password")?);
    Ok(to_login(
        match registration::verify_email(page.snapshot, page.request_info, &token, &password, page.sent.has("afresh"))
            .await?
        {
            Registered::Active { .. } => "Your email address is verified. Log in to start.",
            _ => AWAITS_APPROVAL,
        },
    ))
}
