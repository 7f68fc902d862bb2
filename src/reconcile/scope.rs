//! Whether a resource may declare for its tenant, up to what, and who wins a name that two want.

use std::cmp::Reverse;

use super::admission::Admission;
use super::resources::Topic;
use super::saved_state::SavedState;
use super::{Context, ReconcileError, Result};
use crate::crd::{Kind, SpecError};
use crate::model::{AuditAction, Email, Permissions, Source, StatusReason};
use crate::store::Tx;
use crate::store::audit::Event;
use crate::store::declared::{self, Declaration};
use crate::store::tenants::{self, Tenant};

pub struct Scope {
    pub tenant: Tenant,
    /// The delegation's `maxPermissions`; `None` in the home namespace.
    pub cap: Option<Permissions>,
    /// What lets the namespace in; `None` at home.
    delegated: Option<Admission>,
}

impl Scope {
    /// Also holds the resource's last good state to the delegation, whatever its spec says now.
    pub async fn of(ctx: &mut Context<'_>) -> Result<Self> {
        let (name, namespace, kind) = (&ctx.object.tenant, ctx.own_namespace(), &ctx.source.kind);
        ctx.listen(Topic::Tenant(name));
        let is_arriving = is_arriving(ctx);
        let declared = tenants::by_name(&mut ctx.read(), name).await?.filter(|tenant| !tenant.disabled);
        let Some((source, tenant)) = declared.and_then(|tenant| Some((tenant.source.clone()?, tenant))) else {
            if is_arriving {
                return Err(ReconcileError::Raced);
            }
            let message =
                format!("Tenant {name} is not there, or not in force yet. Apply it, and this resource will follow.");
            return Err(ReconcileError::wait(StatusReason::TenantNotFound, message));
        };
        let home = tenant.home_namespace.clone().unwrap_or_default();
        if home == namespace {
            set_admitted(ctx, true, None).await?;
            return Ok(Self::at_home(tenant));
        }
        // A label that has not been seen yet must not read as a refusal.
        let labels = ctx.namespace(namespace).map(|namespace| namespace.labels);
        let notes = declared::get(&mut ctx.read(), &source).await?.and_then(|found| SavedState::of(&found).tenant);
        let Some((labels, notes)) = labels.zip(notes) else {
            return Err(ReconcileError::wait(
                StatusReason::Progressing,
                format!("Waiting to see namespace {namespace} and the tenant's delegations."),
            ));
        };
        let delegated = Kind::named(kind).map(|kind| notes.admission(kind, namespace, &labels));
        let cap = delegated.as_ref().and_then(Admission::cap);
        let stays = delegated.as_ref().is_some_and(|admission| admission.lets_stay(&ctx.draft));
        set_admitted(ctx, stays, cap.clone()).await?;
        if cap.is_none() {
            let or_delegate = Kind::named(kind)
                .filter(|kind| kind.delegable)
                .map_or("", |_| ", or add it to the Tenant's spec.delegations");
            let message = format!(
                "Namespace {namespace} may not declare the kind {kind} for tenant {name}. Move this to namespace {home}{or_delegate}."
            );
            return Err(ReconcileError::stall(StatusReason::NamespaceNotAllowed, message));
        }
        Ok(Self { tenant, cap, delegated })
    }

    pub fn at_home(tenant: Tenant) -> Self {
        Self { tenant, cap: None, delegated: None }
    }

    pub fn check_address(&self, ctx: &Context<'_>, email: &Email) -> Result<()> {
        if self.delegated.as_ref().is_none_or(|admission| admission.allows_address(email)) {
            return Ok(());
        }
        let message = format!(
            "Namespace {} may not declare an email address at {}. Use another, or add it to emailDomains in the Tenant's spec.delegations.",
            ctx.own_namespace(),
            email.domain()
        );
        Err(ReconcileError::stall(StatusReason::NamespaceNotAllowed, message))
    }

    /// `check` gets the namespace, and says what only the home namespace may declare.
    pub fn check_if_delegated(
        &self,
        ctx: &Context<'_>,
        check: impl FnOnce(&str) -> Result<(), SpecError>,
    ) -> Result<()> {
        if self.is_home() {
            return Ok(());
        }
        check(ctx.own_namespace())
            .map_err(|refusal| ReconcileError::stall(StatusReason::NamespaceNotAllowed, refusal.to_string()))
    }

    pub fn is_home(&self) -> bool {
        self.cap.is_none()
    }

    /// The namespace that a resource stands for: a Tenant's is its home.
    pub fn namespace_of<'a>(&'a self, source: &'a Source) -> Option<&'a str> {
        source.namespace.as_deref().or(self.tenant.home_namespace.as_deref())
    }

    pub fn is_at_home(&self, source: &Source) -> bool {
        self.namespace_of(source) == self.tenant.home_namespace.as_deref()
    }

    /// Notes what the resource is about to give, unless that is over the cap.
    pub fn grant(&self, ctx: &mut Context<'_>, permissions: &Permissions) -> Result<()> {
        let over = self.cap.as_ref().map(|cap| cap.lacks(permissions)).unwrap_or_default();
        if !over.is_empty() {
            let (namespace, tenant) = (ctx.own_namespace(), &self.tenant.name);
            let message = format!(
                "This would grant more than tenant {tenant} delegates to namespace {namespace}: {over}. \
                 Ask for less, or raise maxPermissions in the Tenant's spec.delegations."
            );
            return Err(ReconcileError::stall(StatusReason::NamespaceNotAllowed, message));
        }
        ctx.draft.grants = permissions.clone();
        Ok(())
    }

    /// The last good state has come to give `permissions`, with no edit of its own: it goes if they are over the cap.
    pub async fn update_grants(&self, ctx: &mut Context<'_>, permissions: &Permissions) -> Result<()> {
        ctx.start_from(ctx.saved.clone());
        ctx.draft.grants = permissions.clone();
        set_admitted(ctx, true, self.cap.clone()).await?;
        ctx.save_changes().await
    }

    /// A remark on permissions that the tenant's catalogue does not know, which are most often typos.
    pub fn warn_of_unknown(&self, permissions: &Permissions) -> Option<String> {
        let unknown: Permissions =
            permissions.iter().filter(|permission| !self.tenant.catalogue.knows(permission)).cloned().collect();
        (!self.tenant.catalogue.is_empty() && !unknown.is_empty())
            .then(|| format!("Not in the Tenant's spec.permissions: {unknown}."))
    }

    /// The declaration of `holder`, if it is in force and holds what this resource claims.
    pub async fn rival(&self, ctx: &Context<'_>, holder: &Source) -> Result<Option<Declaration>> {
        let found = declared::get(&mut ctx.read(), holder).await?;
        Ok(found.filter(|rival| rival.active && rival.tenant_id == self.tenant.id && rival.claim == ctx.draft.claim))
    }

    /// The home namespace wins, else the older. In a tie the holder stays.
    pub fn outranks(&self, ctx: &Context<'_>, rival: &Declaration) -> bool {
        (self.is_home(), Reverse(ctx.draft.since)) > (self.is_at_home(&rival.source), Reverse(rival.since))
    }

    /// Stalls unless this resource may take `what` from `holder`, which is `None` for a runtime row.
    pub async fn contest(&self, ctx: &mut Context<'_>, what: &str, holder: Option<&Source>) -> Result<()> {
        let tenant = &self.tenant.name;
        let Some(holder) = holder else {
            return Err(ctx.already_exists(format!(
                "Tenant {tenant} already has {what}, made through the API. Delete it there, or choose another name."
            )));
        };
        if *holder == **ctx.source || self.rival(ctx, holder).await?.is_none_or(|rival| self.outranks(ctx, &rival)) {
            return Ok(());
        }
        let message = format!(
            "{holder} already declares {what} in tenant {tenant}. Delete one of the two, or choose another name."
        );
        Err(ReconcileError::stall(StatusReason::AlreadyExists, message))
    }
}

/// The Tenant's own reconcile is at hand, so a warning that it is missing would be out of date when it is read.
fn is_arriving(ctx: &Context<'_>) -> bool {
    let (resources, name) = (&ctx.engine.resources, ctx.object.tenant.clone());
    let tenant = resources.object(&Source { kind: Kind::TENANT.into(), namespace: None, name });
    tenant.is_some_and(|tenant| {
        !tenant.deleting && (tenant.status.conditions.is_empty() || resources.is_running(&tenant.source))
    })
}

/// Switches the resource's rows on or off, and sets their cap, without looking at its spec.
pub async fn set_admitted(ctx: &mut Context<'_>, admitted: bool, cap: Option<Permissions>) -> Result<()> {
    if ctx.saved.is_some() && restrict(&mut ctx.draft, admitted, cap) {
        let mut tx = ctx.begin(&ctx.draft.tenant_id.clone()).await?;
        write_restriction(&mut tx, &ctx.draft).await?;
        ctx.commit(tx).await?;
    }
    Ok(())
}

/// A state that is over its cap has no effect at all. Says whether anything changed.
pub fn restrict(declaration: &mut Declaration, admitted: bool, cap: Option<Permissions>) -> bool {
    let active = admitted && cap.as_ref().is_none_or(|cap| cap.lacks(&declaration.grants).is_empty());
    let cap = if admitted { cap } else { Some(Permissions::default()) };
    let changed = (active, &cap) != (declaration.active, &declaration.cap);
    (declaration.active, declaration.cap) = (active, cap);
    changed
}

pub async fn write_restriction(tx: &mut Tx, declaration: &Declaration) -> Result<()> {
    declared::restrict(tx, declaration).await?;
    let action = if declaration.active { AuditAction::ResourceAllowed } else { AuditAction::ResourceDisabled };
    let cap = declaration.cap.as_ref().map_or("none".into(), |cap| format!("[{cap}]"));
    Ok(tx.audit(Event::new(action, &declaration.tenant_id, &declaration.source).with("cap", cap)).await?)
}
