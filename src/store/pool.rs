//! Pools of connections to either engine.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use deadpool::managed::{self, Metrics, Object, PoolError, QueueMode, RecycleError, RecycleResult};

use super::row::Output;
use super::sql::Statement;
use super::{Result, StoreError, Timeout, postgres, sqlite};

const LONGEST_IDLE: Duration = Duration::from_secs(600);
/// A connection that has been idle for longer is tested before its use, since it may have gone silent.
const TRUSTED_IDLE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub enum Target {
    /// With no path, each connection is a database of its own in memory.
    Sqlite(Option<PathBuf>),
    Postgres(Arc<postgres::Server>),
}

enum Driver {
    Sqlite(sqlite::Connection),
    Postgres(Box<postgres::Connection>),
}

pub struct Pooled {
    driver: Driver,
    in_transaction: bool,
    /// Stays set when the caller goes away before the answer has come.
    in_statement: bool,
    /// Since the transaction began. PostgreSQL would roll it back at `COMMIT`, and report success.
    has_failed: bool,
}

impl Pooled {
    fn is_settled(&self) -> bool {
        !self.in_transaction && !self.in_statement
    }

    fn is_usable(&self) -> bool {
        !matches!(&self.driver, Driver::Postgres(conn) if !conn.is_usable())
    }
}

impl managed::Manager for Target {
    type Type = Pooled;
    type Error = StoreError;

    async fn create(&self) -> Result<Pooled> {
        let driver = match self {
            Self::Sqlite(path) => Driver::Sqlite(sqlite::Connection::open(path.clone()).await?),
            Self::Postgres(server) => Driver::Postgres(Box::new(Box::pin(server.connect()).await?)),
        };
        Ok(Pooled { driver, in_transaction: false, in_statement: false, has_failed: false })
    }

    async fn recycle(&self, pooled: &mut Pooled, metrics: &Metrics) -> RecycleResult<StoreError> {
        if !pooled.is_settled() || !pooled.is_usable() {
            return Err(RecycleError::message("the connection is unusable"));
        }
        match &mut pooled.driver {
            Driver::Postgres(conn) if metrics.last_used() > TRUSTED_IDLE => Ok(Box::pin(conn.ping()).await?),
            _ => Ok(()),
        }
    }
}

#[derive(Clone)]
pub struct Pool(managed::Pool<Target>);

impl Pool {
    pub fn new(target: Target, size: u32) -> Self {
        // The connection that was used last comes first, so that those which a peak left behind grow idle.
        let builder = managed::Pool::builder(target).max_size(size as usize).queue_mode(QueueMode::Lifo);
        Self(builder.build().expect("a pool with no timeouts needs no runtime"))
    }

    pub fn target(&self) -> &Target {
        self.0.manager()
    }

    pub async fn lease(&self) -> Result<Lease> {
        // On SQLite, every writer queues here for the one connection.
        let timeout = Duration::from_secs(if matches!(self.target(), Target::Sqlite(_)) { 25 } else { 8 });
        match tokio::time::timeout(timeout, self.0.get()).await {
            Ok(Ok(object)) => Ok(Lease(Some(object))),
            Ok(Err(PoolError::Backend(error))) => Err(error),
            Ok(Err(error)) => Err(StoreError::Database(error.to_string())),
            Err(_) => Err(StoreError::Timeout),
        }
    }

    /// Closes the idle connections that are of no more use.
    pub fn trim(&self) {
        self.0.retain(|pooled, metrics| pooled.is_usable() && metrics.last_used() < LONGEST_IDLE);
    }

    pub fn close(&self) {
        self.0.close();
    }
}

/// A connection that is out of its pool. Dropping it rolls back whatever is unfinished.
pub struct Lease(Option<Object<Target>>);

#[derive(Clone, Copy)]
pub enum Begin {
    Write,
    Snapshot,
}

impl Lease {
    fn pooled(&mut self) -> &mut Pooled {
        self.0.as_mut().expect("it is taken only on drop")
    }

    pub fn postgres(&mut self) -> Option<&mut postgres::Connection> {
        match &mut self.pooled().driver {
            Driver::Postgres(conn) => Some(conn),
            Driver::Sqlite(_) => None,
        }
    }

    pub async fn begin(&mut self, kind: Begin, timeout: Timeout) -> Result<()> {
        let pooled = self.pooled();
        (pooled.in_transaction, pooled.has_failed) = (true, false);
        match (&mut pooled.driver, kind) {
            (Driver::Sqlite(conn), Begin::Write) => return conn.script("BEGIN IMMEDIATE").await,
            (Driver::Sqlite(conn), Begin::Snapshot) => return conn.script("BEGIN").await,
            (Driver::Postgres(conn), Begin::Write) => conn.queue("BEGIN"),
            (Driver::Postgres(conn), Begin::Snapshot) => conn.queue("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"),
        }
        self.limit(timeout);
        Ok(())
    }

    /// Sets the server's limits for the rest of the transaction, if there is one.
    pub fn limit(&mut self, timeout: Timeout) {
        if let Pooled { driver: Driver::Postgres(conn), in_transaction: true, .. } = self.pooled() {
            conn.queue(timeout.server_limits());
        }
    }

    pub async fn query(&mut self, statement: Statement, timeout: Timeout) -> Result<Output> {
        let pooled = self.pooled();
        pooled.in_statement = true;
        let output = match &mut pooled.driver {
            Driver::Sqlite(conn) => conn.query(statement).await,
            Driver::Postgres(conn) => conn.query(&statement, timeout).await,
        };
        pooled.in_statement = false;
        pooled.has_failed |= output.is_err();
        output
    }

    pub async fn script(&mut self, text: &'static str, timeout: Timeout) -> Result<()> {
        let pooled = self.pooled();
        pooled.in_statement = true;
        let done = match &mut pooled.driver {
            Driver::Sqlite(conn) => conn.script(text).await,
            Driver::Postgres(conn) => conn.script(text, timeout).await,
        };
        pooled.in_statement = false;
        pooled.has_failed |= done.is_err();
        done
    }

    pub async fn commit(mut self, timeout: Timeout) -> Result<()> {
        if self.pooled().has_failed {
            return Err(StoreError::Database("a statement of the transaction has failed".into()));
        }
        self.script("COMMIT", timeout).await?;
        self.pooled().in_transaction = false;
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let Some(object) = self.0.take() else { return };
        if !object.is_usable() {
            drop(Object::take(object));
        } else if let (false, Ok(runtime)) = (object.is_settled(), tokio::runtime::Handle::try_current()) {
            runtime.spawn(settle(object));
        }
    }
}

async fn settle(mut object: Object<Target>) {
    let pooled = &mut *object;
    let settled = match &mut pooled.driver {
        Driver::Sqlite(conn) => conn.roll_back().await,
        Driver::Postgres(conn) => conn.settle(pooled.in_transaction).await,
    };
    match settled {
        Ok(()) => (pooled.in_transaction, pooled.in_statement) = (false, false),
        Err(_) => drop(Object::take(object)),
    }
}

#[tokio::test]
async fn a_transaction_in_which_a_statement_failed_does_not_commit() {
    let pool = Pool::new(Target::Sqlite(None), 1);
    for (text, commits) in [("SELECT * FROM absent", false), ("SELECT 1", true)] {
        let mut lease = pool.lease().await.unwrap();
        lease.begin(Begin::Write, Timeout::Request).await.unwrap();
        let _ = lease.script(text, Timeout::Request).await;
        assert_eq!(lease.commit(Timeout::Request).await.is_ok(), commits);
    }
}
