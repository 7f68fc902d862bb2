//! The optional request rates of tenants and keys. Each replica counts for itself, so that a check writes nothing.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use quick_cache::sync::Cache;

use super::{Problem, Result};
use crate::crypto::random_bytes;
use crate::model::{KeyId, Reason, Span, Time};
use crate::store::tenants::Tenant;

const SECOND: i64 = 1_000_000_000;
/// A client that ignores `Retry-After` asks again as soon as it is refused, and would keep the processor as busy.
/// The delay varies, or all its connections would come back at once.
fn refusal_delay() -> Duration {
    Duration::from_millis(50 + u64::from(random_bytes::<1>()[0] % 128))
}

/// By id, the time in nanoseconds until which the requests so far have used up the rate.
pub struct Rates(Cache<String, Arc<AtomicI64>>);

impl Rates {
    pub fn new(capacity: usize) -> Self {
        Self(Cache::new(capacity))
    }

    pub async fn take(&self, tenant: &Tenant, key: Option<&KeyId>, now: Time) -> Result<()> {
        let taken = self.take_both(tenant, key, now);
        if taken.is_err() {
            Box::pin(tokio::time::sleep(refusal_delay())).await;
        }
        taken
    }

    /// The key comes first, so that one which is over its own rate takes nothing from the tenant's.
    fn take_both(&self, tenant: &Tenant, key: Option<&KeyId>, now: Time) -> Result<()> {
        if let Some((key, rate)) = key.zip(tenant.limits.requests_per_second_per_key) {
            // A client for all tenants has a rate in each.
            self.take_from(&format!("{}/{key}", tenant.id), rate, "requestsPerSecondPerKey", now)?;
        }
        let rate = tenant.limits.requests_per_second;
        rate.map_or(Ok(()), |rate| self.take_from(tenant.id.as_str(), rate, "requestsPerSecond", now))
    }

    /// A second's worth may come at once.
    fn take_from(&self, id: &str, rate: i64, limit: &str, now: Time) -> Result<()> {
        let now = now.millis().saturating_mul(SECOND / 1000);
        let used_until = self.0.get_or_insert_with(id, || Ok::<_, Problem>(Arc::default()))?;
        let with_this = |until: i64| {
            Some(until.max(now).saturating_add(SECOND / rate.max(1))).filter(|until| until - now <= SECOND)
        };
        used_until.fetch_update(Ordering::Relaxed, Ordering::Relaxed, with_this).map(drop).map_err(|_| {
            let detail = format!("Too many requests: the tenant's limits.{limit} is {rate}.");
            Problem::exhausted(detail, Span::seconds(1)).because(Reason::RateLimited)
        })
    }
}
