//! Where a statement runs, and transactions.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::ops::{Deref, DerefMut};

use tokio::sync::OwnedSemaphorePermit;

use super::pool::{Begin, Lease, Pool, Target};
use super::row::Output;
use super::sql::Statement;
use super::{Patience, Result, revisions};
use crate::model::Time;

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

pub(super) enum Link {
    Read,
    /// Each statement is committed by itself.
    Write,
    Transaction(Lease),
}

pub struct Conn {
    pool: Pool,
    link: Link,
    patience: Patience,
}

impl Conn {
    pub(super) fn new(pool: &Pool, link: Link, patience: Patience) -> Self {
        Self { pool: pool.clone(), link, patience }
    }

    pub(super) async fn begin(pool: &Pool, kind: Begin, patience: Patience) -> Result<Self> {
        let mut lease = pool.lease().await?;
        lease.begin(kind, patience).await?;
        Ok(Self::new(pool, Link::Transaction(lease), patience))
    }

    pub(super) fn is_postgres(&self) -> bool {
        matches!(self.pool.target(), Target::Postgres(_))
    }

    /// For every statement from here on.
    pub(super) fn allow(&mut self, patience: Patience) {
        self.patience = patience;
        if let Link::Transaction(lease) = &mut self.link {
            lease.limit(patience);
        }
    }

    pub(super) async fn query(&mut self, statement: Statement) -> Result<Output> {
        // Boxed, since every flow's future would otherwise hold both drivers' state.
        Box::pin(self.route(statement)).await
    }

    async fn route(&mut self, statement: Statement) -> Result<Output> {
        let (patience, is_postgres) = (self.patience, self.is_postgres());
        match &mut self.link {
            Link::Transaction(lease) => lease.query(statement, patience).await,
            // A statement by itself would have no limits, and would commit however late it got its locks.
            Link::Write if is_postgres => {
                let mut lease = self.pool.lease().await?;
                lease.begin(Begin::Write, patience).await?;
                let output = lease.query(statement, patience).await?;
                lease.commit(patience).await.map(|()| output)
            }
            Link::Read | Link::Write => self.pool.lease().await?.query(statement, patience).await,
        }
    }

    /// Runs several statements that take no arguments.
    pub(super) async fn script(&mut self, text: &'static str) -> Result<()> {
        match &mut self.link {
            Link::Transaction(lease) => lease.script(text, self.patience).await,
            Link::Read | Link::Write => self.pool.lease().await?.script(text, self.patience).await,
        }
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

    pub async fn commit(mut self) -> Result<()> {
        // Last, so that the counter's row is locked briefly and revisions appear in their order.
        revisions::advance(&mut self.conn, &self.changed).await?;
        match self.conn.link {
            Link::Transaction(lease) => Box::pin(lease.commit(self.conn.patience)).await,
            Link::Read | Link::Write => Ok(()),
        }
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
