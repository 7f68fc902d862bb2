//! API keys made and managed through the API.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    a_key_is_shown_once_rotated_and_revoked,
    a_key_can_expire_and_be_tied_to_networks,
    a_persons_key_never_exceeds_its_owner,
    a_declared_key_can_be_rotated_and_revoked_in_an_emergency,
    each_user_can_have_a_default_key,
);

const OWN: &str = "/v1/auth/api-keys";

async fn a_key_is_shown_once_rotated_and_revoked(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, keys) = (env.owner("acme").await, format!("{ACME}/api-keys"));
    let made = env.post(&keys, json!({ "name": "ci", "scopes": ["devices:read"] })).by(&owner).await.is(201);
    let (first, path) = (made.text("key"), format!("{keys}/{}", made.text("id")));
    assert!(first.starts_with("sk_live_") && first.len() == 8 + 43);
    env.check(&first, "permission=devices:read").await.is(200);
    env.replica.clean_up().await.unwrap();
    let list = env.get(&keys).by(&owner).await;
    assert_eq!(list.item("name", "ci")["masked"], format!("{}...", &first[..12]));
    assert_eq!(list.item("name", "ci")["last_used_at"], "2030-01-15T12:00:00Z");
    assert!(
        !list.body.contains(&first)
            && !env.sql("SELECT digest || masked FROM key_values").await.concat().contains(&first)
    );

    let second = env.post(&format!("{path}/rotate"), json!({ "overlap": "1m" })).by(&owner).await.text("key");
    env.advance(MINUTE - 1);
    env.check(&first, "").await.is(200);
    env.advance(1);
    env.check(&first, "").await.is(401);
    let third = env.post(&format!("{path}/rotate"), Value::Null).by(&owner).await.text("key");
    env.check(&second, "").await.is(401);
    let globex = env.add_tenant("globex").await;
    env.delete(&path.replace("acme", "globex")).by(&globex).await.is(404);
    env.check(&third, "").await.is(200);
    env.delete(&path).by(&owner).await.is(204);
    env.check(&third, "").await.is(401);
    env.post(&format!("{path}/rotate"), Value::Null).by(&owner).await.is(409);
}

async fn a_key_can_expire_and_be_tied_to_networks(database: Database) {
    let env = TestEnv::start(database).await;
    let new = json!({ "name": "k", "expires_at": "2030-01-16T12:00:00Z", "allowed_cidrs": ["203.0.113.0/24", "2001:db8::/32"] });
    let key = env.post(OWN, new).by(&env.ada().await).await.text("key");
    env.check(&key, "").from("198.51.100.1").await.refused(403, "network");
    env.check(&key, "").from("[2001:db8::1]:443").await.is(200);
    env.advance(DAY - 1);
    env.check(&key, "").from("203.0.113.7").await.is(200);
    env.advance(1);
    env.check(&key, "").from("203.0.113.7").await.is(401);
}

async fn a_persons_key_never_exceeds_its_owner(database: Database) {
    let env = TestEnv::start(database).await;
    let (ada, admin) = (env.ada().await, env.add_user("adam", "admin").await);
    let (whole, narrow) =
        (env.post(OWN, json!({ "name": "all" })).by(&ada).await, json!({ "name": "read", "scopes": ["devices:read"] }));
    env.check(&whole.text("key"), "permission=devices").await.is(200);
    env.check(&whole.text("key"), "permission=anchors").await.is(403);
    let key = env.post(OWN, narrow.clone()).by(&ada).await.text("key");
    env.check(&key, "permission=devices:write").await.is(403);
    env.replace("permissions: [devices, telemetry]", "permissions: [telemetry]").await;
    env.check(&key, "permission=devices:read").await.is(403);
    assert_eq!(env.check(&env.post(OWN, narrow).by(&admin).await.text("key"), "").await["role"], "member");

    env.post(OWN, json!({ "name": "k", "metadata": { "device": "another's" } }))
        .by(&ada)
        .await
        .refused(400, "metadata");
    env.post(&format!("{ACME}/api-keys/{}/rotate", whole.text("id")), Value::Null)
        .by(&admin)
        .await
        .refused(403, "Only its owner");
    env.delete(&format!("{OWN}/{}", whole.text("id"))).by(&admin).await.is(404);
    assert_eq!(env.get(OWN).by(&admin).await.each("name"), ["read"]);
}

async fn a_declared_key_can_be_rotated_and_revoked_in_an_emergency(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, first) = (env.owner("acme").await, env.secret("acme", "ingest-key", "API_KEY").await);
    let path = format!("{ACME}/api-keys/{}", env.check(&first, "").await.text("key_id"));
    assert!(env.post(&format!("{path}/rotate"), Value::Null).by(&owner).await.is(202).body.is_empty());
    let second = env.secret("acme", "ingest-key", "API_KEY").await;
    assert_ne!(first, second);
    env.check(&second, "").await.is(200);
    env.delete(&path).by(&owner).await.is(204);
    assert_eq!(env.status("APIKey/acme/ingest").await["reason"], "Revoked");
    for key in [first, second, env.secret("acme", "ingest-key", "API_KEY").await] {
        env.check(&key, "").await.is(401);
    }
}

async fn each_user_can_have_a_default_key(database: Database) {
    let env = TestEnv::start(database).await;
    let (ada, bob) = (env.ada().await, env.create_user(&env.owner("acme").await, "bob", "viewer").await);
    assert!(env.get(OWN).by(&bob).await.each("id").is_empty());
    env.set_policy(json!({ "apiKeys": { "defaultUserKey": true } })).await;
    let path =
        async |user| format!("{OWN}/{}", env.get(OWN).by(user).await.item("name", "default")["id"].as_str().unwrap());

    let declared = env.secret("acme", "ada", "API_KEY").await;
    env.check(&declared, "permission=devices").await.is(200);
    env.post(&format!("{}/rotate", path(&ada).await), Value::Null).by(&ada).await.is(202);
    assert_ne!(env.secret("acme", "ada", "API_KEY").await, declared);

    env.delete(&path(&bob).await).by(&bob).await.is(409);
    let runtime = env.post(&format!("{}/rotate", path(&bob).await), Value::Null).by(&bob).await.text("key");
    env.check(&runtime, "permission=devices:read").await.is(200);
    assert_eq!(env.get(OWN).by(&bob).await.each("id").len(), 1);
    env.set_policy(json!({})).await;
    env.check(&runtime, "").await.is(401);
}
