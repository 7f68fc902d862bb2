//! What all reconciles share: the database, the keys and the known resources.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use tokio::sync::{Mutex, MutexGuard};

use super::resources::Topic;
use super::{Probes, ReconcileError, ResourceCache, Result, SecretPlace, WorkPriority};
use crate::crd::Kind;
use crate::crypto::{Hasher, HasherBusy, PasswordHash};
use crate::model::{AuditAction, PublicUrl, SecretString, Source, Span, TenantId};
use crate::store::audit::Event;
use crate::store::declared::{self, Declaration};
use crate::store::{self, Db, Keyring, Origin, Tx, wakeups};

pub struct Engine {
    pub resources: ResourceCache,
    pub db: Db,
    pub(super) keyring: Arc<Keyring>,
    pub(super) public_url: PublicUrl,
    /// With none, providers are not tested, and no request leaves the process.
    pub(super) probes: Option<Probes>,
    /// How long a new grant to something that was made through the API waits for a resource that claims its name.
    pub(super) settling: Span,
    pub(super) resync: Span,
    hasher: Hasher,
    light_hasher: Hasher,
    turns: [Mutex<()>; 64],
    pub(super) spread: RandomState,
}

impl Engine {
    /// Every resource is looked at again within `resync`.
    pub fn new(db: Db, keyring: Arc<Keyring>, public_url: PublicUrl, hasher: Hasher, resync: Span) -> Self {
        let light_hasher = Hasher::new("m=64,t=1,p=1".parse().expect("a literal cost"), 1);
        let (resources, turns, spread) =
            (ResourceCache::default(), [const { Mutex::const_new(()) }; 64], RandomState::new());
        Self {
            resources,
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
        tx.audit(Event::new(AuditAction::ResourceDisabled, &disabled.tenant_id, source).with("reason", "vanished"))
            .await?;
        tx.commit().await?;
        tracing::warn!(resource = %source, "disabled, since it vanished with no finalizer run");
        self.announce_gone(&declaration);
        Ok(())
    }

    /// Queues the resources whose rows the sidecar has touched, and says whether there were any.
    pub async fn take_wakeups(&self) -> store::Result<bool> {
        let sources = wakeups::take(&self.db).await?;
        let known = sources.iter().filter(|source| self.resources.object(source).is_some());
        known.for_each(|source| self.resources.wake(source, WorkPriority::Changed));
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
            self.resources.announce(Topic::Claim { tenant: &declaration.tenant, claim }, Some(&declaration.source));
        }
    }

    pub(super) fn announce_gone(&self, declaration: &Declaration) {
        self.announce_claims(declaration);
        if let Some(place) = declaration.secret.as_deref().and_then(SecretPlace::parse) {
            self.resources.secret_changed(&place);
        }
        if declaration.source.kind == Kind::TENANT {
            self.resources.announce(Topic::Tenant(&declaration.tenant), None);
        }
    }

    /// A generated password has 140 random bits, which no cost could make safer, and login rehashes it anyway.
    pub(super) async fn hash(&self, password: &SecretString, generated: bool) -> Result<PasswordHash> {
        let hasher = if generated { &self.light_hasher } else { &self.hasher };
        hasher.hash(password).await.map_err(|busy: HasherBusy| ReconcileError::Failed(busy.to_string()))
    }
}
