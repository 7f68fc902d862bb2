//! Cuts off a client that sends its headers slowly, while an idle connection may stay for long.
//!
//! hyper has one timer for both, which starts when the connection goes idle. This one starts at a request's first byte.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::Sleep;

const HEADER_TIMEOUT: Duration = Duration::from_secs(15);

/// Counts each start and each end of a request, so it is odd while one is being answered.
#[derive(Clone, Default)]
pub struct RequestCounter(Arc<AtomicU64>);

impl RequestCounter {
    pub fn advance(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

pub struct Connection {
    stream: TcpStream,
    progress: RequestCounter,
    /// The progress at which the headers that are awaited began to arrive.
    began_at: Option<u64>,
    /// Set only when the headers did not come in one piece.
    deadline: Option<Pin<Box<Sleep>>>,
}

impl Connection {
    /// A new connection has no longer for its first request than a slow client has.
    pub fn new(stream: TcpStream, progress: RequestCounter) -> Self {
        Self { stream, progress, began_at: Some(0), deadline: None }
    }
}

impl AsyncRead for Connection {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buf: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        let progress = self.progress.0.load(Ordering::Relaxed);
        if self.began_at != Some(progress) {
            (self.began_at, self.deadline) = (None, None);
        }
        let read = Pin::new(&mut self.stream).poll_read(cx, buf);
        if read.is_ready() && progress.is_multiple_of(2) {
            self.began_at = Some(progress);
        }
        if read.is_pending() && self.began_at.is_some() {
            let deadline = self.deadline.get_or_insert_with(|| Box::pin(tokio::time::sleep(HEADER_TIMEOUT)));
            return deadline.as_mut().poll(cx).map(|()| Err(io::ErrorKind::TimedOut.into()));
        }
        read
    }
}

impl AsyncWrite for Connection {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, buf: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, buf)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bufs: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(cx, bufs)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
