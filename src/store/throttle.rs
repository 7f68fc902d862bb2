//! Counted attempts, and the locks that they lead to.

use std::net::IpAddr;

use serde::Serialize;

use super::{Conn, Result, Tx};
use crate::model::{AccountId, TenantId, Time, ordered_id};

record! {
    #[derive(Clone, Serialize, utoipa::ToSchema)]
    pub struct Lock {
        pub locked_at: Time,
        pub locked_until: Time,
        /// Where the failures came from.
        pub addresses: Vec<String>,
        pub unlocked_at: Option<Time>,
        pub unlock_reason: Option<String>,
    }
}

impl Lock {
    pub fn holds(&self, now: Time) -> bool {
        self.unlocked_at.is_none() && now < self.locked_until
    }
}

pub async fn note_attempt(tx: &mut Tx, subject: &str) -> Result<()> {
    sql!(
        "INSERT INTO attempts (id, subject, address, made_at) VALUES ($1, $2, $3, $4)",
        ordered_id(tx.now),
        subject,
        tx.origin.address,
        tx.now
    )
    .run(tx)
    .await
    .map(drop)
}

/// The time and IP address of the attempts made after `since`, newest first.
pub async fn attempts(conn: &mut Conn, subject: &str, since: Time, limit: i64) -> Result<Vec<(Time, String)>> {
    sql!(
        "SELECT made_at, address FROM attempts WHERE subject = $1 AND made_at > $2 ORDER BY made_at DESC LIMIT $3",
        subject,
        since,
        limit
    )
    .all(conn)
    .await
}

pub async fn clear_attempts(conn: &mut Conn, subject: &str) -> Result<()> {
    sql!("DELETE FROM attempts WHERE subject = $1", subject).run(conn).await.map(drop)
}

/// Newest first.
pub async fn locks(conn: &mut Conn, subject: &str, limit: i64) -> Result<Vec<Lock>> {
    sql!("SELECT * FROM locks WHERE subject = $1 ORDER BY locked_at DESC, id DESC LIMIT $2", subject, limit)
        .all(conn)
        .await
}

/// When the lock after wrong passwords ends, if one holds.
pub async fn locked_until(conn: &mut Conn, account: &AccountId, now: Time) -> Result<Option<Time>> {
    Ok(locks(conn, account.as_str(), 1).await?.pop().filter(|lock| lock.holds(now)).map(|lock| lock.locked_until))
}

/// The latest locks of the tenant's managed accounts, each with its account. With `from`, those that this IP address had a part in.
pub async fn locks_in(
    conn: &mut Conn,
    tenant: &TenantId,
    account: Option<&AccountId>,
    from: Option<IpAddr>,
    limit: i64,
) -> Result<Vec<(Lock, AccountId)>> {
    sql!(
        "SELECT * FROM locks WHERE subject = COALESCE($2, subject) AND addresses LIKE $3
             AND EXISTS (SELECT 1 FROM accounts a WHERE a.id = locks.subject AND a.tenant_id = $1)
         ORDER BY locked_at DESC, id DESC LIMIT $4",
        tenant,
        account,
        from.map_or("%".to_owned(), |address| format!("%\"{address}\"%")),
        limit,
    )
    .all_with("subject", conn)
    .await
}

pub async fn lock(tx: &mut Tx, subject: &str, addresses: Vec<String>, until: Time) -> Result<()> {
    sql!(
        "INSERT INTO locks (id, subject, addresses, locked_at, locked_until) VALUES ($1, $2, $3, $4, $5)",
        ordered_id(tx.now),
        subject,
        addresses,
        tx.now,
        until,
    )
    .run(tx)
    .await?;
    clear_attempts(tx, subject).await
}

pub async fn unlock(tx: &mut Tx, subject: &str, reason: &str) -> Result<()> {
    sql!("UPDATE locks SET unlocked_at = $2, unlock_reason = $3 WHERE subject = $1 AND unlocked_at IS NULL AND locked_until > $2", subject, tx.now, reason)
        .run(tx)
        .await?;
    clear_attempts(tx, subject).await
}
