pub mod device;

use device::Device;
use serde_json::{Value, json};

use crate::harness::*;

const PASSKEYS: &str = "/v1/auth/passkeys";
const LOGIN: &str = "/v1/auth/passkeys/login";

on_both_databases!(a_passkey_is_added_named_used_and_removed, an_answer_works_once_across_replicas);

async fn start(database: Database) -> TestEnv {
    TestEnv::setup(database).on_localhost().start().await
}

fn with(mut body: Value, field: &str, value: &str) -> Value {
    body[field] = value.into();
    body
}

fn options(env: &TestEnv, token: &str) -> Call {
    env.post("/v1/auth/passkeys/options", Value::Null).by(token)
}

fn challenge(env: &TestEnv, mfa_token: Option<&str>) -> Call {
    env.post("/v1/auth/passkeys/login/options", json!({ "mfa_token": mfa_token }))
}

pub async fn add(env: &TestEnv, token: &str) -> (Device, Reply) {
    let device = Device::new(&env.url);
    let added = env.post(PASSKEYS, device.create(&options(env, token).await.is(200))).by(token).await.is(201);
    (device, added)
}

pub async fn alone(env: &TestEnv, device: &Device) -> Reply {
    env.post(LOGIN, device.sign(&challenge(env, None).await)).await
}

pub async fn as_step(env: &TestEnv, device: &Device, token: &str) -> Reply {
    env.post(LOGIN, with(device.sign(&challenge(env, Some(token)).await), "mfa_token", token)).await
}

async fn a_passkey_is_added_named_used_and_removed(database: Database) {
    let env = start(database).await;
    let ada = env.ada().await;
    let (device, added) = add(&env, &ada).await;
    assert_eq!(added["backup_codes"].as_array().unwrap().len(), 10);
    let path = format!("{PASSKEYS}/{}", added.text("passkey/id"));
    env.patch(&path, json!({ "name": "Laptop" })).by(&ada).await.is(200);

    let step = env.try_login(ADA, PASSWORD, "acme").await;
    assert_eq!(step["methods"], json!(["passkey"]));
    let second = Session::of(as_step(&env, &device, &step.text("mfa_token")).await);
    assert_eq!(claims(&second)["amr"], json!(["pwd", "passkey", "mfa"]));
    let only = Session::of(alone(&env, &device).await);
    assert_eq!((&claims(&only)["amr"], &only.user_id), (&json!(["passkey", "mfa"]), &ada.user_id));
    assert!(env.get(PASSKEYS).by(&only).await.item("name", "Laptop")["last_used_at"].is_string());

    let stranger = env.owner("acme").await;
    env.patch(&path, json!({ "name": "Mine" })).by(&stranger).await.is(404);
    env.delete(&path).by(&stranger).await.is(404);
    env.delete(&path).by(&only).await.is(204);
    alone(&env, &device).await.is(401);
    assert_eq!(env.get("/v1/auth/mfa").by(&env.ada().await).await["backup_codes_left"], 0);
}

async fn an_answer_works_once_across_replicas(database: Database) {
    let env = start(database).await;
    let ((device, _), replica) = (add(&env, &env.ada().await).await, env.replica(&[]).await);
    let body = device.sign(&challenge(&env, None).await);
    let calls = [&env.server, &replica].repeat(4).into_iter().map(|server| server.post(LOGIN, body.clone()));
    assert_eq!(race(calls).await.0, [(200, 1), (400, 7)]);

    let late = device.sign(&challenge(&env, None).await);
    env.advance(5 * MINUTE);
    env.post(LOGIN, late).await.refused(400, "challenge_expired");
}

#[tokio::test]
async fn only_a_true_answer_logs_in() {
    let env = start(Database::Sqlite).await;
    let (mut device, _) = add(&env, &env.ada().await).await;
    let mut impostor = Device::new(&env.url);
    alone(&env, &impostor).await.is(401);
    impostor.id = device.id;
    alone(&env, &impostor).await.is(401);
    let other = challenge(&env, None).await.text("challenge_token");
    env.post(LOGIN, with(device.sign(&challenge(&env, None).await), "challenge_token", &other)).await.is(401);
    env.post(LOGIN, json!({ "challenge_token": other, "credential": {} })).await.refused(400, "credential");

    device.origin = "http://localhost:1".into();
    alone(&env, &device).await.is(401);
    (device.origin, device.verifies_user) = (env.url.clone(), false);
    alone(&env, &device).await.is(401);
    (device.verifies_user, device.counter) = (true, 7);
    alone(&env, &device).await.is(200);
    // A counter that does not go up is a clone's.
    alone(&env, &device).await.is(401);

    for _ in 6..20 {
        alone(&env, &impostor).await.is(401);
    }
    device.counter = 8;
    alone(&env, &device).await.is(429);
}

#[tokio::test]
async fn a_passkey_is_for_its_own_account_and_tenant() {
    let env = start(Database::Sqlite).await;
    let (root, ada) = (env.add_tenant("globex").await, env.ada().await);
    let ((own, _), (foreign, _)) = (add(&env, &ada).await, add(&env, &root).await);
    env.post(LOGIN, with(own.sign(&challenge(&env, None).await), "tenant", "globex")).await.is(401);
    env.post(PASSKEYS, own.create(&options(&env, &root).await)).by(&root).await.is(409);
    env.post(PASSKEYS, Device::new(&env.url).create(&options(&env, &ada).await)).by(&root).await.is(400);

    let token = env.try_login(ADA, PASSWORD, "acme").await.text("mfa_token");
    env.post(LOGIN, with(own.sign(&challenge(&env, None).await), "mfa_token", &token)).await.is(400);
    for _ in 0..5 {
        as_step(&env, &foreign, &token).await.is(401);
    }
    as_step(&env, &own, &token).await.is(429);
}

#[tokio::test]
async fn policy_and_admins_rule_over_passkeys() {
    let env = start(Database::Sqlite).await;
    let (owner, ada) = (env.owner("acme").await, env.ada().await);
    let (device, _) = add(&env, &ada).await;
    env.set_policy(json!({ "mfa": { "methods": ["totp"] } })).await;
    alone(&env, &device).await.refused(403, "passkey_not_allowed");
    options(&env, &ada).await.refused(409, "not allowed");
    env.set_policy(json!({})).await;

    let act = |action: &str| {
        env.post(&format!("{ACME}/users/{}/{action}", ada.user_id), json!({ "reason": "test" })).by(&owner)
    };
    act("lock").await.is(200);
    alone(&env, &device).await.refused(403, "locked");
    act("unlock").await.is(200);
    alone(&env, &device).await.is(200);
    act("reset-mfa").await.is(204);
    alone(&env, &device).await.is(401);

    env.set_policy(json!({ "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    let (_, added) = add(&env, &env.try_login(ADA, PASSWORD, "acme").await.text("step_token")).await;
    let path = format!("{PASSKEYS}/{}", added.text("passkey/id"));
    env.delete(&path).by(&added.text("access_token")).await.refused(403, "mfa_enforced");
}

#[tokio::test]
async fn changing_passkeys_needs_a_fresh_and_full_login() {
    let env = start(Database::Sqlite).await;
    let (earlier, ada) = (env.ada().await, env.ada().await);
    let path = format!("{PASSKEYS}/{}", add(&env, &ada).await.1.text("passkey/id"));
    let renew = |token: &str| env.post("/v1/auth/mfa/backup-codes", json!({})).by(token);
    options(&env, &earlier).await.refused(403, "mfa_required");
    env.delete(&path).by(&earlier).await.refused(403, "mfa_required");
    renew(&earlier).await.is(400);
    renew(&ada).await.is(200);

    env.advance(15 * MINUTE);
    let ada = Session::of(env.refresh(&ada.refresh_token).await);
    for call in [options(&env, &ada), env.delete(&path).by(&ada), renew(&ada)] {
        call.await.refused(403, "login_too_old");
    }
}

#[tokio::test]
async fn a_passkey_from_before_the_address_was_verified_is_no_way_back_in() {
    let env = start(Database::Sqlite).await;
    let email = "pat@example.com";
    let pat = env.add_personal(&env.owner("acme").await, email, "member").await;
    let (device, _) = add(&env, &pat).await;
    alone(&env, &device).await.is(200);
    let platform = env.add_tenant("platform").await;
    env.verify_address_of(&pat, &platform).await;
    alone(&env, &device).await.refused(403, "password_required");
    as_step(&env, &device, &env.try_login(email, PASSWORD, None).await.text("mfa_token")).await.is(200);
    alone(&env, &device).await.is(200);
}

#[tokio::test]
async fn at_an_address_there_are_no_passkeys() {
    let env = TestEnv::start(Database::Sqlite).await;
    challenge(&env, None).await.refused(409, "host name");
    assert!(!env.get("/t/acme/login").await.body.contains("passkey"));
}
