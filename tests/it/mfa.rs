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

async fn challenge(world: &World) -> String {
    let reply = world.try_login(ADA, PASSWORD, "acme").await;
    assert_eq!((&reply["status"], reply["access_token"].is_null()), (&json!("mfa_required"), true));
    reply.text("mfa_token")
}

async fn enrol_email(world: &World, token: &str) -> Reply {
    world.post("/v1/auth/mfa/setup", json!({ "method": "email" })).by(token).await.is(200);
    world.post("/v1/auth/mfa/verify-setup", json!({ "code": world.mail_to(ADA).await.code() })).by(token).await.is(200)
}

async fn a_totp_code_works_once_and_one_step_either_side(database: Database) {
    let world = World::start(database).await;
    let (ada, earlier) = (world.ada().await, world.ada().await);
    let setup = world.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.is(200);
    assert!(
        setup.text("otpauth_uri").starts_with(&format!(
            "otpauth://totp/Acme%20Inc%2E:ada%40acme%2Eexample?secret={}&",
            setup.text("secret")
        ))
    );
    assert!(setup.text("qr_code").starts_with("data:image/svg+xml;base64,"));
    world.post("/v1/auth/mfa/verify-setup", json!({ "code": "12345" })).by(&ada).await.refused(400, "code");
    world.ada().await;

    let (secret, _) = world.enrol_totp(&ada).await;
    assert!(!world.sql("SELECT sealed_secret FROM mfa_factors").await[0].contains(&secret));
    world.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.is(409);
    world.post("/v1/auth/mfa/setup", json!({ "method": "email" })).by(&earlier).await.refused(403, "mfa_required");
    world.advance(10 * MINUTE);
    for (steps, status) in [(-2, 401), (2, 401), (-1, 200), (-1, 401), (1, 200), (0, 401)] {
        world.verify_mfa(&challenge(&world).await, &world.totp(&secret, steps)).await.is(status);
    }
    let (steps, code) =
        (2..).map(|steps| (steps, world.totp(&secret, steps))).find(|(_, code)| code.starts_with('0')).unwrap();
    world.advance(steps * 30 * SECOND);
    let session =
        Session::of(world.verify_mfa(&challenge(&world).await, &format!("{} {}", &code[..3], &code[3..])).await);
    assert_eq!(claims(&session)["amr"], json!(["pwd", "otp", "mfa"]));
}

async fn the_mfa_token_lasts_five_minutes_and_works_once(database: Database) {
    let world = World::start(database).await;
    let (_, codes) = world.enrol_totp(&world.ada().await).await;
    let (first, second) = (challenge(&world).await, challenge(&world).await);
    world.check(&first, "").await.is(401);
    world.post("/v1/auth/mfa/setup", Value::Null).by(&first).await.is(401);
    world.post("/v1/auth/password/change", json!({ "new_password": NEW_PASSWORD })).by(&first).await.is(401);
    world.advance(5 * MINUTE - 1);
    assert_eq!(race(codes[..4].iter().map(|code| world.verify_mfa(&first, code))).await.0, [(200, 1), (401, 3)]);
    world.advance(1);
    world.verify_mfa(&second, &codes[9]).await.refused(401, "login_expired");
}

async fn five_wrong_codes_block_for_fifteen_minutes(database: Database) {
    let world = World::start(database).await;
    let (_, codes) = world.enrol_totp(&world.ada().await).await;
    // A fresh login between the tries must not start the count again.
    let guess = async |code: &str| world.verify_mfa(&challenge(&world).await, code).await;
    for (wait, status) in [(DAY, 200), (DAY - 1, 429)] {
        for _ in 0..4 {
            guess("AAAAAAAA").await.is(401);
        }
        world.advance(wait);
        guess("AAAAAAAA").await.is(401);
        guess(&codes[usize::from(status == 429)]).await.is(status);
    }
    world.advance(15 * MINUTE - 1);
    guess(&codes[1]).await.is(429);
    world.advance(1);
    guess(&codes[1]).await.is(200);
    let token = challenge(&world).await;
    assert_eq!(race((0..20).map(|_| world.verify_mfa(&token, "AAAAAAAA"))).await.0, [(401, 5), (429, 15)]);
}

async fn a_backup_code_works_once(database: Database) {
    let world = World::start(database).await;
    let (other, ada) = (world.replica(&[]).await, world.ada().await);
    let (secret, codes) = world.enrol_totp(&ada).await;
    assert!(
        codes.len() == 10
            && codes
                .iter()
                .all(|code| code.len() == 8 && code.bytes().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit()))
    );
    let mut tries = Vec::new();
    for server in [&world.server, &other, &world.server, &other] {
        tries.push(server.verify_mfa(&challenge(&world).await, &codes[0].to_lowercase()));
    }
    assert_eq!(race(tries).await.0, [(200, 1), (401, 3)]);
    assert_eq!(world.get("/v1/auth/mfa").by(&ada).await["backup_codes_left"], 9);

    world.post("/v1/auth/mfa/backup-codes", json!({ "code": &codes[0] })).by(&ada).await.is(401);
    let renewed = world.post("/v1/auth/mfa/backup-codes", json!({ "code": world.totp(&secret, 0) })).by(&ada).await;
    world.verify_mfa(&challenge(&world).await, &codes[1]).await.is(401);
    world.verify_mfa(&challenge(&world).await, &renewed.text("backup_codes/0")).await.is(200);
}

async fn turning_it_off_takes_the_password_and_a_code(database: Database) {
    let world = World::start(database).await;
    let ada = world.ada().await;
    let code = world.totp(&world.enrol_totp(&ada).await.0, 0);
    let disable = |password: Option<&str>, code: &str| {
        world.post("/v1/auth/mfa/disable", json!({ "password": password, "code": code })).by(&ada)
    };
    disable(None, &code).await.refused(400, "password");
    disable(Some("wrong"), &code).await.is(401);
    disable(Some(PASSWORD), "AAAAAAAA").await.is(401);
    world.edit(str::to_owned).await;
    challenge(&world).await;
    disable(Some(PASSWORD), &code).await.is(204);
    world.ada().await;
}

async fn a_code_by_mail_lasts_ten_minutes(database: Database) {
    let world = World::setup(database).with_mail().start().await;
    enrol_email(&world, &world.ada().await).await;
    let send = async || world.post("/v1/auth/mfa/send-code", json!({ "mfa_token": challenge(&world).await })).await;
    for (wait, status) in [(10 * MINUTE - 1, 200), (10 * MINUTE, 401)] {
        send().await.is(202);
        let mail = world.mail_to(ADA).await;
        world.advance(wait);
        world.verify_mfa(&challenge(&world).await, mail.code()).await.is(status);
        world.verify_mfa(&challenge(&world).await, mail.code()).await.is(401);
    }
    world.advance(15 * MINUTE);
    for status in [202, 202, 202, 202, 202, 429] {
        send().await.is(status);
    }
}

async fn enforcement_begins_after_the_grace_period(database: Database) {
    let world = World::start(database).await;
    world.advance(DAY);
    world.set_policy(json!({ "mfa": { "enforced": true } })).await;
    world.advance(7 * DAY - 1);
    world.set_policy(json!({ "mfa": { "enforced": true }, "sessions": { "maxPerUser": 4 } })).await;
    let before = world.ada().await;
    world.advance(1);
    world.check(&before, "").await.refused(403, "mfa_required");
    world.refresh(&before.refresh_token).await.is(401);

    let reply = world.try_login(ADA, PASSWORD, "acme").await;
    assert_eq!(reply["status"], "mfa_setup_required");
    let step = reply.text("step_token");
    let secret = world.post("/v1/auth/mfa/setup", Value::Null).by(&step).await.text("secret");
    let done = world.post("/v1/auth/mfa/verify-setup", json!({ "code": world.totp(&secret, 0) })).by(&step).await;
    let (code, ada) = (done.text("backup_codes/0"), Session::of(done));
    world.check(&ada, "").await.is(200);
    world.post("/v1/auth/mfa/setup", json!({ "method": "email" })).by(&step).await.is(401);
    world
        .post("/v1/auth/mfa/disable", json!({ "password": PASSWORD, "code": code }))
        .by(&ada)
        .await
        .refused(403, "mfa_enforced");
}

async fn only_allowed_methods_count(database: Database) {
    let world = World::setup(database).with_mail().start().await;
    let ada = world.ada().await;
    world.set_policy(json!({ "mfa": { "enabled": false } })).await;
    world.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.refused(409, "turned off");
    world.set_policy(json!({ "mfa": { "methods": ["email"] } })).await;
    world.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.refused(409, "not allowed");
    enrol_email(&world, &ada).await;

    // Her only method is ruled out. She still has to pass it, or a password alone could enrol a new one.
    world.set_policy(json!({ "mfa": { "methods": ["totp"], "enforced": true, "gracePeriod": "0s" } })).await;
    world.check(&ada, "").await.is(403);
    let token = challenge(&world).await;
    world.post("/v1/auth/mfa/send-code", json!({ "mfa_token": token })).await.is(202);
    world.enrol_totp(&world.verify_mfa(&token, world.mail_to(ADA).await.code()).await.text("step_token")).await;
    let reply = world.try_login(ADA, PASSWORD, "acme").await;
    assert_eq!(reply["methods"], json!(["totp"]));
    world.post("/v1/auth/mfa/send-code", json!({ "mfa_token": reply["mfa_token"] })).await.is(409);
}

async fn a_reset_does_not_skip_it(database: Database) {
    let world = World::setup(database).with_mail().start().await;
    let ada = world.ada().await;
    let (_, codes) = world.enrol_totp(&ada).await;
    let under_the_old_password = challenge(&world).await;
    world.post("/v1/auth/password/forgot", json!({ "email": ADA, "tenant": "acme" })).await.is(202);
    let reset = json!({ "token": world.mail_to(ADA).await.token(), "new_password": NEW_PASSWORD });
    assert!(world.post("/v1/auth/password/reset", reset).await.is(204).body.is_empty());
    world.verify_mfa(&under_the_old_password, &codes[0]).await.is(401);
    assert_eq!(world.try_login(ADA, NEW_PASSWORD, "acme").await["status"], "mfa_required");

    world
        .post(&format!("{ACME}/users/{}/reset-mfa", ada.user_id), Value::Null)
        .by(&world.owner("acme").await)
        .await
        .is(204);
    assert_eq!(world.try_login(ADA, NEW_PASSWORD, "acme").await["status"], "ok");
}
