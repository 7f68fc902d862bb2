//! The tenant's identity providers, and their connection test.

use askama::Template;
use axum::response::Response;

use crate::auth::Result;
use crate::auth::sso::admin::{self, ProviderInfo, TestResult};
use crate::model::Name;
use crate::pages::console::ConsoleRequest;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "admin/sso.html")]
struct SsoPage<'a> {
    page: &'a PageRequest,
    providers: Vec<ProviderInfo>,
    tested: Option<(Name, TestResult)>,
}

impl SsoPage<'_> {
    fn result_of(&self, provider: &ProviderInfo) -> Option<&TestResult> {
        self.tested.as_ref().filter(|(name, _)| *name == provider.name).map(|(_, result)| result)
    }
}

async fn render(console: &ConsoleRequest, tested: Option<(Name, TestResult)>) -> Result<Response> {
    let providers = admin::list(&console.allowed()?).await?;
    console.show("Single sign-on", SsoPage { page: &console.page, providers, tested }).await
}

pub async fn show(page: PageRequest) -> Result<Response> {
    render(&ConsoleRequest::of(page).await?, None).await
}

pub async fn test(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let name = console.page.sent.get("id")?;
    let result = admin::test(&console.allowed()?, &name).await?;
    render(&console, Some((name, result))).await.map(FormOutcome::Answer)
}
