//! The operator's metrics.

use std::collections::HashMap;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::crd::Kind;
use crate::reconcile::ResourceCache;

type Labels = Vec<(&'static str, &'static str)>;

#[derive(Clone)]
pub struct Metrics {
    pub(super) leader: Gauge,
    pub(super) rotations: Counter,
    passes: Family<Labels, Counter>,
    seconds: Family<Labels, Histogram, fn() -> Histogram>,
    resources: Family<Labels, Gauge>,
    watch_failing: Family<Labels, Gauge>,
    queued: Gauge,
    database_failing: Gauge,
}

impl Metrics {
    pub fn register(registry: &mut Registry) -> Self {
        let metrics = Self {
            leader: Gauge::default(),
            rotations: Counter::default(),
            passes: Family::default(),
            seconds: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.001, 4.0, 8))),
            resources: Family::default(),
            watch_failing: Family::default(),
            queued: Gauge::default(),
            database_failing: Gauge::default(),
        };
        let registry = registry.sub_registry_with_prefix("tenantry_operator");
        registry.register("leader", "Whether this process leads", metrics.leader.clone());
        registry.register("key_rotations", "Keys that were replaced in their Secrets", metrics.rotations.clone());
        registry.register("reconciles", "Reconciles, by kind and result", metrics.passes.clone());
        registry.register("reconcile_duration_seconds", "How long reconciles take, by kind", metrics.seconds.clone());
        registry.register("resources", "Resources, by kind and state", metrics.resources.clone());
        registry.register("watch_failing", "Whether a kind cannot be listed or watched", metrics.watch_failing.clone());
        registry.register("queue_depth", "Resources that wait for a reconcile", metrics.queued.clone());
        registry.register(
            "database_failing",
            "Whether the leader cannot read the database",
            metrics.database_failing.clone(),
        );
        metrics
    }

    pub(super) fn count_reconcile(&self, kind: &str, failed: bool, took: Duration) {
        let kind = ("kind", Kind::named(kind).map_or("", Kind::name));
        self.passes.get_or_create(&vec![kind, ("result", if failed { "error" } else { "ok" })]).inc();
        self.seconds.get_or_create(&vec![kind]).observe(took.as_secs_f64());
    }

    pub(super) fn watch_failing(&self, kind: &'static str) -> Gauge {
        self.watch_failing.get_or_create_owned(&vec![("kind", kind)])
    }

    pub(super) fn record_resources(&self, resources: &ResourceCache, database_works: bool) {
        let (objects, mut counts) = (resources.objects(), HashMap::new());
        for object in &objects {
            let state = match &object.status {
                status if status.is("Ready") => "ready",
                status if status.is("Stalled") => "stalled",
                status if status.reason() == "Suspended" => "suspended",
                _ => "reconciling",
            };
            *counts.entry((object.source.kind.as_str(), state)).or_insert(0) += 1;
        }
        for kind in Kind::all().iter().map(Kind::name) {
            for state in ["ready", "reconciling", "stalled", "suspended"] {
                let count = counts.get(&(kind, state)).copied().unwrap_or(0);
                self.resources.get_or_create(&vec![("kind", kind), ("state", state)]).set(count);
            }
        }
        self.queued.set(i64::try_from(resources.backlog().0).unwrap_or(i64::MAX));
        self.database_failing.set(i64::from(!database_works));
    }

    /// A follower reports no resources, so that sums over all replicas are right.
    pub(super) fn step_down(&self) {
        self.resources.clear();
        self.watch_failing.clear();
        for gauge in [&self.leader, &self.queued, &self.database_failing] {
            gauge.set(0);
        }
    }
}
