//! The optional request rates of tenants and keys. Each replica counts for itself, so that a check writes nothing.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use quick_cache::sync::Cache;

use super::{Problem, Result};
use crate::model::{KeyId, Span, Time};
use crate::store::tenants::Tenant;

const SECOND: i64 = 1_000_000_000;

/// By id, the time in nanoseconds until which the requests so far have used up the rate.
pub struct Rates(Cache<String, Arc<AtomicI64>>);

impl Rates {
    pub fn new(capacity: usize) -> Self {
        Self(Cache::new(capacity))
    }

    /// The key comes first, so that one which is over its own rate takes nothing from the tenant's.
    pub fn take(&self, tenant: &Tenant, key: Option<&KeyId>, now: Time) -> Result<()> {
        if let Some((key, rate)) = key.zip(tenant.limits.requests_per_second_per_key) {
            self.take_from(key.as_str(), rate, "requestsPerSecondPerKey", now)?;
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
            Problem::exhausted(detail, Span::seconds(1)).because("rate_limited")
        })
    }
}
