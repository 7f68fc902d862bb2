//! Statements and rows. `sql!` takes a literal, so that no input can become SQL.

use std::borrow::Cow;

use super::row::Output;
pub use super::row::{Row, Value};
use super::{Conn, Result, StoreError};

/// `sql!("SELECT … WHERE id = $1", id)`, then `run`, `one`, `maybe` or `all`.
macro_rules! sql {
    ($text:expr $(, $argument:expr)* $(,)?) => {{
        const TEXT: &str = $text;
        $crate::store::sql::Statement::new(
            TEXT,
            vec![$($crate::store::sql::ToValue::to_value(&$argument)),*],
        )
    }};
}

/// On PostgreSQL, when the server started, which tells one server from another. NULL if it is read-only or a standby.
macro_rules! writable_server {
    () => {
        "CASE WHEN current_setting('transaction_read_only') = 'off' AND NOT pg_is_in_recovery()
              THEN pg_postmaster_start_time() END"
    };
}

/// A struct that is read from a row, each field from the column of its name. `SELECT *` stands for those columns.
macro_rules! record {
    ($(#[$meta:meta])* $visibility:vis struct $name:ident {
        $($(#[$field_meta:meta])* $field_visibility:vis $field:ident: $type:ty),+ $(,)?
    }) => {
        $(#[$meta])*
        $visibility struct $name { $($(#[$field_meta])* $field_visibility $field: $type),+ }

        impl $crate::store::sql::FromRow for $name {
            const COLUMNS: &[&str] = &[$(stringify!($field)),+];

            fn from_row(row: &$crate::store::sql::Row) -> $crate::store::Result<Self> {
                Ok(Self { $($field: $crate::store::sql::named(row, stringify!($field))?),+ })
            }
        }
    };
}

pub trait ToValue {
    const NULL: Value = Value::Text(None);

    fn to_value(&self) -> Value;
}

pub trait FromColumn: Sized {
    fn from_column(row: &Row, index: usize) -> Result<Self>;
}

pub trait FromRow: Sized {
    const COLUMNS: &[&str] = &[];

    fn from_row(row: &Row) -> Result<Self>;
}

pub fn named<T: FromColumn>(row: &Row, name: &str) -> Result<T> {
    T::from_column(row, row.index_of(name)?)
}

impl<A: FromColumn> FromRow for A {
    fn from_row(row: &Row) -> Result<Self> {
        A::from_column(row, 0)
    }
}

impl<A: FromColumn, B: FromColumn> FromRow for (A, B) {
    fn from_row(row: &Row) -> Result<Self> {
        Ok((A::from_column(row, 0)?, B::from_column(row, 1)?))
    }
}

pub struct Statement {
    pub(super) text: Cow<'static, str>,
    pub(super) values: Vec<Value>,
}

impl Statement {
    pub fn new(text: impl Into<Cow<'static, str>>, values: Vec<Value>) -> Self {
        Self { text: text.into(), values }
    }

    /// Spells out `SELECT *` and `RETURNING *`. PostgreSQL refuses a prepared statement whose columns have changed,
    /// so a star would fail in every running pod when a newer release adds a column.
    pub fn selecting(self, columns: &[&str]) -> Self {
        if columns.is_empty() || !self.text.contains('*') {
            return self;
        }
        let list = columns.join(", ");
        let text = self.text.replace("SELECT *", &format!("SELECT {list}"));
        Self::new(text.replace("RETURNING *", &format!("RETURNING {list}")), self.values)
    }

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
