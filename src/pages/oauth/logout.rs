//! Logging out at an app's request.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::{parameters_of, tenant_of};
use crate::auth::Result;
use crate::auth::account::sessions;
use crate::auth::identify::{Caller, Person};
use crate::auth::oauth::logout::LogoutRequest;
use crate::http::cookies::{clear_session, with_cookies};
use crate::pages::paths::login_path;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "oauth/logout.html")]
struct LogoutPage<'a> {
    page: &'a PageRequest,
    account: String,
}

async fn read(page: &PageRequest) -> Result<(LogoutRequest, Option<Caller>)> {
    let tenant = tenant_of(page).await?;
    let request = LogoutRequest::read(&page.snapshot, &page.request_info, &tenant, &parameters_of(page)).await?;
    Ok((request, page.jar().caller(Some(&tenant)).await?))
}

/// Any site can link here, so only the session's own ID token ends it unasked.
pub async fn begin(page: PageRequest) -> Result<Response> {
    let (request, caller) = read(&page).await?;
    if caller.as_ref().and_then(Caller::session).is_some_and(|session| !request.is_for(session)) {
        return Ok(page.go(&format!("{}/confirm?{}", page.uri.path(), parameters_of(&page).encode_without(&[])), ""));
    }
    finish(&page, request, caller).await
}

pub async fn ask(page: PageRequest) -> Result<Response> {
    let (tenant, _) = (tenant_of(&page).await?, read(&page).await?);
    let content = LogoutPage { page: &page, account: page.link(&format!("/account?tenant={}", tenant.name)) };
    page.card(Some(&tenant), "Log out?", content).await
}

pub async fn confirm(page: PageRequest) -> Result<FormOutcome> {
    let (request, caller) = read(&page).await?;
    finish(&page, request, caller).await.map(FormOutcome::Answer)
}

async fn finish(page: &PageRequest, request: LogoutRequest, caller: Option<Caller>) -> Result<Response> {
    let mut cookie = None;
    if let Some(caller) = caller {
        cookie = Some(clear_session(&caller).await?);
        sessions::log_out(&Person::unchecked(caller)?).await?;
    }
    let tenant = tenant_of(page).await?;
    request.end_hinted_session(&page.snapshot, &page.request_info, &tenant).await?;
    let response = match request.then {
        Some(uri) => Redirect::to(&uri).into_response(),
        None => page.go(&login_path(Some(&tenant.name)), "You have been logged out."),
    };
    Ok(with_cookies(response, cookie))
}
