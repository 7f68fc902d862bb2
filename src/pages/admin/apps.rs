//! The apps that the tenant's people log in to.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::apps;
use crate::auth::key_info::KeyInfo;
use crate::auth::{Page, Result};
use crate::model::ClientSettings;
use crate::pages::console::ConsoleRequest;
use crate::pages::request::PageRequest;

#[derive(Template)]
#[template(path = "admin/apps.html")]
struct AppsPage<'a> {
    console: &'a ConsoleRequest,
    own: Page<(KeyInfo, ClientSettings)>,
    shared: Vec<String>,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let actor = console.allowed()?;
    let (own, shared) = (apps::own(&actor, &console.page()).await?, apps::shared(&actor).await?);
    console.show("Apps", AppsPage { console: &console, own, shared }).await
}
