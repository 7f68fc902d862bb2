//! What the sidecar does by itself. Several replicas may do it at once.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use tokio::sync::Mutex;
use tokio_util::sync::CancellationToken;

use super::Service;
use super::oauth::backchannel;
use crate::archive::Archive;
use crate::mail::Mailer;
use crate::model::{Reason, Span, Time};
use crate::store::{Origin, StoreError, outbox, sessions, sweep};

const SWEEP_EVERY: Span = Span::minutes(5);
/// The sweep leaves this much room for activity that another replica has not written yet.
const ACTIVITY_LAG: Span = Span::seconds(10);
/// Each call within a chore has a shorter deadline of its own. A chore that is cut off loses nothing.
const LONGEST_CHORE: Duration = Duration::from_secs(15 * 60);

pub struct BackgroundJobs {
    service: Arc<Service>,
    mailer: Option<Mailer>,
    archive: Option<Archive>,
    next_key_check: Due,
    next_database_check: Due,
    next_domain_check: Due,
    next_sweep: Due,
    next_archive: Due,
}

#[derive(Default)]
struct Due(Mutex<Option<Time>>);

impl Due {
    /// Runs `chore` if it is due. One that fails is tried again soon.
    async fn run(&self, now: Time, every: Span, chore: impl Future<Output = Result<()>>) -> Result<()> {
        let mut next = self.0.lock().await;
        if next.is_some_and(|next| now < next) {
            return Ok(());
        }
        let done = chore.await;
        *next = Some(now + if done.is_ok() { every } else { every.min(Span::seconds(30)) });
        done
    }
}

impl BackgroundJobs {
    pub fn new(service: Arc<Service>, mailer: Option<Mailer>, archive: Option<Archive>) -> Self {
        Self {
            service,
            mailer,
            archive,
            next_key_check: Due::default(),
            next_database_check: Due::default(),
            next_domain_check: Due::default(),
            next_sweep: Due::default(),
            next_archive: Due::default(),
        }
    }

    /// Runs until `stop`. Fails only when the database is no longer the one that this process may use.
    pub async fn run(&self, stop: &CancellationToken) -> Result<()> {
        // A loop for each, so that a slow mail server or bucket holds up nothing else.
        let all = async {
            tokio::try_join!(
                repeat("tidy up", || self.clean_up()),
                repeat("sweep expired rows", || self.sweep_if_due()),
                repeat("test a new connection to the database", || self.check_database()),
                repeat("count the outbox", || self.count_mail()),
                repeat("send email", || self.send_mail()),
                repeat("tell apps of logouts", || self.send_logouts()),
                repeat("check the records of domains", || self.check_domains()),
                repeat("archive audit events", || self.archive()),
            )
        };
        stop.run_until_cancelled(all).await.transpose().map(drop)
    }

    /// Writes what is held only in memory. Call it after the last request.
    pub async fn finish(&self) -> Result<()> {
        Ok(self.service.activity.flush_all(&self.service.db).await?)
    }

    pub async fn clean_up(&self) -> Result<()> {
        let (service, now) = (&self.service, self.service.db.now());
        let check_keys = async {
            service.keyring.check(&mut service.db.read()).await?;
            Ok(service.signer.maintain().await?)
        };
        self.next_key_check.run(now, Span::seconds(5), check_keys).await?;
        Ok(service.activity.flush(&service.db, now).await?)
    }

    pub async fn check_database(&self) -> Result<()> {
        let db = &self.service.db;
        self.next_database_check.run(db.now(), Span::seconds(5), async { Ok(db.check_server().await?) }).await
    }

    pub async fn sweep_if_due(&self) -> Result<()> {
        let now = self.service.db.now();
        self.next_sweep.run(now, SWEEP_EVERY, self.sweep(now)).await
    }

    async fn sweep(&self, now: Time) -> Result<()> {
        let db = &self.service.db;
        self.service.cache.evict_stale(now);
        if self.mailer.is_none() {
            // The operator writes them without knowing whether there is a mail server.
            outbox::drop_notices(&mut db.autocommit()).await?;
        }
        // Or a session would end whose latest use this replica has not written yet.
        self.service.activity.flush(db, now).await?;
        loop {
            let lapsed = sessions::lapsed(&mut db.read(), now - ACTIVITY_LAG, 200).await?;
            if lapsed.is_empty() {
                return Ok(sweep::expired_rows(&mut db.autocommit(), now).await?);
            }
            let mut tx = db.write(&Origin::program("system")).await?;
            tx.lock("sweep").await?;
            for session in &lapsed {
                sessions::end(&mut tx, session, session.lapse(session.active_at, now).unwrap_or(Reason::Idle)).await?;
            }
            tx.commit().await?;
        }
    }

    pub async fn send_mail(&self) -> Result<()> {
        let Some(mailer) = &self.mailer else { return Ok(()) };
        mailer.deliver_due(&self.service.db, &self.service.keyring, &self.service.settings.public_url).await
    }

    pub async fn send_logouts(&self) -> Result<()> {
        backchannel::deliver_due(&self.service).await.map_err(|problem| anyhow!(problem.detail))
    }

    pub async fn check_domains(&self) -> Result<()> {
        let check =
            async { super::domain_checks::check_due(&self.service).await.map_err(|problem| anyhow!(problem.detail)) };
        self.next_domain_check.run(self.service.db.now(), Span::minutes(1), check).await
    }

    async fn count_mail(&self) -> Result<()> {
        self.service.metrics.outbox_size.set(outbox::size(&mut self.service.db.read()).await?);
        Ok(())
    }

    pub async fn archive(&self) -> Result<()> {
        let (Some(archive), Service { db, metrics, .. }) = (&self.archive, &*self.service) else { return Ok(()) };
        let stored = self.next_archive.run(db.now(), archive.interval, archive.store_and_prune(db)).await;
        metrics.archive_failures.inc_by(u64::from(stored.is_err()));
        stored
    }
}

async fn repeat<F: Future<Output = Result<()>>>(what: &str, chore: impl Fn() -> F) -> Result<()> {
    loop {
        let done = tokio::time::timeout(LONGEST_CHORE, chore()).await;
        match done.unwrap_or_else(|_| Err(anyhow!("it has taken 15 minutes, and starts again"))) {
            Err(error) if matches!(error.downcast_ref(), Some(StoreError::Unusable(_))) => return Err(error),
            Err(error) => tracing::warn!("cannot {what}: {error:#}"),
            Ok(()) => {}
        }
        tokio::time::sleep(Duration::from_secs(1)).await;
    }
}
