//! One's sessions, and logging out.

use askama::Template;
use axum::response::Response;

use crate::auth::Result;
use crate::auth::account::apps::{self, ConnectedApp};
use crate::auth::account::sessions::{self, SessionInfo};
use crate::auth::identify::Person;
use crate::http::cookies::{bound_tenant, clear_session, with_cookies};
use crate::http::with_query;
use crate::model::Name;
use crate::pages::console::Desk;
use crate::pages::form::unknown_action;
use crate::pages::paths::login_path;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;

#[derive(Template)]
#[template(path = "account/sessions.html")]
struct SessionsPage<'a> {
    visit: &'a Visit,
    sessions: Vec<SessionInfo>,
    apps: Vec<ConnectedApp>,
}

pub async fn show(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let (sessions, apps) = (sessions::list(&desk.person).await?.items, apps::list(&desk.person).await?);
    desk.show("Sessions", SessionsPage { visit: &desk.visit, sessions, apps }).await
}

pub async fn act(visit: Visit) -> Result<Outcome> {
    let Desk { visit, person, .. } = Desk::of(visit).await?;
    match visit.sent.action() {
        "end" => {
            sessions::revoke(&person, &visit.sent.get("id")?).await.map(|()| Outcome::Done("That session has ended."))
        }
        "disconnect" => {
            apps::disconnect(&person, &visit.sent.get("id")?).await.map(|()| Outcome::Done("The app is disconnected."))
        }
        "others" => {
            sessions::revoke_all(&person, false).await.map(|()| Outcome::Done("Your other sessions have ended."))
        }
        "all" => {
            sessions::revoke_all(&person, true).await?;
            farewell(&visit, &person, "You are logged out everywhere.").await.map(Outcome::Answer)
        }
        _ => Err(unknown_action()),
    }
}

#[derive(Template)]
#[template(source = r#"{{ visit.form("logout") }}<button class="primary">Log out</button></form>"#, ext = "html")]
struct LogoutPage<'a> {
    visit: &'a Visit,
}

/// A link cannot log anyone out: it leads to a form.
pub async fn ask_to_log_out(visit: Visit) -> Result<Response> {
    visit.card(visit.tenant().await?.as_deref(), "Log out?", LogoutPage { visit: &visit }).await
}

/// No policy of any tenant stands in the way of this.
pub async fn log_out(visit: Visit) -> Result<Outcome> {
    const NOTICE: &str = "You are logged out.";
    let tenant = visit.tenant().await?;
    let Some(caller) = visit.jar().caller(tenant.as_deref()).await? else {
        return Ok(Outcome::Go(login_form(tenant.as_ref().map(|tenant| &tenant.name)), NOTICE));
    };
    let person = Person::unchecked(caller)?;
    sessions::log_out(&person).await?;
    farewell(&visit, &person, NOTICE).await.map(Outcome::Answer)
}

pub(super) async fn farewell(visit: &Visit, person: &Person, notice: &str) -> Result<Response> {
    let login = login_form(bound_tenant(&person.caller).await?.as_ref());
    Ok(with_cookies(visit.go(&login, notice), [clear_session(&person.caller).await?]))
}

/// With a prompt, or another of the browser's sessions would lead straight back in.
fn login_form(tenant: Option<&Name>) -> String {
    with_query(&login_path(tenant), &[("prompt", Some("login"))])
}
