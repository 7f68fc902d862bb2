//! Passkeys, and the challenges that have been answered.

use super::{Conn, Result, Tx};
use crate::model::{AccountId, Span, Time};

record! {
    pub struct StoredPasskey {
        pub id: String,
        pub account_id: AccountId,
        pub name: String,
        pub credential: serde_json::Value,
        /// False if whoever added it had not verified the account's email address.
        pub vouched: bool,
        pub created_at: Time,
        pub last_used_at: Option<Time>,
    }
}

pub async fn of(conn: &mut Conn, account: &AccountId) -> Result<Vec<StoredPasskey>> {
    sql!("SELECT * FROM passkeys WHERE account_id = $1 ORDER BY created_at, id", account).all(conn).await
}

pub async fn by_id(conn: &mut Conn, id: &str) -> Result<Option<StoredPasskey>> {
    sql!("SELECT * FROM passkeys WHERE id = $1", id).maybe(conn).await
}

/// False if some account has this credential already.
pub async fn add(tx: &mut Tx, passkey: &StoredPasskey) -> Result<bool> {
    let StoredPasskey { id, account_id, name, credential, vouched, created_at, .. } = passkey;
    let insert =
        sql!(
        "INSERT INTO passkeys (id, account_id, name, credential, vouched, created_at) VALUES ($1, $2, $3, $4, $5, $6)
         ON CONFLICT (id) DO NOTHING",
        id, account_id, name, credential, vouched, created_at,
    );
    insert.hit(tx).await
}

pub async fn note_use(tx: &mut Tx, id: &str, credential: serde_json::Value, vouched: bool) -> Result<()> {
    sql!(
        "UPDATE passkeys SET credential = $2, vouched = $3, last_used_at = $4 WHERE id = $1",
        id,
        credential,
        vouched,
        tx.now
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn rename(tx: &mut Tx, account: &AccountId, id: &str, name: &str) -> Result<Option<StoredPasskey>> {
    sql!("UPDATE passkeys SET name = $3 WHERE account_id = $1 AND id = $2 RETURNING *", account, id, name)
        .maybe(tx)
        .await
}

pub async fn remove(tx: &mut Tx, account: &AccountId, id: &str) -> Result<Option<StoredPasskey>> {
    sql!("DELETE FROM passkeys WHERE account_id = $1 AND id = $2 RETURNING *", account, id).maybe(tx).await
}

/// True once for each challenge. Notes outlast their challenges, for replicas whose clocks are behind.
pub async fn spend_challenge(tx: &mut Tx, id: &str, expires_at: Time) -> Result<bool> {
    let note = sql!(
        "INSERT INTO spent_challenges (id, expires_at) VALUES ($1, $2) ON CONFLICT (id) DO NOTHING",
        id,
        expires_at
    );
    let fresh = note.hit(tx).await?;
    sql!("DELETE FROM spent_challenges WHERE expires_at < $1", tx.now - Span::hours(1)).run(tx).await?;
    Ok(fresh)
}
