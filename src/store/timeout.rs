//! How long the database may take.

use std::time::Duration;

/// The server's limits end before our own deadline. So a statement that we give up on cannot commit later, and a
/// deadline that passes means that the connection has gone silent.
#[derive(Clone, Copy, PartialEq)]
pub enum Timeout {
    /// For a trivial read that tests the connection.
    Probe,
    Request,
    /// For a statement whose work grows with the data.
    Bulk,
    /// For a command that a person watches, and whose input or output may be slow.
    Unlimited,
}

impl Timeout {
    pub(super) fn deadline(self) -> Duration {
        match self {
            Self::Probe => Duration::from_secs(3),
            Self::Request => Duration::from_secs(10),
            Self::Bulk => Duration::from_secs(610),
            Self::Unlimited => Duration::MAX,
        }
    }

    /// `LOCAL`, since a pooler may give the next transaction another session. A wait for a lock ends before an idle
    /// transaction does, so the transactions of a silent replica cannot hand a lock on from one to the next.
    pub(super) fn server_limits(self) -> &'static str {
        macro_rules! limits {
            (lock $lock:literal, statement $statement:literal, idle $idle:literal) => {
                concat!(
                    "SET LOCAL lock_timeout = '",
                    $lock,
                    "'; SET LOCAL statement_timeout = '",
                    $statement,
                    "'; SET LOCAL idle_in_transaction_session_timeout = '",
                    $idle,
                    "'"
                )
            };
        }
        match self {
            Self::Probe | Self::Request => limits!(lock "5s", statement "8s", idle "8s"),
            Self::Bulk => limits!(lock "600s", statement "600s", idle "8s"),
            Self::Unlimited => limits!(lock "0", statement "0", idle "0"),
        }
    }
}
