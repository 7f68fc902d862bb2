//! Asks whether a login through a tenant's own provider was meant, before an app of all tenants believes it.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::LoginContext;
use crate::auth::{Problem, Result};
use crate::http::cookies::{remember_tenant, with_cookies};
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::tenants::Tenant;

#[derive(Template)]
#[template(path = "login/confirm.html")]
struct ConfirmPage<'a> {
    page: &'a PageRequest,
    tenant: &'a Tenant,
    email: &'a str,
}

/// In the platform's brand, since the tenant's own is what is in doubt.
pub async fn show(page: PageRequest) -> Result<Response> {
    let LoginContext { page, tenant } = LoginContext::of(page).await?;
    let tenant = tenant.ok_or_else(|| Problem::not_found("tenant"))?;
    let caller = page.jar().caller(Some(&tenant)).await?.ok_or_else(|| Problem::unauthenticated("Log in first."))?;
    let email = caller.account().map_or("", |account| account.email.as_str());
    page.card(None, "Is this your organisation?", ConfirmPage { page: &page, tenant: &tenant, email }).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let context = LoginContext::of(page).await?;
    let cookie = context.name().map(|name| remember_tenant(context.page.service(), &context.page.headers, name));
    Ok(FormOutcome::Answer(with_cookies(Redirect::to(&context.destination().await?).into_response(), cookie)))
}
