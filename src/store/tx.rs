//! Transactions.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::ops::{Deref, DerefMut};

use tokio::sync::OwnedSemaphorePermit;

use super::{Conn, Result};
use crate::model::Time;

/// The scope that stands for all others.
pub const EVERYTHING: &str = "*";

/// Who is making a change, for the audit log.
#[derive(Debug, Clone)]
pub struct Origin {
    /// `user:<id>`, `key:<id>`, `operator`, `system` or `anonymous`.
    pub actor: String,
    pub address: String,
}

impl Origin {
    pub fn program(name: &str) -> Self {
        Self { actor: name.to_owned(), address: String::new() }
    }
}

pub struct Tx {
    conn: Conn,
    pub now: Time,
    pub origin: Origin,
    changed: BTreeSet<String>,
    _turn: OwnedSemaphorePermit,
    pub(super) place: Option<super::queues::Place>,
}

impl Tx {
    pub(super) fn new(conn: Conn, now: Time, origin: Origin, turn: OwnedSemaphorePermit) -> Self {
        Self { conn, now, origin, changed: BTreeSet::new(), _turn: turn, place: None }
    }

    /// Waits for other transactions that hold `scope`. Take a tenant before an account, to rule out deadlock.
    /// SQLite has one writer at a time anyway.
    pub async fn lock(&mut self, scope: &(impl Display + Sync + ?Sized)) -> Result<()> {
        if self.is_postgres() {
            sql!("SELECT 1 FROM pg_advisory_xact_lock(hashtextextended($1, 0))", scope.to_string()).rows(self).await?;
        }
        Ok(())
    }

    /// Makes every sidecar forget what it knows of this tenant, account or key id, from the commit on.
    pub fn changed(&mut self, id: &impl Display) {
        self.changed.insert(id.to_string());
    }

    /// As `changed`, for what reaches into every tenant: sidecars forget all that they know.
    pub fn changed_all_tenants(&mut self) {
        self.changed(&EVERYTHING);
    }

    pub async fn commit(mut self) -> Result<()> {
        // Last, so that the counter's row is locked briefly and revisions appear in their order.
        advance_revision(&mut self.conn, &self.changed).await?;
        self.conn.commit().await
    }
}

impl Deref for Tx {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        &self.conn
    }
}

impl DerefMut for Tx {
    fn deref_mut(&mut self) -> &mut Conn {
        &mut self.conn
    }
}

async fn advance_revision(conn: &mut Conn, scopes: &BTreeSet<String>) -> Result<()> {
    if scopes.is_empty() {
        return Ok(());
    }
    let revision: i64 =
        sql!("UPDATE revisions SET revision = revision + 1 WHERE scope = '' RETURNING revision").one(conn).await?;
    for scope in scopes {
        sql!(
            "INSERT INTO revisions (scope, revision) VALUES ($1, $2) ON CONFLICT (scope) DO UPDATE SET revision = $2",
            scope,
            revision
        )
        .run(conn)
        .await?;
    }
    Ok(())
}
