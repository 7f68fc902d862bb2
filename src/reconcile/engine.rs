//! Runs passes, for every kind alike.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, LazyLock};

use futures::FutureExt;
use futures::future::BoxFuture;
use tokio::sync::{Mutex, MutexGuard};

use super::world::Topic;
use super::{
    Halt, Note, Outcome, Pass, Probes, Reconcile, Result, Scope, SecretPlace, Secrets, Urgency, World, generated, key,
};
use crate::crd::{Kind, Object, each_kind};
use crate::crypto::{Hasher, HasherBusy, PasswordHash};
use crate::model::{Plain, PublicUrl, Source, Span, TenantId, Time};
use crate::store::audit::Event;
use crate::store::declared::{self, Declaration};
use crate::store::{self, Db, Keyring, Origin, Tx, wakeups};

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

pub struct Engine {
    pub world: World,
    pub db: Db,
    pub(super) keyring: Arc<Keyring>,
    pub(super) public_url: PublicUrl,
    /// With none, providers are not tested, and no request leaves the process.
    pub(super) probes: Option<Probes>,
    /// How long a new grant to something that was made through the API waits for a resource that claims its name.
    pub(super) settling: Span,
    resync: Span,
    hasher: Hasher,
    light_hasher: Hasher,
    turns: [Mutex<()>; 64],
    spread: RandomState,
}

impl Engine {
    /// Every resource is looked at again within `resync`.
    pub fn new(db: Db, keyring: Arc<Keyring>, public_url: PublicUrl, hasher: Hasher, resync: Span) -> Self {
        let light_hasher = Hasher::new("m=64,t=1,p=1".parse().expect("a literal cost"), 1);
        let (world, turns, spread) = (World::default(), [const { Mutex::const_new(()) }; 64], RandomState::new());
        Self {
            world,
            db,
            keyring,
            public_url,
            probes: None,
            settling: Span::ZERO,
            resync,
            hasher,
            light_hasher,
            turns,
            spread,
        }
    }

    /// For a cluster, where the resources of one apply arrive one by one.
    pub fn arriving_singly(self) -> Self {
        Self { settling: Span::seconds(5), ..self }
    }

    pub fn testing_providers(self, probes: Probes) -> Self {
        Self { probes: Some(probes), ..self }
    }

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

    /// For a resource that vanished with no finalizer run. A restore may be under way, so nothing is deleted.
    pub async fn disable(&self, source: &Source) -> store::Result<()> {
        let declaration = declared::get(&mut self.db.read(), source).await?;
        let Some(declaration) = declaration.filter(|found| found.active || found.secret.is_some()) else {
            return Ok(());
        };
        let disabled = Declaration { active: false, secret: None, ..declaration.clone() };
        let mut tx = self.begin(&disabled.tenant_id).await?;
        declared::save(&mut tx, &disabled).await?;
        declared::restrict(&mut tx, &disabled).await?;
        tx.audit(Event::new("resource.disabled", &disabled.tenant_id, source).with("reason", "vanished")).await?;
        tx.commit().await?;
        tracing::warn!(resource = %source, "disabled, since it vanished with no finalizer run");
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

    /// Queues the resources whose rows the sidecar has touched, and says whether there were any.
    pub async fn take_wakeups(&self) -> store::Result<bool> {
        let sources = wakeups::take(&self.db).await?;
        let known = sources.iter().filter(|source| self.world.object(source).is_some());
        known.for_each(|source| self.world.wake(source, Urgency::Changed));
        Ok(!sources.is_empty())
    }

    /// Fails with `Unusable` once the database has been emptied or re-sealed under this process.
    pub async fn check_database(&self) -> store::Result<()> {
        self.keyring.check(&mut self.db.read()).await
    }

    pub(super) async fn begin(&self, tenant: &TenantId) -> store::Result<Tx> {
        let mut tx = self.db.write(&Origin::program("operator")).await?;
        tx.lock(tenant).await?;
        Ok(tx)
    }

    pub(super) async fn turn_for(&self, tenant: &str, claim: &str) -> MutexGuard<'_, ()> {
        self.turns[self.spread.hash_one((tenant, claim)) as usize % self.turns.len()].lock().await
    }

    pub(super) fn announce_claims(&self, declaration: &Declaration) {
        if let Some(claim) = &declaration.claim {
            self.world.announce(Topic::Claim { tenant: &declaration.tenant, claim }, Some(&declaration.source));
        }
    }

    fn announce_gone(&self, declaration: &Declaration) {
        self.announce_claims(declaration);
        if let Some(place) = declaration.secret.as_deref().and_then(SecretPlace::parse) {
            self.world.secret_changed(&place);
        }
        if declaration.source.kind == Kind::TENANT {
            self.world.announce(Topic::Tenant(&declaration.tenant), None);
        }
    }

    /// A generated password has 140 random bits, which no cost could make safer, and login rehashes it anyway.
    pub(super) async fn hash(&self, password: &Plain, generated: bool) -> Result<PasswordHash> {
        let hasher = if generated { &self.light_hasher } else { &self.hasher };
        hasher.hash(password).await.map_err(|busy: HasherBusy| Halt::Failed(busy.to_string()))
    }
}
