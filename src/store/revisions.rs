//! The counter by which sidecars learn, in one small read, that something they have cached has changed.

use super::conn::Link;
use super::sql::FromRow;
use super::{Conn, Db, Result, StoreError, Timeout};

#[derive(Clone, Copy, PartialEq)]
pub struct Revision {
    /// Tells one server from another. Numbers from two servers cannot be compared.
    pub server: i64,
    pub number: i64,
}

/// Fails on a server that is read-only or no longer the primary, whose counter would stand still.
pub async fn current(db: &Db) -> Result<Revision> {
    let statement = match db.is_postgres() {
        true => sql!(concat!("SELECT revision, ", writable_server!(), " FROM revisions WHERE scope = ''")),
        false => sql!("SELECT revision, 0 FROM revisions WHERE scope = ''"),
    };
    let mut lease = db.counter.lease().await?;
    let rows = lease.query(statement, Timeout::Probe).await?.rows;
    let row = rows.first().ok_or_else(|| StoreError::Database("the revision counter is missing".into()))?;
    let (number, started) = FromRow::from_row(row)?;
    let server = lease.postgres().map_or(Ok(0), |conn| conn.confirm_server(started))?;
    Ok(Revision { server, number })
}

/// The scopes that changed after `revision`.
pub async fn since(db: &Db, revision: Revision, limit: i64) -> Result<Vec<String>> {
    sql!("SELECT scope FROM revisions WHERE revision > $1 AND scope <> '' LIMIT $2", revision.number, limit)
        .all(&mut Conn::new(&db.counter, Link::Read, Timeout::Request))
        .await
}
