//! Limits against brute force passwords.

use serde_json::json;

use crate::harness::*;

on_both_databases!(
    failures_count_for_fifteen_minutes,
    locks_double_up_to_a_day,
    a_flat_lock_is_a_setting,
    a_success_clears_only_its_own_failures,
    one_address_is_blocked_and_its_neighbour_is_not,
    parallel_guesses_get_five_verdicts,
    parallel_logins_lock_nothing,
    an_admin_sees_and_lifts_a_lock,
);

async fn fail(env: &TestEnv, email: &str, times: usize) {
    for _ in 0..times {
        env.try_login(email, "wrong", "acme").await.is(401);
    }
}

/// Locks Ada, and waits the lock out to the millisecond.
async fn sit_out(env: &TestEnv, length: i64) {
    fail(env, ADA, 5).await;
    let refusal = env.try_login(ADA, PASSWORD, "acme").await.refused(429, "RESOURCE_EXHAUSTED");
    assert_eq!(refusal.header("retry-after"), (length / SECOND).to_string());
    env.advance(length - 1);
    assert_eq!(env.try_login(ADA, PASSWORD, "acme").await.is(429).header("retry-after"), "1");
    env.advance(1);
}

async fn failures_count_for_fifteen_minutes(database: Database) {
    let env = TestEnv::start(database).await;
    for (wait, status) in [(15 * MINUTE, 200), (15 * MINUTE - 1, 429)] {
        fail(&env, ADA, 4).await;
        env.advance(wait);
        fail(&env, ADA, 1).await;
        env.try_login(ADA, PASSWORD, "acme").await.is(status);
    }
}

async fn locks_double_up_to_a_day(database: Database) {
    let env = TestEnv::start(database).await;
    for length in [30 * MINUTE, HOUR, 2 * HOUR, 4 * HOUR, 8 * HOUR, 16 * HOUR, DAY] {
        sit_out(&env, length).await;
    }
    env.advance(DAY - 1);
    sit_out(&env, DAY).await;
    env.advance(DAY);
    sit_out(&env, 30 * MINUTE).await;
    env.ada().await;
}

async fn a_flat_lock_is_a_setting(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "lockout": { "duration": "15m", "progressive": false } })).await;
    sit_out(&env, 15 * MINUTE).await;
    sit_out(&env, 15 * MINUTE).await;
    env.set_policy(json!({ "lockout": { "maxFailures": 2, "window": "1m", "maxDuration": "20m", "duration": "1m" } }))
        .await;
    fail(&env, ADA, 1).await;
    env.advance(MINUTE);
    fail(&env, ADA, 2).await;
    assert_eq!(env.try_login(ADA, PASSWORD, "acme").await.is(429).header("retry-after"), "1200");
}

async fn a_success_clears_only_its_own_failures(database: Database) {
    let env = TestEnv::start(database).await;
    fail(&env, ADA, 4).await;
    fail(&env, "root@acme.example", 4).await;
    env.ada().await;
    fail(&env, ADA, 4).await;
    env.ada().await;
    fail(&env, "root@acme.example", 1).await;
    env.try_login("root@acme.example", "wrong", "acme").await.is(429);
}

async fn one_address_is_blocked_and_its_neighbour_is_not(database: Database) {
    let env = TestEnv::start(database).await;
    for (guesser, same, other) in [
        ("203.0.113.7:51008", "203.0.113.7", "203.0.113.8"),
        ("[2001:db8::1]:443", "2001:db8::ffff", "2001:db8:0:1::1"),
    ] {
        for index in 0..20 {
            // What the client itself puts on the left of the header changes nothing.
            env.try_login(&format!("u{index}@acme.example"), "wrong", "acme")
                .from(&format!("192.0.2.{index}, {guesser}"))
                .await
                .is(401);
        }
        env.try_login(ADA, PASSWORD, "acme").from(other).await.is(200);
        env.advance(15 * MINUTE - 1);
        env.try_login(ADA, PASSWORD, "acme").from(same).await.refused(429, "rate_limited");
        env.advance(1);
        env.try_login(ADA, PASSWORD, "acme").from(same).await.is(200);
    }
    env.set_policy(json!({ "lockout": { "maxAddressFailures": 1 } })).await;
    fail(&env, "someone@acme.example", 1).await;
    env.try_login(ADA, PASSWORD, "acme").await.is(429);
}

async fn parallel_guesses_get_five_verdicts(database: Database) {
    let env = TestEnv::start(database).await;
    let replicas = [&env.server, &env.replica(&[]).await];
    let guesses =
        (0..50).map(|index| replicas[index % 2].try_login(ADA, "wrong", "acme").from(&format!("192.0.2.{index}")));
    assert_eq!(race(guesses).await.0, [(401, 5), (429, 45)]);
    let sprays = (0..50).map(|index| replicas[index % 2].try_login(&format!("u{index}@acme.example"), "wrong", "acme"));
    assert_eq!(race(sprays).await.0, [(401, 20), (429, 30)]);
}

async fn parallel_logins_lock_nothing(database: Database) {
    let env = TestEnv::start(database).await;
    let (other, key) = (env.replica(&[]).await, env.secret("acme", "ingest-key", "API_KEY").await);
    env.set_policy(json!({ "sessions": { "maxPerUser": 1000 } })).await;
    let login = |index: usize| {
        let email = if index % 4 < 2 { ADA.to_owned() } else { format!("u{index}@acme.example") };
        [&env.server, &other][index % 2].try_login(&email, PASSWORD, "acme").from(&format!("192.0.2.{index}"))
    };
    let ((logins, _), (checks, _)) =
        tokio::join!(race((0..200).map(login)), race((0..20).map(|_| env.check(&key, ""))));
    assert_eq!((logins, checks), (vec![(200, 100), (401, 100)], vec![(200, 20)]));
}

async fn an_admin_sees_and_lifts_a_lock(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, user) = (env.owner("acme").await, format!("{ACME}/users/{}", env.ada().await.user_id));
    for round in 0..11 {
        for _ in 0..5 {
            env.try_login(ADA, "wrong", "acme")
                .from(&format!("192.0.2.{round}"))
                .header("user-agent", "guesser/1")
                .await
                .is(401);
        }
        assert_eq!(env.get(&format!("{user}/lock")).by(&owner).await["locked"], true);
        env.post(&format!("{user}/unlock"), json!({ "reason": "called the desk" })).by(&owner).await.is(200);
    }
    let status = env.get(&format!("{user}/lock")).by(&owner).await;
    assert_eq!((&status["locked"], status["history"].as_array().unwrap().len()), (&json!(false), 10));
    assert_eq!(
        [status.text("history/0/addresses/0"), status.text("history/0/unlock_reason")],
        ["192.0.2.10", "called the desk"]
    );
    let failure = &env.audited(&owner, "login.failed").await["items"][0];
    assert_eq!(failure["detail"], json!({ "email": ADA, "reason": "wrong_password", "user_agent": "guesser/1" }));
    assert_eq!(failure["address"], "192.0.2.10");
    env.ada().await;
}

#[tokio::test]
async fn a_forwarded_address_counts_only_from_a_trusted_proxy() {
    let env = TestEnv::start(Database::Sqlite).await;
    let direct = env.replica(&[]).await;
    direct.try_login(ADA, PASSWORD, "acme").from("unknown").await.refused(400, "X-Forwarded-For");
    let exposed = env.installation.serve(&["--listen=127.0.0.1:0".into()], None).await.unwrap();
    let login = direct.client.post(format!("http://{}/v1/auth/login", exposed.address));
    let session = Session::of(
        Call(login.json(&json!({ "email": ADA, "password": PASSWORD, "tenant": "acme" }))).from("203.0.113.7").await,
    );
    assert_eq!(env.get("/v1/auth/sessions").by(&session).await.each("address"), ["127.0.0.1"]);
}
