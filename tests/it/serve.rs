//! The real `tenantry serve`: starting, refusing to start, metrics, logs and stopping.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::harness::program::*;
use crate::harness::*;
use crate::support::postgres;
use crate::support::process::{Process, free_port};

on_both_databases!(several_start_at_once_and_a_newer_schema_is_refused);

#[test]
fn unsafe_settings_stop_the_start() {
    let folder = folder_with_keys();
    let dir = folder.path();
    std::fs::write(dir.join("short"), "c2hvcnQ=\n").unwrap();
    std::fs::write(dir.join("placeholder"), "changeme-changeme-changeme-changeme-changeme\n").unwrap();
    refusal(&serve(dir, "missing"), "cannot read the master key");
    refusal(&serve(dir, "short"), "needs 32 or more");
    refusal(&serve(dir, "placeholder"), "placeholder");
    drop(start(&serve(dir, "key"), &dir.join("log")));
    refusal(&serve(dir, "other-key"), "not the one that this database is sealed with");
    refusal(serve(dir, "key").arg("--cors-origins=*"), "list each origin");
    refusal(serve(dir, "key").arg("--registration=open"), "needs --smtp-url");
    refusal(serve(dir, "key").arg("--signing-key-file=key"), "not an Ed25519 private key");
    let unreachable = format!("--database-url=postgres://me:hunter2@127.0.0.1:{}/db", free_port());
    for (flag, words) in [
        ("--database-url=mysql://me:hunter2@db", "sqlite://PATH"),
        (&unreachable, "cannot open the database"),
        ("--smtp-url=me:hunter2@mail", "SMTP URL"),
    ] {
        assert!(!refusal(serve(dir, "key").arg(flag), words).contains("hunter2"));
    }
}

async fn several_start_at_once_and_a_newer_schema_is_refused(database: Database) {
    let folder = folder_with_keys();
    let dir = folder.path();
    let url =
        if database == Database::Sqlite { format!("sqlite://{}/db", dir.display()) } else { postgres::new_database() };
    let mut command = serve(dir, "key");
    command.env("TENANTRY_DATABASE_URL", &url);
    let mut all: Vec<Process> =
        (0..4).map(|index| Process::start(&command, &dir.join(format!("log{index}")))).collect();
    for process in &mut all {
        process.wait_until(|process| process.log().contains("listening on"));
    }
    assert_eq!(
        sql(&url, "SELECT algorithm FROM signing_keys ORDER BY LOWER(algorithm)").await,
        ["EdDSA", "ES256", "RS256"]
    );
    sql(&url, "INSERT INTO migrations (version) VALUES (999)").await;
    refusal(&command, "run a newer release");
}

#[tokio::test]
async fn it_counts_logs_no_secret_and_stops_gracefully() {
    let folder = folder_with_keys();
    let (dir, port, metrics_port) = (folder.path(), free_port(), free_port());
    let mut command = serve(dir, "key");
    command.args([format!("--listen=127.0.0.1:{port}"), format!("--metrics-listen=127.0.0.1:{metrics_port}")]);
    command.args(["--first-user-owns-default", "--log-format=json"]).env("TENANTRY_LOG", "debug");
    let mut process = start(&command, &dir.join("log"));
    let client = reqwest::Client::builder().no_proxy().build().unwrap();
    let post = |route: &str, password: &str| {
        Call(
            client
                .post(format!("http://127.0.0.1:{port}/v1/auth/{route}"))
                .json(&json!({ "email": ADA, "password": password })),
        )
    };
    post("register", PASSWORD).await.is(201);
    let session = Session::of(post("login", PASSWORD).await);
    assert_eq!(race((0..6).map(|_| post("login", NEW_PASSWORD))).await.0, [(401, 5), (429, 1)]);

    Call(client.get(format!("http://127.0.0.1:{port}/metrics"))).await.is(404);
    let metrics = Call(client.get(format!("http://127.0.0.1:{metrics_port}/metrics"))).await.body;
    for line in [
        "tenantry_auth_login_rate_limited_total 1\n",
        "tenantry_auth_logins_total{outcome=\"success\"} 1\n",
        "tenantry_http_requests_total{route=\"/v1/auth/login\",status=\"401\"} 5\n",
    ] {
        assert!(metrics.contains(line), "{line} is not in {metrics}");
    }

    let mut oversized = TcpStream::connect(("127.0.0.1", port)).unwrap();
    let _ = write!(oversized, "GET /healthz HTTP/1.1\r\nHost: x\r\nX-Big: {}", "a".repeat(64 * 1024));
    let mut answer = [0; 12];
    assert!(oversized.read_exact(&mut answer).is_err() || &answer == b"HTTP/1.1 431");

    // The server asks for the body only once the handler is running, so the request is under way at the signal.
    let (mut slow, body) = (
        TcpStream::connect(("127.0.0.1", port)).unwrap(),
        json!({ "refresh_token": session.refresh_token }).to_string(),
    );
    write!(
        slow,
        "POST /v1/auth/refresh HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n",
        body.len()
    )
    .unwrap();
    slow.read_exact(&mut answer).unwrap();
    process.signal("TERM");
    process.wait_until(|_| TcpStream::connect(("127.0.0.1", port)).is_err());
    slow.write_all(body.as_bytes()).unwrap();
    assert!(std::io::read_to_string(slow).unwrap().contains("HTTP/1.1 200"));
    assert!(process.wait());

    let log = process.log();
    assert!(
        log.lines().all(|line| serde_json::from_str::<Value>(line).is_ok_and(|entry| entry["level"].is_string())),
        "{log}"
    );
    assert!(
        [PASSWORD, NEW_PASSWORD, &session.token, &session.refresh_token].iter().all(|secret| !log.contains(secret))
    );
}
