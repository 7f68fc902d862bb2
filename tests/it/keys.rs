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
    let world = World::start(database).await;
    let (owner, keys) = (world.owner("acme").await, format!("{ACME}/api-keys"));
    let made = world.post(&keys, json!({ "name": "ci", "scopes": ["devices:read"] })).by(&owner).await.is(201);
    let (first, path) = (made.text("key"), format!("{keys}/{}", made.text("id")));
    assert!(first.starts_with("sk_live_") && first.len() == 8 + 43);
    world.check(&first, "permission=devices:read").await.is(200);
    world.replica.clean_up().await.unwrap();
    let list = world.get(&keys).by(&owner).await;
    assert_eq!(list.item("name", "ci")["masked"], format!("{}...", &first[..12]));
    assert_eq!(list.item("name", "ci")["last_used_at"], "2030-01-15T12:00:00Z");
    assert!(
        !list.body.contains(&first)
            && !world.sql("SELECT digest || masked FROM key_values").await.concat().contains(&first)
    );

    let second = world.post(&format!("{path}/rotate"), json!({ "overlap": "1m" })).by(&owner).await.text("key");
    world.advance(MINUTE - 1);
    world.check(&first, "").await.is(200);
    world.advance(1);
    world.check(&first, "").await.is(401);
    let third = world.post(&format!("{path}/rotate"), Value::Null).by(&owner).await.text("key");
    world.check(&second, "").await.is(401);
    let globex = world.add_tenant("globex").await;
    world.delete(&path.replace("acme", "globex")).by(&globex).await.is(404);
    world.check(&third, "").await.is(200);
    world.delete(&path).by(&owner).await.is(204);
    world.check(&third, "").await.is(401);
    world.post(&format!("{path}/rotate"), Value::Null).by(&owner).await.is(409);
}

async fn a_key_can_expire_and_be_tied_to_networks(database: Database) {
    let world = World::start(database).await;
    let new = json!({ "name": "k", "expires_at": "2030-01-16T12:00:00Z", "allowed_cidrs": ["203.0.113.0/24", "2001:db8::/32"] });
    let key = world.post(OWN, new).by(&world.ada().await).await.text("key");
    world.check(&key, "").from("198.51.100.1").await.refused(403, "network");
    world.check(&key, "").from("[2001:db8::1]:443").await.is(200);
    world.advance(DAY - 1);
    world.check(&key, "").from("203.0.113.7").await.is(200);
    world.advance(1);
    world.check(&key, "").from("203.0.113.7").await.is(401);
}

async fn a_persons_key_never_exceeds_its_owner(database: Database) {
    let world = World::start(database).await;
    let (ada, admin) = (world.ada().await, world.add_user("adam", "admin").await);
    let (whole, narrow) = (
        world.post(OWN, json!({ "name": "all" })).by(&ada).await,
        json!({ "name": "read", "scopes": ["devices:read"] }),
    );
    world.check(&whole.text("key"), "permission=devices").await.is(200);
    world.check(&whole.text("key"), "permission=anchors").await.is(403);
    let key = world.post(OWN, narrow.clone()).by(&ada).await.text("key");
    world.check(&key, "permission=devices:write").await.is(403);
    world.replace("permissions: [devices, telemetry]", "permissions: [telemetry]").await;
    world.check(&key, "permission=devices:read").await.is(403);
    assert_eq!(world.check(&world.post(OWN, narrow).by(&admin).await.text("key"), "").await["role"], "member");

    world
        .post(OWN, json!({ "name": "k", "metadata": { "device": "another's" } }))
        .by(&ada)
        .await
        .refused(400, "metadata");
    world
        .post(&format!("{ACME}/api-keys/{}/rotate", whole.text("id")), Value::Null)
        .by(&admin)
        .await
        .refused(403, "Only its owner");
    world.delete(&format!("{OWN}/{}", whole.text("id"))).by(&admin).await.is(404);
    assert_eq!(world.get(OWN).by(&admin).await.each("name"), ["read"]);
}

async fn a_declared_key_can_be_rotated_and_revoked_in_an_emergency(database: Database) {
    let world = World::start(database).await;
    let (owner, first) = (world.owner("acme").await, world.secret("acme", "ingest-key", "API_KEY").await);
    let path = format!("{ACME}/api-keys/{}", world.check(&first, "").await.text("key_id"));
    assert!(world.post(&format!("{path}/rotate"), Value::Null).by(&owner).await.is(202).body.is_empty());
    let second = world.secret("acme", "ingest-key", "API_KEY").await;
    assert_ne!(first, second);
    world.check(&second, "").await.is(200);
    world.delete(&path).by(&owner).await.is(204);
    assert_eq!(world.status("APIKey/acme/ingest").await["reason"], "Revoked");
    for key in [first, second, world.secret("acme", "ingest-key", "API_KEY").await] {
        world.check(&key, "").await.is(401);
    }
}

async fn each_user_can_have_a_default_key(database: Database) {
    let world = World::start(database).await;
    let (ada, bob) = (world.ada().await, world.create_user(&world.owner("acme").await, "bob", "viewer").await);
    assert!(world.get(OWN).by(&bob).await.each("id").is_empty());
    world.set_policy(json!({ "apiKeys": { "defaultUserKey": true } })).await;
    let path =
        async |user| format!("{OWN}/{}", world.get(OWN).by(user).await.item("name", "default")["id"].as_str().unwrap());

    let declared = world.secret("acme", "ada", "API_KEY").await;
    world.check(&declared, "permission=devices").await.is(200);
    world.post(&format!("{}/rotate", path(&ada).await), Value::Null).by(&ada).await.is(202);
    assert_ne!(world.secret("acme", "ada", "API_KEY").await, declared);

    world.delete(&path(&bob).await).by(&bob).await.is(409);
    let runtime = world.post(&format!("{}/rotate", path(&bob).await), Value::Null).by(&bob).await.text("key");
    world.check(&runtime, "permission=devices:read").await.is(200);
    assert_eq!(world.get(OWN).by(&bob).await.each("id").len(), 1);
    world.set_policy(json!({})).await;
    world.check(&runtime, "").await.is(401);
}
