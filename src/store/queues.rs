//! Lets the transactions that would wait for one lock wait here instead, where they hold no connection.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use tokio::sync::OwnedMutexGuard;

pub type Place = OwnedMutexGuard<()>;

#[derive(Default)]
pub struct Queues(Mutex<HashMap<String, Weak<tokio::sync::Mutex<()>>>>);

impl Queues {
    /// Returns when those who came earlier for `scope` have dropped their places.
    pub async fn wait_for(&self, scope: &str) -> Place {
        let queue = {
            let mut queues = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            queues.get(scope).and_then(Weak::upgrade).unwrap_or_else(|| {
                let queue = Arc::default();
                queues.retain(|_, other| other.strong_count() > 0);
                queues.insert(scope.to_owned(), Arc::downgrade(&queue));
                queue
            })
        };
        queue.lock_owned().await
    }
}
