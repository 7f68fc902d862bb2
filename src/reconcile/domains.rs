//! A Tenant's `spec.domains`.

use std::collections::BTreeSet;

use super::context::Context;
use super::outcome::Result;
use super::resources::Topic;
use crate::model::DomainName;
use crate::store::domains::{self, Domain};
use crate::store::tenants::{self, Tenant};

/// Verifies the domains that are free, and removes those that are no longer declared. If another tenant has one,
/// returns a message that says so.
pub async fn declare(ctx: &mut Context<'_>, tenant: &Tenant, wanted: &[DomainName]) -> Result<Option<String>> {
    let mut held = domains::of_tenant(&mut ctx.read(), &tenant.id).await?;
    held.retain(|domain| domain.challenge.is_none());
    let (mut free, mut refusal) = (BTreeSet::new(), None);
    for name in wanted.iter().filter(|name| held.iter().all(|domain| domain.name != **name)) {
        let holder = domains::holder(&mut ctx.read(), name).await?.filter(|holder| *holder != tenant.id);
        let Some(holder) = holder else {
            free.insert(name);
            continue;
        };
        let holder = tenants::identify(&mut ctx.read(), holder.as_str()).await?.map(|holder| holder.name.to_string());
        let holder = holder.unwrap_or_default();
        ctx.listen(Topic::Tenant(&holder));
        refusal = Some(format!(
            "The domain {name} belongs to the tenant {holder}, and a domain has one tenant. Remove it there, or from spec.domains. The rest is applied."
        ));
    }
    held.retain(|domain| !wanted.contains(&domain.name));
    if free.is_empty() && held.is_empty() {
        return Ok(refusal);
    }
    let mut tx = ctx.begin(&tenant.id).await?;
    for domain in &held {
        domains::remove(&mut tx, domain).await?;
    }
    for name in free {
        if !domains::verify(&mut tx, Domain::pending(tenant.id.clone(), name.clone(), None, ctx.now)).await? {
            return Err(super::outcome::ReconcileError::Raced);
        }
    }
    ctx.commit(tx).await?;
    ctx.engine.resources.announce(Topic::Tenant(&ctx.object.tenant), None);
    Ok(refusal)
}
