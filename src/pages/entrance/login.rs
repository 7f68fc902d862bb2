//! The login page.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::providers::Providers;
use super::{Door, after_login};
use crate::auth::signin::password;
use crate::auth::signin::steps::Step;
use crate::auth::{Kind, Problem, Registration, Result, passkeys};
use crate::http::cookies::{Held, known_browser, with_cookies};
use crate::http::with_query;
use crate::pages::enrol::{challenge, passkey_response};
use crate::pages::form::unknown_action;
use crate::pages::paths::login_path;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;

#[derive(Template)]
#[template(path = "entrance/login.html")]
struct LoginPage<'a> {
    door: &'a Door,
    visit: &'a Visit,
    /// Why the browser's session no longer counts.
    reason: Option<String>,
    passkeys: bool,
    may_register: bool,
    providers: Providers,
}

pub async fn show(visit: Visit) -> Result<Response> {
    let door = Door::of(visit).await?;
    let (visit, tenant) = (&door.visit, door.tenant.as_deref());
    let held = match tenant {
        _ if !visit.method.is_safe() => Held::Nothing,
        Some(tenant) => visit.jar().find(Some(tenant)).await?,
        None => visit.jar().open(None).await?,
    };
    let (reason, cookie) = match held {
        Held::Session(caller) if visit.query.text("prompt") != "login" => {
            let admitted = match tenant {
                Some(tenant) => caller.admit(tenant).await.map(drop),
                None => Ok(()),
            };
            match admitted {
                Ok(()) => return Ok(Redirect::to(&door.destination().await?).into_response()),
                Err(problem) => (Some(problem.detail), None),
            }
        }
        Held::Ended(problem, cookie) => (Some(problem.detail), Some(cookie)),
        _ => (None, None),
    };
    let (passkeys, may_register) =
        (passkeys::are_possible(visit.service()), tenant.is_none() && may_register(visit).await?);
    let page = LoginPage { door: &door, visit, reason, passkeys, may_register, providers: door.providers().await? };
    Ok(with_cookies(visit.card(tenant, "Log in", page).await?, cookie))
}

pub(super) async fn may_register(visit: &Visit) -> Result<bool> {
    let settings = &visit.service().settings;
    Ok(settings.registration != Registration::Closed
        || (settings.first_user_owns_default && visit.view.founder().await?.is_none()))
}

pub async fn act(visit: Visit) -> Result<Outcome> {
    let door = Door::of(visit).await?;
    let (Visit { view, client, sent, .. }, tenant) = (&door.visit, door.tenant.clone());
    let step = match sent.action() {
        "login" if sent.has("find") => return door.find_provider().await,
        "login" => {
            let (email, password) = (sent.get("email")?, sent.secret("password")?);
            let beside_password =
                |problem: Problem| if problem.kind == Kind::Unauthenticated { problem.at("password") } else { problem };
            let browser = known_browser(&view.service, &door.visit.headers);
            password::log_in(view.clone(), client.clone(), tenant, &email, &password, browser)
                .await
                .map_err(beside_password)?
        }
        "challenge" => return Ok(challenge(passkeys::login::begin(&view.service))),
        "passkey" => passkeys::login::log_in(view.clone(), client.clone(), tenant, &passkey_response(sent)?).await?,
        "tenant" => {
            let tenant = view.tenant(&sent.text("name").trim().to_lowercase()).await?;
            let tenant = tenant.ok_or_else(|| Problem::not_found("organisation").at("name"))?;
            return Ok(Outcome::Go(
                with_query(&login_path(Some(&tenant.name)), &[("return_to", door.return_to())]),
                "",
            ));
        }
        _ => return Err(unknown_action()),
    };
    Ok(door.onward(step).await)
}

impl Door {
    pub(super) async fn onward(&self, step: Step) -> Outcome {
        Outcome::Answer(after_login(self.visit.jar(), self.tenant.clone(), step, self.return_to()).await)
    }
}
