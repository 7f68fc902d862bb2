//! The users and groups that one SCIM token reaches.

use crate::auth::identify::{RequestInfo, Snapshot};
use crate::auth::sso::Upstream;
use crate::auth::{Problem, Result, Service};
use crate::model::provider::Urls;
use crate::model::{Reason, SecretString};
use crate::store::scim::tokens;
use crate::store::sso::providers::Provider;
use crate::store::{Conn, Origin, Tx};

/// A caller that has shown the token of this provider.
pub struct Directory {
    snapshot: Snapshot,
    origin: Origin,
    token: SecretString,
    upstream: Upstream,
}

impl Directory {
    /// The provider calls from its own networks, so the tenant's `allowedCIDRs` do not apply: offboarding must work.
    pub async fn open(
        snapshot: Snapshot,
        request_info: &RequestInfo,
        tenant: &str,
        provider: &str,
        token: SecretString,
    ) -> Result<Self> {
        let tenant = snapshot.tenant(tenant).await?.ok_or_else(refused)?;
        let held = tokens::provider_of(&mut snapshot.service.db.read(), &token).await?;
        let provider = in_force(held.filter(|held| held.tenant_id == tenant.id && held.name == provider))?;
        snapshot.service.rates.take(&tenant, None, snapshot.now).await?;
        let origin = Origin { actor: format!("scim:{}", provider.name), ..request_info.anonymous() };
        Ok(Self { snapshot, origin, token, upstream: Upstream { tenant, config: provider.config()?, provider } })
    }

    pub(super) fn service(&self) -> &Service {
        &self.snapshot.service
    }

    pub(super) fn provider(&self) -> &Provider {
        &self.upstream.provider
    }

    pub(super) fn read(&self) -> Conn {
        self.service().db.read()
    }

    pub fn url(&self) -> String {
        Urls::of_scim(&self.upstream.base_url(self.service()))
    }

    /// A transaction that holds the tenant, and the provider as it is under that lock.
    pub(super) async fn write(&self) -> Result<(Tx, Upstream)> {
        let tenant = self.upstream.tenant.clone();
        let mut tx = self.service().db.write_locked(&self.origin, tenant.id.as_str()).await?;
        let provider = in_force(tokens::provider_of(&mut tx, &self.token).await?)?;
        Ok((tx, Upstream { tenant, config: provider.config()?, provider }))
    }
}

fn in_force(provider: Option<Provider>) -> Result<Provider> {
    let provider = provider.ok_or_else(refused)?;
    if provider.is_in_force() && provider.config()?.has_scim() {
        return Ok(provider);
    }
    Err(Problem::denied("This provider is turned off, and its SCIM with it.").because(Reason::ProviderDisabled))
}

fn refused() -> Problem {
    Problem::unauthenticated("This is not the current SCIM token of this provider.")
}
