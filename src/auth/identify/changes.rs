//! Makes revocation immediate without a query for each request.
//!
//! Every request waits for a read of the revision counter that began after the request arrived, and requests that
//! wait together share one read. Whatever was committed before a request arrived is therefore known to it.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use tokio::sync::{mpsc, oneshot};

use crate::auth::gather::gather;
use crate::auth::{Problem, Result};
use crate::store::revisions::{self, Revision};
use crate::store::{self, Db};

/// Past this many changed scopes, everything cached is dropped instead.
const MOST_SCOPES: usize = 50_000;

/// A moment in this process's knowledge of changes. Unlike the database's counter, it never goes back.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Epoch(pub(super) u64);

#[derive(Default)]
struct Seen {
    latest: Epoch,
    everything_changed: Epoch,
    changed: HashMap<String, Epoch>,
}

type Waiter = oneshot::Sender<Result<Epoch>>;

pub struct Changes {
    seen: Arc<RwLock<Seen>>,
    waiters: mpsc::UnboundedSender<Waiter>,
}

impl Changes {
    pub fn follow(db: Db) -> Self {
        let (waiters, queue) = mpsc::unbounded_channel();
        let seen = Arc::<RwLock<Seen>>::default();
        tokio::spawn(Reader { db, seen: seen.clone(), revision: None }.serve(queue));
        Self { seen, waiters }
    }

    pub async fn catch_up(&self) -> Result<Epoch> {
        let (waiter, answer) = oneshot::channel();
        self.waiters.send(waiter).map_err(Problem::internal)?;
        answer.await.map_err(Problem::internal)?
    }

    /// Whether something read after `epoch` still stands. With no scopes, any change counts.
    pub fn none_since(&self, epoch: Epoch, scopes: &[String]) -> bool {
        let seen = self.seen.read().unwrap_or_else(PoisonError::into_inner);
        let untouched = |scope: &String| seen.changed.get(scope).is_none_or(|changed| *changed <= epoch);
        epoch == seen.latest || (epoch >= seen.everything_changed && !scopes.is_empty() && scopes.iter().all(untouched))
    }
}

struct Reader {
    db: Db,
    seen: Arc<RwLock<Seen>>,
    revision: Option<Revision>,
}

impl Reader {
    async fn serve(mut self, mut queue: mpsc::UnboundedReceiver<Waiter>) {
        let mut batch = Vec::new();
        while gather(&mut queue, &mut batch, usize::MAX).await {
            let answer = self.read().await.map_err(Problem::from);
            for waiter in batch.drain(..) {
                let _ = waiter.send(answer.clone());
            }
        }
    }

    async fn read(&mut self) -> store::Result<Epoch> {
        // A connection that was closed, has gone silent or leads to the old server is no reason to refuse a request.
        // After a failure that has been reported there is one try, so that requests fail quickly during an outage.
        if self.revision.is_some() {
            match self.read_once().await {
                Ok(epoch) => return Ok(epoch),
                // The database may have been restored meanwhile, with the counter caught up by others.
                Err(_) => self.revision = None,
            }
        }
        self.read_once().await
    }

    async fn read_once(&mut self) -> store::Result<Epoch> {
        let current = revisions::current(&self.db).await?;
        let scopes = match self.revision {
            Some(known) if known == current => {
                return Ok(self.seen.read().unwrap_or_else(PoisonError::into_inner).latest);
            }
            // Another server may lack changes that this process has seen, and have others under the same numbers.
            Some(known) if known.server == current.server && known.number < current.number => {
                Some(revisions::since(&self.db, known, MOST_SCOPES as i64).await?)
            }
            _ => None,
        };
        self.revision = Some(current);
        let mut seen = self.seen.write().unwrap_or_else(PoisonError::into_inner);
        let epoch = Epoch(seen.latest.0 + 1);
        let scopes = scopes.filter(|scopes| scopes.iter().all(|scope| scope != crate::store::EVERYTHING));
        match scopes.filter(|scopes| scopes.len() + seen.changed.len() < MOST_SCOPES) {
            Some(scopes) => seen.changed.extend(scopes.into_iter().map(|scope| (scope, epoch))),
            None => (seen.everything_changed, seen.changed) = (epoch, HashMap::new()),
        }
        seen.latest = epoch;
        Ok(epoch)
    }
}
