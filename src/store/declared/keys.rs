//! Keys that live in a generated Secret. A resource has at most one.

use crate::crypto::Digest;
use crate::model::{KeyId, Source, TenantId, Time};
use crate::store::keys::Key;
use crate::store::{Conn, Result, Tx};

record! {
    #[derive(Clone)]
    pub struct Value {
        pub digest: Digest,
        pub masked: String,
        pub created_at: Time,
        pub valid_until: Option<Time>,
    }
}

pub async fn of(conn: &mut Conn, source: &Source) -> Result<Option<Key>> {
    sql!("SELECT * FROM api_keys WHERE source = $1", source).maybe(conn).await
}

pub async fn values(conn: &mut Conn, key: &KeyId) -> Result<Vec<Value>> {
    sql!("SELECT * FROM key_values WHERE key_id = $1", key).all(conn).await
}

/// Whether some key has this value, or had it.
pub async fn is_spent(conn: &mut Conn, digest: &Digest) -> Result<bool> {
    let uses = sql!(
        "SELECT digest FROM key_values WHERE digest = $1 UNION ALL SELECT value FROM retired WHERE value = $1",
        digest
    );
    Ok(!uses.rows(conn).await?.is_empty())
}

pub async fn end_value(tx: &mut Tx, key: &KeyId, digest: &Digest, end: Time) -> Result<()> {
    tx.changed(key);
    sql!("UPDATE key_values SET valid_until = $2 WHERE digest = $1", digest, end).run(tx).await.map(drop)
}

pub async fn delete_value(tx: &mut Tx, key: &KeyId, digest: &Digest) -> Result<()> {
    tx.changed(key);
    sql!("DELETE FROM key_values WHERE digest = $1", digest).run(tx).await.map(drop)
}

/// A rotation request that was made later than the one at `wished_at` stands.
pub async fn clear_rotation_request(tx: &mut Tx, key: &KeyId, wished_at: Time) -> Result<()> {
    sql!("UPDATE api_keys SET rotation_wished_at = NULL WHERE id = $1 AND rotation_wished_at = $2", key, wished_at)
        .run(tx)
        .await
        .map(drop)
}

/// Deletes the key, and retires its id and its values.
pub async fn delete(tx: &mut Tx, key: &KeyId) -> Result<()> {
    for value in values(tx, key).await? {
        super::retire(tx, value.digest.stored()).await?;
    }
    super::retire(tx, key.as_str()).await?;
    tx.changed(key);
    sql!("DELETE FROM api_keys WHERE id = $1", key).run(tx).await.map(drop)
}

/// Before a purge: the Secrets of the tenant's resources outlive it.
pub async fn retire_all(tx: &mut Tx, tenant: &TenantId) -> Result<()> {
    sql!(
        "INSERT INTO retired (value) SELECT v.digest FROM key_values v JOIN api_keys k ON k.id = v.key_id
         WHERE k.tenant_id = $1 AND k.source IS NOT NULL ON CONFLICT DO NOTHING",
        tenant,
    )
    .run(tx)
    .await
    .map(drop)
}
