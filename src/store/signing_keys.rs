//! The installation's keys for signing tokens.

use super::audit::Event;
use super::{Conn, Result, Tx, declared};
use crate::crypto::Sealed;
use crate::model::{AuditAction, SigningAlgorithm, Time};

record! {
    pub struct StoredKey {
        pub id: String,
        pub algorithm: SigningAlgorithm,
        pub public_key: serde_json::Value,
        pub sealed_key: Option<Sealed>,
        pub signs_from: Time,
        pub retired_at: Option<Time>,
    }
}

/// Newest first, without those retired at `cutoff` or before.
pub async fn published(conn: &mut Conn, cutoff: Time) -> Result<Vec<StoredKey>> {
    sql!("SELECT * FROM signing_keys WHERE retired_at IS NULL OR retired_at > $1 ORDER BY signs_from DESC, id", cutoff)
        .all(conn)
        .await
}

pub async fn save(tx: &mut Tx, key: &StoredKey) -> Result<()> {
    sql!(
        "INSERT INTO signing_keys (id, public_key, sealed_key, signs_from, retired_at, algorithm) VALUES ($1, $2, $3, $4, $5, $6)
         ON CONFLICT (id) DO UPDATE SET retired_at = $5",
        key.id,
        key.public_key,
        key.sealed_key,
        key.signs_from,
        key.retired_at, key.algorithm,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn retire_all(tx: &mut Tx, algorithm: SigningAlgorithm, at: Time) -> Result<()> {
    sql!("UPDATE signing_keys SET retired_at = $1 WHERE retired_at IS NULL AND algorithm = $2", at, algorithm)
        .run(tx)
        .await
        .map(drop)
}

/// The scope that changes when keys are withdrawn.
pub const SCOPE: &str = "signing keys";

/// Deletes every key, and keeps those that are supplied as files from coming back. Returns their ids.
pub async fn withdraw_all(tx: &mut Tx) -> Result<Vec<String>> {
    tx.lock(SCOPE).await?;
    let ids: Vec<String> = sql!("DELETE FROM signing_keys RETURNING id").all(tx).await?;
    for id in &ids {
        declared::retire(tx, &format!("signing-key/{id}")).await?;
        tx.audit(Event::new(AuditAction::SigningKeyRetired, None, id)).await?;
    }
    tx.changed(&SCOPE);
    Ok(ids)
}

pub async fn is_withdrawn(conn: &mut Conn, id: &str) -> Result<bool> {
    declared::is_retired(conn, &format!("signing-key/{id}")).await
}
