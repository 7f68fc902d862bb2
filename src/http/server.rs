//! Accepts connections, with limits on their number, their headers and how long they may take.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use axum::http::HeaderValue;
use axum::http::header::CONNECTION;
use futures::TryFutureExt;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tower::Service;

use super::connection::{Connection, RequestCounter};

const MOST_CONNECTIONS: usize = 10_000;
const MAX_HEADER_BYTES: usize = 64 * 1024;
/// With less room than this, connections end after their answer, so that idle ones cannot keep new ones out.
const SPARE_CONNECTIONS: usize = 1000;
#[cfg(target_os = "linux")]
const WRITE_TIMEOUT: Duration = Duration::from_secs(30);
const DRAIN_TIMEOUT: Duration = Duration::from_secs(20);

/// Serves until `stop`, and then finishes the requests that are under way.
pub async fn serve(mut listener: TcpListener, router: Router, idle_timeout: Duration, stop: CancellationToken) {
    let (connections, room) = (GracefulShutdown::new(), Arc::new(Semaphore::new(MOST_CONNECTIONS)));
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(idle_timeout).max_buf_size(MAX_HEADER_BYTES);
    let mut accept = async || (room.clone().acquire_owned().await, axum::serve::Listener::accept(&mut listener).await);
    while let Some((place, (stream, peer))) = stop.run_until_cancelled(accept()).await {
        let _ = stream.set_nodelay(true);
        // Or a client that never reads its answers would keep its place for ever.
        #[cfg(target_os = "linux")]
        let _ = socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(WRITE_TIMEOUT));
        let (router, room, progress) = (router.clone(), room.clone(), RequestCounter::default());
        let stream = Connection::new(stream, progress.clone());
        let service = hyper::service::service_fn(move |mut request: hyper::Request<hyper::body::Incoming>| {
            request.extensions_mut().insert(ConnectInfo(peer));
            progress.advance();
            let (progress, is_crowded) = (progress.clone(), room.available_permits() < SPARE_CONNECTIONS);
            router.clone().call(request).map_ok(move |mut response| {
                progress.advance();
                if is_crowded {
                    response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
                }
                response
            })
        });
        let connection = connections.watch(http.serve_connection(TokioIo::new(stream), service));
        tokio::spawn(async move {
            // A client that hangs up or talks nonsense is no concern of ours.
            let _ = connection.await;
            drop(place);
        });
    }
    drop(listener);
    let _ = tokio::time::timeout(DRAIN_TIMEOUT, connections.shutdown()).await;
}
