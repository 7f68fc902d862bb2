//! From a provider's row to a connection with it.

use std::sync::Arc;

use quick_cache::sync::Cache;

use super::SOCIAL;
use crate::auth::identify::{Authentication, Snapshot};
use crate::auth::{Problem, Result, Service};
use crate::crypto::Digest;
use crate::model::provider::ProviderSettings;
use crate::model::{Name, Reason};
use crate::store::accounts::Account;
use crate::store::sso::providers::{self, Provider};
use crate::store::tenants::Tenant;
use crate::upstream::{Connection, Outbound};

/// Connections by the content of their row, so that an edit or a new secret applies from the next request on.
pub struct Connections {
    pub(in crate::auth) outbound: Outbound,
    known: Cache<Digest, Arc<Connection>>,
}

impl From<Outbound> for Connections {
    fn from(outbound: Outbound) -> Self {
        Self { outbound, known: Cache::new(1000) }
    }
}

pub struct Upstream {
    pub tenant: Arc<Tenant>,
    pub provider: Provider,
    pub config: ProviderSettings,
}

pub fn no_such_provider() -> Problem {
    Problem::not_found("provider for single sign-on")
}

impl Upstream {
    /// One that is enabled or not.
    pub async fn find(snapshot: &Snapshot, tenant: Arc<Tenant>, name: &Name) -> Result<Self> {
        let provider = providers::by_name(&mut snapshot.service.db.read(), &tenant.id, name).await?;
        let provider = provider.filter(|provider| !provider.disabled).ok_or_else(no_such_provider)?;
        Ok(Self { tenant, config: provider.config()?, provider })
    }

    /// `tenant` is a name or an id.
    pub async fn named(snapshot: &Snapshot, tenant: &str, name: &Name) -> Result<Self> {
        Self::find(snapshot, snapshot.tenant(tenant).await?.ok_or_else(no_such_provider)?, name).await
    }

    pub async fn enabled(snapshot: &Snapshot, tenant: &str, name: &Name) -> Result<Self> {
        let upstream = Self::named(snapshot, tenant, name).await?;
        upstream.check_enabled().map(|()| upstream)
    }

    pub fn check_enabled(&self) -> Result<()> {
        if self.provider.enabled {
            return Ok(());
        }
        Err(Problem::denied(format!("Logging in through {} is turned off.", self.label()))
            .because(Reason::ProviderDisabled))
    }

    pub fn label(&self) -> String {
        label(&self.provider, &self.config)
    }

    pub fn base_url(&self, service: &Service) -> String {
        Connection::base_url(&service.settings.public_url, &self.tenant.name, &self.provider.name)
    }

    pub fn connection(&self, service: &Service) -> Result<Arc<Connection>> {
        let (Connections { outbound, known }, provider) = (&service.settings.sso, &self.provider);
        let base_url = self.base_url(service);
        let key =
            Digest::of(format!("{base_url} {} {}", provider.sealed_secret.stored(), provider.settings).as_bytes());
        if let Some(connection) = known.get(&key) {
            return Ok(connection);
        }
        let connection = Connection::new(outbound, &self.config, provider.secret(&service.keyring)?, &base_url)?;
        known.get_or_insert_with(&key, || Ok(Arc::new(connection)))
    }

    /// The rule that keeps tenants apart. A tenant's provider speaks for the tenant's own accounts, and for personal
    /// ones whose mailbox the tenant controls anyway. A platform-wide provider speaks for all personal accounts.
    pub fn speaks_for(&self, account: &Account) -> bool {
        match &account.tenant_id {
            Some(home) => *home == self.tenant.id && !self.config.is_personal(),
            None => self.config.is_personal() || (account.email_verified && self.tenant.has_domain_of(&account.email)),
        }
    }

    /// The word for `amr`.
    pub fn method(&self) -> &'static str {
        if self.config.is_personal() { SOCIAL } else { Authentication::TENANT_SSO }
    }
}

pub fn label(provider: &Provider, config: &ProviderSettings) -> String {
    match config {
        ProviderSettings { display_name: Some(name), .. } => name.to_string(),
        ProviderSettings { google: Some(_), .. } => "Google".into(),
        ProviderSettings { github: Some(_), .. } => "GitHub".into(),
        _ => provider.name.to_string(),
    }
}
