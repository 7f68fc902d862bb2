//! Arguments, rows and errors in the driver's terms.

use std::error::Error;
use std::sync::Arc;

use tokio_postgres::error::SqlState;
use tokio_postgres::types::private::BytesMut;
use tokio_postgres::types::{FromSql, IsNull, ToSql, Type, to_sql_checked};

use crate::store::row::{Cell, Row, Value};
use crate::store::{Result, StoreError};

type Converted<T> = std::result::Result<T, Box<dyn Error + Sync + Send>>;

pub struct Argument<'a>(pub &'a Value);

impl Argument<'_> {
    pub fn kind(&self) -> Type {
        match self.0 {
            Value::Integer(_) => Type::INT8,
            Value::Text(_) => Type::TEXT,
            Value::Bytes(_) => Type::BYTEA,
        }
    }
}

/// The driver logs its arguments at the level `debug`.
impl std::fmt::Debug for Argument<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("_")
    }
}

impl ToSql for Argument<'_> {
    fn to_sql(&self, kind: &Type, out: &mut BytesMut) -> Converted<IsNull> {
        match self.0 {
            Value::Integer(value) => value.to_sql_checked(kind, out),
            Value::Text(value) => value.to_sql_checked(kind, out),
            Value::Bytes(value) => value.to_sql_checked(kind, out),
        }
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    to_sql_checked!();
}

impl FromSql<'_> for Cell {
    fn from_sql(kind: &Type, raw: &[u8]) -> Converted<Self> {
        Ok(match *kind {
            // A time is its microseconds since 2000.
            Type::INT8 | Type::TIMESTAMPTZ => Self::Integer(i64::from_sql(kind, raw)?),
            Type::INT4 => Self::Integer(i32::from_sql(kind, raw)?.into()),
            Type::TEXT | Type::VARCHAR | Type::NAME => Self::Text(String::from_sql(kind, raw)?),
            Type::BYTEA => Self::Bytes(raw.to_vec()),
            _ => return Err(format!("its type is {kind}").into()),
        })
    }

    fn from_sql_null(_: &Type) -> Converted<Self> {
        Ok(Self::Null)
    }

    fn accepts(_: &Type) -> bool {
        true
    }
}

/// `earlier` is a row of the same answer.
pub fn row_of(row: &tokio_postgres::Row, earlier: Option<&Row>) -> Result<Row> {
    let names: Arc<[String]> = match earlier {
        Some(earlier) => earlier.names.clone(),
        None => row.columns().iter().map(|column| column.name().to_owned()).collect(),
    };
    let read = |(index, name)| row.try_get(index).map_err(|_| StoreError::Corrupt(format!("column {name}")));
    Ok(Row { cells: names.iter().enumerate().map(read).collect::<Result<_>>()?, names })
}

impl From<tokio_postgres::Error> for StoreError {
    fn from(error: tokio_postgres::Error) -> Self {
        let Some(refusal) = error.as_db_error() else {
            let cause = error.source().map(|cause| format!(": {cause}")).unwrap_or_default();
            return Self::Database(format!("{error}{cause}"));
        };
        // Never the detail, which quotes rows.
        let message = refusal.message().to_owned();
        match refusal.code() {
            &SqlState::UNIQUE_VIOLATION => Self::Duplicate,
            &SqlState::READ_ONLY_SQL_TRANSACTION => Self::ReadOnly,
            // PgBouncer has one code for all its refusals.
            code if code.code().starts_with("28") || message.contains("authentication failed") => {
                Self::Credentials(message)
            }
            _ => Self::Database(message),
        }
    }
}
