//! `TenantGroup`.

use super::contested::Contested;
use super::context::derived_id;
use super::subjects::{self, Changes};
use super::{Context, Reconcile, ReconcileError, Result, Scope, StatusMessage, claims};
use crate::crd::TenantGroupSpec;
use crate::model::{ALL_USERS_GROUP, AuditAction, Email, GroupId, Label, Name, StatusReason};
use crate::store::audit::Event;
use crate::store::declared::Declaration;
use crate::store::declared::groups::{self, Group};
use crate::store::declared::subjects::Subjects;
use crate::store::{self, Tx};

impl Reconcile for TenantGroupSpec {
    async fn apply(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<StatusMessage> {
        let (tenant, source) = (&scope.tenant.id, &ctx.object.source);
        let name: Name = source.name.parse()?;
        if name == ALL_USERS_GROUP {
            let message =
                "Every tenant has the group all-users already, and admins choose its members. Choose another name.";
            return Err(ReconcileError::stall(StatusReason::AlreadyExists, message));
        }
        scope.grant(ctx, &self.permissions)?;
        ctx.claim(claims::of_group(&name)).await;
        let holder = groups::holder(&mut ctx.read(), tenant, &name).await?;
        if let Some((_, holder)) = &holder {
            scope.contest(ctx, &format!("the group {name}"), holder.as_ref()).await?;
        }
        let id: GroupId = holder
            .as_ref()
            .map_or_else(|| derived_id(tenant, &claims::of_group(&name)).parse(), |(id, _)| Ok(id.clone()))?;
        let display_name = self.display_name.as_ref().map_or(name.as_str(), Label::as_str);
        let (permissions, cap) = (&self.permissions, scope.cap.as_ref());
        let group = Group { id: &id, tenant_id: tenant, name: &name, display_name, permissions, source, cap };

        let members = Subjects::Group(id.as_str());
        let (mut wanted, mut contested) = (self.members.iter().map(Email::to_string).collect(), Contested::default());
        contested.filter(ctx, scope, members, &mut wanted).await?;
        contested.remember(ctx);
        let changes = Changes::find(ctx, members, wanted).await?;
        if !changes.is_empty() || !groups::is_current(&mut ctx.read(), &group).await? {
            let mut tx = ctx.begin(tenant).await?;
            let growth = store::groups::before_saving(&mut tx, tenant, &id).await?;
            groups::save(&mut tx, &group).await?;
            let event = ctx.event(
                if holder.is_some() { AuditAction::GroupUpdated } else { AuditAction::GroupCreated },
                name.as_str(),
            );
            changes.apply(&mut tx, tenant, event.with("permissions", permissions)).await?;
            changes.commit(ctx, tx, tenant, growth).await?;
        }
        ctx.status.id = Some(id.to_string());
        let pending = members.waiting(&mut ctx.read()).await?;
        let status_message =
            subjects::report(ctx, pending, StatusReason::MembersPending, format!("The group {name} is in force."));
        contested.report(ctx, status_message.and(scope.warn_of_unknown(permissions))).await
    }

    async fn remove(tx: &mut Tx, Declaration { tenant_id, source, .. }: &Declaration) -> store::Result<()> {
        if groups::delete(tx, tenant_id, source).await? {
            tx.audit(Event::new(AuditAction::GroupDeleted, tenant_id, &source.name).with("source", source)).await?;
        }
        Ok(())
    }
}
