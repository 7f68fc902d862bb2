//! The login page.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::front::{self, FrontPage};
use crate::auth::signin::entrance::Entrance;
use crate::auth::signin::steps::Step;
use crate::auth::signin::{find_tenant, password, tenant_choice};
use crate::auth::{Problem, ProblemKind, Registration, Result, passkeys, sign_up};
use crate::http::cookies::{CookieSession, known_browser, with_cookies};
use crate::pages::form::unknown_action;
use crate::pages::login::providers::Providers;
use crate::pages::login::{LoginContext, after_login};
use crate::pages::mfa_setup::{challenge, passkey_response};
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
    /// Where an account can be made, if anywhere.
    register: Option<String>,
    providers: Providers,
    /// Set where no tenant is known yet.
    front: Option<FrontPage>,
    /// For a tenant's page that the email address has led to: the way back.
    other_ways: Option<String>,
}

impl LoginPage<'_> {
    fn is_first_step(&self) -> bool {
        self.front.as_ref().is_some_and(|front| front.is_first_step)
    }

    fn action(&self) -> &'static str {
        if self.is_first_step() { "email" } else { "login" }
    }
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let context = LoginContext::of(page).await?;
    let (page, tenant) = (&context.page, context.tenant.as_deref());
    if tenant.is_none()
        && let Some(name) = page.query.given("organization")
    {
        return front::to_organization(&context, name).await;
    }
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
    let mut front = None;
    if tenant.is_none() {
        if let Some(onward) = front::route(&context).await? {
            return Ok(with_cookies(onward, cookie));
        }
        front = Some(FrontPage::of(&context).await?);
    }
    let providers = context.providers().await?;
    if let Some(link) = context.only_way(&providers) {
        return Ok(with_cookies(Redirect::to(link).into_response(), cookie));
    }
    let register = match tenant {
        Some(tenant) => sign_up::is_offered(page.service(), tenant).then(|| context.link("/register")),
        None => may_register(page).await?.then(|| page.link("/register")),
    };
    let other_ways = context.has_come_by_domain().then(|| page.link(&context.login_in(None, &[])));
    let passkeys = passkeys::are_possible(page.service());
    let content = LoginPage { context: &context, page, reason, passkeys, register, providers, front, other_ways };
    Ok(with_cookies(page.card(tenant, "Log in", content).await?, cookie))
}

pub(super) async fn may_register(page: &PageRequest) -> Result<bool> {
    let settings = &page.service().settings;
    Ok(settings.registration != Registration::Closed
        || (settings.first_user_owns_default && page.snapshot.founder().await?.is_none()))
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let mut context = LoginContext::of(page).await?;
    let (PageRequest { snapshot, request_info, sent, .. }, mut tenant) = (&context.page, context.tenant.clone());
    let step = match sent.action() {
        "login" if sent.has("find") => return context.find_provider().await,
        "login" => {
            let (email, password) = (sent.get("email")?, sent.secret("password")?);
            let beside_password = |problem: Problem| {
                if problem.kind == ProblemKind::Unauthenticated { problem.at("password") } else { problem }
            };
            let browser = known_browser(&snapshot.service, &context.page.headers);
            let entrance = context.entrance(&email);
            let is_by_domain = matches!(entrance, Entrance::ByDomain);
            let step =
                password::log_in(snapshot.clone(), request_info.clone(), entrance, &email, &password, browser).await;
            let step = step.map_err(beside_password)?;
            if is_by_domain {
                let account = Entrance::ByDomain.look_up_from(snapshot, &email, request_info.address).await?.account;
                tenant = snapshot.tenant_by_id(account.and_then(|account| account.tenant_id).as_ref()).await?;
            }
            step
        }
        "email" => {
            let email = sent.get::<crate::model::Email>("email")?;
            let (next, tenant) = (
                context.login_in(None, &[("login_hint", Some(email.as_str()))]),
                find_tenant::by_domain(snapshot, &email).await?,
            );
            return Ok(front::go_for_tenant(&context, &next, tenant.as_ref().map(|tenant| &tenant.name)));
        }
        "challenge" => return Ok(challenge(passkeys::login::begin(&snapshot.service))),
        "passkey" => {
            tenant = tenant.filter(|_| !context.has_come_by_domain());
            passkeys::login::log_in(snapshot.clone(), request_info.clone(), tenant.clone(), &passkey_response(sent)?)
                .await?
        }
        "tenant" => {
            let tenant = tenant_choice::organization(snapshot, sent.text("name")).await?;
            let tenant = tenant.ok_or_else(|| Problem::not_found("organisation").at("name"))?;
            let hint = [("login_hint", context.page.query.given("login_hint"))];
            return Ok(front::go_for_tenant(
                &context,
                &context.login_in(Some(&tenant.name), &hint),
                Some(&tenant.name),
            ));
        }
        _ => return Err(unknown_action()),
    };
    context.tenant = tenant;
    Ok(context.onward(step).await)
}

impl LoginContext {
    pub(super) async fn onward(&self, step: Step) -> FormOutcome {
        FormOutcome::Answer(after_login(self.page.jar(), self.tenant.clone(), step, self.return_to()).await)
    }
}
