//! Second factors, and the policy on them.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    a_totp_code_works_once_and_one_step_either_side,
    the_mfa_token_lasts_five_minutes_and_works_once,
    five_wrong_codes_block_for_fifteen_minutes,
    a_backup_code_works_once,
    turning_it_off_takes_the_password_and_a_code,
    a_code_by_mail_lasts_ten_minutes,
    enforcement_begins_after_the_grace_period,
    only_allowed_methods_count,
    a_reset_does_not_skip_it,
);

async fn challenge(env: &TestEnv) -> String {
    let reply = env.try_login(ADA, PASSWORD, "acme").await;
    assert_eq!((&reply["status"], reply["access_token"].is_null()), (&json!("mfa_required"), true));
    reply.text("mfa_token")
}

async fn enrol_email(env: &TestEnv, token: &str) -> Reply {
    env.post("/v1/auth/mfa/setup", json!({ "method": "email" })).by(token).await.is(200);
    env.post("/v1/auth/mfa/verify-setup", json!({ "code": env.mail_to(ADA).await.code() })).by(token).await.is(200)
}

async fn a_totp_code_works_once_and_one_step_either_side(database: Database) {
    let env = TestEnv::start(database).await;
    let (ada, earlier) = (env.ada().await, env.ada().await);
    let setup = env.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.is(200);
    assert!(
        setup.text("otpauth_uri").starts_with(&format!(
            "otpauth://totp/Acme%20Inc%2E:ada%40acme%2Eexample?secret={}&",
            setup.text("secret")
        ))
    );
    assert!(setup.text("qr_code").starts_with("data:image/svg+xml;base64,"));
    env.post("/v1/auth/mfa/verify-setup", json!({ "code": "12345" })).by(&ada).await.refused(400, "code");
    env.ada().await;

    let (secret, _) = env.enrol_totp(&ada).await;
    assert!(!env.sql("SELECT sealed_secret FROM mfa_factors").await[0].contains(&secret));
    env.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.is(409);
    env.post("/v1/auth/mfa/setup", json!({ "method": "email" })).by(&earlier).await.refused(403, "mfa_required");
    env.advance(10 * MINUTE);
    for (steps, status) in [(-2, 401), (2, 401), (-1, 200), (-1, 401), (1, 200), (0, 401)] {
        env.verify_mfa(&challenge(&env).await, &env.totp(&secret, steps)).await.is(status);
    }
    let (steps, code) =
        (2..).map(|steps| (steps, env.totp(&secret, steps))).find(|(_, code)| code.starts_with('0')).unwrap();
    env.advance(steps * 30 * SECOND);
    let session = Session::of(env.verify_mfa(&challenge(&env).await, &format!("{} {}", &code[..3], &code[3..])).await);
    assert_eq!(claims(&session)["amr"], json!(["pwd", "otp", "mfa"]));
}

async fn the_mfa_token_lasts_five_minutes_and_works_once(database: Database) {
    let env = TestEnv::start(database).await;
    let (_, codes) = env.enrol_totp(&env.ada().await).await;
    let (first, second) = (challenge(&env).await, challenge(&env).await);
    env.check(&first, "").await.is(401);
    env.post("/v1/auth/mfa/setup", Value::Null).by(&first).await.is(401);
    env.post("/v1/auth/password/change", json!({ "new_password": NEW_PASSWORD })).by(&first).await.is(401);
    env.advance(5 * MINUTE - 1);
    assert_eq!(race(codes[..4].iter().map(|code| env.verify_mfa(&first, code))).await.0, [(200, 1), (401, 3)]);
    env.advance(1);
    env.verify_mfa(&second, &codes[9]).await.refused(401, "login_expired");
}

async fn five_wrong_codes_block_for_fifteen_minutes(database: Database) {
    let env = TestEnv::start(database).await;
    let (_, codes) = env.enrol_totp(&env.ada().await).await;
    // A fresh login between the tries must not start the count again.
    let guess = async |code: &str| env.verify_mfa(&challenge(&env).await, code).await;
    for (wait, status) in [(DAY, 200), (DAY - 1, 429)] {
        for _ in 0..4 {
            guess("AAAAAAAA").await.is(401);
        }
        env.advance(wait);
        guess("AAAAAAAA").await.is(401);
        guess(&codes[usize::from(status == 429)]).await.is(status);
    }
    env.advance(15 * MINUTE - 1);
    guess(&codes[1]).await.is(429);
    env.advance(1);
    guess(&codes[1]).await.is(200);
    let token = challenge(&env).await;
    assert_eq!(race((0..20).map(|_| env.verify_mfa(&token, "AAAAAAAA"))).await.0, [(401, 5), (429, 15)]);
}

async fn a_backup_code_works_once(database: Database) {
    let env = TestEnv::start(database).await;
    let (other, ada) = (env.replica(&[]).await, env.ada().await);
    let (secret, codes) = env.enrol_totp(&ada).await;
    assert!(
        codes.len() == 10
            && codes
                .iter()
                .all(|code| code.len() == 8 && code.bytes().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit()))
    );
    let mut tries = Vec::new();
    for server in [&env.server, &other, &env.server, &other] {
        tries.push(server.verify_mfa(&challenge(&env).await, &codes[0].to_lowercase()));
    }
    assert_eq!(race(tries).await.0, [(200, 1), (401, 3)]);
    assert_eq!(env.get("/v1/auth/mfa").by(&ada).await["backup_codes_left"], 9);

    env.post("/v1/auth/mfa/backup-codes", json!({ "code": &codes[0] })).by(&ada).await.is(401);
    let renewed = env.post("/v1/auth/mfa/backup-codes", json!({ "code": env.totp(&secret, 0) })).by(&ada).await;
    env.verify_mfa(&challenge(&env).await, &codes[1]).await.is(401);
    env.verify_mfa(&challenge(&env).await, &renewed.text("backup_codes/0")).await.is(200);
}

async fn turning_it_off_takes_the_password_and_a_code(database: Database) {
    let env = TestEnv::start(database).await;
    let ada = env.ada().await;
    let code = env.totp(&env.enrol_totp(&ada).await.0, 0);
    let disable = |password: Option<&str>, code: &str| {
        env.post("/v1/auth/mfa/disable", json!({ "password": password, "code": code })).by(&ada)
    };
    disable(None, &code).await.refused(400, "password");
    disable(Some("wrong"), &code).await.is(401);
    disable(Some(PASSWORD), "AAAAAAAA").await.is(401);
    env.edit(str::to_owned).await;
    challenge(&env).await;
    disable(Some(PASSWORD), &code).await.is(204);
    env.ada().await;
}

async fn a_code_by_mail_lasts_ten_minutes(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    enrol_email(&env, &env.ada().await).await;
    let send = async || env.post("/v1/auth/mfa/send-code", json!({ "mfa_token": challenge(&env).await })).await;
    for (wait, status) in [(10 * MINUTE - 1, 200), (10 * MINUTE, 401)] {
        send().await.is(202);
        let mail = env.mail_to(ADA).await;
        env.advance(wait);
        env.verify_mfa(&challenge(&env).await, mail.code()).await.is(status);
        env.verify_mfa(&challenge(&env).await, mail.code()).await.is(401);
    }
    env.advance(15 * MINUTE);
    for status in [202, 202, 202, 202, 202, 429] {
        send().await.is(status);
    }
}

async fn enforcement_begins_after_the_grace_period(database: Database) {
    let env = TestEnv::start(database).await;
    env.advance(DAY);
    env.set_policy(json!({ "mfa": { "enforced": true } })).await;
    env.advance(7 * DAY - 1);
    env.set_policy(json!({ "mfa": { "enforced": true }, "sessions": { "maxPerUser": 4 } })).await;
    let before = env.ada().await;
    env.advance(1);
    env.check(&before, "").await.refused(403, "mfa_required");
    env.refresh(&before.refresh_token).await.is(401);

    let reply = env.try_login(ADA, PASSWORD, "acme").await;
    assert_eq!(reply["status"], "mfa_setup_required");
    let step = reply.text("step_token");
    let secret = env.post("/v1/auth/mfa/setup", Value::Null).by(&step).await.text("secret");
    let done = env.post("/v1/auth/mfa/verify-setup", json!({ "code": env.totp(&secret, 0) })).by(&step).await;
    let (code, ada) = (done.text("backup_codes/0"), Session::of(done));
    env.check(&ada, "").await.is(200);
    env.post("/v1/auth/mfa/setup", json!({ "method": "email" })).by(&step).await.is(401);
    env.post("/v1/auth/mfa/disable", json!({ "password": PASSWORD, "code": code }))
        .by(&ada)
        .await
        .refused(403, "mfa_enforced");
}

async fn only_allowed_methods_count(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let ada = env.ada().await;
    env.set_policy(json!({ "mfa": { "enabled": false } })).await;
    env.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.refused(409, "turned off");
    env.set_policy(json!({ "mfa": { "methods": ["email"] } })).await;
    env.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.refused(409, "not allowed");
    enrol_email(&env, &ada).await;

    // Her only method is ruled out. She still has to pass it, or a password alone could enrol a new one.
    env.set_policy(json!({ "mfa": { "methods": ["totp"], "enforced": true, "gracePeriod": "0s" } })).await;
    env.check(&ada, "").await.is(403);
    let token = challenge(&env).await;
    env.post("/v1/auth/mfa/send-code", json!({ "mfa_token": token })).await.is(202);
    env.enrol_totp(&env.verify_mfa(&token, env.mail_to(ADA).await.code()).await.text("step_token")).await;
    let reply = env.try_login(ADA, PASSWORD, "acme").await;
    assert_eq!(reply["methods"], json!(["totp"]));
    env.post("/v1/auth/mfa/send-code", json!({ "mfa_token": reply["mfa_token"] })).await.is(409);
}

async fn a_reset_does_not_skip_it(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let ada = env.ada().await;
    let (_, codes) = env.enrol_totp(&ada).await;
    let under_the_old_password = challenge(&env).await;
    env.post("/v1/auth/password/forgot", json!({ "email": ADA, "tenant": "acme" })).await.is(202);
    let reset = json!({ "token": env.mail_to(ADA).await.token(), "new_password": NEW_PASSWORD });
    assert!(env.post("/v1/auth/password/reset", reset).await.is(204).body.is_empty());
    env.verify_mfa(&under_the_old_password, &codes[0]).await.is(401);
    assert_eq!(env.try_login(ADA, NEW_PASSWORD, "acme").await["status"], "mfa_required");

    env.post(&format!("{ACME}/users/{}/reset-mfa", ada.user_id), Value::Null)
        .by(&env.owner("acme").await)
        .await
        .is(204);
    assert_eq!(env.try_login(ADA, NEW_PASSWORD, "acme").await["status"], "ok");
}
