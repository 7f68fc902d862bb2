//! What a kind does when it is reconciled and when it is deleted.

use futures::FutureExt;
use futures::future::BoxFuture;

use super::{Context, Reconcile, ReconcileError, Result, Scope, StatusMessage};
use crate::crd::{ALL_TENANTS_AT_HOME, ALL_TENANTS_IS_FIXED, Object};
use crate::model::StatusReason;
use crate::store::declared::{self, Declaration};
use crate::store::{self, Tx};

/// All that a kind does in a reconcile and at its deletion. Every kind but `Tenant` has it by way of `Reconcile`.
pub(super) trait Handle {
    fn run<'a>(ctx: &'a mut Context<'_>) -> BoxFuture<'a, Result<StatusMessage>>;

    /// False if the declaration is not this object's to remove.
    fn clean<'a>(
        tx: &'a mut Tx,
        declaration: &'a Declaration,
        object: Option<&'a Object>,
    ) -> BoxFuture<'a, store::Result<bool>>;
}

impl<S: Reconcile> Handle for S {
    fn run<'a>(ctx: &'a mut Context<'_>) -> BoxFuture<'a, Result<StatusMessage>> {
        async move {
            if ctx.draft.tenant != ctx.object.tenant {
                // It has been declared anew, for another tenant, with no finalizer run between.
                if ctx.draft.cap.is_some() && ctx.spec::<S>().is_err() {
                    // A delegate's last good state cannot stay, since its former tenant no longer looks after it.
                    ctx.engine.disable(ctx.source).await?;
                    ctx.start_from(declared::get(&mut ctx.read(), ctx.source).await?);
                }
                ctx.spec::<S>()?;
                ctx.engine.remove(ctx.source, None).await?;
                ctx.start_from(None);
            }
            let scope = Scope::of(ctx).await;
            if let Err(ReconcileError::Wait(_)) = scope {
                ctx.spec::<S>()?;
            }
            let (scope, spec) = (scope?, ctx.spec::<S>()?);
            settle_all_tenants(ctx, &scope, spec.is_for_all_tenants())?;
            (ctx.draft.active, ctx.draft.cap) = (true, scope.cap.clone());
            spec.apply(ctx, &scope).await
        }
        .boxed()
    }

    fn clean<'a>(
        tx: &'a mut Tx,
        declaration: &'a Declaration,
        _: Option<&'a Object>,
    ) -> BoxFuture<'a, store::Result<bool>> {
        async move { S::remove(tx, declaration).await.map(|()| true) }.boxed()
    }
}

/// Whoever holds a resource's key or role must gain nothing by an edit, and a delegate must reach no other tenant.
fn settle_all_tenants(ctx: &mut Context<'_>, scope: &Scope, all_tenants: bool) -> Result<()> {
    if all_tenants && !scope.is_home() {
        return Err(ReconcileError::stall(
            StatusReason::NamespaceNotAllowed,
            format!("spec.allTenants: {ALL_TENANTS_AT_HOME}"),
        ));
    }
    if ctx.saved.is_some() && ctx.state.all_tenants != all_tenants {
        return Err(ReconcileError::stall(StatusReason::InvalidSpec, format!("spec.{ALL_TENANTS_IS_FIXED}")));
    }
    ctx.state.all_tenants = all_tenants;
    Ok(())
}
