//! What a kind does when it is reconciled and when it is deleted.

use futures::FutureExt;
use futures::future::BoxFuture;

use super::{Halt, Note, Pass, Reconcile, Result, Scope};
use crate::crd::Object;
use crate::store::declared::{self, Declaration};
use crate::store::{self, Tx};

/// All that a kind does in a pass and at its deletion. Every kind but `Tenant` has it by way of `Reconcile`.
pub(super) trait Handle {
    fn run<'a>(pass: &'a mut Pass<'_>) -> BoxFuture<'a, Result<Note>>;

    /// False if the declaration is not this object's to remove.
    fn clean<'a>(
        tx: &'a mut Tx,
        declaration: &'a Declaration,
        object: Option<&'a Object>,
    ) -> BoxFuture<'a, store::Result<bool>>;
}

impl<S: Reconcile> Handle for S {
    fn run<'a>(pass: &'a mut Pass<'_>) -> BoxFuture<'a, Result<Note>> {
        async move {
            if pass.draft.tenant != pass.object.tenant {
                // It has been declared anew, for another tenant, with no finalizer run between.
                if pass.draft.cap.is_some() && pass.spec::<S>().is_err() {
                    // A delegate's last good state cannot stay, since its former tenant no longer looks after it.
                    pass.engine.disable(pass.source).await?;
                    pass.start_from(declared::get(&mut pass.read(), pass.source).await?);
                }
                pass.spec::<S>()?;
                pass.engine.remove(pass.source, None).await?;
                pass.start_from(None);
            }
            let scope = Scope::of(pass).await;
            if let Err(Halt::Wait(_)) = scope {
                pass.spec::<S>()?;
            }
            let (scope, spec) = (scope?, pass.spec::<S>()?);
            (pass.draft.active, pass.draft.cap) = (true, scope.cap.clone());
            spec.apply(pass, &scope).await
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
