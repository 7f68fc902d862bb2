//! Connects a new provider. It starts turned off, so that it can be tested first.

use askama::Template;
use axum::response::Response;
use serde_json::json;

use super::connection_form::{self, ConnectionFields};
use super::provider_admin;
use super::vendors::{ENTRA, Guide, VENDORS, Vendor};
use crate::auth::sso::admin;
use crate::auth::{Problem, Result};
use crate::model::Name;
use crate::model::provider::{Protocol, ProviderSettings, Urls};
use crate::pages::console::ConsoleRequest;
use crate::pages::form::Form;
use crate::pages::screen::FormOutcome;
use crate::upstream::Connection;

#[derive(Template)]
#[template(path = "admin/sso/connect.html")]
struct ConnectPage<'a> {
    console: &'a ConsoleRequest,
    vendor: &'a Vendor,
    guide: &'a Guide,
    name: Name,
    urls: Urls,
    fields: ConnectionFields<'a>,
}

fn chosen(query: &Form) -> Result<(&'static Vendor, &'static Guide)> {
    let vendor =
        VENDORS.iter().find(|vendor| vendor.id == query.text("vendor")).ok_or_else(|| Problem::not_found("vendor"))?;
    Ok((vendor, if query.text("protocol") == "saml" { &vendor.saml } else { &vendor.oidc }))
}

/// A first login creates an account, or takes the one that has its email address.
fn blank(vendor: &Vendor, guide: &Guide) -> Result<ProviderSettings> {
    // Entra ID's NameID changes when a user is renamed.
    let subject = (vendor.id == ENTRA).then_some("http://schemas.microsoft.com/identity/claims/objectidentifier");
    let own = if guide.protocol == Protocol::Saml {
        json!({ "attributes": { "subject": subject } })
    } else {
        json!({ "clientID": "" })
    };
    let name = if vendor.id == "sso" { "single sign-on" } else { vendor.name };
    let settings = json!({ "enabled": false, "displayName": name, "provisioning": { "linkByEmail": true }, guide.protocol.as_str(): own });
    serde_json::from_value(settings).map_err(Problem::internal)
}

async fn taken_names(console: &ConsoleRequest) -> Result<Vec<Name>> {
    Ok(admin::list(&console.allowed()?).await?.into_iter().map(|provider| provider.name).collect())
}

pub async fn show(console: &ConsoleRequest) -> Result<Response> {
    provider_admin(console)?;
    let (actor, (vendor, guide), taken) = (console.actor()?, chosen(&console.page.query)?, taken_names(console).await?);
    let numbered = (2..).map(|number| format!("{}-{number}", vendor.id));
    let name = std::iter::once(vendor.id.to_owned())
        .chain(numbered)
        .filter_map(|name| name.parse().ok())
        .find(|name| !taken.contains(name));
    let name: Name = name.ok_or_else(|| Problem::internal("no name is free"))?;
    let mut settings = blank(vendor, guide)?;
    settings.domains = actor.tenant.domains.iter().filter_map(|domain| domain.to_string().parse().ok()).collect();
    let urls =
        Urls::of(&settings, &Connection::base_url(&actor.service().settings.public_url, &actor.tenant.name, &name));
    let fields = ConnectionFields {
        form: console.page.form("connect"),
        settings: &settings,
        by_directory: vendor.id == ENTRA,
        source_hint: guide.source_hint,
    };
    let title = if vendor.id == "sso" { "Connect a provider".to_owned() } else { format!("Connect {}", vendor.name) };
    console.show(&title, ConnectPage { console, vendor, guide, name, urls, fields }).await
}

pub async fn act(console: &ConsoleRequest) -> Result<FormOutcome> {
    let (admin, sent, (vendor, guide)) = (provider_admin(console)?, &console.page.sent, chosen(&console.page.query)?);
    let name: Name = sent.get("name")?;
    if taken_names(console).await?.contains(&name) {
        return Err(Problem::precondition(
            "Another provider has been connected meanwhile, so the URLs below are new. Copy them again.",
        ));
    }
    connection_form::try_and_save(
        &admin,
        &name,
        &connection_form::read(sent, blank(vendor, guide)?, vendor.id == ENTRA)?,
    )
    .await?;
    Ok(FormOutcome::Go(
        console.path(&format!("/admin/sso/{name}")),
        "The provider is saved, and still off. Test a login next.",
    ))
}
