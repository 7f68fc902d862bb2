//! API keys, and the values that open them.

use super::limits::{self, Counted};
use super::sql::{FromRow, Row, named};
use super::{Conn, Result, Tx};
use crate::crypto::{Digest, KeyValue};
use crate::model::{AccountId, Cidr, KeyId, Metadata, Permissions, Quota, Role, Source, TenantId, Time};

record! {
    #[derive(Debug, Clone, PartialEq)]
    pub struct Key {
        pub id: KeyId,
        pub tenant_id: TenantId,
        pub name: String,
        pub account_id: Option<AccountId>,
        pub scopes: Permissions,
        pub rank: i64,
        pub allowed_cidrs: Vec<Cidr>,
        pub expires_at: Option<Time>,
        pub metadata: Metadata,
        pub quotas: Vec<Quota>,
        pub is_default: bool,
        /// For a key or client of `platform`: it is for every other tenant instead.
        pub all_tenants: bool,
        pub source: Option<Source>,
        pub disabled: bool,
        pub created_at: Time,
        pub revoked_at: Option<Time>,
        pub rotation_wished_at: Option<Time>,
        pub last_used_at: Option<Time>,
    }
}

impl Key {
    pub fn new(tenant_id: TenantId, name: &str, scopes: Permissions, now: Time) -> Self {
        Self {
            id: KeyId::random(),
            tenant_id,
            name: name.to_owned(),
            account_id: None,
            scopes,
            rank: Role::ADMIN_RANK,
            allowed_cidrs: Vec::new(),
            expires_at: None,
            metadata: Metadata::new(),
            quotas: Vec::new(),
            is_default: false,
            all_tenants: false,
            source: None,
            disabled: false,
            created_at: now,
            revoked_at: None,
            rotation_wished_at: None,
            last_used_at: None,
        }
    }

    /// The key that every tenant starts with.
    pub fn first(tenant_id: TenantId, now: Time) -> Self {
        Self::new(tenant_id, "admin", Permissions::everything(), now)
    }

    /// A user's default key: all that the user may do.
    pub fn default_for(tenant_id: TenantId, account: AccountId, now: Time) -> Self {
        Self {
            account_id: Some(account),
            is_default: true,
            ..Self::new(tenant_id, "default", Permissions::everything(), now)
        }
    }

    /// An OIDCClient's secret, which opens the token endpoint and nothing else.
    pub fn is_client_secret(&self) -> bool {
        self.source.as_ref().is_some_and(Source::is_oidc_client)
    }

    pub fn is_live(&self, now: Time) -> bool {
        !self.disabled && self.revoked_at.is_none() && self.expires_at.is_none_or(|end| now < end)
    }
}

pub async fn by_id(conn: &mut Conn, id: &KeyId) -> Result<Option<Key>> {
    sql!("SELECT * FROM api_keys WHERE id = $1", id).maybe(conn).await
}

/// The key that a value opens, and when that value's overlap ends.
pub async fn by_value(conn: &mut Conn, digest: &Digest) -> Result<Option<(Key, Option<Time>)>> {
    let found = sql!(
        "SELECT * FROM (SELECT k.*, v.valid_until FROM key_values v JOIN api_keys k ON k.id = v.key_id WHERE v.digest = $1) AS found",
        digest
    );
    Ok(found.all_with("valid_until", conn).await?.pop())
}

#[derive(Clone, Copy)]
pub enum Which<'a> {
    All,
    OwnedBy(&'a AccountId),
    /// The secrets of OIDC clients.
    Clients,
    AllButClients,
}

/// Each key with the masked form of its newest value.
pub async fn page(
    conn: &mut Conn,
    tenant: &TenantId,
    which: Which<'_>,
    after: &str,
    limit: i64,
) -> Result<Vec<(Key, Option<String>)>> {
    let owner = if let Which::OwnedBy(owner) = which { Some(owner) } else { None };
    macro_rules! keys_where {
        ($owned:literal, $limit:ident) => {
            sql!(
                concat!(
                    "SELECT * FROM (
                     SELECT k.*, (SELECT v.masked FROM key_values v WHERE v.key_id = k.id
                                  ORDER BY CASE WHEN v.valid_until IS NULL THEN 0 ELSE 1 END, v.created_at DESC LIMIT 1) AS masked
                     FROM api_keys k WHERE k.tenant_id = $1 AND k.id > $2 AND k.disabled = 0 AND ", $owned, " ORDER BY k.id LIMIT $4
                     ) AS page ORDER BY id"
                ),
                tenant, after, owner, $limit,
            )
        };
    }
    let statement = |limit: i64| match which {
        Which::All => keys_where!("1 = 1", limit),
        Which::OwnedBy(_) => keys_where!("k.account_id = $3", limit),
        Which::Clients => keys_where!("k.id IN (SELECT id FROM oauth_clients)", limit),
        Which::AllButClients => keys_where!("NOT EXISTS (SELECT 1 FROM oauth_clients c WHERE c.id = k.id)", limit),
    };
    let rows: Vec<Masked> =
        super::conn::page(conn, limit, |limit| statement(limit).selecting(&[Key::COLUMNS, &["masked"]].concat()))
            .await?;
    Ok(rows.into_iter().map(|Masked(key, masked)| (key, masked)).collect())
}

struct Masked(Key, Option<String>);

impl FromRow for Masked {
    fn from_row(row: &Row) -> Result<Self> {
        Ok(Self(Key::from_row(row)?, named(row, "masked")?))
    }
}

/// The account's keys in the tenant that have not been revoked.
pub async fn owned_by(conn: &mut Conn, tenant: &TenantId, owner: &AccountId) -> Result<Vec<Key>> {
    sql!("SELECT * FROM api_keys WHERE account_id = $2 AND tenant_id = $1 AND revoked_at IS NULL", tenant, owner)
        .all(conn)
        .await
}

/// Creates or replaces the key. A revocation, a rotation request and the last use are left alone.
pub async fn save(tx: &mut Tx, key: &Key) -> Result<()> {
    if !key.is_default && sql!("SELECT id FROM api_keys WHERE id = $1", key.id).rows(tx).await?.is_empty() {
        limits::add_one(tx, &key.tenant_id, Counted::Keys).await?;
    }
    tx.changed(&key.id);
    sql!(
        "INSERT INTO api_keys (id, tenant_id, name, account_id, scopes, rank, allowed_cidrs, expires_at, metadata, quotas,
                               is_default, source, disabled, created_at, all_tenants)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15)
         ON CONFLICT (id) DO UPDATE SET name = $3, account_id = $4, scopes = $5, rank = $6, allowed_cidrs = $7, expires_at = $8,
             metadata = $9, quotas = $10, is_default = $11, source = $12, disabled = $13, all_tenants = $15",
        key.id, key.tenant_id, key.name, key.account_id, key.scopes, key.rank, key.allowed_cidrs, key.expires_at,
        key.metadata, key.quotas, key.is_default, key.source, key.disabled, key.created_at, key.all_tenants,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn add_value(tx: &mut Tx, key: &KeyId, value: &KeyValue, valid_until: Option<Time>) -> Result<()> {
    sql!(
        "INSERT INTO key_values (digest, key_id, masked, created_at, valid_until) VALUES ($1, $2, $3, $4, $5)",
        value.digest,
        key,
        value.masked,
        tx.now,
        valid_until,
    )
    .run(tx)
    .await
    .map(drop)
}

/// Ends all current values of the key at `end`, unless they end sooner.
pub async fn retire_values(tx: &mut Tx, key: &KeyId, end: Time) -> Result<()> {
    tx.changed(key);
    sql!(
        "UPDATE key_values SET valid_until = $2 WHERE key_id = $1 AND (valid_until IS NULL OR valid_until > $2)",
        key,
        end
    )
    .run(tx)
    .await
    .map(drop)
}

/// When the former values of the key that still work end, soonest first.
pub async fn overlaps(conn: &mut Conn, key: &KeyId, now: Time) -> Result<Vec<(Digest, Time)>> {
    sql!("SELECT digest, valid_until FROM key_values WHERE key_id = $1 AND valid_until > $2 ORDER BY valid_until, created_at", key, now).all(conn).await
}

pub async fn revoke(tx: &mut Tx, key: &KeyId) -> Result<bool> {
    tx.changed(key);
    sql!("UPDATE api_keys SET revoked_at = $2 WHERE id = $1 AND revoked_at IS NULL", key, tx.now).hit(tx).await
}

pub async fn request_rotation(tx: &mut Tx, key: &KeyId) -> Result<()> {
    sql!("UPDATE api_keys SET rotation_wished_at = $2 WHERE id = $1", key, tx.now).run(tx).await.map(drop)
}

pub async fn note_use(conn: &mut Conn, key: &KeyId, at: Time) -> Result<()> {
    sql!("UPDATE api_keys SET last_used_at = $2 WHERE id = $1 AND COALESCE(last_used_at, 0) < $2", key, at)
        .run(conn)
        .await
        .map(drop)
}
