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
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;

#[derive(Template)]
#[template(path = "oauth/logout.html")]
struct LogoutPage<'a> {
    visit: &'a Visit,
    account: String,
}

async fn read(visit: &Visit) -> Result<(LogoutRequest, Option<Caller>)> {
    let tenant = tenant_of(visit).await?;
    let request = LogoutRequest::read(&visit.view, &visit.client, &tenant, &parameters_of(visit)).await?;
    Ok((request, visit.jar().caller(Some(&tenant)).await?))
}

/// Any site can link here, so only the session's own ID token ends it unasked.
pub async fn begin(visit: Visit) -> Result<Response> {
    let (request, caller) = read(&visit).await?;
    if caller.as_ref().and_then(Caller::session).is_some_and(|session| request.session.as_ref() != Some(&session.id)) {
        return Ok(visit.go(&format!("{}/confirm?{}", visit.uri.path(), parameters_of(&visit).encode_without(&[])), ""));
    }
    finish(&visit, request, caller).await
}

pub async fn ask(visit: Visit) -> Result<Response> {
    let (tenant, _) = (tenant_of(&visit).await?, read(&visit).await?);
    let page = LogoutPage { visit: &visit, account: visit.link(&format!("/account?tenant={}", tenant.name)) };
    visit.card(Some(&tenant), "Log out?", page).await
}

pub async fn confirm(visit: Visit) -> Result<Outcome> {
    let (request, caller) = read(&visit).await?;
    finish(&visit, request, caller).await.map(Outcome::Answer)
}

async fn finish(visit: &Visit, request: LogoutRequest, caller: Option<Caller>) -> Result<Response> {
    let mut cookie = None;
    if let Some(caller) = caller {
        cookie = Some(clear_session(&caller).await?);
        sessions::log_out(&Person::unchecked(caller)?).await?;
    }
    let response = match request.then {
        Some(uri) => Redirect::to(&uri).into_response(),
        None => visit.go(&login_path(Some(&tenant_of(visit).await?.name)), "You have been logged out."),
    };
    Ok(with_cookies(response, cookie))
}
