//! The tenant's identity providers, and connecting one.

mod connect;
mod connection_form;
pub mod provider;
mod vendors;

use askama::Template;
use axum::response::Response;
use serde_json::json;
use vendors::VENDORS;

use crate::auth::Result;
use crate::auth::sso::admin::{self, ProviderInfo, TestResult};
use crate::auth::sso::configure::ProviderAdmin;
use crate::model::Name;
use crate::pages::console::ConsoleRequest;
use crate::pages::form::unknown_action;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "admin/sso/list.html")]
struct ListPage<'a> {
    console: &'a ConsoleRequest,
    providers: Vec<ProviderInfo>,
    tested: Option<(Name, TestResult)>,
    may_configure: bool,
}

impl ListPage<'_> {
    fn result_of(&self, provider: &ProviderInfo) -> Option<&TestResult> {
        self.tested.as_ref().filter(|(name, _)| *name == provider.name).map(|(_, result)| result)
    }
}

async fn list(console: &ConsoleRequest, tested: Option<(Name, TestResult)>) -> Result<Response> {
    let (providers, may_configure) = (admin::list(&console.allowed()?).await?, provider_admin(console).is_ok());
    console.show("Single sign-on", ListPage { console, providers, tested, may_configure }).await
}

fn provider_admin(console: &ConsoleRequest) -> Result<ProviderAdmin> {
    ProviderAdmin::of(console.allowed()?)
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    if console.page.query.has("vendor") { connect::show(&console).await } else { list(&console, None).await }
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let sent = &console.page.sent;
    match sent.action() {
        "connect" => connect::act(&console).await,
        "delegate" => console.set_in_policy(&json!({ "sso": { "adminsMayConfigure": sent.has("admins") } })).await,
        "test" => {
            let name = sent.get("id")?;
            let result = admin::test(&console.allowed()?, &name).await?;
            list(&console, Some((name, result))).await.map(FormOutcome::Answer)
        }
        _ => Err(unknown_action()),
    }
}
