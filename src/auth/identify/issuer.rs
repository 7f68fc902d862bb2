//! Whose front door a request has come to: one tenant's, or the one that all tenants share.

use std::sync::Arc;

use super::Snapshot;
use crate::auth::{Problem, Result};
use crate::store::tenants::Tenant;

#[derive(Clone)]
pub struct Issuer {
    /// The tenant that declares its clients and lists its apps: `platform` for the shared issuer.
    pub tenant: Arc<Tenant>,
    pub is_shared: bool,
}

impl Issuer {
    pub fn of(tenant: Arc<Tenant>) -> Self {
        Self { tenant, is_shared: false }
    }

    pub async fn shared(snapshot: &Snapshot) -> Result<Self> {
        let missing = || Problem::not_found("issuer: the shared issuer needs the tenant platform");
        Ok(Self { tenant: snapshot.platform().await?.ok_or_else(missing)?, is_shared: true })
    }

    /// A tenant's issuer is below `/t/`. At any other path, nothing that a request says can name one.
    pub async fn at(snapshot: &Snapshot, path: &str, names: &[String]) -> Result<Self> {
        if !path.starts_with("/t/") {
            return Self::shared(snapshot).await;
        }
        snapshot.tenant_named(names).await?.map(Self::of).ok_or_else(|| Problem::not_found("tenant"))
    }

    /// `None` for the shared issuer.
    pub fn only_tenant(&self) -> Option<&Arc<Tenant>> {
        (!self.is_shared).then_some(&self.tenant)
    }

    pub fn url(&self, snapshot: &Snapshot) -> String {
        snapshot.service.settings.public_url.issuer_of_client(&self.tenant.name, self.is_shared)
    }
}
