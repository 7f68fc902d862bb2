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
use crate::pages::console::ConsoleRequest;
use crate::pages::form::unknown_action;
use crate::pages::paths::login_path;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "account/sessions.html")]
struct SessionsPage<'a> {
    page: &'a PageRequest,
    sessions: Vec<SessionInfo>,
    apps: Vec<ConnectedApp>,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let open = sessions::within_reach(&console.person).await?;
    let apps = apps::list(&console.person, &open).await?;
    let sessions = sessions::describe(&console.person.caller, open);
    console.show("Sessions", SessionsPage { page: &console.page, sessions, apps }).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let ConsoleRequest { page, person, .. } = ConsoleRequest::of(page).await?;
    match page.sent.action() {
        "end" => sessions::revoke(&person, &page.sent.get("id")?)
            .await
            .map(|()| FormOutcome::Done("That session has ended.")),
        "disconnect" => apps::disconnect(&person, &page.sent.get("id")?)
            .await
            .map(|()| FormOutcome::Done("The app is disconnected.")),
        "others" => {
            sessions::revoke_all(&person, false).await.map(|()| FormOutcome::Done("Your other sessions have ended."))
        }
        "all" => {
            sessions::revoke_all(&person, true).await?;
            logged_out_page(&page, &person, "You are logged out everywhere.").await.map(FormOutcome::Answer)
        }
        _ => Err(unknown_action()),
    }
}

#[derive(Template)]
#[template(source = r#"{{ page.form("logout") }}<button class="primary">Log out</button></form>"#, ext = "html")]
struct LogoutPage<'a> {
    page: &'a PageRequest,
}

/// A link cannot log anyone out: it leads to a form.
pub async fn ask_to_log_out(page: PageRequest) -> Result<Response> {
    page.card(page.tenant().await?.as_deref(), "Log out?", LogoutPage { page: &page }).await
}

/// No policy of any tenant stands in the way of this.
pub async fn log_out(page: PageRequest) -> Result<FormOutcome> {
    const NOTICE: &str = "You are logged out.";
    let tenant = page.tenant().await?;
    let Some(caller) = page.jar().caller(tenant.as_deref()).await? else {
        return Ok(FormOutcome::Go(login_form(tenant.as_ref().map(|tenant| &tenant.name)), NOTICE));
    };
    let person = Person::unchecked(caller)?;
    sessions::log_out(&person).await?;
    logged_out_page(&page, &person, NOTICE).await.map(FormOutcome::Answer)
}

pub(super) async fn logged_out_page(page: &PageRequest, person: &Person, notice: &str) -> Result<Response> {
    let login = login_form(bound_tenant(&person.caller).await?.as_ref());
    Ok(with_cookies(page.go(&login, notice), [clear_session(&person.caller).await?]))
}

/// With a prompt, or another of the browser's sessions would lead straight back in.
fn login_form(tenant: Option<&Name>) -> String {
    with_query(&login_path(tenant), &[("prompt", Some("login"))])
}
