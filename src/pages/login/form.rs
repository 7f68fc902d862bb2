//! The login page.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use crate::auth::signin::password;
use crate::auth::signin::steps::Step;
use crate::auth::{Problem, ProblemKind, Registration, Result, passkeys};
use crate::http::cookies::{CookieSession, known_browser, with_cookies};
use crate::http::with_query;
use crate::pages::form::unknown_action;
use crate::pages::login::providers::Providers;
use crate::pages::login::{LoginContext, after_login};
use crate::pages::mfa_setup::{challenge, passkey_response};
use crate::pages::paths::login_path;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "login/login.html")]
struct LoginPage<'a> {
    context: &'a LoginContext,
    page: &'a PageRequest,
    /// Why the browser's session no longer counts.
    reason: Option<String>,
    passkeys: bool,
    may_register: bool,
    providers: Providers,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let context = LoginContext::of(page).await?;
    let (page, tenant) = (&context.page, context.tenant.as_deref());
    let held = match tenant {
        _ if !page.method.is_safe() => CookieSession::Nothing,
        Some(tenant) => page.jar().find(Some(tenant)).await?,
        None => page.jar().open(None).await?,
    };
    let (reason, cookie) = match held {
        CookieSession::Session(caller) if page.query.text("prompt") != "login" => {
            let admitted = match tenant {
                Some(tenant) => caller.admit(tenant).await.map(drop),
                None => Ok(()),
            };
            match admitted {
                Ok(()) => return Ok(Redirect::to(&context.destination().await?).into_response()),
                Err(problem) => (Some(problem.detail), None),
            }
        }
        CookieSession::Ended(problem, cookie) => (Some(problem.detail), Some(cookie)),
        _ => (None, None),
    };
    let providers = context.providers().await?;
    if let Some(link) = context.only_way(&providers) {
        return Ok(with_cookies(Redirect::to(link).into_response(), cookie));
    }
    let (passkeys, may_register) =
        (passkeys::are_possible(page.service()), tenant.is_none() && may_register(page).await?);
    let content = LoginPage { context: &context, page, reason, passkeys, may_register, providers };
    Ok(with_cookies(page.card(tenant, "Log in", content).await?, cookie))
}

pub(super) async fn may_register(page: &PageRequest) -> Result<bool> {
    let settings = &page.service().settings;
    Ok(settings.registration != Registration::Closed
        || (settings.first_user_owns_default && page.snapshot.founder().await?.is_none()))
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let context = LoginContext::of(page).await?;
    let (PageRequest { snapshot, request_info, sent, .. }, tenant) = (&context.page, context.tenant.clone());
    let step = match sent.action() {
        "login" if sent.has("find") => return context.find_provider().await,
        "login" => {
            let (email, password) = (sent.get("email")?, sent.secret("password")?);
            let beside_password = |problem: Problem| {
                if problem.kind == ProblemKind::Unauthenticated { problem.at("password") } else { problem }
            };
            let browser = known_browser(&snapshot.service, &context.page.headers);
            password::log_in(snapshot.clone(), request_info.clone(), tenant, &email, &password, browser)
                .await
                .map_err(beside_password)?
        }
        "challenge" => return Ok(challenge(passkeys::login::begin(&snapshot.service))),
        "passkey" => {
            passkeys::login::log_in(snapshot.clone(), request_info.clone(), tenant, &passkey_response(sent)?).await?
        }
        "tenant" => {
            let tenant = snapshot.tenant(&sent.text("name").trim().to_lowercase()).await?;
            let tenant = tenant.ok_or_else(|| Problem::not_found("organisation").at("name"))?;
            return Ok(FormOutcome::Go(
                with_query(&login_path(Some(&tenant.name)), &[("return_to", context.return_to())]),
                "",
            ));
        }
        _ => return Err(unknown_action()),
    };
    Ok(context.onward(step).await)
}

impl LoginContext {
    pub(super) async fn onward(&self, step: Step) -> FormOutcome {
        FormOutcome::Answer(after_login(self.page.jar(), self.tenant.clone(), step, self.return_to()).await)
    }
}
