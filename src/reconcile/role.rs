//! `TenantRole`.

use super::outcome::ReconcileError;
use super::{Context, Reconcile, Result, Scope, StatusMessage, claims};
use crate::crd::TenantRoleSpec;
use crate::model::{AuditAction, Name, Role, StatusReason};
use crate::store::audit::Event;
use crate::store::declared::{Declaration, roles};
use crate::store::{self, Tx};

impl Reconcile for TenantRoleSpec {
    async fn apply(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<StatusMessage> {
        let (tenant, name) = (&scope.tenant.id, ctx.source.name.parse()?);
        let role = Role { name, rank: self.rank, permissions: self.permissions.clone(), quotas: self.quotas.clone() };
        if !scope.is_home() {
            yield_to_shared_role(ctx, &role.name).await?;
        }
        scope.grant(ctx, &role.permissions)?;
        ctx.claim(claims::of_role(&role.name)).await;
        if !roles::is_current(&mut ctx.read(), tenant, &role, ctx.source).await? {
            let holder = store::roles::holder(&mut ctx.read(), tenant, &role.name).await?;
            if let Some(holder) = &holder {
                scope.contest(ctx, &format!("the role {}", role.name), holder.as_ref()).await?;
            }
            let mut tx = ctx.begin(tenant).await?;
            roles::save(&mut tx, tenant, &role, ctx.source, self.all_tenants).await?;
            let event = ctx.event(
                if holder.is_some() { AuditAction::RoleUpdated } else { AuditAction::RoleCreated },
                role.name.as_str(),
            );
            tx.audit(event.with("rank", role.rank).with("permissions", &role.permissions)).await?;
            ctx.commit(tx).await?;
        }
        if self.all_tenants {
            return Ok(StatusMessage::succeeded(format!("The role {} is offered in every tenant.", role.name)));
        }
        Ok(StatusMessage::succeeded(format!("The role {} can be bound.", role.name))
            .and(scope.warn_of_unknown(&role.permissions)))
    }

    async fn remove(tx: &mut Tx, Declaration { tenant_id, source, .. }: &Declaration) -> store::Result<()> {
        if roles::delete(tx, tenant_id, source).await? {
            tx.audit(Event::new(AuditAction::RoleDeleted, tenant_id, &source.name).with("source", source)).await?;
        }
        Ok(())
    }
}

/// Whoever gives the platform's role, by default or by name, does not mean a delegate's. One that was there first goes.
async fn yield_to_shared_role(ctx: &mut Context<'_>, name: &Name) -> Result<()> {
    ctx.depend_on_role(name);
    if !store::roles::is_for_all_tenants(&mut ctx.read(), name).await? {
        return Ok(());
    }
    ctx.engine.remove(ctx.source, None).await?;
    ctx.start_from(None);
    let message = format!(
        "The platform offers a role {name} in every tenant, and only the home namespace may replace it. Choose another name."
    );
    Err(ReconcileError::stall(StatusReason::NamespaceNotAllowed, message))
}
