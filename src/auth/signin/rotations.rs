//! Lets the refreshes that wait together share one commit. Each is answered only once it is on disk.

use tokio::sync::{mpsc, oneshot};

use crate::auth::gather::gather;
use crate::auth::{Problem, Result};
use crate::store::sessions::{self, Rotation};
use crate::store::{self, Db, Origin, batch};

/// It is told whether its rotation was made, or `None` if it has to try by itself.
type Waiter = (Rotation, oneshot::Sender<Result<Option<bool>>>);

pub struct Rotations {
    db: Db,
    waiters: mpsc::UnboundedSender<Waiter>,
}

impl Rotations {
    pub fn start(db: Db) -> Self {
        let (waiters, queue) = mpsc::unbounded_channel();
        tokio::spawn(serve(db.clone(), queue));
        Self { db, waiters }
    }

    /// True for exactly one of those who present the same token.
    pub async fn rotate(&self, rotation: Rotation) -> Result<bool> {
        let (waiter, answer) = oneshot::channel();
        self.waiters.send((rotation.clone(), waiter)).map_err(Problem::internal)?;
        if let Some(made) = answer.await.map_err(Problem::internal)?? {
            return Ok(made);
        }
        Ok(Box::pin(sessions::rotate(&mut self.db.autocommit(), &rotation)).await?)
    }
}

async fn serve(db: Db, mut queue: mpsc::UnboundedReceiver<Waiter>) {
    let mut waiting = Vec::new();
    while gather(&mut queue, &mut waiting, batch::LARGEST).await {
        // A client that has hung up would never get the new token, so it keeps the old.
        let (rotations, waiters): (Vec<_>, Vec<_>) =
            waiting.drain(..).filter(|(_, waiter)| !waiter.is_closed()).unzip();
        if rotations.is_empty() {
            continue;
        }
        let made = commit(&db, &rotations, &waiters).await.map_err(Problem::from);
        for (place, waiter) in waiters.into_iter().enumerate() {
            let answer = |made: &Option<Vec<usize>>| match made {
                Some(made) if made.contains(&place) => Some(true),
                // Only PostgreSQL skips a row that is locked, so only SQLite's refusal is final.
                Some(_) if !db.is_postgres() => Some(false),
                _ => None,
            };
            let _ = waiter.send(made.as_ref().map(answer).map_err(Problem::clone));
        }
    }
}

/// `None` if the batch was rolled back.
async fn commit(
    db: &Db,
    rotations: &[Rotation],
    waiters: &[oneshot::Sender<Result<Option<bool>>>],
) -> store::Result<Option<Vec<usize>>> {
    let mut tx = db.write(&Origin::program("system")).await?;
    let made = batch::rotate(&mut tx, rotations).await?;
    // A client that gave up during a wait for a lock will try its old token again, which must not look like theft.
    // The others then make their rotations one by one.
    if waiters.iter().any(oneshot::Sender::is_closed) {
        return Ok(None);
    }
    tx.commit().await.map(|()| Some(made))
}
