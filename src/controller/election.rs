//! Leader election by a Lease.
//!
//! Every write names the version that it read, so two candidates cannot both win. A lease has run out when it has
//! not changed for its duration by the watcher's own clock, so the nodes' clocks need not agree.

use std::time::Duration;

use k8s_openapi::api::coordination::v1::{Lease, LeaseSpec};
use k8s_openapi::apimachinery::pkg::apis::meta::v1::MicroTime;
use kube::api::ObjectMeta;
use kube::{Api, Client};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::api::{Failure, call, post_params};
use crate::clock::Clock;
use crate::model::Span;

pub struct Election {
    leases: Api<Lease>,
    name: String,
    identity: String,
    duration: Duration,
    clock: Clock,
    /// The Lease as it was last seen, and since when.
    observed: Option<(LeaseSpec, Instant)>,
    /// When the last write that succeeded was begun.
    renewed_at: Option<Instant>,
}

impl Election {
    pub fn new(client: Client, namespace: &str, name: String, identity: String, duration: Span, clock: Clock) -> Self {
        let (leases, duration) = (Api::namespaced(client, namespace), duration.to_std());
        Self { leases, name, identity, duration, clock, observed: None, renewed_at: None }
    }

    /// Returns when this process leads.
    pub async fn win(&mut self) {
        tracing::info!(lease = self.name, identity = self.identity, "waiting to lead");
        let mut failing = false;
        loop {
            match self.try_to_hold().await {
                Ok(true) => return tracing::info!("leading"),
                Ok(false) | Err(Failure::Outdated) if self.observed.is_some() => failing = false,
                Ok(false) => {}
                Err(error) if !std::mem::replace(&mut failing, true) => {
                    tracing::error!(%error, "cannot take the Lease {}", self.name)
                }
                Err(_) => {}
            }
            sleep(self.duration / 15).await;
        }
    }

    /// Returns when the lead is lost or cannot be renewed, a third of the duration before another may take it.
    pub async fn hold(&mut self) {
        while let Some(deadline) = self.renewed_at.map(|renewed_at| renewed_at + self.duration * 2 / 3) {
            let renewal = async {
                sleep(self.duration / 6).await;
                self.try_to_hold().await
            };
            match timeout_at(deadline, renewal).await {
                Ok(Ok(true)) => {}
                Ok(Err(error)) => tracing::warn!(%error, "cannot renew the Lease"),
                Ok(Ok(false)) | Err(_) => self.renewed_at = None,
            }
        }
    }

    /// Lets another lead at once.
    pub async fn release(&self) {
        let release = async {
            let mut lease = call(self.leases.get(&self.name)).await?;
            if lease.spec.get_or_insert_default().holder_identity.take().as_ref() == Some(&self.identity) {
                call(self.leases.replace(&self.name, &post_params(), &lease)).await?;
            }
            Ok::<(), Failure>(())
        };
        if self.renewed_at.is_some() && !matches!(timeout(Duration::from_secs(3), release).await, Ok(Ok(()))) {
            tracing::warn!("cannot release the Lease, which will run out by itself");
        }
    }

    async fn try_to_hold(&mut self) -> Result<bool, Failure> {
        let started = Instant::now();
        let found = call(self.leases.get_opt(&self.name)).await?;
        let current = found.as_ref().and_then(|lease| lease.spec.clone()).unwrap_or_default();
        if found.is_some() && self.observed.as_ref().is_none_or(|(observed, _)| *observed != current) {
            self.observed = Some((current.clone(), Instant::now()));
        }
        // A Lease that was deleted is still its last holder's, who may not have noticed yet.
        if self.observed.as_ref().is_some_and(|(observed, since)| self.is_anothers(observed, since.elapsed())) {
            return Ok(false);
        }
        let (now, is_ours) =
            (MicroTime(self.clock.now().timestamp()), current.holder_identity.as_ref() == Some(&self.identity));
        let spec = Some(LeaseSpec {
            holder_identity: Some(self.identity.clone()),
            lease_duration_seconds: i32::try_from(self.duration.as_secs()).ok(),
            acquire_time: current.acquire_time.filter(|_| is_ours).or(Some(now.clone())),
            renew_time: Some(now),
            lease_transitions: Some(
                current.lease_transitions.map_or(0, |count| count.saturating_add(i32::from(!is_ours))),
            ),
            ..LeaseSpec::default()
        });
        match found {
            Some(lease) => call(self.leases.replace(&self.name, &post_params(), &Lease { spec, ..lease })).await?,
            None => {
                let metadata = ObjectMeta { name: Some(self.name.clone()), ..ObjectMeta::default() };
                call(self.leases.create(&post_params(), &Lease { metadata, spec })).await?
            }
        };
        (self.renewed_at, self.observed) = (Some(started), None);
        Ok(true)
    }

    fn is_anothers(&self, lease: &LeaseSpec, unchanged_for: Duration) -> bool {
        let duration = lease
            .lease_duration_seconds
            .map_or(self.duration, |seconds| Duration::from_secs(seconds.unsigned_abs().into()));
        lease.holder_identity.as_ref().is_some_and(|holder| !holder.is_empty() && *holder != self.identity)
            && unchanged_for < duration
    }
}
