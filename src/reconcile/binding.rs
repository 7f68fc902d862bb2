//! `TenantRoleBinding`.

use super::contested::Contested;
use super::context::derived_id;
use super::subjects::{self, Changes};
use super::{Context, Reconcile, ReconcileError, Result, Scope, StatusMessage, claims};
use crate::crd::{SubjectKind, TenantRoleBindingSpec};
use crate::model::{AuditAction, Email, Name, Permissions, Role, StatusReason};
use crate::store::audit::Event;
use crate::store::declared::bindings::{self, Binding};
use crate::store::declared::subjects::Subjects;
use crate::store::declared::{Declaration, groups, roles};
use crate::store::limits::{Growth, People};
use crate::store::{self, Tx};

impl Reconcile for TenantRoleBindingSpec {
    async fn apply(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<StatusMessage> {
        let (tenant, source, role) = (&scope.tenant.id, &ctx.object.source, &self.role);
        let bound = bindings::role(&mut ctx.read(), source).await?;
        // With its role missing the binding gives nothing, but it is saved: those taken out of it must lose theirs.
        let permissions = permissions_of(ctx, scope, role).await?;
        if let Err(over_cap) = scope.grant(ctx, &permissions.clone().unwrap_or_default()) {
            if bound.as_deref() == Some(role.as_str()) {
                scope.update_grants(ctx, &permissions.unwrap_or_default()).await?;
            }
            return Err(over_cap);
        }

        let id = derived_id(tenant, source);
        let binding =
            Binding { id: &id, tenant_id: tenant, role, expires_at: self.expires_at, source, cap: scope.cap.as_ref() };
        let (users, named_groups) = (self.named::<Email>(SubjectKind::User)?, self.named::<Name>(SubjectKind::Group)?);
        let mut wanted = users.iter().map(Email::to_string).chain(named_groups.iter().map(Name::to_string)).collect();
        let subjects = Subjects::Binding(&id);
        let mut contested = Contested::default();
        if contested.means_role(ctx, scope, role, bound.as_deref() != Some(role.as_str())).await? {
            contested.filter(ctx, scope, subjects, &mut wanted).await?;
        } else {
            contested.keep_lost(ctx);
            wanted.clear();
        }
        contested.remember(ctx);
        let changes = Changes::find(ctx, subjects, wanted).await?;
        if !changes.is_empty() || !bindings::is_current(&mut ctx.read(), &binding).await? {
            let mut tx = ctx.begin(tenant).await?;
            let growth = Growth::watch(&mut tx, tenant, People::Bound(&id)).await?;
            bindings::save(&mut tx, &binding).await?;
            let event = ctx
                .event(if bound.is_some() { AuditAction::BindingUpdated } else { AuditAction::BindingCreated }, source)
                .with("role", role);
            let expires_at = self.expires_at.map_or("never".into(), |end| end.to_string());
            changes.apply(&mut tx, tenant, event.with("expires_at", expires_at)).await?;
            changes.commit(ctx, tx, tenant, growth).await?;
        }

        ctx.status.id = Some(id.clone());
        let mut pending = subjects.waiting(&mut ctx.read()).await?;
        for name in &named_groups {
            ctx.depend_on(&claims::of_group(name));
            if !groups::is_in_force(&mut ctx.read(), tenant, name).await? {
                pending.push(name.to_string());
                ctx.requeue_soon();
            }
        }
        let until = self.expires_at.map(|end| format!(" until {end}")).unwrap_or_default();
        let status_message = subjects::report(
            ctx,
            pending,
            StatusReason::SubjectsPending,
            format!("The role {role} is granted{until}."),
        );
        self.expires_at.into_iter().for_each(|end| ctx.requeue_at(end));
        let status_message = contested.report(ctx, status_message).await?;
        match self.expires_at.filter(|end| *end <= ctx.now) {
            Some(end) => Ok(StatusMessage::new(
                StatusReason::Expired,
                format!("The grant ended at {end}. Delete this resource, or move spec.expiresAt."),
            )),
            None if permissions.is_none() => {
                let message = format!(
                    "Tenant {} has no role {role}. Declare a TenantRole of that name, or change spec.role.",
                    scope.tenant.name
                );
                Err(ReconcileError::wait(StatusReason::RoleNotFound, message))
            }
            None => Ok(status_message),
        }
    }

    async fn remove(tx: &mut Tx, Declaration { tenant_id, source, .. }: &Declaration) -> store::Result<()> {
        if bindings::delete(tx, tenant_id, source).await? {
            tx.audit(Event::new(AuditAction::BindingDeleted, tenant_id, source).with("source", source)).await?;
        }
        Ok(())
    }
}

async fn permissions_of(ctx: &Context<'_>, scope: &Scope, name: &Name) -> Result<Option<Permissions>> {
    if let Some(role) = Role::built_in(name.as_str()) {
        return Ok(Some(role.permissions));
    }
    ctx.depend_on_role(name);
    Ok(roles::permissions(&mut ctx.read(), &scope.tenant.id, name).await?)
}
