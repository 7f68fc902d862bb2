//! Guesses get nowhere, and keep nobody out.

use super::*;
use crate::pages::Browser;
use crate::passkeys;

on_both_databases!(
    a_strangers_guesses_stop_neither_a_passkey_nor_a_known_browser,
    slow_guesses_at_a_code_are_blocked_for_longer_and_longer,
    a_made_up_refresh_token_causes_no_event,
);

async fn a_strangers_guesses_stop_neither_a_passkey_nor_a_known_browser(database: Database) {
    let env = TestEnv::setup(database).on_localhost().start().await;
    let (bob, mut known, mut eves) = (env.add_user("bob", "member").await, Browser::new(&env), Browser::new(&env));
    env.add_user("eve", "member").await;
    let (device, _) = passkeys::add(&env, &bob).await;
    known.log_in("/t/acme/login", ADA).await.is(303);
    known.submit("/logout", &[]).await.is(303);
    eves.log_in("/t/acme/login", "eve@acme.example").await.is(303);
    let guess = |email| [("do", "login"), ("email", email), ("password", "wrong")];
    for email in [ADA, "bob@acme.example"].repeat(5) {
        eves.submit("/t/acme/login", &guess(email)).await;
    }
    env.try_login(ADA, PASSWORD, "acme").await.is(429);
    eves.log_in("/t/acme/login", ADA).await.is(429);
    env.try_login("bob@acme.example", PASSWORD, "acme").await.is(429);
    passkeys::alone(&env, &device).await.is(200);
    known.log_in("/t/acme/login", ADA).await.is(303);
    env.try_login(ADA, PASSWORD, "acme").await.is(429);

    env.advance(SECOND);
    let change = [("do", "password"), ("current_password", PASSWORD), ("new_password", NEW_PASSWORD)];
    let (before, login) = (known.cookies.clone(), [("do", "login"), ("email", ADA), ("password", NEW_PASSWORD)]);
    known.submit("/account/security", &change).await.is(303);
    known.submit("/t/acme/login", &login).await.is(303);
    eves.cookies = before;
    eves.submit("/t/acme/login", &login).await.is(429);

    // Whoever has the cookie gets five guesses more, and no more than that.
    for _ in 0..5 {
        known.submit("/t/acme/login", &guess(ADA)).await;
    }
    known.submit("/t/acme/login", &login).await.is(429);
}

async fn slow_guesses_at_a_code_are_blocked_for_longer_and_longer(database: Database) {
    let env = TestEnv::setup(database).on_localhost().start().await;
    let ada = env.ada().await;
    let (_, backup_codes) = env.enrol_totp(&ada).await;
    let (device, _) = passkeys::add(&env, &ada).await;
    let step = async || env.try_login(ADA, PASSWORD, "acme").await.text("mfa_token");
    let mut blocks = Vec::new();
    while blocks.len() < 3 {
        env.advance(6 * MINUTE);
        for _ in 0..4 {
            let reply = env.verify_mfa(&step().await, "000000").await;
            if reply.status == 429 {
                blocks.push(reply.header("retry-after").parse::<i64>().unwrap());
                if blocks.len() < 3 {
                    env.advance(blocks[blocks.len() - 1] * SECOND);
                }
                break;
            }
        }
        assert!(env.sql("SELECT id FROM audit_events WHERE action = 'mfa.failed'").await.len() <= 15);
    }
    assert_eq!(blocks, [900, 1800, 3600]);
    env.verify_mfa(&step().await, &backup_codes[0]).await.is(200);
    passkeys::as_step(&env, &device, &step().await).await.is(200);
    env.verify_mfa(&step().await, "000000").await.is(429);
}

/// A refresh token in the right form, for a session's or a grant's id.
pub fn made_up_token(id: &str) -> String {
    use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
    format!("rt_{}", BASE64_URL_SAFE_NO_PAD.encode([id.as_bytes(), &[0; 48]].concat()))
}

async fn a_made_up_refresh_token_causes_no_event(database: Database) {
    let env = TestEnv::start(database).await;
    let owner = env.owner("acme").await;
    let pat = env.add_personal(&owner, PAT, "member").await;
    env.delete(&format!("{ACME}/members/{}", pat.user_id)).by(&owner).await.is(204);
    let before = env.sql("SELECT id FROM audit_events").await.len();
    env.refresh(&made_up_token(&pat.id)).await.refused(401, "unknown, expired or used");
    assert_eq!(env.sql("SELECT id FROM audit_events").await.len(), before);
}
