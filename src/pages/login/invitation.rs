//! Joining a tenant by invitation, and going on to its app.

use std::sync::Arc;

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::recovery::link_token;
use super::registration::{personal_policy, sign_up};
use crate::auth::admin::invitations;
use crate::auth::identify::Person;
use crate::auth::{Problem, Result};
use crate::http::cookies::CookieSession;
use crate::http::with_query;
use crate::model::{AccountKind, PasswordPolicy};
use crate::pages::paths::{login_path, path_in, personal_login};
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::invitations::Invitation;
use crate::store::tenants::Tenant;

#[derive(Template)]
#[template(path = "login/invitation.html")]
struct InvitationPage<'a> {
    page: &'a PageRequest,
    invitation: &'a Invitation,
    tenant: &'a str,
    /// `None` if no password is to be chosen.
    policy: Option<PasswordPolicy>,
    /// For those who may have a personal account already.
    login: Option<String>,
}

async fn open(page: &PageRequest) -> Result<(Invitation, Arc<Tenant>)> {
    let invitation = invitations::peek(&page.snapshot, &link_token(page)).await?;
    let tenant = page.snapshot.tenant(invitation.tenant_id.as_str()).await?.ok_or_else(Problem::dead_link)?;
    Ok((invitation, tenant))
}

/// The browser's personal account, if the invitation is for it.
async fn invitee(page: &PageRequest, invitation: &Invitation) -> Result<Option<Person>> {
    let CookieSession::Session(caller) = page.jar().open(None).await? else { return Ok(None) };
    let is_for = |person: &Person| {
        invitation.account == AccountKind::Personal && person.account.email.is_same_mailbox(&invitation.email)
    };
    Ok(Some(Person::of(caller, &[]).await?).filter(is_for))
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let (invitation, tenant) = open(&page).await?;
    let (policy, login) = match invitation.account {
        AccountKind::Managed if invitations::needs_no_password(&page.snapshot, &invitation).await? => (None, None),
        AccountKind::Managed => (Some(tenant.policy.password.clone()), None),
        AccountKind::Personal if invitee(&page, &invitation).await?.is_some() => (None, None),
        AccountKind::Personal => {
            (Some(personal_policy(&page).await?), Some(page.link(&personal_login(&invitation.email, page.here()))))
        }
    };
    let content = InvitationPage { page: &page, invitation: &invitation, tenant: &tenant.display_name, policy, login };
    page.card(Some(&tenant), "You are invited", content).await
}

pub async fn join(page: PageRequest) -> Result<FormOutcome> {
    let (token, (invitation, tenant)) = (link_token(&page), open(&page).await?);
    let home =
        if tenant.policy.app_url.is_some() { path_in(Some(&tenant.name), "/app") } else { account_path(&tenant) };
    if invitations::needs_no_password(&page.snapshot, &invitation).await? {
        invitations::accept_for_sso(&page.snapshot, &page.request_info, &token).await?;
        let query =
            [("prompt", Some("login")), ("login_hint", Some(invitation.email.as_str())), ("return_to", Some(&home))];
        return Ok(FormOutcome::Go(
            with_query(&login_path(Some(&tenant.name)), &query),
            "You have joined. Log in with your work account.",
        ));
    }
    match invitee(&page, &invitation).await? {
        Some(person) => invitations::accept(&person, &token).await.map(|_| FormOutcome::Go(home, "You have joined.")),
        None => sign_up(&page, invitation.email, true, Some(&home)).await,
    }
}

fn account_path(tenant: &Tenant) -> String {
    with_query("/account", &[("tenant", Some(tenant.id.as_str()))])
}

/// Only for members, or any tenant's owner could have strangers redirected anywhere.
pub async fn to_app(page: PageRequest) -> Result<Response> {
    let tenant = page.tenant().await?.ok_or_else(|| Problem::not_found("tenant"))?;
    let caller = page.jar().caller(Some(&tenant)).await?.ok_or_else(|| Problem::unauthenticated("Log in first."))?;
    caller.admit(&tenant).await?;
    Ok(match &tenant.policy.app_url {
        Some(url) => Redirect::to(url.as_str()).into_response(),
        None => page.go(&account_path(&tenant), ""),
    })
}
