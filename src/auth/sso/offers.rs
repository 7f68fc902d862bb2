//! The providers that a login page offers.

use serde::Serialize;
use utoipa::ToSchema;

use super::provider::label;
use crate::auth::Result;
use crate::auth::identify::View;
use crate::model::provider::{Config, Protocol};
use crate::model::{Email, Name};
use crate::store::accounts::Account;
use crate::store::sso::providers;
use crate::store::tenants::Tenant;
use crate::upstream::Connection;

#[derive(Clone, Serialize, ToSchema)]
#[schema(as = SsoOffer)]
pub struct Offer {
    /// The provider's tenant: `platform` for one that is for personal accounts.
    pub tenant: Name,
    pub name: Name,
    pub display_name: String,
    #[serde(rename = "type")]
    pub protocol: Protocol,
    /// Where a login starts. It takes `return_to`.
    pub start_url: String,
}

async fn enabled(view: &View, tenant: &Tenant, wanted: impl Fn(&Config) -> bool) -> Result<Vec<Offer>> {
    let mut offers = Vec::new();
    for provider in providers::of_tenant(&mut view.service.db.read(), &tenant.id).await? {
        let config = provider.config()?;
        if provider.enabled && wanted(&config) {
            let base_url = Connection::base_url(&view.service.settings.public_url, &tenant.name, &provider.name);
            offers.push(Offer {
                tenant: tenant.name.clone(),
                display_name: label(&provider, &config),
                name: provider.name,
                protocol: config.protocol(),
                start_url: format!("{base_url}/start"),
            });
        }
    }
    Ok(offers)
}

/// The enabled providers for the tenant's own accounts.
pub async fn of_tenant(view: &View, tenant: &Tenant) -> Result<Vec<Offer>> {
    enabled(view, tenant, |config| !config.is_personal()).await
}

/// Google and GitHub login for personal accounts.
pub async fn platform_wide(view: &View) -> Result<Vec<Offer>> {
    match view.platform().await? {
        Some(platform) => enabled(view, &platform, Config::is_personal).await,
        None => Ok(Vec::new()),
    }
}

/// The tenant's providers that list the address's domain. Nobody proves that they own a domain, so the search never
/// goes beyond one tenant.
pub async fn for_address(view: &View, tenant: &Tenant, email: &Email) -> Result<Vec<Offer>> {
    enabled(view, tenant, |config| config.lists_domain_of(email)).await
}

/// The providers that this account can link.
pub async fn for_account(view: &View, account: &Account) -> Result<Vec<Offer>> {
    match view.tenant_by_id(account.tenant_id.as_ref()).await? {
        Some(tenant) => of_tenant(view, &tenant).await,
        None if account.is_personal() => platform_wide(view).await,
        None => Ok(Vec::new()),
    }
}
