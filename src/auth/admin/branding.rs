//! A runtime tenant's name, colour and logo on its pages and in its email.

use crate::auth::identify::needs::WriteTenant;
use crate::auth::identify::{Actor, Allowed};
use crate::auth::{Problem, Result};
use crate::model::{AuditAction, Branding};
use crate::store::brandings;

/// Without what the tenant inherits. Anyone can see it on the login page.
pub async fn own(actor: &Actor) -> Result<Branding> {
    Ok(brandings::own(&mut actor.service().db.read(), &actor.tenant.id).await?)
}

pub async fn change(actor: &Allowed<WriteTenant>, edit: impl FnOnce(Branding) -> Branding) -> Result<Branding> {
    Problem::unless_runtime("tenant", actor.tenant.source.as_ref())?;
    let mut tx = actor.write().await?;
    let branding = edit(brandings::own(&mut tx, &actor.tenant.id).await?);
    brandings::save(&mut tx, &actor.tenant.id, &branding).await?;
    tx.audit(actor.event(AuditAction::TenantUpdated, &actor.tenant.id).with("changed", "branding")).await?;
    tx.commit().await?;
    Ok(branding)
}
