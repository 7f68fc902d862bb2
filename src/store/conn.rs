//! Runs statements, on a pool or in a transaction.

use super::pool::{Begin, Lease, Pool, Target};
use super::row::Output;
use super::sql::{FromColumn, FromRow, Row, Statement, Value, named};
use super::{Result, StoreError, Timeout};

pub(super) enum Link {
    Read,
    /// Each statement is committed by itself.
    Write,
    Transaction(Lease),
}

pub struct Conn {
    pool: Pool,
    link: Link,
    timeout: Timeout,
}

impl Conn {
    pub(super) fn new(pool: &Pool, link: Link, timeout: Timeout) -> Self {
        Self { pool: pool.clone(), link, timeout }
    }

    pub(super) async fn begin(pool: &Pool, kind: Begin, timeout: Timeout) -> Result<Self> {
        let mut lease = pool.lease().await?;
        lease.begin(kind, timeout).await?;
        Ok(Self::new(pool, Link::Transaction(lease), timeout))
    }

    pub(super) fn is_postgres(&self) -> bool {
        matches!(self.pool.target(), Target::Postgres(_))
    }

    /// For every statement from here on.
    pub(super) fn allow(&mut self, timeout: Timeout) {
        self.timeout = timeout;
        if let Link::Transaction(lease) = &mut self.link {
            lease.limit(timeout);
        }
    }

    pub(super) async fn query(&mut self, statement: Statement) -> Result<Output> {
        // Boxed, since every flow's future would otherwise hold both drivers' state.
        Box::pin(self.route(statement)).await
    }

    async fn route(&mut self, statement: Statement) -> Result<Output> {
        let (timeout, is_postgres) = (self.timeout, self.is_postgres());
        match &mut self.link {
            Link::Transaction(lease) => lease.query(statement, timeout).await,
            // A statement by itself would have no limits, and would commit however late it got its locks.
            Link::Write if is_postgres => {
                let mut lease = self.pool.lease().await?;
                lease.begin(Begin::Write, timeout).await?;
                let output = lease.query(statement, timeout).await?;
                lease.commit(timeout).await.map(|()| output)
            }
            Link::Read | Link::Write => self.pool.lease().await?.query(statement, timeout).await,
        }
    }

    pub(super) async fn commit(self) -> Result<()> {
        match self.link {
            Link::Transaction(lease) => Box::pin(lease.commit(self.timeout)).await,
            Link::Read | Link::Write => Ok(()),
        }
    }

    /// Runs several statements that take no arguments.
    pub(super) async fn script(&mut self, text: &'static str) -> Result<()> {
        match &mut self.link {
            Link::Transaction(lease) => lease.script(text, self.timeout).await,
            Link::Read | Link::Write => self.pool.lease().await?.script(text, self.timeout).await,
        }
    }
}

impl Statement {
    async fn send(self, conn: &mut Conn) -> Result<Output> {
        debug_assert!(!returns_a_star(&self.text), "name the columns: {}", self.text);
        // SQLite would store it and PostgreSQL would fail; both refuse alike instead.
        if self.values.iter().any(|value| matches!(value, Value::Text(Some(text)) if text.contains('\0'))) {
            return Err(StoreError::Nul);
        }
        conn.query(self).await
    }

    /// The number of rows changed.
    pub async fn run(self, conn: &mut Conn) -> Result<u64> {
        Ok(self.send(conn).await?.changed)
    }

    /// Whether any row was changed: how a single-use thing is spent.
    pub async fn hit(self, conn: &mut Conn) -> Result<bool> {
        Ok(self.run(conn).await? > 0)
    }

    pub async fn rows(self, conn: &mut Conn) -> Result<Vec<Row>> {
        Ok(self.send(conn).await?.rows)
    }

    pub async fn all<T: FromRow>(self, conn: &mut Conn) -> Result<Vec<T>> {
        self.selecting(T::COLUMNS).rows(conn).await?.iter().map(T::from_row).collect()
    }

    pub async fn maybe<T: FromRow>(self, conn: &mut Conn) -> Result<Option<T>> {
        self.selecting(T::COLUMNS).rows(conn).await?.first().map(T::from_row).transpose()
    }

    pub async fn one<T: FromRow>(self, conn: &mut Conn) -> Result<T> {
        self.maybe(conn).await?.ok_or_else(|| StoreError::Database("a row that should be there is missing".into()))
    }

    /// Without the rows that cannot be read.
    pub async fn readable<T: FromRow>(self, conn: &mut Conn) -> Result<Vec<T>> {
        Ok(self.selecting(T::COLUMNS).rows(conn).await?.iter().filter_map(read_or_log).collect())
    }

    /// Each record with one further column.
    pub async fn all_with<T: FromRow, C: FromColumn>(self, column: &str, conn: &mut Conn) -> Result<Vec<(T, C)>> {
        let rows = self.selecting(&[T::COLUMNS, &[column]].concat()).rows(conn).await?;
        rows.iter().map(|row| Ok((T::from_row(row)?, named(row, column)?))).collect()
    }
}

fn read_or_log<T: FromRow>(row: &Row) -> Option<T> {
    T::from_row(row).inspect_err(|error| tracing::error!("a row is left out: {error}")).ok()
}

/// Up to `limit` rows of a list. One that cannot be read is passed over, so that it hides no other.
pub async fn page<T: FromRow>(conn: &mut Conn, limit: i64, statement: impl Fn(i64) -> Statement) -> Result<Vec<T>> {
    let mut asked = limit;
    loop {
        let rows = statement(asked).selecting(T::COLUMNS).rows(conn).await?;
        let read: Vec<T> = rows.iter().filter_map(read_or_log).take(limit as usize).collect();
        if read.len() as i64 == limit || (rows.len() as i64) < asked {
            return Ok(read);
        }
        asked *= 2;
    }
}

/// Whether a star stands outside all parentheses, where it is part of the statement's answer.
fn returns_a_star(text: &str) -> bool {
    let mut depth = 0;
    let outermost = |character: &char| {
        depth += i32::from(*character == '(') - i32::from(*character == ')');
        depth == 0
    };
    let text: String = text.chars().filter(outermost).collect();
    ["SELECT *", "RETURNING *", ".*", ", *"].iter().any(|star| text.contains(star))
}

#[test]
fn only_a_star_in_the_answer_counts() {
    assert!(["SELECT * FROM t", "SELECT a, t.* FROM t", "DELETE FROM t RETURNING *"].into_iter().all(returns_a_star));
    assert!(!returns_a_star("SELECT COUNT(*), a * 2 FROM (SELECT t.* FROM t) AS u"));
}
