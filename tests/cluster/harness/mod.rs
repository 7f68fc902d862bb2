//! A control plane, an installation of Tenantry beside it, and a client for the sidecar.

mod http;
mod installation;
mod plane;
mod pod;

use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub use http::Sidecar;
pub use installation::{Database, Installation, Operator};
pub use plane::{Plane, manifest};
pub use pod::Pod;

use crate::support::process::TIMEOUT;

pub const QUICKSTART: &str = include_str!("../../../examples/quickstart/quickstart.yaml");
/// Ada's in the quickstart.
pub const PASSWORD: &str = "Sample-only-7-tulips";

/// Makes each function that takes a `Database` a test on SQLite and a test on PostgreSQL.
macro_rules! on_both_databases {
    ($($test:ident),+ $(,)?) => {$(
        mod $test {
            #[test]
            fn sqlite() {
                super::$test($crate::harness::Database::Sqlite);
            }

            #[test]
            fn postgres() {
                super::$test($crate::harness::Database::Postgres);
            }
        }
    )+};
}

/// Everything running. It derefs to its `Plane`.
pub struct Cluster {
    pub operator: Operator,
    pub sidecar: Sidecar,
    pub installation: Installation,
    plane: Plane,
}

impl Cluster {
    /// The one that all tests on this database share. Each keeps to its own tenant and namespaces, and stops nothing.
    pub fn shared(database: Database) -> &'static Self {
        static SQLITE: LazyLock<Cluster> = LazyLock::new(|| Cluster::start(Database::Sqlite));
        static POSTGRES: LazyLock<Cluster> = LazyLock::new(|| Cluster::start(Database::Postgres));
        if database == Database::Sqlite { &SQLITE } else { &POSTGRES }
    }

    fn start(database: Database) -> Self {
        let (plane, installation) = (Plane::start(), Installation::new(database));
        Self {
            operator: installation.operator(&plane, &["--leader-elect=false"]),
            sidecar: installation.sidecar(),
            installation,
            plane,
        }
    }
}

impl std::ops::Deref for Cluster {
    type Target = Plane;

    fn deref(&self) -> &Plane {
        &self.plane
    }
}

/// Polls until `attempt` succeeds, and fails with what it last said.
#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Result<T, String>) -> T {
    let (deadline, mut pause) = (Instant::now() + TIMEOUT, Duration::from_millis(20));
    loop {
        match attempt() {
            Ok(value) => return value,
            Err(seen) => assert!(Instant::now() < deadline, "still: {seen}"),
        }
        std::thread::sleep(pause);
        pause = (pause * 3 / 2).min(Duration::from_millis(300));
    }
}

/// Polls until `read` gives `expected`.
#[track_caller]
pub fn becomes<T: PartialEq<E> + std::fmt::Debug, E>(expected: E, mut read: impl FnMut() -> T) {
    eventually(|| match read() {
        found if found == expected => Ok(()),
        found => Err(format!("{found:?}")),
    });
}
