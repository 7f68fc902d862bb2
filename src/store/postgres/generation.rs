//! Tells the connections to the current server from those to a former one.

use tokio_util::sync::CancellationToken;

/// The connections to one server, which are retired together.
#[derive(Clone, Default)]
pub struct Generation {
    /// What `writable_server!` gave.
    pub server_started: Option<i64>,
    pub retired: CancellationToken,
}

impl Generation {
    pub fn retire(&self) {
        self.retired.cancel();
    }

    pub fn is_retired(&self) -> bool {
        self.retired.is_cancelled()
    }
}
