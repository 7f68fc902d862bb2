//! Signing up in a tenant: the email address first, and the password behind the link that it gets.

use askama::Template;
use axum::response::Response;

use super::recovery::link_token;
use super::{LoginContext, after_login};
use crate::auth::signin::password;
use crate::auth::{Problem, Result, sign_up};
use crate::model::{Email, SignUp};
use crate::pages::paths::login_path;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::tenants::Tenant;

#[derive(Template)]
#[template(path = "login/sign_up.html")]
struct SignUpPage<'a> {
    context: &'a LoginContext,
    page: &'a PageRequest,
    tenant: &'a Tenant,
    /// Set once the link has been followed.
    verified: Option<Email>,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let context = LoginContext::of(page).await?;
    let (page, tenant) = (&context.page, context.tenant.as_deref().ok_or_else(|| Problem::not_found("tenant"))?);
    if let Err(closed) = sign_up::check_is_offered(page.service(), tenant) {
        return Ok(page.error_with_ways_on(closed, vec![("Log in", context.path("/login"))]).await);
    }
    let mut verified = None;
    if page.query.has("token") {
        match sign_up::peek(&page.snapshot, tenant, &link_token(page)).await {
            Ok(pending) => verified = Some(pending.email),
            Err(problem) => {
                return Ok(page.error_with_ways_on(problem, vec![("Sign up again", context.path("/register"))]).await);
            }
        }
    }
    page.card(Some(tenant), "Create an account", SignUpPage { context: &context, page, tenant, verified }).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let context = LoginContext::of(page).await?;
    let (page, tenant) = (&context.page, context.tenant.clone().ok_or_else(|| Problem::not_found("tenant"))?);
    let PageRequest { snapshot, request_info, sent, .. } = page;
    if !page.query.has("token") {
        sign_up::begin(snapshot, request_info, &tenant, sent.get("email")?, context.return_to()).await?;
        return Ok(FormOutcome::Done("We have emailed you a link. Follow it within 15 minutes to choose a password."));
    }
    let (name, password) = (sent.maybe("display_name")?, sent.secret("password")?);
    let done = sign_up::finish(snapshot, request_info, &tenant, &link_token(page), name.as_ref(), &password).await?;
    let snapshot = page.service().snapshot().await?;
    Ok(match password::log_in(snapshot, request_info.clone(), Some(tenant.clone()), &done.email, &password, "").await {
        Ok(step) => FormOutcome::Answer(after_login(page.jar(), Some(tenant), step, done.return_to.as_deref()).await),
        Err(_) => FormOutcome::Go(login_path(Some(&tenant.name)), "Your account is ready. Log in to use it."),
    })
}
