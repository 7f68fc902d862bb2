//! Reconciles or removes a resource of any kind.

use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock};

use futures::future::BoxFuture;

use super::handle::Handle;
use super::{Context, Engine, Outcome, ReconcileError, Result, Secrets, StatusMessage, WorkPriority, generated, key};
use crate::crd::{Kind, Object, each_kind};
use crate::model::{Source, Span, StatusReason, Time};
use crate::store::declared::{self, Declaration};
use crate::store::{self, Tx};

type Clean = for<'a> fn(&'a mut Tx, &'a Declaration, Option<&'a Object>) -> BoxFuture<'a, store::Result<bool>>;

struct Handler {
    run: for<'a> fn(&'a mut Context<'_>) -> BoxFuture<'a, Result<StatusMessage>>,
    clean: Clean,
}

fn handler<S: Handle>() -> Handler {
    Handler { run: S::run, clean: S::clean }
}

fn handler_of(source: &Source) -> Option<&'static Handler> {
    static HANDLERS: LazyLock<Vec<Handler>> = LazyLock::new(|| each_kind!(handler).into());
    HANDLERS.get(Kind::position(&source.kind)?)
}

impl Engine {
    pub async fn reconcile(&self, source: &Arc<Source>, object: &Object, secrets: &dyn Secrets) -> Outcome {
        let mut ctx = Context::new(self, source, object, secrets);
        let mut result = self.attempt(&mut ctx).await;
        if let Err(error @ (ReconcileError::Stall(_) | ReconcileError::Wait(_) | ReconcileError::Suspended { .. })) =
            &mut result
        {
            if matches!(error, ReconcileError::Stall(status_message) if status_message.reason == StatusReason::LimitReached)
            {
                ctx.requeue_soon();
            }
            ctx.start_from(ctx.saved.clone());
            match (key::show_revocation(&mut ctx).await, error) {
                (Ok(None), _) => {}
                (Ok(Some(revoked)), ReconcileError::Stall(status_message) | ReconcileError::Wait(status_message)) => {
                    status_message.message += &format!(" {}", revoked.message)
                }
                (Ok(Some(revoked)), _) => result = Ok(revoked),
                (Err(error), _) => result = Err(error),
            }
        }
        ctx.requeue_at(self.next_resync(source, ctx.now));
        Outcome::new(object, ctx.status, result, ctx.now, ctx.requeue_time)
    }

    async fn attempt(&self, ctx: &mut Context<'_>) -> Result<StatusMessage> {
        let handler = handler_of(ctx.source).ok_or_else(|| ReconcileError::Failed("unknown kind".into()))?;
        ctx.start_from(declared::get(&mut self.db.read(), ctx.source).await?);
        let status_message = (handler.run)(ctx).await?;
        if ctx.status.secret_name.as_deref() == ctx.draft.secret.as_deref().and_then(|place| place.rsplit('/').next()) {
            generated::delete_former(ctx).await?;
        }
        // Last, so that until the restored resource is whole again its reconciles know that it was restored.
        ctx.draft.uid = ctx.object.uid.clone();
        ctx.save_changes().await?;
        Ok(status_message)
    }

    /// Spread over the second half of the period, so that resources that started together do not return together.
    fn next_resync(&self, source: &Source, now: Time) -> Time {
        let early = self.spread.hash_one(source) % (self.resync.millis().unsigned_abs() / 2 + 1);
        now + self.resync - Span::from_millis(early.cast_signed())
    }

    /// What a finalizer waits for. It can be repeated.
    pub async fn remove(&self, source: &Source, object: Option<&Object>) -> store::Result<()> {
        let Some((handler, declaration)) = handler_of(source).zip(declared::get(&mut self.db.read(), source).await?)
        else {
            return Ok(());
        };
        let mut tx = self.begin(&declaration.tenant_id).await?;
        if !(handler.clean)(&mut tx, &declaration, object).await? {
            drop(tx);
            return self.disable(source).await;
        }
        declared::forget(&mut tx, source).await?;
        tx.commit().await?;
        self.announce_gone(&declaration);
        Ok(())
    }

    /// Queues whatever the database holds for a resource that the resource cache does not know.
    pub async fn wake_orphans(&self) -> store::Result<()> {
        let sources = declared::sources(&mut self.db.read()).await?;
        let orphans =
            sources.iter().filter(|source| handler_of(source).is_some() && self.resources.object(source).is_none());
        orphans.for_each(|source| self.resources.wake(source, WorkPriority::First));
        Ok(())
    }
}
