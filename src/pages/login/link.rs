//! Where a member with a personal account links the tenant's provider, after logging in once the old way.

use askama::Template;
use axum::response::Response;

use super::LoginContext;
use crate::auth::account::mfa;
use crate::auth::identify::Person;
use crate::auth::sso::links;
use crate::auth::sso::login_options::{self, LoginOption};
use crate::auth::{Problem, Result};
use crate::http::cookies::CookieSession;
use crate::http::with_query;
use crate::model::Email;
use crate::pages::paths::personal_login;
use crate::pages::request::PageRequest;
use crate::pages::screen::{FormOutcome, to_provider};
use crate::store::tenants::Tenant;

#[derive(Template)]
#[template(path = "login/link.html")]
struct LinkPage<'a> {
    page: &'a PageRequest,
    tenant: &'a Tenant,
    provider: &'a str,
    email: &'a Email,
    /// `None` once they have logged in.
    login: Option<String>,
}

async fn asked_for(context: &LoginContext) -> Result<(&Tenant, LoginOption, Email)> {
    let (page, tenant) = (&context.page, context.tenant.as_deref().ok_or_else(|| Problem::not_found("tenant"))?);
    let offer = login_options::of_tenant(&page.snapshot, tenant)
        .await?
        .into_iter()
        .find(|offer| offer.name == page.query.text("provider"));
    Ok((tenant, offer.ok_or_else(|| Problem::not_found("provider"))?, page.query.get("login_hint")?))
}

/// The browser's personal account, if it has this email address and has just logged in.
async fn owner_of(page: &PageRequest, email: &Email) -> Result<Option<Person>> {
    let CookieSession::Session(caller) = page.jar().open(None).await? else { return Ok(None) };
    Ok(Some(Person::of(caller, &[]).await?)
        .filter(|person| person.account.email.is_same_mailbox(email) && mfa::check_recent_login(person).is_ok()))
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let context = LoginContext::of(page).await?;
    let (page, (tenant, offer, email)) = (&context.page, asked_for(&context).await?);
    let login = owner_of(page, &email).await?.is_none().then(|| page.link(&personal_login(&email, page.here())));
    page.card(
        Some(tenant),
        "Link your account",
        LinkPage { page, tenant, provider: &offer.display_name, email: &email, login },
    )
    .await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let context = LoginContext::of(page).await?;
    let (tenant, offer, email) = asked_for(&context).await?;
    let person =
        owner_of(&context.page, &email).await?.ok_or_else(|| Problem::denied("Log in to your account first."))?;
    // Once it is linked, the login that was interrupted begins again.
    let again = with_query(
        &format!("/v1/auth/sso/{}/{}/start", tenant.name, offer.name),
        &[("return_to", context.return_to())],
    );
    links::start_in_browser(&person, Some(tenant.id.as_str()), &offer.name, &again).await.map(to_provider)
}
