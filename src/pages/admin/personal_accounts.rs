//! The list of personal accounts, for platform admins.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::users::{self, User, UserFilter};
use crate::auth::{Page, Result};
use crate::pages::console::ConsoleRequest;
use crate::pages::request::PageRequest;

#[derive(Template)]
#[template(path = "admin/personal_accounts.html")]
struct AccountsPage<'a> {
    console: &'a ConsoleRequest,
    users: Page<User>,
}

pub async fn list(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?.filtering();
    let query = &console.page.query;
    let filter =
        UserFilter { search: query.given("search").map(str::to_owned), state: query.text("state").parse().ok() };
    let users = users::list_personal(&console.platform_admin().await?, &filter, &console.page()).await?;
    console.show("Personal accounts", AccountsPage { console: &console, users }).await
}
