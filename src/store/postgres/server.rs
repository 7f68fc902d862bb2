//! Which server the URL leads to now. In a switchover the name moves, while open connections stay with the old server.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use tokio::time::{sleep, timeout};
use tokio_postgres::{Client, NoTls};
use tokio_util::sync::CancellationToken;

use super::generation::Generation;
use super::settings::Settings;
use super::transport::Route;
use super::{Connection, PostgresUrl};
use crate::store::row::Cell;
use crate::store::{Result, StoreError};

/// For each IP address that the name has.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
/// How long the work on a retired connection may go on.
const RETIREMENT: Duration = Duration::from_secs(5);
/// How long a dropped connection has to take its leave.
const FAREWELL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    ReadWrite,
}

pub struct Server {
    url: PostgresUrl,
    access: Access,
    current: Mutex<Generation>,
    refuses_credentials: AtomicBool,
}

impl Server {
    pub fn new(url: PostgresUrl, access: Access) -> Result<Self> {
        for name in url.settings()?.unknown {
            tracing::warn!("the database URL has the unknown parameter {name:?}, which is ignored");
        }
        Ok(Self { url, access, current: Mutex::default(), refuses_credentials: AtomicBool::new(false) })
    }

    pub fn refuses_credentials(&self) -> bool {
        self.refuses_credentials.load(Ordering::Relaxed)
    }

    /// Reads the URL's file and resolves the name anew, and takes the first IP address whose server will do.
    pub async fn connect(&self) -> Result<Connection> {
        let settings = self.url.settings()?;
        let routes = timeout(CONNECT_TIMEOUT, Route::all_for(&settings)).await;
        let mut failure = None;
        for route in routes.map_err(|_| settings.unreachable("the name was not resolved in time"))?? {
            let late = || Err(settings.unreachable("it did not answer within 4 seconds"));
            match timeout(CONNECT_TIMEOUT, self.connect_by(route, &settings)).await.unwrap_or_else(|_| late()) {
                Ok(connection) => {
                    self.refuses_credentials.store(false, Ordering::Relaxed);
                    return Ok(connection);
                }
                // What a server said tells more than an IP address at which none listens.
                Err(StoreError::Unreachable(_)) if failure.is_some() => {}
                Err(error) => failure = Some(error),
            }
        }
        self.refuses_credentials.store(matches!(failure, Some(StoreError::Credentials(_))), Ordering::Relaxed);
        Err(match failure {
            Some(StoreError::Credentials(why)) => StoreError::Credentials(why + settings.password_hint()),
            failure => failure.unwrap_or_else(|| settings.unreachable("the name has no IP address")),
        })
    }

    async fn connect_by(&self, route: Route, settings: &Settings) -> Result<Connection> {
        let stream = route.open().await.map_err(|error| settings.unreachable(error))?;
        let (client, socket) = settings.config.connect_raw(stream, NoTls).await?;
        let closed = CancellationToken::new();
        let open = closed.clone().drop_guard();
        tokio::spawn({
            let closed = closed.clone();
            async move {
                tokio::select! {
                    _ = socket => closed.cancel(),
                    () = async { closed.cancelled().await; sleep(FAREWELL).await } => {}
                }
            }
        });
        let row = client.query_typed_one(concat!("SELECT pg_backend_pid(), ", writable_server!()), &[]).await?;
        let started = match row.try_get(1)? {
            Cell::Integer(started) => Some(started),
            _ if self.access == Access::Read => None,
            _ => return Err(StoreError::ReadOnly),
        };
        // A pooler may send the next statement to a session in which its name is unknown, or means another statement.
        let is_direct = announced_process(&client).await == Some(row.try_get(0)?);
        let capacity = if is_direct { settings.statement_cache_capacity } else { 0 };
        let generation = self.join(started);
        let retired = generation.retired.clone();
        tokio::spawn(async move {
            closed.run_until_cancelled(async { (retired.cancelled().await, sleep(RETIREMENT).await) }).await;
            closed.cancel();
        });
        Ok(Connection::new(client, route, generation, capacity, open))
    }

    /// A connection that has reached another server retires all earlier ones.
    fn join(&self, server_started: Option<i64>) -> Generation {
        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        if current.server_started != server_started || current.is_retired() {
            if current.server_started.is_some_and(|known| Some(known) != server_started) {
                tracing::info!("the database has restarted or moved to another server");
            }
            current.retire();
            *current = Generation { server_started, retired: CancellationToken::new() };
        }
        current.clone()
    }
}

/// The process id that the peer gave at the start. A pooler makes one up. The driver shows it only in a cancel request.
async fn announced_process(client: &Client) -> Option<i32> {
    let mut request = Vec::new();
    client.cancel_token().cancel_query_raw(tokio::io::join(tokio::io::empty(), &mut request), NoTls).await.ok()?;
    request.get(8..12)?.try_into().ok().map(i32::from_be_bytes)
}
