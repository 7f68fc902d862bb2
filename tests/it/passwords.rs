//! Changing, expiring and resetting passwords.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    a_change_ends_the_other_sessions,
    the_last_five_cannot_come_back,
    the_current_password_cannot_be_guessed_in_a_session,
    a_password_expires_after_ninety_days,
    a_reset_link_survives_a_scanner_and_works_once,
    a_reset_link_lasts_an_hour,
    an_enforced_password_stays,
);

fn change(env: &TestEnv, token: &str, current: &str, new: &str) -> Call {
    env.post("/v1/auth/password/change", json!({ "current_password": current, "new_password": new })).by(token)
}

fn forgot(env: &TestEnv, email: &str) -> Call {
    env.post("/v1/auth/password/forgot", json!({ "email": email, "tenant": "acme" }))
}

fn reset(server: &Server, token: &str, new: &str) -> Call {
    server.post("/v1/auth/password/reset", json!({ "token": token, "new_password": new }))
}

async fn a_change_ends_the_other_sessions(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "password": { "blockedTerms": ["Qwer"] } })).await;
    let (here, there) = (env.ada().await, env.ada().await);
    assert_eq!(change(&env, &here, PASSWORD, "qwerty").await.is(400)["violations"].as_array().unwrap().len(), 6);
    for named in ["Acme-2030!", "Tenantry#2030", "Ada@acme.example1"] {
        change(&env, &here, PASSWORD, named).await.refused(400, "more than your name");
    }
    env.post("/v1/auth/password/change", json!({ "new_password": NEW_PASSWORD }))
        .by(&here)
        .await
        .refused(400, "current_password");
    change(&env, &here, PASSWORD, NEW_PASSWORD).await.is(204);
    env.check(&here, "").await.is(200);
    env.check(&there, "").await.refused(401, "password_changed");
    env.replace("  displayName: Ada", "  displayName: Ada L.").await;
    env.try_login(ADA, PASSWORD, "acme").await.is(401);
    env.try_login(ADA, NEW_PASSWORD, "acme").await.is(200);
}

async fn the_last_five_cannot_come_back(database: Database) {
    let env = TestEnv::start(database).await;
    let (ada, mut current) = (env.ada().await, PASSWORD.to_owned());
    for round in 0..5 {
        change(&env, &ada, &current, PASSWORD).await.refused(400, "used recently");
        let next = format!("{NEW_PASSWORD}-{round}");
        change(&env, &ada, &current, &next).await.is(204);
        current = next;
    }
    change(&env, &ada, &current, PASSWORD).await.is(204);
}

async fn the_current_password_cannot_be_guessed_in_a_session(database: Database) {
    let env = TestEnv::start(database).await;
    let ada = env.ada().await;
    assert_eq!(race((0..12).map(|_| change(&env, &ada, "wrong", NEW_PASSWORD))).await.0, [(401, 5), (429, 7)]);
    change(&env, &ada, PASSWORD, NEW_PASSWORD).await.is(429);
}

async fn a_password_expires_after_ninety_days(database: Database) {
    let env = TestEnv::start(database).await;
    env.advance(90 * DAY - 1);
    env.ada().await;
    env.advance(1);
    let step = env.try_login(ADA, PASSWORD, "acme").await.text("step_token");
    env.set_policy(json!({ "password": { "preset": "nist" } })).await;
    env.ada().await;
    change(&env, &step, PASSWORD, "too short here").await.refused(400, "15 characters");
    assert_eq!(change(&env, &step, PASSWORD, "seven quiet tulips").await["status"], "ok");
}

async fn a_reset_link_survives_a_scanner_and_works_once(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let (other, ada) = (env.replica(&[]).await, env.ada().await);
    let unknown = forgot(&env, "nobody@acme.example").await.is(202);
    assert_eq!(forgot(&env, ADA).header("host", "evil.example").await.is(202).body, unknown.body);
    let emails = env.new_mail().await;
    assert_eq!(emails.len(), 1);
    let (path, token) = (emails[0].link().strip_prefix(&env.url).unwrap(), emails[0].token());
    for method in ["HEAD", "GET"] {
        env.call(method, path, Value::Null).await.is(200);
    }
    reset(&env, token, "weak").await.refused(400, "new_password");
    let tries = (0..8).map(|index| reset([&env.server, &other][index % 2], token, &format!("{NEW_PASSWORD}{index}")));
    let (counts, replies) = race(tries).await;
    assert_eq!(counts, [(204, 1), (400, 7)]);
    env.check(&ada, "").await.is(401);
    env.try_login(
        ADA,
        &format!("{NEW_PASSWORD}{}", replies.iter().position(|reply| reply.status == 204).unwrap()),
        "acme",
    )
    .await
    .is(200);
}

async fn a_reset_link_lasts_an_hour(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    for (wait, status) in [(HOUR, 400), (HOUR - 1, 204)] {
        forgot(&env, ADA).await.is(202);
        let mail = env.mail_to(ADA).await;
        env.advance(wait);
        reset(&env, mail.token(), NEW_PASSWORD).await.is(status);
    }
    assert_eq!(race((0..10).map(|_| forgot(&env, ADA))).await.0, [(202, 10)]);
    let emails = Vec::from_iter(env.new_mail().await.into_iter().filter(|mail| !mail.is_notice()));
    assert_eq!(emails.len(), 3);
    env.replace("  email: ada@acme.example", "  email: lovelace@acme.example").await;
    reset(&env, emails[0].token(), "Third-9-crocuses").await.refused(400, "link_expired");
}

async fn an_enforced_password_stays(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    env.replace("key: password}", "key: password}\n    mode: Enforced").await;
    env.advance(100 * DAY);
    change(&env, &env.ada().await, PASSWORD, NEW_PASSWORD).await.refused(409, "TenantUser/acme/ada");
    forgot(&env, ADA).await.is(202);
    assert!(env.new_mail().await.is_empty());
}
