//! Statements and rows. `sql!` takes a literal, so that no input can become SQL.

use std::borrow::Cow;

use super::Result;

pub use super::row::{Row, Value};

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

macro_rules! column_name {
    ($field:ident) => {
        stringify!($field)
    };
    ($field:ident $column:literal) => {
        $column
    };
}

/// A struct that is read from a row. Each field comes from the column of its name, or from the one after `as`.
/// `SELECT *` stands for those columns.
macro_rules! record {
    ($(#[$meta:meta])* $visibility:vis struct $name:ident {
        $($(#[$field_meta:meta])* $field_visibility:vis $field:ident $(as $column:literal)?: $type:ty),+ $(,)?
    }) => {
        $(#[$meta])*
        $visibility struct $name { $($(#[$field_meta])* $field_visibility $field: $type),+ }

        impl $crate::store::sql::FromRow for $name {
            const COLUMNS: &[&str] = &[$(column_name!($field $($column)?)),+];

            fn from_row(row: &$crate::store::sql::Row) -> $crate::store::Result<Self> {
                Ok(Self { $($field: $crate::store::sql::named(row, column_name!($field $($column)?))?),+ })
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
}
