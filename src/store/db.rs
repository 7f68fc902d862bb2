//! The database, as the rest of the program holds it.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;

use super::conn::Link;
use super::pool::{Begin, Pool, Target};
use super::postgres::{Access, Server};
use super::queues::Queues;
use super::{Conn, DatabaseUrl, Origin, Result, StoreError, Timeout, Tx, migrate, sqlite};
use crate::clock::Clock;
use crate::model::Time;

const WRITE_TIMEOUT: Duration = Duration::from_secs(25);

#[derive(Clone)]
pub struct Db {
    readers: Pool,
    /// On SQLite one connection, so that writers queue here and not in the busy handler.
    writers: Pool,
    /// One connection for the revision counter, whose reads must not wait behind others.
    pub(super) counter: Pool,
    /// Transactions may wait for each other's locks, so they never get all of a pool that readers share.
    write_turns: Arc<Semaphore>,
    queues: Arc<Queues>,
    clock: Clock,
}

impl Db {
    /// Connects and migrates.
    pub async fn open(url: &DatabaseUrl, pool_size: u32, clock: Clock) -> Result<Self> {
        let db = Self::connect(url, pool_size, clock).await?;
        db.migrate_to(migrate::LATEST).await?;
        Ok(db)
    }

    /// Connects, and leaves the schema as it is.
    pub async fn connect(url: &DatabaseUrl, pool_size: u32, clock: Clock) -> Result<Self> {
        Self::connect_for(Access::ReadWrite, url, pool_size, clock).await
    }

    /// For a backup, which a standby can serve.
    pub async fn connect_to_read(url: &DatabaseUrl, clock: Clock) -> Result<Self> {
        Self::connect_for(Access::Read, url, 1, clock).await
    }

    async fn connect_for(access: Access, url: &DatabaseUrl, pool_size: u32, clock: Clock) -> Result<Self> {
        let (readers, writers, turns) = match url {
            DatabaseUrl::Postgres(url) => {
                let pool = Pool::new(Target::Postgres(Arc::new(Server::new(url.clone(), access)?)), pool_size);
                drop(pool.lease().await?);
                (pool.clone(), pool, pool_size - pool_size / 3)
            }
            DatabaseUrl::Sqlite(path) => {
                let target = Target::Sqlite(Some(sqlite::create(path)?));
                let writers = Pool::new(target.clone(), 1);
                use_write_ahead_log(&mut Conn::new(&writers, Link::Write, Timeout::Request)).await?;
                (Pool::new(target, pool_size), writers, 1)
            }
        };
        let counter = Pool::new(readers.target().clone(), 1);
        Ok(Self {
            readers,
            writers,
            counter,
            write_turns: Arc::new(Semaphore::new(turns as usize)),
            queues: Arc::default(),
            clock,
        })
    }

    /// An empty database in memory. It has one connection: read through a `Tx` while one is open.
    pub async fn scratch(clock: Clock) -> Result<Self> {
        let (pool, write_turns) = (Pool::new(Target::Sqlite(None), 1), Arc::new(Semaphore::new(1)));
        let db = Self {
            readers: pool.clone(),
            writers: pool.clone(),
            counter: pool,
            write_turns,
            queues: Arc::default(),
            clock,
        };
        db.migrate_to(migrate::LATEST).await?;
        Ok(db)
    }

    /// Safe when several processes start at once: one migrates, in one transaction, and the others wait.
    pub async fn migrate_to(&self, version: usize) -> Result<()> {
        let mut tx = self.write(&Origin::program("system")).await?;
        tx.allow(Timeout::Bulk);
        tx.lock("migrations").await?;
        migrate::apply(&mut tx, version).await?;
        tx.commit().await
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    fn server(&self) -> Option<&Arc<Server>> {
        match self.readers.target() {
            Target::Postgres(server) => Some(server),
            Target::Sqlite(_) => None,
        }
    }

    pub fn is_postgres(&self) -> bool {
        self.server().is_some()
    }

    /// For reads. It takes a connection for each statement, and holds none in between.
    pub fn read(&self) -> Conn {
        Conn::new(&self.readers, Link::Read, Timeout::Request)
    }

    /// For a write that is a single statement and needs no audit event.
    pub fn autocommit(&self) -> Conn {
        Conn::new(&self.writers, Link::Write, Timeout::Request)
    }

    /// For reads that must all see the same moment, however long they take.
    pub async fn snapshot(&self) -> Result<Conn> {
        Conn::begin(&self.readers, Begin::Snapshot, Timeout::Unlimited).await
    }

    /// Dropping the transaction rolls it back. PostgreSQL ends one that is idle for 8 seconds, so do slow work first.
    pub async fn write(&self, origin: &Origin) -> Result<Tx> {
        let turn = tokio::time::timeout(WRITE_TIMEOUT, self.write_turns.clone().acquire_owned()).await;
        let turn = turn.ok().and_then(Result::ok).ok_or(StoreError::Timeout)?;
        let conn = Box::pin(Conn::begin(&self.writers, Begin::Write, Timeout::Request)).await?;
        Ok(Tx::new(conn, self.now(), origin.clone(), turn))
    }

    /// A transaction that holds the lock on `scope`. However many wait for that, they take one turn from the others.
    pub async fn write_locked(&self, origin: &Origin, scope: &str) -> Result<Tx> {
        let place =
            tokio::time::timeout(WRITE_TIMEOUT, self.queues.wait_for(scope)).await.map_err(|_| StoreError::Timeout)?;
        let mut tx = self.write(origin).await?;
        tx.place = Some(place);
        tx.lock(scope).await?;
        Ok(tx)
    }

    /// Opens a new connection, which shows what open ones cannot: a name that has moved, or a changed password.
    pub async fn check_server(&self) -> Result<()> {
        let Some(server) = self.server() else { return Ok(()) };
        let connected = server.connect().await.map(drop);
        self.readers.trim();
        connected
    }

    /// Whether the server turned down the credentials of the latest new connection.
    pub fn refuses_credentials(&self) -> bool {
        self.server().is_some_and(|server| server.refuses_credentials())
    }

    /// Whether the pool can serve a request.
    pub async fn check_pool(&self) -> Result<()> {
        sql!("SELECT 1").rows(&mut self.read()).await.map(drop)
    }

    /// Waits for nothing, so that a silent server holds up no shutdown.
    pub fn close(&self) {
        for pool in [&self.counter, &self.readers, &self.writers] {
            pool.close();
        }
    }
}

/// Switching a new file to WAL does not wait in the busy handler, and two processes may start together.
async fn use_write_ahead_log(conn: &mut Conn) -> Result<()> {
    let mut tries = 0;
    while let Err(error) = conn.script("PRAGMA journal_mode = WAL").await {
        tries += 1;
        if tries == 50 || !error.to_string().contains("locked") {
            return Err(error);
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Ok(())
}
