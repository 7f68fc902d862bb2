//! A copy of the whole database that either engine can load.

mod ended;
mod format;

use std::io::{Read, Write};

use self::ended::Ended;
use self::format::{Reader, Section, Writer, damaged};
use super::audit::Event;
use super::layout::{self, PAGE, Table};
use super::{Db, Origin, Result, StoreError, Timeout, Tx, migrate};
use crate::crypto::{MasterKey, Sealed};
use crate::model::AuditAction;

pub use self::format::Header;

/// Copies the database as it is at one moment, and holds up no writer. `progress` hears rows done and in all.
pub async fn write(db: &Db, out: impl Write, progress: impl Fn(u64, u64)) -> Result<Header> {
    let mut conn = db.snapshot().await?;
    let schema = migrate::schema_version(&mut conn).await?;
    if schema == 0 {
        return Err(StoreError::Unusable(
            "this does not look like a Tenantry database: it has no tables of ours".into(),
        ));
    }
    let (tables, mut sections) = (layout::of_version(schema).await?, Vec::new());
    for table in &tables {
        sections.push(Section {
            table: table.name.clone(),
            columns: table.column_names(),
            rows: table.count(&mut conn).await?,
        });
    }
    let header = Header { schema, created: db.now(), rows: sections.iter().map(|section| section.rows).sum() };
    let (mut writer, mut done) = (Writer::begin(out, &header)?, 0);
    for (table, section) in tables.iter().zip(&sections) {
        writer.line(section)?;
        let mut rows = table.page(&mut conn, None).await?;
        while !rows.is_empty() {
            rows.iter().try_for_each(|row| writer.row(row))?;
            done += rows.len() as u64;
            progress(done, header.rows);
            rows = table.page(&mut conn, rows.last()).await?;
        }
    }
    if done != header.rows {
        return Err(StoreError::Corrupt(format!("{} rows were counted, but {done} read", header.rows)));
    }
    writer.finish().map(|()| header)
}

/// Loads a backup in one transaction: on any error, the database stays as it was.
pub async fn restore(
    db: &Db,
    input: impl Read,
    master: &MasterKey,
    replace: bool,
    progress: impl Fn(u64, u64),
) -> Result<Header> {
    let (mut reader, header) = Reader::begin(input)?;
    let tables = layout::of_version(header.schema).await?;
    let mut tx = db.write(&Origin::program("system")).await?;
    tx.allow(Timeout::Unlimited);
    tx.lock("migrations").await?;
    let ended = Ended::read(&mut tx).await?;
    make_room(&mut tx, replace).await?;
    migrate::apply(&mut tx, header.schema).await?;
    for table in &tables {
        // Migrations put in rows of their own, which the backup has too.
        table.clear(&mut tx).await?;
    }
    load(&mut tx, &mut reader, tables, |done| progress(done, header.rows)).await?;
    reader.finish()?;
    migrate::apply(&mut tx, migrate::LATEST).await?;
    check_key(&mut tx, master).await?;
    // What was spent or logged out after the backup must not work again.
    sql!("UPDATE sessions SET ended_at = $1, end_reason = 'restored' WHERE ended_at IS NULL", tx.now)
        .run(&mut tx)
        .await?;
    sql!("DELETE FROM tickets").run(&mut tx).await?;
    ended.apply(&mut tx).await?;
    tx.audit(Event::new(AuditAction::BackupRestored, None, "installation").with("taken", header.created)).await?;
    tx.commit().await.map(|()| header)
}

async fn make_room(tx: &mut Tx, replace: bool) -> Result<()> {
    let current = migrate::schema_version(tx).await?;
    if current > 0 && !replace {
        let held: i64 = sql!("SELECT (SELECT COUNT(*) FROM tenants) + (SELECT COUNT(*) FROM accounts)").one(tx).await?;
        if held > 0 {
            return Err(StoreError::Unusable(
                "the database already holds tenants or accounts; give --replace to discard them".into(),
            ));
        }
    }
    layout::drop_all(tx, &layout::of_version(current).await?).await
}

async fn load(
    tx: &mut Tx,
    reader: &mut Reader<impl Read>,
    mut waiting: Vec<Table>,
    progress: impl Fn(u64),
) -> Result<()> {
    let mut done = 0;
    while !waiting.is_empty() {
        let section: Section = reader.line()?;
        let place =
            waiting.iter().position(|table| table.name == section.table && table.column_names() == section.columns);
        let table = waiting.remove(place.ok_or_else(|| damaged("a table does not fit the schema"))?);
        for start in (0..section.rows).step_by(PAGE) {
            let rows = (start..section.rows).take(PAGE).map(|_| reader.row(&table.columns)).collect::<Result<_>>()?;
            done += table
                .insert(tx, rows)
                .await
                .map_err(|error| StoreError::Unusable(format!("cannot load {}: {error}", table.name)))?;
            progress(done);
        }
    }
    Ok(())
}

async fn check_key(tx: &mut Tx, master: &MasterKey) -> Result<()> {
    let keys: Vec<(String, Sealed)> = sql!("SELECT name, sealed_value FROM keyring").all(tx).await?;
    if keys.iter().all(|(name, sealed)| master.open(name, sealed).is_ok()) {
        return Ok(());
    }
    Err(StoreError::Unusable(
        "the backup was taken under another master key: give that one in --master-key-file; nothing was restored"
            .into(),
    ))
}

#[cfg(test)]
mod tests;
