//! Who has what, and why.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::review::{self, Explanation, ReviewQuery, ReviewedMember};
use crate::auth::identify::needs::ReadMembers;
use crate::auth::{Page, ProblemKind, Result};
use crate::pages::console::ConsoleRequest;
use crate::pages::request::PageRequest;

#[derive(Template)]
#[template(path = "admin/review.html")]
struct ReviewPage<'a> {
    console: &'a ConsoleRequest,
    tenant: &'a str,
    rows: Page<ReviewedMember>,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let rows = review::access_review(&console.allowed()?, &console.page()).await?;
    console
        .show("Access review", ReviewPage { console: &console, tenant: console.actor()?.tenant.name.as_str(), rows })
        .await
}

#[derive(Template)]
#[template(path = "admin/why.html")]
struct WhyPage<'a> {
    console: &'a ConsoleRequest,
    answer: Option<Explanation>,
}

pub async fn explain(page: PageRequest) -> Result<Response> {
    let mut console = ConsoleRequest::of(page).await?.filtering();
    console.allowed::<ReadMembers>()?;
    let mut answer = None;
    if let Some(user) = console.page.query.given("user") {
        let ask = async {
            let question =
                ReviewQuery { user: Some(user.to_owned()), permission: console.page.query.maybe("permission")? };
            review::explain(console.actor()?.clone(), &question).await
        };
        match ask.await {
            Ok(explanation) => answer = Some(explanation),
            Err(problem) if problem.kind == ProblemKind::NotFound => console.page.problem = Some(problem.at("user")),
            Err(problem) => console.page.problem = Some(problem),
        }
    }
    console.show("Why does this user have this?", WhyPage { console: &console, answer }).await
}
