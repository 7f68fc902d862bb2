//! The socket to one IP address of the server, with TLS where the URL asks for it.

use std::io::{Error, Result};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpStream, UnixStream};
use tokio_postgres::{CancelToken, NoTls};

use super::settings::Settings;
use super::tls::Tls;

/// Its length, and the code that asks for TLS.
const SSL_REQUEST: [u8; 8] = [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f];

pub trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

#[derive(Clone)]
pub enum Route {
    Tcp(SocketAddr, Option<Tls>),
    Unix(PathBuf),
}

impl Route {
    pub async fn all_for(settings: &Settings) -> crate::store::Result<Vec<Self>> {
        let Settings { host, port, host_address, .. } = settings;
        if host.starts_with('/') {
            return Ok(vec![Self::Unix(PathBuf::from(format!("{host}/.s.PGSQL.{port}")))]);
        }
        let tls = Tls::of(&settings.tls, host).map_err(|why| settings.unreachable(why))?;
        let found = tokio::net::lookup_host((host_address.as_deref().unwrap_or(host), *port)).await;
        Ok(found.map_err(|error| settings.unreachable(error))?.map(|address| Self::Tcp(address, tls.clone())).collect())
    }

    pub async fn open(&self) -> Result<Box<dyn Stream>> {
        let (address, tls) = match self {
            Self::Unix(path) => return Ok(Box::new(UnixStream::connect(path).await?)),
            Self::Tcp(address, tls) => (address, tls),
        };
        let mut stream = TcpStream::connect(address).await?;
        stream.set_nodelay(true)?;
        let Some(tls) = tls else { return Ok(Box::new(stream)) };
        stream.write_all(&SSL_REQUEST).await?;
        // One byte and no more, so that nothing unencrypted can pass for the server's first words.
        match stream.read_u8().await? {
            b'S' => Ok(Box::new(tls.handshake(stream).await?)),
            b'N' if tls.is_optional => Ok(Box::new(stream)),
            b'N' => Err(Error::other("it offers no TLS, which sslmode asks for")),
            _ => Err(Error::other("it does not answer as PostgreSQL does")),
        }
    }

    /// Asks the server to stop a connection's statement. Nothing depends on its success.
    pub async fn cancel(self, token: CancelToken) {
        let request = async {
            let mut stream = self.open().await.ok()?;
            token.cancel_query_raw(&mut stream, NoTls).await.ok()?;
            // PgBouncer drops the request of a client that has hung up.
            stream.read_u8().await.ok()
        };
        let _ = tokio::time::timeout(Duration::from_secs(3), request).await;
    }
}
