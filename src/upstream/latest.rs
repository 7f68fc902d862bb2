//! A document that is fetched again when it is too old.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::sync::Mutex;

use super::Result;
use crate::model::{Span, Time};

/// The latest fetch. Those who wait for one share its result, a failure too.
pub struct Latest<T> {
    result: Mutex<Option<(Time, Result<Arc<T>>)>>,
    fetches: AtomicU64,
}

impl<T> Latest<T> {
    pub fn new() -> Self {
        Self { result: Mutex::new(None), fetches: AtomicU64::new(0) }
    }

    pub async fn get(&self, now: Time, max_age: Span, fetch: impl Future<Output = Result<T>>) -> Result<Arc<T>> {
        let before = self.fetches.load(Ordering::SeqCst);
        let mut latest = self.result.lock().await;
        match &*latest {
            Some((_, result)) if self.fetches.load(Ordering::SeqCst) != before => return result.clone(),
            Some((at, Ok(value))) if now < *at + max_age => return Ok(value.clone()),
            _ => {}
        }
        let result = fetch.await.map(Arc::new);
        *latest = Some((now, result.clone()));
        self.fetches.fetch_add(1, Ordering::SeqCst);
        result
    }
}
