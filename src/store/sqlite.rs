//! A connection to SQLite. Its calls block, so each runs on a thread of tokio's for that.

use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rusqlite::types::ValueRef;
use tokio::sync::Mutex;

use super::row::{Cell, Output, Row, Value};
use super::sql::Statement;
use super::{Result, StoreError};

pub struct Connection(Arc<Mutex<rusqlite::Connection>>);

/// Makes the file if there is none, and returns its absolute path.
pub fn create(path: &Path) -> Result<PathBuf> {
    // Made here, so that only its owner can read it. Closing an existing file would drop SQLite's locks on it.
    let made = std::fs::OpenOptions::new().write(true).create_new(true).mode(0o600).open(path).map(drop);
    made.or_else(|error| if path.is_file() { Ok(()) } else { Err(error) })
        .and_then(|()| path.canonicalize())
        .map_err(|error| StoreError::Unusable(format!("cannot open {}: {error}", path.display())))
}

impl Connection {
    /// With no `path`, a new database in memory.
    pub async fn open(path: Option<PathBuf>) -> Result<Self> {
        blocking(move || {
            // Never created here: a file that has been removed must not come back empty.
            let flags = rusqlite::OpenFlags::SQLITE_OPEN_READ_WRITE | rusqlite::OpenFlags::SQLITE_OPEN_NO_MUTEX;
            let conn = match path {
                Some(path) => rusqlite::Connection::open_with_flags(path, flags)?,
                None => rusqlite::Connection::open_in_memory()?,
            };
            conn.set_prepared_statement_cache_capacity(128);
            conn.execute_batch("PRAGMA busy_timeout = 10000; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON")?;
            Ok(Self(Arc::new(Mutex::new(conn))))
        })
        .await
    }

    /// Calls run in their order, also when the caller of an earlier one has gone.
    async fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&rusqlite::Connection) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let conn = self.0.clone().lock_owned().await;
        blocking(move || work(&conn)).await
    }

    pub async fn query(&self, statement: Statement) -> Result<Output> {
        self.call(move |conn| query(conn, &statement)).await
    }

    pub async fn script(&self, text: &'static str) -> Result<()> {
        self.call(move |conn| Ok(conn.execute_batch(text)?)).await
    }

    pub async fn roll_back(&self) -> Result<()> {
        self.call(|conn| if conn.is_autocommit() { Ok(()) } else { Ok(conn.execute_batch("ROLLBACK")?) }).await
    }
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|error| StoreError::Database(error.to_string()))?
}

fn query(conn: &rusqlite::Connection, Statement { text, values }: &Statement) -> Result<Output> {
    let mut prepared = conn.prepare_cached(text)?;
    // SQLite numbers `$2` by where it first appears, not by its digits.
    for index in 1..=prepared.parameter_count() {
        let number = prepared.parameter_name(index).and_then(|name| name.strip_prefix('$')?.parse::<usize>().ok());
        match number.and_then(|number| values.get(number.checked_sub(1)?)) {
            Some(Value::Integer(value)) => prepared.raw_bind_parameter(index, value)?,
            Some(Value::Text(value)) => prepared.raw_bind_parameter(index, value)?,
            Some(Value::Bytes(value)) => prepared.raw_bind_parameter(index, value)?,
            None => return Err(StoreError::Database("a statement lacks an argument".into())),
        }
    }
    let (mut found, mut rows) = (prepared.raw_query(), Vec::<Row>::new());
    while let Some(row) = found.next()? {
        let names = match rows.first() {
            Some(first) => first.names.clone(),
            None => row.as_ref().column_names().map(String::from).collect(),
        };
        let read =
            |(index, name)| cell(row.get_ref(index)?).ok_or_else(|| StoreError::Corrupt(format!("column {name}")));
        let cells = names.iter().enumerate().map(read).collect::<Result<_>>()?;
        rows.push(Row { names, cells });
    }
    Ok(Output { rows, changed: conn.changes() })
}

fn cell(value: ValueRef) -> Option<Cell> {
    match value {
        ValueRef::Null => Some(Cell::Null),
        ValueRef::Integer(number) => Some(Cell::Integer(number)),
        ValueRef::Text(text) => String::from_utf8(text.to_vec()).ok().map(Cell::Text),
        ValueRef::Blob(bytes) => Some(Cell::Bytes(bytes.to_vec())),
        ValueRef::Real(_) => None,
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::ffi::{SQLITE_CONSTRAINT_PRIMARYKEY, SQLITE_CONSTRAINT_UNIQUE};
        match error.sqlite_error().map(|cause| cause.extended_code.get()) {
            Some(SQLITE_CONSTRAINT_UNIQUE | SQLITE_CONSTRAINT_PRIMARYKEY) => Self::Duplicate,
            _ => Self::Database(error.to_string()),
        }
    }
}
