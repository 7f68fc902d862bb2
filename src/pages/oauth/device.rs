//! Where a person lets a device in.

use askama::Template;
use axum::response::Response;

use super::{chooser, logout_link};
use crate::auth::Result;
use crate::auth::oauth::device::PendingDevice;
use crate::auth::oauth::step_up::StepUp;
use crate::auth::signin::tenant_choice::Entry;
use crate::http::with_query;
use crate::model::{Span, TenantId};
use crate::pages::form::unknown_action;
use crate::pages::login::after_login;
use crate::pages::paths::login_path;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "oauth/device.html")]
struct DevicePage<'a> {
    page: &'a PageRequest,
    /// The form that has just been accepted, if any.
    passed: &'a str,
    email: &'a str,
    lifetime: Span,
    logout: String,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let Entry { tenant, caller } = match chooser::enter(&page, &page.issuer().await?).await? {
        Ok(entry) => entry,
        Err(first) => return Ok(first),
    };
    caller.admit(&tenant).await?;
    let passed = if page.problem.is_none() { page.sent.action() } else { "" };
    let email = caller.account().map_or("", |account| account.email.as_str());
    let (lifetime, logout) = (tenant.policy.sessions.max_lifetime, logout_link(&page, &tenant));
    page.card(Some(&tenant), "Connect a device", DevicePage { page: &page, passed, email, lifetime, logout }).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let issuer = page.issuer().await?;
    let Entry { tenant, caller } = match chooser::enter(&page, &issuer).await? {
        Ok(entry) => entry,
        Err(first) => return Ok(FormOutcome::Answer(first)),
    };
    let user_code = page.sent.given("user_code").unwrap_or(page.sent.text("id"));
    let waiting = PendingDevice::find(caller, &issuer, &tenant, user_code).await?;
    let here_in = |tenant: &TenantId| {
        with_query(
            page.uri.path(),
            &[("user_code", Some(user_code)), ("organization", issuer.is_shared.then_some(tenant.as_str()))],
        )
    };
    if let Some(named) = waiting.other_tenant() {
        return Ok(FormOutcome::Go(here_in(named), "The device has asked for this organisation."));
    }
    if page.sent.action() != "deny"
        && let Some(step_up) = waiting.step_up().await?
    {
        let back = here_in(&tenant.id);
        return Ok(match step_up {
            StepUp::Step(step) => FormOutcome::Answer(after_login(page.jar(), Some(tenant), step, Some(&back)).await),
            StepUp::LogInFirst => FormOutcome::Go(
                with_query(&login_path(Some(&tenant.name)), &[("return_to", Some(&back)), ("prompt", Some("login"))]),
                "",
            ),
        });
    }
    let shown =
        vec![("app", waiting.app.client.settings.display_name.clone()), ("scopes", waiting.scopes().to_string())];
    match page.sent.action() {
        "code" => {}
        decision @ ("approve" | "deny") => waiting.decide(decision == "approve").await?,
        _ => return Err(unknown_action()),
    }
    Ok(FormOutcome::Continue(shown))
}
