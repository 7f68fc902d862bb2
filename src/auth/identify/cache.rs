//! Cached reads of tenants, accounts, sessions and keys, never older than the request that asks.

use std::borrow::Borrow;
use std::hash::Hash;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use quick_cache::sync::Cache;
use quick_cache::{UnitWeighter, Weighter};

use super::changes::{Changes, Epoch};
use crate::auth::{Problem, ProblemKind, Result, Service};
use crate::crypto::Digest;
use crate::model::{
    Access, AccountId, ClientId, GrantId, KeyId, Name, PLATFORM_TENANT, Policy, Quota, Scopes, SessionId, TenantId,
    Time,
};
use crate::store::accounts::{self, Account};
use crate::store::keys::{self, Key};
use crate::store::oauth::{self, Grant, OAuthClient};
use crate::store::sessions::{self, Session};
use crate::store::tenants::{self, Tenant};
use crate::store::{self, Db, grants, installation, logouts, memberships};

/// Only rows edited by hand depend on this: they advance no revision.
const LONGEST_KEPT: Duration = Duration::from_secs(300);

static SIGNING_KEYS: LazyLock<[String; 1]> = LazyLock::new(|| [store::signing_keys::SCOPE.to_owned()]);

struct Entry<V> {
    value: V,
    /// The ids whose change outdates it.
    scopes: Vec<String>,
    epoch: Epoch,
    read_at: Instant,
}

type EntryCache<K, V, W = UnitWeighter> = Cache<K, Arc<Entry<V>>, W>;

/// A person with many permissions counts as several, so that one tenant's cannot fill the memory.
#[derive(Clone)]
struct ByPermissions;

impl<K> Weighter<K, Arc<Entry<Option<TenantAccess>>>> for ByPermissions {
    fn weight(&self, _: &K, entry: &Arc<Entry<Option<TenantAccess>>>) -> u64 {
        1 + entry.value.as_ref().map_or(0, |tenant_access| tenant_access.access.permissions.len() as u64 / 64)
    }
}

pub struct LiveSession {
    pub session: Session,
    /// The last use that this replica knows of, in milliseconds.
    pub active_at: AtomicI64,
}

pub struct LiveKey {
    pub key: Key,
    pub valid_until: Option<Time>,
    pub used_at: AtomicI64,
    /// Set when this stands for an OAuth client's access token.
    pub granted: Option<Scopes>,
    /// The `aud` of that token.
    pub audiences: Vec<String>,
    /// Whether that token is from the shared issuer.
    pub is_shared: bool,
}

/// An account's place in a tenant.
#[derive(Clone)]
pub struct TenantAccess {
    pub access: Arc<Access>,
    pub logged_out_at: Option<Time>,
}

pub struct IdentityCache {
    changes: Changes,
    tenants: EntryCache<String, Option<Arc<Tenant>>>,
    accounts: EntryCache<AccountId, Option<Arc<Account>>>,
    sessions: EntryCache<SessionId, Option<Arc<LiveSession>>>,
    keys: EntryCache<Digest, Option<Arc<LiveKey>>>,
    standings: EntryCache<(TenantId, AccountId), Option<TenantAccess>, ByPermissions>,
    /// The origins of an issuer's clients.
    origins: EntryCache<(TenantId, bool), Arc<[url::Origin]>>,
    meters: EntryCache<(TenantId, Name), bool>,
    shared_role_quotas: EntryCache<(), Arc<[Quota]>>,
    founder: EntryCache<(), Option<AccountId>>,
    clients: EntryCache<KeyId, Option<Arc<OAuthClient>>>,
    chosen_client_ids: EntryCache<(TenantId, String), Option<KeyId>>,
    grants: EntryCache<GrantId, Option<Arc<Grant>>>,
    /// Access tokens whose signature was good, each with the signer's generation at that time.
    pub(super) verified: Cache<Digest, (u64, Arc<super::claims::AccessClaims>)>,
    keys_read_after: AtomicU64,
    reading_keys: tokio::sync::Mutex<()>,
}

impl IdentityCache {
    pub fn new(db: Db, capacity: usize) -> Self {
        Self {
            changes: Changes::follow(db),
            tenants: Cache::new(capacity),
            accounts: Cache::new(capacity),
            sessions: Cache::new(capacity),
            keys: Cache::new(capacity),
            standings: Cache::with_weighter(capacity, capacity as u64, ByPermissions),
            origins: Cache::new(capacity),
            meters: Cache::new(capacity),
            shared_role_quotas: Cache::new(capacity),
            founder: Cache::new(capacity),
            clients: Cache::new(capacity),
            chosen_client_ids: Cache::new(capacity),
            grants: Cache::new(capacity),
            verified: Cache::new(capacity),
            keys_read_after: AtomicU64::new(0),
            reading_keys: tokio::sync::Mutex::default(),
        }
    }

    fn keys_read_after(&self) -> Epoch {
        Epoch(self.keys_read_after.load(Ordering::Acquire))
    }

    /// Drops what can no longer be used, so that memory follows the people who are active and not all who ever were.
    pub fn evict_stale(&self, now: Time) {
        fn evict<K: Hash + Eq, V, W: Weighter<K, Arc<Entry<V>>> + Clone>(entries: &EntryCache<K, V, W>) {
            entries.retain(|_, entry| entry.read_at.elapsed() < LONGEST_KEPT);
        }
        evict(&self.tenants);
        evict(&self.accounts);
        evict(&self.sessions);
        evict(&self.keys);
        evict(&self.standings);
        evict(&self.clients);
        evict(&self.chosen_client_ids);
        evict(&self.grants);
        evict(&self.origins);
        evict(&self.meters);
        self.verified.retain(|_, (_, claims)| now.seconds() < claims.exp);
    }
}

/// The right to read the cache, had by catching up with the database.
#[derive(Clone)]
pub struct Snapshot {
    pub service: Arc<Service>,
    pub now: Time,
    epoch: Epoch,
    made_at: Instant,
}

impl Service {
    /// Fails with 503 if the database cannot be reached.
    pub async fn snapshot(self: &Arc<Self>) -> Result<Snapshot> {
        let epoch = self.cache.changes.catch_up().await?;
        if !self.cache.changes.none_since(self.cache.keys_read_after(), &*SIGNING_KEYS) {
            Box::pin(self.read_signing_keys(epoch)).await?;
        }
        Ok(Snapshot { service: self.clone(), now: self.db.now(), epoch, made_at: Instant::now() })
    }

    /// Keys that are retired after a leak must verify nothing from the next request on.
    async fn read_signing_keys(&self, epoch: Epoch) -> Result<()> {
        let _reading = self.cache.reading_keys.lock().await;
        if self.cache.keys_read_after() < epoch {
            self.signer.maintain().await?;
            self.cache.keys_read_after.store(epoch.0, Ordering::Release);
        }
        Ok(())
    }
}

impl Snapshot {
    /// `load` returns the value and its scopes. A value with none, such as "not found", lasts until any change.
    async fn cached<K, Q, V, W, F>(
        &self,
        entries: &EntryCache<K, V, W>,
        key: &Q,
        load: impl FnOnce(store::Conn) -> F,
    ) -> Result<V>
    where
        K: Borrow<Q> + Hash + Eq + Send + Sync + 'static,
        Q: ToOwned<Owned = K> + Hash + Eq + ?Sized,
        V: Clone + Send + Sync + 'static,
        W: Weighter<K, Arc<Entry<V>>> + Clone,
        F: Future<Output = store::Result<(V, Vec<String>)>>,
    {
        let changes = &self.service.cache.changes;
        let fresh = |entry: &Arc<Entry<V>>| {
            self.made_at < entry.read_at + LONGEST_KEPT && changes.none_since(entry.epoch, &entry.scopes)
        };
        if let Some(entry) = entries.get(key).filter(fresh) {
            return Ok(entry.value.clone());
        }
        // Boxed, so that the common path carries a small future.
        let (value, scopes) = Box::pin(load(self.service.db.read())).await?;
        entries.insert(
            key.to_owned(),
            Arc::new(Entry { value: value.clone(), scopes, epoch: self.epoch, read_at: Instant::now() }),
        );
        Ok(value)
    }

    /// By name or id. A disabled tenant is not found.
    pub async fn tenant(&self, name: &str) -> Result<Option<Arc<Tenant>>> {
        if name.len() > 253 {
            return Ok(None);
        }
        self.cached(&self.service.cache.tenants, name, |mut conn| async move {
            let tenant = match name.parse() {
                Ok(id) => tenants::by_id(&mut conn, &id).await?,
                Err(_) => tenants::by_name(&mut conn, name).await?,
            };
            let tenant = tenant.filter(|tenant| !tenant.disabled);
            let scopes = tenant.iter().map(|tenant| tenant.id.to_string()).collect();
            Ok((tenant.map(Arc::new), scopes))
        })
        .await
    }

    pub async fn tenant_by_id(&self, id: Option<&TenantId>) -> Result<Option<Arc<Tenant>>> {
        let Some(id) = id else { return Ok(None) };
        self.tenant(id.as_str()).await
    }

    /// The distinct tenants that a request names. An unknown one is 404.
    pub async fn tenants_named(&self, names: &[String]) -> Result<Vec<Arc<Tenant>>> {
        let mut tenants: Vec<Arc<Tenant>> = Vec::new();
        for name in names {
            let tenant = self.tenant(name).await?.ok_or_else(|| Problem::not_found("tenant"))?;
            if tenants.iter().all(|other| other.id != tenant.id) {
                tenants.push(tenant);
            }
        }
        Ok(tenants)
    }

    /// The one tenant that a request without credentials names, if any.
    pub async fn tenant_named(&self, names: &[String]) -> Result<Option<Arc<Tenant>>> {
        let mut tenants = self.tenants_named(names).await?;
        if tenants.len() > 1 { Err(disagreement()) } else { Ok(tenants.pop()) }
    }

    pub async fn platform(&self) -> Result<Option<Arc<Tenant>>> {
        self.tenant(PLATFORM_TENANT).await
    }

    /// The tenant whose policy governs the account: its own, or `platform` for a personal account.
    pub async fn home_tenant(&self, account: &Account) -> Result<Option<Arc<Tenant>>> {
        self.tenant(account.tenant_id.as_ref().map_or(PLATFORM_TENANT, TenantId::as_str)).await
    }

    pub async fn policy_for(&self, account: &Account) -> Result<Policy> {
        Ok(self.home_tenant(account).await?.map(|tenant| tenant.policy.clone()).unwrap_or_default())
    }

    pub async fn account(&self, id: &AccountId) -> Result<Option<Arc<Account>>> {
        self.cached(&self.service.cache.accounts, id, |mut conn| async move {
            let account = accounts::by_id(&mut conn, id).await?;
            let scopes = account.as_ref().map(|account| scopes(id, account.tenant_id.as_ref())).unwrap_or_default();
            Ok((account.map(Arc::new), scopes))
        })
        .await
    }

    pub async fn session(&self, id: &SessionId) -> Result<Option<Arc<LiveSession>>> {
        self.cached(&self.service.cache.sessions, id, |mut conn| async move {
            let Some(session) = sessions::by_id(&mut conn, id).await? else { return Ok((None, Vec::new())) };
            let scopes = scopes(&session.account_id, session.tenant_id.as_ref());
            Ok((Some(Arc::new(LiveSession { active_at: session.active_at.millis().into(), session })), scopes))
        })
        .await
    }

    pub async fn key(&self, digest: &Digest) -> Result<Option<Arc<LiveKey>>> {
        let entries = &self.service.cache.keys;
        let found = self.cached(entries, digest, |mut conn| async move {
            let Some((key, valid_until)) = keys::by_value(&mut conn, digest).await? else {
                return Ok((None, Vec::new()));
            };
            let scopes = scopes(&key.id, Some(&key.tenant_id));
            Ok((
                Some(Arc::new(LiveKey {
                    key,
                    valid_until,
                    used_at: AtomicI64::new(0),
                    granted: None,
                    audiences: Vec::new(),
                    is_shared: false,
                })),
                scopes,
            ))
        });
        // A value can be added with no revision, so its absence is not kept.
        found.await.inspect(|key| {
            if key.is_none() {
                entries.remove(digest);
            }
        })
    }

    /// `None` if the account is no member.
    pub async fn tenant_access(&self, tenant: &TenantId, account: &Account) -> Result<Option<TenantAccess>> {
        if account.tenant_id.as_ref().is_some_and(|home| home != tenant) {
            return Ok(None);
        }
        let (entries, key) = (&self.service.cache.standings, (tenant.clone(), account.id.clone()));
        let load = |mut conn| async move {
            // Read again: the caller's copy may be from before a lowered cap.
            let mut tenant_access = None;
            if let Some(account) = accounts::by_id(&mut conn, &account.id).await?
                && let Some(grants) = grants::of(&mut conn, tenant, &account, self.now).await?
            {
                let logged_out_at =
                    if account.is_personal() { logouts::latest(&mut conn, tenant, &account.id).await? } else { None };
                tenant_access = Some(TenantAccess { access: Arc::new(Access::from_grants(&grants)), logged_out_at });
            }
            Ok((tenant_access, scopes(&account.id, Some(tenant))))
        };
        let tenant_access = self.cached(entries, &key, load).await?;
        if tenant_access
            .as_ref()
            .and_then(|tenant_access| tenant_access.access.changes_at)
            .is_none_or(|expiry| self.now < expiry)
        {
            return Ok(tenant_access);
        }
        Ok(load(self.service.db.read()).await.inspect(|_| drop(entries.remove(&key)))?.0)
    }

    /// The account's tenants, its home first. One whose row cannot be read keeps the account from no other.
    pub async fn tenants_of(&self, account: &Account) -> Result<Vec<(Arc<Tenant>, TenantAccess)>> {
        let mut found = Vec::new();
        for id in memberships::tenants_of(&mut self.service.db.read(), &account.id).await? {
            match self.tenant(id.as_str()).await {
                Ok(tenant) => found.extend(tenant.zip(self.tenant_access(&id, account).await?)),
                Err(problem) if problem.kind == ProblemKind::Internal => {}
                Err(problem) => return Err(problem),
            }
        }
        Ok(found)
    }

    /// Whether anything in the tenant has a quota on the meter.
    pub async fn has_meter(&self, tenant: &Tenant, meter: &Name) -> Result<bool> {
        if tenant.quotas.iter().chain(&tenant.user_quotas).any(|quota| quota.name == *meter) {
            return Ok(true);
        }
        // A quota that is taken from one person or key shows here only when the entry expires.
        self.cached(&self.service.cache.meters, &(tenant.id.clone(), meter.clone()), |mut conn| async move {
            let is_declared = store::quotas::is_declared(&mut conn, &tenant.id, meter).await?;
            Ok((is_declared, Vec::from_iter(is_declared.then(|| tenant.id.to_string()))))
        })
        .await
    }

    /// Those of all the roles that are for all tenants.
    pub async fn shared_role_quotas(&self) -> Result<Arc<[Quota]>> {
        self.cached(&self.service.cache.shared_role_quotas, &(), |mut conn| async move {
            Ok((store::roles::quotas_for_all_tenants(&mut conn).await?.into(), vec![store::EVERYTHING.to_owned()]))
        })
        .await
    }

    /// Where the issuer's clients have their redirect URIs.
    pub async fn client_origins(&self, tenant: &Tenant, is_shared: bool) -> Result<Arc<[url::Origin]>> {
        self.cached(&self.service.cache.origins, &(tenant.id.clone(), is_shared), |mut conn| async move {
            let clients = oauth::settings_in(&mut conn, &tenant.id, is_shared).await?;
            let uris = clients.iter().flat_map(|client| &client.redirect_uris);
            Ok((
                uris.filter_map(|uri| url::Url::parse(uri.as_str()).ok()).map(|url| url.origin()).collect(),
                Vec::new(),
            ))
        })
        .await
    }

    pub async fn oauth_client(&self, id: &KeyId) -> Result<Option<Arc<OAuthClient>>> {
        self.cached(&self.service.cache.clients, id, |mut conn| async move {
            let client = oauth::client(&mut conn, id).await?;
            let scopes = client.as_ref().map(|client| scopes(id, Some(&client.key.tenant_id))).unwrap_or_default();
            Ok((client.map(Arc::new), scopes))
        })
        .await
    }

    /// The client that has chosen this client id.
    pub async fn client_known_as(&self, tenant: &TenantId, client_id: &ClientId) -> Result<Option<KeyId>> {
        let key = (tenant.clone(), client_id.to_string());
        self.cached(&self.service.cache.chosen_client_ids, &key, |mut conn| async move {
            let id = oauth::by_chosen_id(&mut conn, tenant, client_id).await?;
            Ok((id.clone(), id.map_or_else(|| vec![tenant.to_string()], |id| scopes(&id, Some(tenant)))))
        })
        .await
    }

    /// Its code and its expiry may be out of date: only a revocation advances the revision.
    pub async fn grant(&self, id: &GrantId) -> Result<Option<Arc<Grant>>> {
        self.cached(&self.service.cache.grants, id, |mut conn| async move {
            let grant = oauth::grant(&mut conn, id).await?;
            let scopes = grant.iter().flat_map(|grant| [grant.client_id.to_string(), grant.revision_scope()]).collect();
            Ok((grant.map(Arc::new), scopes))
        })
        .await
    }

    pub async fn founder(&self) -> Result<Option<AccountId>> {
        self.cached(&self.service.cache.founder, &(), |mut conn| async move {
            let founder = installation::founder(&mut conn).await?;
            let scopes = founder.iter().map(AccountId::to_string).collect();
            Ok((founder, scopes))
        })
        .await
    }
}

pub(super) fn disagreement() -> Problem {
    Problem::invalid("tenant", "the request names more than one")
}

fn scopes(id: &impl ToString, tenant: Option<&TenantId>) -> Vec<String> {
    std::iter::once(id.to_string()).chain(tenant.map(TenantId::to_string)).collect()
}
