//! Connection tests of providers. They run beside the reconciles, so that slow providers take up no worker.

use std::time::Duration;

use futures::FutureExt;
use futures::future::{BoxFuture, Shared};
use quick_cache::sync::Cache;

use super::{ReconcileError, Result};
use crate::crd::Object;
use crate::crypto::Digest;
use crate::model::provider::Findings;
use crate::model::{Span, Time};
use crate::store::sso::providers::Provider;
use crate::upstream::{Connection, Failure, Outbound};

pub type Verdict = Result<Findings, Failure>;

const AFTER_SUCCESS: Span = Span::minutes(10);
const AFTER_FAILURE: Span = Span::seconds(30);

#[derive(Clone)]
struct Probe {
    began: Time,
    verdict: Shared<BoxFuture<'static, Option<Verdict>>>,
}

impl Probe {
    /// When the next one is due; `None` while this one runs.
    fn due(&self) -> Option<Time> {
        let succeeded = matches!(self.verdict.peek()?, Some(Ok(_)));
        Some(self.began + if succeeded { AFTER_SUCCESS } else { AFTER_FAILURE })
    }
}

pub struct Probes {
    pub(super) outbound: Outbound,
    timeout: Duration,
    /// By what was tested.
    latest: Cache<Digest, Probe>,
}

impl Probes {
    /// For the operator: a reconcile that finds a test still running gives way, and comes back.
    pub fn in_background(outbound: Outbound) -> Self {
        Self { outbound, timeout: Duration::from_millis(20), latest: Cache::new(20_000) }
    }

    /// For where the statuses are wanted as soon as the reconciles have ended.
    pub fn awaited(outbound: Outbound) -> Self {
        Self { timeout: Duration::MAX, ..Self::in_background(outbound) }
    }

    /// Also returns when the next test is due.
    pub(super) async fn verdict(
        &self,
        object: &Object,
        provider: &Provider,
        connection: Connection,
        now: Time,
    ) -> Result<(Verdict, Time)> {
        let (secret, asked_at) = (provider.sealed_secret.stored(), &object.reconcile_at);
        let key = Digest::of(format!("{} {asked_at:?} {secret} {}", object.source, provider.settings).as_bytes());
        let probe =
            self.latest.get(&key).filter(|probe| probe.due().is_none_or(|due| now < due)).unwrap_or_else(|| {
                let task = tokio::spawn(async move { connection.inspect(now).await });
                let probe = Probe { began: now, verdict: task.map(Result::ok).boxed().shared() };
                self.latest.insert(key, probe.clone());
                probe
            });
        // `Raced` keeps the status as it is, and tries again with backoff.
        let verdict =
            tokio::time::timeout(self.timeout, probe.verdict.clone()).await.map_err(|_| ReconcileError::Raced)?;
        // The test may have taken longer than the time to the next.
        let next = probe.due().unwrap_or(now).max(now + Span::seconds(1));
        Ok((verdict.ok_or_else(|| ReconcileError::Failed("the connection test panicked".into()))?, next))
    }
}
