//! Reading, exporting and archiving the audit log.

use std::collections::BTreeSet;
use std::io::Read;
use std::process::Command;

use serde_json::{Value, json};

use crate::harness::*;
use crate::support::process::{Process, free_port, tool};

on_both_databases!(
    events_are_filtered_within_their_tenant,
    exports_are_whole_and_keep_text_as_text,
    every_event_reaches_s3_once_it_is_back
);

async fn events_are_filtered_within_their_tenant(database: Database) {
    let env = TestEnv::start(database).await;
    let (globex, owner) = (env.add_tenant("globex").await, env.owner("acme").await);
    env.advance(MINUTE);
    env.try_login(ADA, "A-wrong-password-7", "acme").await.is(401);
    env.advance(MINUTE);
    let ada = env.ada().await;
    let actions = async |query: &str| env.get(&format!("{ACME}/audit?{query}")).by(&owner).await.each("action");
    assert_eq!(actions("since=2030-01-15T12:01:00Z").await, ["login.succeeded", "login.failed"]);
    assert_eq!(actions("since=2030-01-15T12:01:00Z&until=2030-01-15T12:02:00Z").await, ["login.failed"]);
    assert_eq!(actions("outcome=failure").await, ["login.failed"]);
    assert_eq!(actions(&format!("actor=user:{0}&target={0}", ada.user_id)).await, ["login.succeeded"]);
    assert!(actions("actor=operator").await.len() >= 8);
    assert!(actions(&format!("target={}", globex.user_id)).await.is_empty());
    let everything = env.sql("SELECT target || detail FROM audit_events").await.concat();
    for secret in
        ["A-wrong-password-7", PASSWORD, &ada.refresh_token, &env.secret("acme", "ingest-key", "API_KEY").await]
    {
        assert!(!everything.contains(secret));
    }
}

async fn exports_are_whole_and_keep_text_as_text(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, ada) = (env.owner("acme").await, env.ada().await);
    env.patch("/v1/auth/me", json!({ "display_name": "=HYPERLINK(\"x\");\n2" })).by(&ada).await.is(200);
    env.enrol_totp(&ada).await;
    let review = env.get(&format!("{ACME}/access-review?format=csv")).by(&owner).await;
    let rows: Vec<std::collections::HashMap<String, String>> =
        csv::Reader::from_reader(review.body.as_bytes()).deserialize().map(Result::unwrap).collect();
    let cells = ["display_name", "permissions", "mfa_methods", "last_login_at"].map(|column| &*rows[0][column]);
    assert_eq!(
        (rows.len(), cells),
        (3, ["'=HYPERLINK(\"x\");\n2", "dashboard devices rules telemetry", "totp", "2030-01-15T12:00:00Z"])
    );

    let numbers = "WITH RECURSIVE n (i) AS (SELECT 1000 UNION ALL SELECT i + 1 FROM n WHERE i < 2199)";
    env.sql(&format!("{numbers} INSERT INTO audit_events SELECT '0' || i, 0, id, 'system', 'filler', '=1+1', '', 'success', '{{}}', 0 FROM n, tenants")).await;
    let export = async |format| {
        env.get(&format!("{ACME}/audit/export?action=filler&format={format}")).by(&owner).await.is(200).body
    };
    let ids: BTreeSet<String> = export("jsonl")
        .await
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["id"].to_string())
        .collect();
    assert_eq!((ids.len(), export("csv").await.matches("\"'=1+1\"").count()), (1200, 1200));
}

async fn every_event_reaches_s3_once_it_is_back(database: Database) {
    let port = free_port();
    let s3 = format!("http://127.0.0.1:{port}");
    let env = TestEnv::setup(database)
        .with_s3(&s3)
        .flags(&["--audit-archive-url=s3://logs/tenantry", "--audit-retention=2h"])
        .start()
        .await;
    let stored = async || env.sql("SELECT id FROM audit_events").await.into_iter().collect::<BTreeSet<_>>();
    let archive_after = async |wait| {
        env.advance(wait);
        env.replica.archive().await
    };
    archive_after(3 * HOUR).await.unwrap_err();
    env.ada().await;
    let mut expected = stored().await;

    let mut moto = Process::start(
        Command::new(tool("moto_server")).args(["-H", "127.0.0.1", "-p", &port.to_string()]),
        &env.dir.path().join("moto.log"),
    );
    moto.wait_for_port(port);
    archive_after(MINUTE).await.unwrap_err();
    assert_eq!(stored().await, expected, "nothing is pruned while there is no bucket");
    // moto checks no signature, but serves a private object only to a request that has one.
    let request = |method, path: &str| {
        env.client
            .request(method, format!("{s3}/logs{path}"))
            .header("authorization", "AWS4-HMAC-SHA256 Credential=test/20300115/us-east-1/s3/aws4_request")
    };
    Call(request(reqwest::Method::PUT, "")).await.is(200);
    let archived = async || {
        let mut ids = BTreeSet::new();
        for key in Call(request(reqwest::Method::GET, "?list-type=2")).await.is(200).body.split("<Key>").skip(1) {
            let key = key.split('<').next().unwrap();
            assert!(key.starts_with("tenantry/2030/01/15/") && key.ends_with(".jsonl.gz"), "{key}");
            let (bytes, mut lines) = (
                request(reqwest::Method::GET, &format!("/{key}")).send().await.unwrap().bytes().await.unwrap(),
                String::new(),
            );
            flate2::read::GzDecoder::new(&*bytes).read_to_string(&mut lines).unwrap();
            ids.extend(
                lines
                    .lines()
                    .map(|line| serde_json::from_str::<Value>(line).unwrap()["id"].as_str().unwrap().to_owned()),
            );
        }
        ids
    };
    archive_after(MINUTE).await.unwrap();
    assert_eq!(
        (archived().await, stored().await.len()),
        (expected.clone(), 1),
        "only the login is younger than the retention"
    );

    env.ada().await;
    archive_after(HOUR - 1).await.unwrap();
    assert_eq!(archived().await, expected);
    expected.extend(stored().await);
    archive_after(1).await.unwrap();
    assert_eq!(archived().await, expected);
}

/// moto asks for a header that S3 does not, so this stands in for S3's rule.
#[tokio::test]
async fn an_upload_has_the_checksum_that_object_lock_requires() {
    use axum::http::{HeaderMap, StatusCode};
    use base64::prelude::{BASE64_STANDARD, Engine};

    let bucket = async |headers: HeaderMap, body: axum::body::Bytes| {
        let digest = BASE64_STANDARD.encode(aws_lc_rs::digest::digest(&aws_lc_rs::digest::SHA256, &body));
        let is_checked = headers.get("x-amz-checksum-sha256").is_some_and(|given| *given == digest);
        (if is_checked { StatusCode::OK } else { StatusCode::BAD_REQUEST }, [("etag", "\"1\"")])
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let s3 = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(bucket)).into_future());
    let flags = ["--audit-archive-url=s3://logs", "--audit-retention=2h"];
    let env = TestEnv::setup(Database::Sqlite).with_s3(&s3).flags(&flags).start().await;
    env.advance(3 * HOUR);
    env.replica.archive().await.unwrap();
    assert!(env.sql("SELECT id FROM audit_events").await.is_empty());
}
