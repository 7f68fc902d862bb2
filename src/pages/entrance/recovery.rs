//! A forgotten password: asking for a link, and following it.

use askama::Template;
use axum::response::Response;

use super::Door;
use super::steps::NewPasswordPage;
use crate::auth::Result;
use crate::auth::account::passwords;
use crate::http::with_query;
use crate::model::Plain;
use crate::pages::paths::login_path;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;

#[derive(Template)]
#[template(path = "entrance/forgot.html")]
struct ForgotPage<'a> {
    door: &'a Door,
    visit: &'a Visit,
}

pub async fn show_forgot(visit: Visit) -> Result<Response> {
    let door = Door::of(visit).await?;
    door.visit.card(door.tenant.as_deref(), "Reset your password", ForgotPage { door: &door, visit: &door.visit }).await
}

pub async fn send_link(visit: Visit) -> Result<Outcome> {
    let Door { visit, tenant } = Door::of(visit).await?;
    passwords::forgot(visit.view, visit.client, tenant, &visit.sent.get("email")?).await?;
    Ok(Outcome::Done("If that address has an account, a link is on its way. It lasts an hour."))
}

/// The token of a link in a mail. Showing its page never uses it up.
pub(super) fn link_token(visit: &Visit) -> Plain {
    Plain::new(visit.query.text("token"))
}

pub async fn show_reset(visit: Visit) -> Result<Response> {
    let account = passwords::account_of_reset_link(&visit.view, &link_token(&visit)).await?;
    let (tenant, policy) =
        (visit.view.tenant_by_id(account.tenant_id.as_ref()).await?, visit.view.policy_for(&account).await?);
    let intro = "Every device that is logged in with the old one will be logged out.";
    let page = NewPasswordPage { visit: &visit, intro, email: account.email.as_str(), policy: policy.password };
    visit.card(tenant.as_deref(), "Choose a password", page).await
}

pub async fn reset(visit: Visit) -> Result<Outcome> {
    let (token, view) = (link_token(&visit), &visit.view);
    let account = passwords::account_of_reset_link(view, &token).await?;
    let tenant = view.tenant_by_id(account.tenant_id.as_ref()).await?;
    passwords::reset(view.clone(), visit.client.clone(), &token, &visit.sent.secret("new_password")?).await?;
    let login = login_path(tenant.as_ref().map(|tenant| &tenant.name));
    let login = with_query(&login, &[("prompt", Some("login")), ("login_hint", Some(account.email.as_str()))]);
    visit.after_new_password(&account.id, visit.go(&login, "Your password is set. Log in with it.")).await
}
