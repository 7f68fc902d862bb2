//! The operator in a cluster: watches feed the resource cache, and one driver runs every kind's reconciles.

mod api;
mod driver;
mod election;
mod events;
mod metrics;
mod secrets;
mod watches;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, bail};
use kube::Client;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use self::driver::Driver;
pub use self::election::Election;
pub use self::metrics::Metrics;
use crate::model::Span;
use crate::reconcile::Engine;
use crate::store::StoreError;

const WORKERS: usize = 8;
const WAKEUP_POLL: Duration = Duration::from_secs(1);
/// How long reconciles get to end at a shutdown. One that is cut off is safe, only untidy.
const DRAIN: Duration = Duration::from_secs(10);

pub struct Controller {
    pub client: Client,
    /// `None` leads at once.
    pub election: Option<Election>,
    pub resync: Span,
    pub metrics: Metrics,
}

impl Controller {
    /// Runs until `stop`. Each term as leader starts from a new engine, since the old one's picture has gone stale.
    pub async fn run(mut self, new_engine: impl Fn() -> Engine, stop: CancellationToken) -> Result<()> {
        let Some(mut election) = self.election.take() else { return self.lead(new_engine(), &stop).await };
        let mut result = Ok(());
        while result.is_ok() && stop.run_until_cancelled(election.win()).await.is_some() {
            tokio::select! {
                biased;
                () = election.hold() => tracing::warn!("lost the lead, and will stand again"),
                ended = self.lead(new_engine(), &stop) => result = ended,
            }
            self.metrics.step_down();
        }
        election.release().await;
        result
    }

    /// Dropping the future ends all its tasks.
    async fn lead(&self, engine: Engine, stop: &CancellationToken) -> Result<()> {
        self.metrics.leader.set(1);
        let (engine, mut watchers) = (Arc::new(engine), JoinSet::new());
        if stop.run_until_cancelled(watches::start(&self.client, &engine, &self.metrics, &mut watchers)).await.is_none()
        {
            return Ok(());
        }
        engine.resources.wake_all();
        tracing::info!(resources = engine.resources.objects().len(), "reconciling");
        let driver = Arc::new(Driver::new(self.client.clone(), engine.clone(), self.metrics.clone()));
        tokio::select! {
            result = dispatch(&driver, &engine, stop) => result,
            result = self.poll_database(&engine) => result,
            _ = watchers.join_next() => bail!("a watch has ended"),
        }
    }

    /// What no watch tells of: the sidecar's wakeups, orphans, and a database that has been swapped.
    async fn poll_database(&self, engine: &Engine) -> Result<()> {
        let (mut sweep_at, mut failing) = (engine.db.now(), false);
        loop {
            let now = engine.db.now();
            let round = async {
                engine.check_database().await?;
                engine.take_wakeups().await?;
                if sweep_at <= now {
                    engine.wake_orphans().await?;
                    sweep_at = now + self.resync;
                }
                Ok(())
            };
            match round.await {
                Ok(()) => failing = false,
                Err(error @ StoreError::Unusable(_)) => {
                    bail!("the database was emptied, replaced or re-sealed while in use: {error}")
                }
                Err(error) if !std::mem::replace(&mut failing, true) => {
                    tracing::error!(%error, "cannot read the database")
                }
                Err(_) => {}
            }
            self.metrics.record_resources(&engine.resources, !failing);
            sleep(WAKEUP_POLL).await;
        }
    }
}

async fn dispatch(driver: &Arc<Driver>, engine: &Engine, stop: &CancellationToken) -> Result<()> {
    let mut passes = JoinSet::new();
    while !stop.is_cancelled() {
        while passes.len() < WORKERS {
            let Some(job) = engine.resources.next_job(engine.db.now()) else { break };
            passes.spawn(driver.clone().run(job));
        }
        // At most a minute, since a timer is in the time of day, and that can jump.
        let until_due = engine
            .resources
            .backlog()
            .1
            .map_or(Span::minutes(1), |due| engine.db.now().until(due).min(Span::minutes(1)));
        tokio::select! {
            () = stop.cancelled() => {}
            Some(ended) = passes.join_next() => ended?,
            () = engine.resources.changed(), if passes.len() < WORKERS => {}
            () = sleep(until_due.to_std()), if passes.len() < WORKERS => {}
        }
    }
    let _ = timeout(DRAIN, passes.join_all()).await;
    Ok(())
}
