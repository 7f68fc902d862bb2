//! The providers that a login page offers.

use serde::Serialize;
use utoipa::ToSchema;

use super::provider::label;
use crate::auth::Result;
use crate::auth::identify::Snapshot;
use crate::model::provider::{Protocol, ProviderSettings};
use crate::model::{Email, Name};
use crate::store::accounts::Account;
use crate::store::sso::providers;
use crate::store::tenants::Tenant;
use crate::upstream::Connection;

#[derive(Clone, Serialize, ToSchema)]
#[schema(as = SsoOffer)]
pub struct LoginOption {
    /// The provider's tenant: `platform` for one that is for personal accounts.
    pub tenant: Name,
    pub name: Name,
    pub display_name: String,
    #[serde(rename = "type")]
    pub protocol: Protocol,
    /// Where a login starts. It takes `return_to`.
    pub start_url: String,
}

async fn enabled(
    snapshot: &Snapshot,
    tenant: &Tenant,
    wanted: impl Fn(&ProviderSettings) -> bool,
) -> Result<Vec<LoginOption>> {
    let mut offers = Vec::new();
    for provider in providers::of_tenant(&mut snapshot.service.db.read(), &tenant.id).await? {
        let config = provider.config()?;
        if provider.enabled && wanted(&config) {
            let base_url = Connection::base_url(&snapshot.service.settings.public_url, &tenant.name, &provider.name);
            offers.push(LoginOption {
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
pub async fn of_tenant(snapshot: &Snapshot, tenant: &Tenant) -> Result<Vec<LoginOption>> {
    enabled(snapshot, tenant, |config| !config.is_personal()).await
}

/// Google and GitHub login for personal accounts.
pub async fn platform_wide(snapshot: &Snapshot) -> Result<Vec<LoginOption>> {
    match snapshot.platform().await? {
        Some(platform) => enabled(snapshot, &platform, ProviderSettings::is_personal).await,
        None => Ok(Vec::new()),
    }
}

/// The tenant's providers that list the email address's domain. Nobody proves that they own a domain, so the search never
/// goes beyond one tenant.
pub async fn for_address(snapshot: &Snapshot, tenant: &Tenant, email: &Email) -> Result<Vec<LoginOption>> {
    enabled(snapshot, tenant, |config| config.lists_domain_of(email)).await
}

/// The providers that this account can link.
pub async fn for_account(snapshot: &Snapshot, account: &Account) -> Result<Vec<LoginOption>> {
    match snapshot.tenant_by_id(account.tenant_id.as_ref()).await? {
        Some(tenant) => of_tenant(snapshot, &tenant).await,
        None if account.is_personal() => platform_wide(snapshot).await,
        None => Ok(Vec::new()),
    }
}
