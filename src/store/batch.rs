//! Frequent writes that share one commit.
//!
//! On SQLite a batch is a transaction. On PostgreSQL it is one statement, the only SQL that the two do not share. That
//! statement passes over rows that others have locked, since it would otherwise lock in another order than a revocation
//! does, and could deadlock with it. So whatever a batch has not written must be tried again by itself.

use std::collections::HashSet;

use serde::Serialize;
use serde_json::json;

use super::sessions::{self, Rotation, SPENT_LENGTH, spent_note};
use super::{Db, Origin, Result, Tx, keys};
use crate::model::{KeyId, SessionId, Time};

/// The most that a batch should hold, so that it keeps no other writer waiting for long.
pub const LARGEST: usize = 500;

/// The places in `batch` of the rotations that were made.
pub async fn rotate(tx: &mut Tx, batch: &[Rotation]) -> Result<Vec<usize>> {
    if !tx.is_postgres() {
        let mut made = Vec::new();
        for (place, rotation) in batch.iter().enumerate() {
            if sessions::rotate(tx, rotation).await? {
                made.push(place);
            }
        }
        return Ok(made);
    }
    let rows: Vec<RotationRow> = batch.iter().enumerate().map(RotationRow::of).collect();
    let rows = serde_json::to_string(&rows).expect("text and numbers");
    // Of two that present the same token, an UPDATE joins only one. With a plain IS NULL, the planner may walk all
    // of the index that has `ended_at` in it.
    let statement = sql!(
        "WITH wanted AS (
             SELECT * FROM json_to_recordset(CAST($1 AS JSON)) AS w (
                 place BIGINT, id TEXT, presented TEXT, successor TEXT, note TEXT, at BIGINT, until BIGINT, idle BIGINT))
         UPDATE sessions s SET refresh_digest = w.successor, refresh_expires_at = w.until, active_at = w.at,
                               idle_timeout = w.idle, spent = SUBSTR(w.note || s.spent, 1, CAST($2 AS INTEGER))
         FROM wanted w
         WHERE s.id = ANY (ARRAY(
                   SELECT id FROM sessions WHERE id = ANY (ARRAY(SELECT id FROM wanted)) FOR NO KEY UPDATE SKIP LOCKED))
           AND s.id = w.id AND s.refresh_digest = w.presented AND s.refresh_expires_at > w.at
           AND COALESCE(s.ended_at, 0) = 0
         RETURNING w.place",
        rows,
        SPENT_LENGTH,
    );
    let made: Vec<i64> = statement.all(tx).await?;
    Ok(made.into_iter().filter_map(|place| place.try_into().ok()).collect())
}

#[derive(Serialize)]
struct RotationRow<'a> {
    place: usize,
    id: &'a str,
    presented: &'a str,
    successor: &'a str,
    note: String,
    at: i64,
    until: i64,
    idle: i64,
}

impl<'a> RotationRow<'a> {
    fn of((place, rotation): (usize, &'a Rotation)) -> Self {
        Self {
            place,
            id: rotation.session.as_str(),
            presented: rotation.old.stored(),
            successor: rotation.new.stored(),
            note: spent_note(&rotation.old, rotation.now),
            at: rotation.now.millis(),
            until: rotation.until.millis(),
            idle: rotation.idle_timeout.millis(),
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Used {
    Session(SessionId),
    Key(KeyId),
}

impl Used {
    fn id(&self) -> &str {
        match self {
            Self::Session(id) => id.as_str(),
            Self::Key(id) => id.as_str(),
        }
    }
}

/// Notes when each session and key was last used.
pub async fn note_uses(db: &Db, batch: &[(Used, Time)]) -> Result<()> {
    let noted = if db.is_postgres() { note_unlocked_uses(db, batch).await? } else { HashSet::new() };
    let left: Vec<_> = batch.iter().filter(|(used, _)| !noted.contains(used.id())).collect();
    for group in left.chunks(if db.is_postgres() { 1 } else { LARGEST }) {
        let mut tx = db.write(&Origin::program("system")).await?;
        for (used, at) in group {
            match used {
                Used::Session(id) => sessions::note_activity(&mut tx, id, *at).await?,
                Used::Key(id) => keys::note_use(&mut tx, id, *at).await?,
            }
        }
        tx.commit().await?;
    }
    Ok(())
}

/// The ids that were noted.
async fn note_unlocked_uses(db: &Db, batch: &[(Used, Time)]) -> Result<HashSet<String>> {
    let mut noted = HashSet::new();
    macro_rules! note {
        ($kind:pat, $table:literal, $column:literal) => {
            let of_kind = batch.iter().filter(|(used, _)| matches!(used, $kind));
            let rows: Vec<_> = of_kind.map(|(used, at)| json!({ "id": used.id(), "at": at.millis() })).collect();
            if !rows.is_empty() {
                let statement = sql!(
                    concat!(
                        "WITH wanted AS (SELECT * FROM json_to_recordset(CAST($1 AS JSON)) AS w (id TEXT, at BIGINT))
                         UPDATE ", $table, " t SET ", $column, " = GREATEST(t.", $column, ", w.at) FROM wanted w
                         WHERE t.id = w.id AND t.id = ANY (ARRAY(
                             SELECT id FROM ", $table, " WHERE id = ANY (ARRAY(SELECT id FROM wanted))
                             FOR NO KEY UPDATE SKIP LOCKED))
                         RETURNING t.id"
                    ),
                    json!(rows),
                );
                noted.extend(statement.all::<String>(&mut db.autocommit()).await?);
            }
        };
    }
    note!(Used::Session(_), "sessions", "active_at");
    note!(Used::Key(_), "api_keys", "last_used_at");

    Ok(noted)
}
