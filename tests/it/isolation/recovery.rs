//! A theft is noticed, and can be undone.

use super::*;
use crate::pages::Browser;
use crate::passkeys;
use crate::support::process::{output, tool};

on_both_databases!(
    each_new_way_in_is_told_by_email,
    the_pages_make_a_key_only_after_a_recent_login,
    one_action_ends_all_that_a_thief_has_left,
    revoking_all_leaves_no_enforced_password_on_its_own,
    retired_signing_keys_verify_nothing_from_the_next_request_on,
);

async fn each_new_way_in_is_told_by_email(database: Database) {
    let env = TestEnv::setup(database).with_mail().on_localhost().start().await;
    let owner = env.owner("acme").await;
    let bob = env.create_user(&owner, "bob", "member").await;
    let told = async |subjects: &[&str]| {
        let mail = env.new_mail().await;
        assert_eq!(Vec::from_iter(mail.iter().map(|mail| &*mail.subject)), subjects);
        assert!(
            mail.iter().all(|mail| mail.to == ["bob@acme.example"] && mail.text.contains("in the tenant acme")),
            "{mail:?}"
        );
    };
    told(&[]).await;
    let change = json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD });
    env.post("/v1/auth/password/change", change).by(&bob).await.is(204);
    told(&["Your password was changed"]).await;
    env.enrol_totp(&bob).await;
    passkeys::add(&env, &bob).await;
    told(&["A second factor was added to your account", "A passkey was added to your account"]).await;
    let id = env.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&bob).await.text("id");
    for _ in 0..7 {
        env.post(&format!("/v1/auth/api-keys/{id}/rotate"), Value::Null).by(&bob).await.is(200);
    }
    told(&["Your account got a new API key"; 5]).await;
    let account = format!("{ACME}/users/{}", bob.user_id);
    env.post(&format!("{account}/reset-mfa"), Value::Null).by(&owner).await.is(204);
    env.patch(&account, json!({ "email": "robert@acme.example" })).by(&owner).await.is(200);
    told(&["A second factor was removed from your account", "Your email address was changed"]).await;
}

async fn the_pages_make_a_key_only_after_a_recent_login(database: Database) {
    let env = TestEnv::start(database).await;
    let mut browser = Browser::new(&env);
    browser.log_in("/t/acme/login", ADA).await.is(303);
    let create = [("do", "create"), ("name", "own")];
    assert!(browser.submit("/account/keys", &create).await.body.contains("sk_live_"));
    let id = browser.get("/v1/auth/api-keys").await.text("items/0/id");
    env.advance(15 * MINUTE);
    assert!(browser.get("/account/keys").await.body.contains("log in again"));
    browser.submit("/account/keys", &create).await.is(403);
    browser.submit("/account/keys", &[("do", "rotate"), ("id", &id)]).await.is(403);
    let by_script =
        env.post("/v1/auth/api-keys", json!({ "name": "own" })).header("x-csrf-token", &browser.csrf_token().await);
    browser.send(by_script).await.refused(403, "login_too_old");
    browser.submit("/account/keys", &[("do", "revoke"), ("id", &id)]).await.is(303);
}

async fn one_action_ends_all_that_a_thief_has_left(database: Database) {
    for by_admin in [false, true] {
        let env = TestEnv::setup(database).on_localhost().start().await;
        env.set_policy(json!({ "apiKeys": { "defaultUserKey": true } })).await;
        let (ada, without_mfa) = (env.ada().await, env.ada().await);
        let own = env.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&ada).await.text("key");
        let declared = env.secret("acme", "ada", "API_KEY").await;
        let (device, _) = passkeys::add(&env, &ada).await;
        let mut password = NEW_PASSWORD.to_owned();
        if by_admin {
            let revoke = env.post(&format!("{ACME}/users/{}/revoke-all", ada.user_id), Value::Null);
            password = revoke.by(&env.owner("acme").await).await.text("temporary_password");
        } else {
            let revoke = |current: &str| {
                env.post("/v1/auth/revoke-all", json!({ "current_password": current, "new_password": password }))
            };
            revoke(PASSWORD).by(&without_mfa).await.refused(403, "mfa_required");
            revoke("wrong").by(&ada).await.is(401);
            revoke(PASSWORD).by(&ada).await.is(204);
        }
        for credential in [&*ada, &*without_mfa, &own, &declared] {
            env.check(credential, "").await.is(401);
        }
        passkeys::alone(&env, &device).await.is(401);
        env.try_login(ADA, PASSWORD, "acme").await.is(401);
        assert_eq!(
            env.try_login(ADA, &password, "acme").await["status"],
            if by_admin { "password_change_required" } else { "ok" }
        );
        env.check(&env.secret("acme", "ada", "API_KEY").await, "").await.is(200);
        env.check(&declared, "").await.is(401);
    }
}

async fn retired_signing_keys_verify_nothing_from_the_next_request_on(database: Database) {
    let env = TestEnv::setup(database).restorable().start().await;
    let file = env.dir.path().join("signing.pem");
    output(std::process::Command::new(tool("openssl")).args(["genpkey", "-algorithm", "ed25519", "-out"]).arg(&file));
    let generated = env.ada().await;
    let flag = format!("--signing-key-file={}", file.display());
    let supplied = env.replica(&[&flag]).await;
    let sessions = [generated, supplied.ada().await];
    for session in &sessions {
        supplied.check(session, "").await.is(200);
    }
    env.check(&sessions[0], "").await.is(200);
    env.back_up();

    let retired = env.run(&["retire-signing-keys"]);
    // One for each algorithm, and the supplied one.
    assert_eq!(retired.lines().count(), 4);
    let assert_gone = async |server: &Server| {
        let new = server.ada().await;
        server.check(&new, "").await.is(200);
        assert!(!retired.contains(&jsonwebtoken::decode_header(&*new).unwrap().kid.unwrap()));
        let published = server.get("/.well-known/jwks.json").await.body;
        assert!(retired.lines().all(|id| !published.contains(id)), "{published}");
    };
    for (server, session) in [&env.server, &supplied].into_iter().zip(&sessions) {
        server.check(session, "").await.is(401);
        server.check(&Session::of(server.refresh(&session.refresh_token).await), "").await.is(200);
        assert_gone(server).await;
    }
    assert_gone(&env.replica(&[&flag]).await).await;
    assert_gone(&env.restore().await).await;
}

async fn revoking_all_leaves_no_enforced_password_on_its_own(database: Database) {
    let env = TestEnv::start(database).await;
    env.replace("key: password}", "key: password}\n    mode: Enforced").await;
    let ada = env.ada().await;
    env.post("/v1/auth/revoke-all", Value::Null).by(&ada).await.refused(409, "Ask an administrator");
    env.post(&format!("{ACME}/users/{}/revoke-all", ada.user_id), Value::Null)
        .by(&env.owner("acme").await)
        .await
        .is(200);
    env.try_login(ADA, PASSWORD, "acme").await.refused(403, "locked");
}
