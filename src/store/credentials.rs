//! Third-party tokens and SSH keys that a person keeps here.

use super::{Conn, Result, Tx};
use crate::crypto::Sealed;
use crate::model::{AccountId, Name, Time};

record! {
    #[derive(Clone, serde::Serialize, utoipa::ToSchema)]
    pub struct StoredCredential {
        /// `token` or `ssh`.
        pub kind: String,
        pub name: Name,
        pub label: String,
        pub public_key: Option<String>,
        pub fingerprint: Option<String>,
        pub created_at: Time,
        pub last_used_at: Option<Time>,
    }
}

pub async fn all(conn: &mut Conn, account: &AccountId) -> Result<Vec<StoredCredential>> {
    sql!("SELECT * FROM stored_credentials WHERE account_id = $1 ORDER BY kind, name", account).all(conn).await
}

pub async fn save(tx: &mut Tx, account: &AccountId, credential: &StoredCredential, value: &Sealed) -> Result<()> {
    let StoredCredential { kind, name, label, public_key, fingerprint, created_at, .. } = credential;
    sql!(
        "INSERT INTO stored_credentials (account_id, kind, name, label, public_key, fingerprint, sealed_value, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
         ON CONFLICT (account_id, kind, name) DO UPDATE SET label = $4, sealed_value = $7, created_at = $8, last_used_at = NULL",
        account, kind, name, label, public_key, fingerprint, value, created_at,
    )
    .run(tx)
    .await
    .map(drop)
}

/// Returns the value, and notes the use.
pub async fn take_out(tx: &mut Tx, account: &AccountId, kind: &str, name: &Name) -> Result<Option<Sealed>> {
    sql!(
        "UPDATE stored_credentials SET last_used_at = $4 WHERE account_id = $1 AND kind = $2 AND name = $3 RETURNING sealed_value",
        account, kind, name, tx.now,
    )
    .maybe(tx)
    .await
}

pub async fn relabel(
    conn: &mut Conn,
    account: &AccountId,
    kind: &str,
    name: &Name,
    label: &str,
) -> Result<Option<StoredCredential>> {
    sql!(
        "UPDATE stored_credentials SET label = $4 WHERE account_id = $1 AND kind = $2 AND name = $3 RETURNING *",
        account,
        kind,
        name,
        label
    )
    .maybe(conn)
    .await
}

pub async fn remove(tx: &mut Tx, account: &AccountId, kind: &str, name: &Name) -> Result<bool> {
    sql!("DELETE FROM stored_credentials WHERE account_id = $1 AND kind = $2 AND name = $3", account, kind, name)
        .hit(tx)
        .await
}
