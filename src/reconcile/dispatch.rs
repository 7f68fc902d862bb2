//! Reconciles or removes a resource of any kind.

use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock};

use futures::future::BoxFuture;

use super::handle::Handle;
use super::{Engine, Halt, Note, Outcome, Pass, Result, Secrets, Urgency, generated, key};
use crate::crd::{Kind, Object, each_kind};
use crate::model::{Source, Span, Time};
use crate::store::declared::{self, Declaration};
use crate::store::{self, Tx};

type Clean = for<'a> fn(&'a mut Tx, &'a Declaration, Option<&'a Object>) -> BoxFuture<'a, store::Result<bool>>;

struct Handler {
    run: for<'a> fn(&'a mut Pass<'_>) -> BoxFuture<'a, Result<Note>>,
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
        let mut pass = Pass::new(self, source, object, secrets);
        let mut result = self.attempt(&mut pass).await;
        if let Err(halt @ (Halt::Stall(_) | Halt::Wait(_) | Halt::Suspended { .. })) = &mut result {
            if matches!(halt, Halt::Stall(note) if note.reason == super::outcome::LIMIT_REACHED) {
                pass.look_again_soon();
            }
            pass.start_from(pass.saved.clone());
            match (key::show_revocation(&mut pass).await, halt) {
                (Ok(None), _) => {}
                (Ok(Some(revoked)), Halt::Stall(note) | Halt::Wait(note)) => {
                    note.message += &format!(" {}", revoked.message)
                }
                (Ok(Some(revoked)), _) => result = Ok(revoked),
                (Err(halt), _) => result = Err(halt),
            }
        }
        pass.look_again_at(self.next_resync(source, pass.now));
        Outcome::new(object, pass.status, result, pass.now, pass.again_at)
    }

    async fn attempt(&self, pass: &mut Pass<'_>) -> Result<Note> {
        let handler = handler_of(pass.source).ok_or_else(|| Halt::Failed("unknown kind".into()))?;
        pass.start_from(declared::get(&mut self.db.read(), pass.source).await?);
        let note = (handler.run)(pass).await?;
        if pass.status.secret_name.as_deref() == pass.draft.secret.as_deref().and_then(|place| place.rsplit('/').next())
        {
            generated::delete_former(pass).await?;
        }
        // Last, so that until the restored resource is whole again its passes know that it was restored.
        pass.draft.uid = pass.object.uid.clone();
        pass.save_news().await?;
        Ok(note)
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

    /// Queues whatever the database holds for a resource that the world does not know.
    pub async fn wake_orphans(&self) -> store::Result<()> {
        let sources = declared::sources(&mut self.db.read()).await?;
        let orphans =
            sources.iter().filter(|source| handler_of(source).is_some() && self.world.object(source).is_none());
        orphans.for_each(|source| self.world.wake(source, Urgency::First));
        Ok(())
    }
}
