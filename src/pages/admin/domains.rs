//! The tenant's email domains.

use askama::Template;
use axum::response::Response;

use crate::auth::Result;
use crate::auth::admin::domains::{self, DomainAdmin, DomainInfo};
use crate::model::DomainState;
use crate::pages::console::ConsoleRequest;
use crate::pages::form::unknown_action;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "admin/domains.html")]
struct DomainsPage<'a> {
    page: &'a PageRequest,
    domains: Vec<DomainInfo>,
    editable: bool,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let actor = console.actor()?;
    let content = DomainsPage {
        page: &console.page,
        domains: domains::list(actor).await?,
        editable: actor.require_owner().is_ok(),
    };
    console.show("Domains", content).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let (admin, sent) = (DomainAdmin::of(console.actor()?.clone()).await?, &console.page.sent);
    let notice = match sent.action() {
        "add" => {
            admin.add(sent.get("domain")?).await.map(|_| "The domain is added. Publish its record, and then verify it.")
        }
        "verify" => admin.verify(&sent.get("id")?).await.map(|_| "The domain is verified."),
        "remove" => admin.remove(&sent.get("id")?).await.map(|()| "The domain is removed."),
        _ => Err(unknown_action()),
    };
    notice.map(FormOutcome::Done)
}
