//! Every tenant, for platform admins.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::tenants::{self, NewTenant, TenantInfo};
use crate::auth::{Page, Result};
use crate::pages::console::ConsoleRequest;
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "admin/tenants.html")]
struct TenantsPage<'a> {
    console: &'a ConsoleRequest,
    tenants: Page<TenantInfo>,
}

pub async fn list(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let tenants = tenants::list(&console.platform_admin().await?.person, &console.page()).await?;
    console.show("Tenants", TenantsPage { console: &console, tenants }).await
}

pub async fn create(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let sent = &console.page.sent;
    let new = NewTenant {
        name: sent.get("name")?,
        display_name: sent.maybe("display_name")?,
        permissions: sent.list("permissions")?,
        owner_email: Some(sent.get("owner_email")?),
    };
    let created = tenants::create(&console.platform_admin().await?.person, new).await?;
    let mut one_time_secret = OneTimeSecret::once("The tenant's first API key", created.api_key);
    if let Some(password) = created.temporary_password {
        one_time_secret.title = "The tenant's first API key, and its owner's temporary password";
        one_time_secret.values.push(password);
    }
    Ok(FormOutcome::OneTimeSecret(one_time_secret))
}
