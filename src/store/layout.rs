//! The tables of a schema version, for work on the database as a whole.

use super::sql::{FromColumn, Statement, Value};
use super::{Conn, Db, Origin, Result, StoreError, migrate};
use crate::clock::Clock;

/// Few enough that the rows fit in memory when they are photos, and their values in one statement.
pub const PAGE: usize = 200;

pub struct Column {
    pub name: String,
    /// The column's type, as its NULL.
    pub null: Value,
}

pub struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    /// The primary key, as places in `columns`.
    key: Vec<usize>,
    parents: Vec<String>,
}

/// Parents come before the tables that refer to them. The migrations are run in a scratch database and
/// that is asked, so a table of someone else's in the same PostgreSQL schema is never copied or dropped.
pub async fn of_version(version: usize) -> Result<Vec<Table>> {
    if version > migrate::LATEST {
        return Err(StoreError::Unusable(format!(
            "schema version {version} is newer than this tenantry: run a newer release"
        )));
    }
    let scratch = Db::scratch(Clock::system()).await?;
    let mut tx = scratch.write(&Origin::program("system")).await?;
    let latest = read(&mut tx).await?;
    drop_all(&mut tx, &latest).await?;
    migrate::apply(&mut tx, version).await?;
    read(&mut tx).await
}

pub async fn drop_all(conn: &mut Conn, tables: &[Table]) -> Result<()> {
    for name in tables.iter().rev().map(|table| table.name.as_str()).chain(["migrations"]) {
        statement(format!("DROP TABLE IF EXISTS {name}"), Vec::new()).run(conn).await?;
    }
    Ok(())
}

async fn read(conn: &mut Conn) -> Result<Vec<Table>> {
    let names = sql!("SELECT name FROM sqlite_master WHERE type = 'table' AND name <> 'migrations' ORDER BY name");
    let mut waiting = Vec::new();
    for name in names.all::<String>(conn).await? {
        waiting.push(Table::describe(conn, name).await?);
    }
    let mut ordered: Vec<Table> = Vec::new();
    while !waiting.is_empty() {
        let is_placed = |parent: &String| ordered.iter().any(|table| table.name == *parent);
        let next = waiting.iter().position(|table| table.parents.iter().all(is_placed));
        ordered.push(waiting.remove(next.ok_or_else(|| unsupported("foreign keys that lead in a circle"))?));
    }
    Ok(ordered)
}

fn unsupported(what: &str) -> StoreError {
    StoreError::Unusable(format!("the schema has {what}, which cannot be copied"))
}

/// Every name in `text` comes from our own migrations, never from a file or a user.
fn statement(text: String, values: Vec<Value>) -> Statement {
    Statement::new(text, values)
}

fn placeholders(after: usize, count: usize) -> String {
    (after + 1..=after + count).map(|number| format!("${number}")).collect::<Vec<_>>().join(", ")
}

impl Table {
    async fn describe(conn: &mut Conn, name: String) -> Result<Self> {
        let mut columns = Vec::new();
        let declared = sql!("SELECT name, type FROM pragma_table_info($1) ORDER BY cid", name);
        for (column, kind) in declared.all::<(String, String)>(conn).await? {
            let null = match kind.as_str() {
                "TEXT" => Value::Text(None),
                "BIGINT" => Value::Integer(None),
                "BYTEA" => Value::Bytes(None),
                _ => return Err(unsupported(&format!("the type {kind} in {name}"))),
            };
            columns.push(Column { name: column, null });
        }
        let key: Vec<i64> =
            sql!("SELECT cid FROM pragma_table_info($1) WHERE pk > 0 ORDER BY pk", name).all(conn).await?;
        if key.is_empty() {
            return Err(unsupported(&format!("no primary key in {name}")));
        }
        let parents = sql!(r#"SELECT "table" FROM pragma_foreign_key_list($1)"#, name).all(conn).await?;
        Ok(Self { name, columns, key: key.into_iter().map(|place| place as usize).collect(), parents })
    }

    pub fn column_names(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    fn key_names(&self) -> String {
        self.key.iter().map(|place| self.columns[*place].name.as_str()).collect::<Vec<_>>().join(", ")
    }

    fn key_of(&self, row: &[Value]) -> Vec<Value> {
        self.key.iter().map(|place| row[*place].clone()).collect()
    }

    pub async fn count(&self, conn: &mut Conn) -> Result<u64> {
        statement(format!("SELECT COUNT(*) FROM {}", self.name), Vec::new()).one(conn).await.map(i64::unsigned_abs)
    }

    /// The rows that follow `after`, in the order of the primary key.
    pub async fn page(&self, conn: &mut Conn, after: Option<&Vec<Value>>) -> Result<Vec<Vec<Value>>> {
        let (columns, key) = (self.column_names().join(", "), self.key_names());
        let filter =
            after.map(|_| format!("WHERE ({key}) > ({})", placeholders(0, self.key.len()))).unwrap_or_default();
        let text = format!("SELECT {columns} FROM {} {filter} ORDER BY {key} LIMIT {PAGE}", self.name);
        let rows = statement(text, after.map(|row| self.key_of(row)).unwrap_or_default()).rows(conn).await?;
        let cell = |row, (place, column): (usize, &Column)| match column.null {
            Value::Text(_) => FromColumn::from_column(row, place).map(Value::Text),
            Value::Integer(_) => FromColumn::from_column(row, place).map(Value::Integer),
            Value::Bytes(_) => FromColumn::from_column(row, place).map(Value::Bytes),
        };
        rows.iter().map(|row| self.columns.iter().enumerate().map(|column| cell(row, column)).collect()).collect()
    }

    pub async fn clear(&self, conn: &mut Conn) -> Result<u64> {
        statement(format!("DELETE FROM {}", self.name), Vec::new()).run(conn).await
    }

    pub async fn insert(&self, conn: &mut Conn, rows: Vec<Vec<Value>>) -> Result<u64> {
        let width = self.columns.len();
        let tuples: Vec<String> =
            (0..rows.len()).map(|row| format!("({})", placeholders(row * width, width))).collect();
        let text =
            format!("INSERT INTO {} ({}) VALUES {}", self.name, self.column_names().join(", "), tuples.join(", "));
        statement(text, rows.into_iter().flatten().collect()).run(conn).await
    }

    pub async fn set(&self, conn: &mut Conn, row: &[Value], column: &Column, value: Value) -> Result<u64> {
        let (key, marks) = (self.key_names(), placeholders(1, self.key.len()));
        let text = format!("UPDATE {} SET {} = $1 WHERE ({key}) = ({marks})", self.name, column.name);
        statement(text, [vec![value], self.key_of(row)].concat()).run(conn).await
    }
}
