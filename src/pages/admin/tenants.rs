//! Every tenant, for platform admins.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::tenants::{self, NewTenant, TenantInfo};
use crate::auth::{Page, Result};
use crate::pages::console::Desk;
use crate::pages::one_time_secret::Reveal;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;

#[derive(Template)]
#[template(path = "admin/tenants.html")]
struct TenantsPage<'a> {
    desk: &'a Desk,
    tenants: Page<TenantInfo>,
}

pub async fn list(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let tenants = tenants::list(&desk.platform_admin().await?.person, &desk.page()).await?;
    desk.show("Tenants", TenantsPage { desk: &desk, tenants }).await
}

pub async fn create(visit: Visit) -> Result<Outcome> {
    let desk = Desk::of(visit).await?;
    let sent = &desk.visit.sent;
    let new = NewTenant {
        name: sent.get("name")?,
        display_name: sent.maybe("display_name")?,
        permissions: sent.list("permissions")?,
        owner_email: Some(sent.get("owner_email")?),
    };
    let created = tenants::create(&desk.platform_admin().await?.person, new).await?;
    let mut reveal = Reveal::once("The tenant's first API key", created.api_key);
    if let Some(password) = created.temporary_password {
        reveal.title = "The tenant's first API key, and its owner's temporary password";
        reveal.values.push(password);
    }
    Ok(Outcome::Reveal(reveal))
}
