//! Idle connections from a proxy, slow clients, and uploads that never end.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::*;

const PROBE: &str = "GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n";

async fn send(server: &Server, text: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.replica.address).await.unwrap();
    let _ = stream.write_all(text.as_bytes()).await;
    stream
}

/// Empty once the connection has been closed.
async fn answer(stream: &mut TcpStream) -> String {
    let mut buffer = vec![0; 4096];
    let read = tokio::time::timeout(crate::support::process::TIMEOUT, stream.read(&mut buffer)).await.unwrap();
    String::from_utf8_lossy(&buffer[..read.unwrap_or(0)]).into_owned()
}

#[tokio::test]
async fn an_idle_connection_outlasts_a_slow_client() {
    let env = TestEnv::start(Database::Sqlite).await;
    let impatient = env.replica(&["--idle-timeout=1s"]).await;
    let (mut idle, mut slow, mut brief) =
        (send(&env, PROBE).await, send(&env, PROBE).await, send(&impatient, PROBE).await);
    for stream in [&mut idle, &mut slow, &mut brief] {
        assert!(answer(stream).await.ends_with("ok\n"));
    }
    slow.write_all(b"GET /healthz HTTP/1.1\r\nHo").await.unwrap();
    for cut_off in [&mut send(&env, "").await, &mut slow, &mut brief] {
        assert_eq!(answer(cut_off).await, "");
    }
    idle.write_all(PROBE.as_bytes()).await.unwrap();
    assert!(answer(&mut idle).await.ends_with("ok\n"));
}

#[tokio::test]
async fn unfinished_uploads_need_a_credential_and_share_a_budget() {
    let env = TestEnv::start(Database::Sqlite).await;
    let head = |token: &str| {
        format!(
            "PUT /v1/auth/me/photo HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\n\
             Content-Type: image/png\r\nContent-Length: 500001\r\n\r\n"
        )
    };
    assert!(answer(&mut send(&env, &head("wrong")).await).await.starts_with("HTTP/1.1 401"));

    let (ada, mut held) = (env.ada().await, Vec::new());
    for _ in 0..80 {
        held.push(send(&env, &(head(&ada) + &"x".repeat(500_000))).await);
    }
    let refused = futures::future::select_all(held.iter_mut().map(|stream| Box::pin(answer(stream)))).await.0;
    assert!(refused.is_empty() || refused.starts_with("HTTP/1.1 503"), "{refused}");
    env.ada().await;
    drop(held);
    let upload = || env.put("/v1/auth/me/photo", json!(null)).by(&ada).body(vec![b'x'; 500_000]).0.send();
    until("the budget is free again", async || upload().await.is_ok_and(|reply| reply.status() == 400)).await;
}
