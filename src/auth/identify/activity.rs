//! The last use of sessions and keys, gathered in memory and written in batches.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::model::{KeyId, Span, Time};
use crate::store::batch::{self, Used};
use crate::store::sessions::Session;
use crate::store::{Db, Result};

/// How far the database may lag behind a session that is in steady use, if its idle timeout is long.
const LONGEST_LAG: Span = Span::minutes(1);

struct PendingUse {
    at: Time,
    /// What the database already has, as far as this replica knows.
    written: Time,
    lag: Span,
}

#[derive(Default)]
pub struct Activity(Mutex<HashMap<Used, PendingUse>>);

impl Activity {
    fn unwritten(&self) -> MutexGuard<'_, HashMap<Used, PendingUse>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `before` is the use before this one. Other replicas learn of this one long before they would find it idle.
    pub(super) fn note_session(&self, session: &Session, before: Time, at: Time) {
        let lag = LONGEST_LAG.min(Span::from_millis(session.idle_timeout.millis() / 4));
        self.note(Used::Session(session.id.clone()), PendingUse { at, written: before, lag });
    }

    pub(super) fn note_key(&self, key: &KeyId, at: Time) {
        self.note(Used::Key(key.clone()), PendingUse { at, written: at, lag: Span::ZERO });
    }

    fn note(&self, used: Used, new: PendingUse) {
        self.unwritten().entry(used).and_modify(|entry| entry.at = entry.at.max(new.at)).or_insert(new);
    }

    /// The later of what the row says and what has not been written yet.
    pub fn last_use(&self, session: &Session) -> Time {
        self.unwritten()
            .get(&Used::Session(session.id.clone()))
            .map_or(session.active_at, |entry| session.active_at.max(entry.at))
    }

    /// Writes what is due by `moment`. An entry stays until it is in the database, so that it is never in neither.
    pub async fn flush(&self, db: &Db, moment: Time) -> Result<()> {
        let due = |(used, entry): (&Used, &PendingUse)| {
            (entry.written + entry.lag <= moment).then(|| (used.clone(), entry.at))
        };
        let pending: Vec<(Used, Time)> = self.unwritten().iter().filter_map(due).collect();
        for uses in pending.chunks(batch::LARGEST) {
            batch::note_uses(db, uses).await?;
            let mut unwritten = self.unwritten();
            for (used, at) in uses {
                match unwritten.get_mut(used) {
                    Some(entry) if entry.at > *at => entry.written = *at,
                    _ => drop(unwritten.remove(used)),
                }
            }
        }
        Ok(())
    }

    pub async fn flush_all(&self, db: &Db) -> Result<()> {
        self.flush(db, Time::from_millis(i64::MAX)).await
    }
}
