//! Logging out at an app's request.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::parameters_of;
use crate::auth::Result;
use crate::auth::account::sessions;
use crate::auth::identify::{Caller, Issuer, Person};
use crate::auth::oauth::logout::LogoutRequest;
use crate::http::cookies::{clear_session, with_cookies};
use crate::http::with_query;
use crate::pages::paths::login_path;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "oauth/logout.html")]
struct LogoutPage<'a> {
    page: &'a PageRequest,
    account: String,
}

struct Logout {
    issuer: Issuer,
    request: LogoutRequest,
    /// The browser's sessions that would end.
    callers: Vec<Caller>,
}

impl Logout {
    async fn read(page: &PageRequest) -> Result<Self> {
        let issuer = page.issuer().await?;
        let request = LogoutRequest::read(&page.snapshot, &page.request_info, &issuer, &parameters_of(page)).await?;
        Ok(Self { callers: page.jar().for_issuer(&issuer).await?.callers, issuer, request })
    }

    async fn finish(self, page: &PageRequest) -> Result<Response> {
        let mut cookies = Vec::new();
        for caller in self.callers {
            cookies.push(clear_session(&caller).await?);
            sessions::log_out(&Person::unchecked(caller)?).await?;
        }
        self.request.end_hinted_session(&page.snapshot, &page.request_info, &self.issuer).await?;
        let response = match self.request.then {
            Some(uri) => Redirect::to(&uri).into_response(),
            None => {
                page.go(&login_path(self.issuer.only_tenant().map(|tenant| &tenant.name)), "You have been logged out.")
            }
        };
        Ok(with_cookies(response, cookies))
    }
}

/// Any site can link here, so only a session's own ID token ends it unasked. At the shared issuer that person's other
/// sessions in the browser end with it, or the app would log them straight in again.
pub async fn begin(page: PageRequest) -> Result<Response> {
    let mut logout = Logout::read(&page).await?;
    let Logout { request, callers, .. } = &mut logout;
    if !callers.is_empty() && !callers.iter().filter_map(Caller::session).any(|session| request.is_for(session)) {
        return Ok(page.go(&format!("{}/confirm?{}", page.uri.path(), parameters_of(&page).encode_without(&[])), ""));
    }
    callers.retain(|caller| caller.session().is_some_and(|session| request.is_for_account_of(session)));
    logout.finish(&page).await
}

pub async fn ask(page: PageRequest) -> Result<Response> {
    let issuer = Logout::read(&page).await?.issuer;
    let tenant = issuer.only_tenant().map(|tenant| &**tenant);
    let account = page.link(&with_query("/account", &[("tenant", tenant.map(|tenant| tenant.name.as_str()))]));
    page.card(tenant, "Log out?", LogoutPage { page: &page, account }).await
}

pub async fn confirm(page: PageRequest) -> Result<FormOutcome> {
    Logout::read(&page).await?.finish(&page).await.map(FormOutcome::Answer)
}
