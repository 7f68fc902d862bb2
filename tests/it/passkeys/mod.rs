pub mod device;

use device::Device;
use serde_json::{Value, json};

use crate::harness::*;

const PASSKEYS: &str = "/v1/auth/passkeys";
const LOGIN: &str = "/v1/auth/passkeys/login";

on_both_databases!(a_passkey_is_added_named_used_and_removed, an_answer_works_once_across_replicas);

async fn start(database: Database) -> World {
    World::setup(database).on_localhost().start().await
}

fn with(mut body: Value, field: &str, value: &str) -> Value {
    body[field] = value.into();
    body
}

fn options(world: &World, token: &str) -> Call {
    world.post("/v1/auth/passkeys/options", Value::Null).by(token)
}

fn challenge(world: &World, mfa_token: Option<&str>) -> Call {
    world.post("/v1/auth/passkeys/login/options", json!({ "mfa_token": mfa_token }))
}

pub async fn add(world: &World, token: &str) -> (Device, Reply) {
    let device = Device::new(&world.url);
    let added = world.post(PASSKEYS, device.create(&options(world, token).await.is(200))).by(token).await.is(201);
    (device, added)
}

pub async fn alone(world: &World, device: &Device) -> Reply {
    world.post(LOGIN, device.sign(&challenge(world, None).await)).await
}

pub async fn as_step(world: &World, device: &Device, token: &str) -> Reply {
    world.post(LOGIN, with(device.sign(&challenge(world, Some(token)).await), "mfa_token", token)).await
}

async fn a_passkey_is_added_named_used_and_removed(database: Database) {
    let world = start(database).await;
    let ada = world.ada().await;
    let (device, added) = add(&world, &ada).await;
    assert_eq!(added["backup_codes"].as_array().unwrap().len(), 10);
    let path = format!("{PASSKEYS}/{}", added.text("passkey/id"));
    world.patch(&path, json!({ "name": "Laptop" })).by(&ada).await.is(200);

    let step = world.try_login(ADA, PASSWORD, "acme").await;
    assert_eq!(step["methods"], json!(["passkey"]));
    let second = Session::of(as_step(&world, &device, &step.text("mfa_token")).await);
    assert_eq!(claims(&second)["amr"], json!(["pwd", "passkey", "mfa"]));
    let only = Session::of(alone(&world, &device).await);
    assert_eq!((&claims(&only)["amr"], &only.user_id), (&json!(["passkey", "mfa"]), &ada.user_id));
    assert!(world.get(PASSKEYS).by(&only).await.item("name", "Laptop")["last_used_at"].is_string());

    let stranger = world.owner("acme").await;
    world.patch(&path, json!({ "name": "Mine" })).by(&stranger).await.is(404);
    world.delete(&path).by(&stranger).await.is(404);
    world.delete(&path).by(&only).await.is(204);
    alone(&world, &device).await.is(401);
    assert_eq!(world.get("/v1/auth/mfa").by(&world.ada().await).await["backup_codes_left"], 0);
}

async fn an_answer_works_once_across_replicas(database: Database) {
    let world = start(database).await;
    let ((device, _), replica) = (add(&world, &world.ada().await).await, world.replica(&[]).await);
    let body = device.sign(&challenge(&world, None).await);
    let calls = [&world.server, &replica].repeat(4).into_iter().map(|server| server.post(LOGIN, body.clone()));
    assert_eq!(race(calls).await.0, [(200, 1), (400, 7)]);

    let late = device.sign(&challenge(&world, None).await);
    world.advance(5 * MINUTE);
    world.post(LOGIN, late).await.refused(400, "challenge_expired");
}

#[tokio::test]
async fn only_a_true_answer_logs_in() {
    let world = start(Database::Sqlite).await;
    let (mut device, _) = add(&world, &world.ada().await).await;
    let mut impostor = Device::new(&world.url);
    alone(&world, &impostor).await.is(401);
    impostor.id = device.id;
    alone(&world, &impostor).await.is(401);
    let other = challenge(&world, None).await.text("challenge_token");
    world.post(LOGIN, with(device.sign(&challenge(&world, None).await), "challenge_token", &other)).await.is(401);
    world.post(LOGIN, json!({ "challenge_token": other, "credential": {} })).await.refused(400, "credential");

    device.origin = "http://localhost:1".into();
    alone(&world, &device).await.is(401);
    (device.origin, device.verifies_user) = (world.url.clone(), false);
    alone(&world, &device).await.is(401);
    (device.verifies_user, device.counter) = (true, 7);
    alone(&world, &device).await.is(200);
    // A counter that does not go up is a clone's.
    alone(&world, &device).await.is(401);

    for _ in 6..20 {
        alone(&world, &impostor).await.is(401);
    }
    device.counter = 8;
    alone(&world, &device).await.is(429);
}

#[tokio::test]
async fn a_passkey_is_for_its_own_account_and_tenant() {
    let world = start(Database::Sqlite).await;
    let (root, ada) = (world.add_tenant("globex").await, world.ada().await);
    let ((own, _), (foreign, _)) = (add(&world, &ada).await, add(&world, &root).await);
    world.post(LOGIN, with(own.sign(&challenge(&world, None).await), "tenant", "globex")).await.is(401);
    world.post(PASSKEYS, own.create(&options(&world, &root).await)).by(&root).await.is(409);
    world.post(PASSKEYS, Device::new(&world.url).create(&options(&world, &ada).await)).by(&root).await.is(400);

    let token = world.try_login(ADA, PASSWORD, "acme").await.text("mfa_token");
    world.post(LOGIN, with(own.sign(&challenge(&world, None).await), "mfa_token", &token)).await.is(400);
    for _ in 0..5 {
        as_step(&world, &foreign, &token).await.is(401);
    }
    as_step(&world, &own, &token).await.is(429);
}

#[tokio::test]
async fn policy_and_admins_rule_over_passkeys() {
    let world = start(Database::Sqlite).await;
    let (owner, ada) = (world.owner("acme").await, world.ada().await);
    let (device, _) = add(&world, &ada).await;
    world.set_policy(json!({ "mfa": { "methods": ["totp"] } })).await;
    alone(&world, &device).await.refused(403, "passkey_not_allowed");
    options(&world, &ada).await.refused(409, "not allowed");
    world.set_policy(json!({})).await;

    let act = |action: &str| {
        world.post(&format!("{ACME}/users/{}/{action}", ada.user_id), json!({ "reason": "test" })).by(&owner)
    };
    act("lock").await.is(200);
    alone(&world, &device).await.refused(403, "locked");
    act("unlock").await.is(200);
    alone(&world, &device).await.is(200);
    act("reset-mfa").await.is(204);
    alone(&world, &device).await.is(401);

    world.set_policy(json!({ "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    let (_, added) = add(&world, &world.try_login(ADA, PASSWORD, "acme").await.text("step_token")).await;
    let path = format!("{PASSKEYS}/{}", added.text("passkey/id"));
    world.delete(&path).by(&added.text("access_token")).await.refused(403, "mfa_enforced");
}

#[tokio::test]
async fn changing_passkeys_needs_a_fresh_and_full_login() {
    let world = start(Database::Sqlite).await;
    let (earlier, ada) = (world.ada().await, world.ada().await);
    let path = format!("{PASSKEYS}/{}", add(&world, &ada).await.1.text("passkey/id"));
    let renew = |token: &str| world.post("/v1/auth/mfa/backup-codes", json!({})).by(token);
    options(&world, &earlier).await.refused(403, "mfa_required");
    world.delete(&path).by(&earlier).await.refused(403, "mfa_required");
    renew(&earlier).await.is(400);
    renew(&ada).await.is(200);

    world.advance(15 * MINUTE);
    let ada = Session::of(world.refresh(&ada.refresh_token).await);
    for call in [options(&world, &ada), world.delete(&path).by(&ada), renew(&ada)] {
        call.await.refused(403, "login_too_old");
    }
}

#[tokio::test]
async fn a_passkey_from_before_the_address_was_proven_is_no_way_back_in() {
    let world = start(Database::Sqlite).await;
    let email = "pat@example.com";
    let pat = world.add_personal(&world.owner("acme").await, email, "member").await;
    let (device, _) = add(&world, &pat).await;
    alone(&world, &device).await.is(200);
    let platform = world.add_tenant("platform").await;
    world.verify_address_of(&pat, &platform).await;
    alone(&world, &device).await.refused(403, "password_required");
    as_step(&world, &device, &world.try_login(email, PASSWORD, None).await.text("mfa_token")).await.is(200);
    alone(&world, &device).await.is(200);
}

#[tokio::test]
async fn at_an_address_there_are_no_passkeys() {
    let world = World::start(Database::Sqlite).await;
    challenge(&world, None).await.refused(409, "host name");
    assert!(!world.get("/t/acme/login").await.body.contains("passkey"));
}
