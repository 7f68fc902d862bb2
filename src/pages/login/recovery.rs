//! A forgotten password: asking for a link, and following it.

use askama::Template;
use axum::response::Response;

use crate::auth::Result;
use crate::auth::account::passwords;
use crate::http::with_query;
use crate::model::SecretString;
use crate::pages::login::LoginContext;
use crate::pages::login::steps::NewPasswordPage;
use crate::pages::paths::login_path;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "login/forgot.html")]
struct ForgotPage<'a> {
    context: &'a LoginContext,
    page: &'a PageRequest,
}

pub async fn show_forgot(page: PageRequest) -> Result<Response> {
    let context = LoginContext::of(page).await?;
    context
        .page
        .card(context.tenant.as_deref(), "Reset your password", ForgotPage { context: &context, page: &context.page })
        .await
}

pub async fn send_link(page: PageRequest) -> Result<FormOutcome> {
    let context = LoginContext::of(page).await?;
    let email = context.page.sent.get("email")?;
    let entrance = context.entrance(&email);
    passwords::forgot(context.page.snapshot, context.page.request_info, entrance, &email).await?;
    Ok(FormOutcome::Done("If that email address has an account, a link is on its way. It lasts an hour."))
}

/// The token of a link in a mail. Showing its page never uses it up.
pub(super) fn link_token(page: &PageRequest) -> SecretString {
    SecretString::new(page.query.text("token"))
}

pub async fn show_reset(page: PageRequest) -> Result<Response> {
    let account = passwords::account_of_reset_link(&page.snapshot, &link_token(&page)).await?;
    let (tenant, policy) =
        (page.snapshot.tenant_by_id(account.tenant_id.as_ref()).await?, page.snapshot.policy_for(&account).await?);
    let intro = "Every device that is logged in with the old one will be logged out.";
    let content = NewPasswordPage { page: &page, intro, email: account.email.as_str(), policy: policy.password };
    page.card(tenant.as_deref(), "Choose a password", content).await
}

pub async fn reset(page: PageRequest) -> Result<FormOutcome> {
    let (token, snapshot) = (link_token(&page), &page.snapshot);
    let account = passwords::account_of_reset_link(snapshot, &token).await?;
    let tenant = snapshot.tenant_by_id(account.tenant_id.as_ref()).await?;
    passwords::reset(snapshot.clone(), page.request_info.clone(), &token, &page.sent.secret("new_password")?).await?;
    let login = login_path(tenant.as_ref().map(|tenant| &tenant.name));
    let login = with_query(
        &login,
        &[
            ("prompt", Some("login")),
            ("method", tenant.is_none().then_some("password")),
            ("login_hint", Some(account.email.as_str())),
        ],
    );
    page.after_new_password(&account.id, page.go(&login, "Your password is set. Log in with it.")).await
}
