//! Signing keys, and their rotation.

use std::process::Command;

use serde_json::json;

use crate::harness::*;
use crate::support::process::{output, tool};

on_both_databases!(a_key_is_published_before_use_and_kept_after, a_supplied_key_takes_over_with_no_token_lost);

async fn published(server: &Server) -> Vec<String> {
    server.replica.clean_up().await.unwrap();
    let keys = server.get("/.well-known/jwks.json").await;
    keys["keys"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|key| key["alg"] == "EdDSA")
        .map(|key| key["kid"].as_str().unwrap().to_owned())
        .collect()
}

fn key_of(token: &str) -> String {
    jsonwebtoken::decode_header(token).unwrap().kid.unwrap()
}

async fn a_key_is_published_before_use_and_kept_after(database: Database) {
    let env = TestEnv::setup(database).flags(&["--signing-key-rotation=30d"]).start().await;
    env.set_policy(json!({ "tokens": { "accessLifetime": "24h" }, "sessions": { "idleTimeout": "48h" } })).await;
    let (other, old) = (env.replica(&[]).await, key_of(&env.ada().await));
    env.advance(30 * DAY - HOUR - 1);
    assert_eq!(published(&other).await, [&*old]);
    env.advance(1);
    let (here, there) = tokio::join!(published(&env), published(&other));
    assert_eq!((here.len(), &here[1], there.len()), (2, &old, 1));
    env.advance(HOUR - 1);
    assert_eq!(published(&other).await, here);
    let last = other.ada().await;
    assert_eq!(key_of(&last), old);
    env.advance(1);
    assert_eq!([key_of(&env.ada().await), key_of(&other.ada().await)], [&*here[0]; 2]);
    env.advance(DAY - 2 * SECOND);
    assert_eq!(published(&env).await, here);
    env.check(&last, "").await.is(200);
    env.advance(2 * SECOND);
    assert_eq!(published(&env).await, [&*here[0]]);
}

async fn a_supplied_key_takes_over_with_no_token_lost(database: Database) {
    let env = TestEnv::start(database).await;
    let files = ["now.pem", "next.pem"].map(|name| env.dir.path().join(name).display().to_string());
    for file in &files {
        output(Command::new(tool("openssl")).args(["genpkey", "-algorithm", "ed25519", "-out", file]));
    }
    let (before, supplied) =
        (env.ada().await, env.replica(&[&format!("--signing-key-file={}", files.join(","))]).await);
    let after = supplied.ada().await;
    assert_ne!(key_of(&before), key_of(&after));
    supplied.check(&before, "").await.is(200);
    env.check(&after, "").await.is(200);
    assert_eq!(published(&supplied).await.len(), 3);
    env.advance(DAY + HOUR);
    let keys = published(&supplied).await;
    assert!(keys.len() == 2 && keys.contains(&key_of(&after)));
}
