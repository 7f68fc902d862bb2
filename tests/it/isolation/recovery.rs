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
    let world = World::setup(database).with_mail().on_localhost().start().await;
    let owner = world.owner("acme").await;
    let bob = world.create_user(&owner, "bob", "member").await;
    let told = async |subjects: &[&str]| {
        let mail = world.new_mail().await;
        assert_eq!(Vec::from_iter(mail.iter().map(|mail| &*mail.subject)), subjects);
        assert!(
            mail.iter().all(|mail| mail.to == ["bob@acme.example"] && mail.text.contains("in the tenant acme")),
            "{mail:?}"
        );
    };
    told(&[]).await;
    let change = json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD });
    world.post("/v1/auth/password/change", change).by(&bob).await.is(204);
    told(&["Your password was changed"]).await;
    world.enrol_totp(&bob).await;
    passkeys::add(&world, &bob).await;
    told(&["A second factor was added to your account", "A passkey was added to your account"]).await;
    let id = world.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&bob).await.text("id");
    for _ in 0..7 {
        world.post(&format!("/v1/auth/api-keys/{id}/rotate"), Value::Null).by(&bob).await.is(200);
    }
    told(&["Your account got a new API key"; 5]).await;
    let account = format!("{ACME}/users/{}", bob.user_id);
    world.post(&format!("{account}/reset-mfa"), Value::Null).by(&owner).await.is(204);
    world.patch(&account, json!({ "email": "robert@acme.example" })).by(&owner).await.is(200);
    told(&["A second factor was removed from your account", "Your email address was changed"]).await;
}

async fn the_pages_make_a_key_only_after_a_recent_login(database: Database) {
    let world = World::start(database).await;
    let mut browser = Browser::new(&world);
    browser.log_in("/t/acme/login", ADA).await.is(303);
    let create = [("do", "create"), ("name", "own")];
    assert!(browser.submit("/account/keys", &create).await.body.contains("sk_live_"));
    let id = browser.get("/v1/auth/api-keys").await.text("items/0/id");
    world.advance(15 * MINUTE);
    assert!(browser.get("/account/keys").await.body.contains("log in again"));
    browser.submit("/account/keys", &create).await.is(403);
    browser.submit("/account/keys", &[("do", "rotate"), ("id", &id)]).await.is(403);
    let by_script =
        world.post("/v1/auth/api-keys", json!({ "name": "own" })).header("x-csrf-token", &browser.csrf_token().await);
    browser.send(by_script).await.refused(403, "login_too_old");
    browser.submit("/account/keys", &[("do", "revoke"), ("id", &id)]).await.is(303);
}

async fn one_action_ends_all_that_a_thief_has_left(database: Database) {
    for by_admin in [false, true] {
        let world = World::setup(database).on_localhost().start().await;
        world.set_policy(json!({ "apiKeys": { "defaultUserKey": true } })).await;
        let (ada, without_mfa) = (world.ada().await, world.ada().await);
        let own = world.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&ada).await.text("key");
        let declared = world.secret("acme", "ada", "API_KEY").await;
        let (device, _) = passkeys::add(&world, &ada).await;
        let mut password = NEW_PASSWORD.to_owned();
        if by_admin {
            let revoke = world.post(&format!("{ACME}/users/{}/revoke-all", ada.user_id), Value::Null);
            password = revoke.by(&world.owner("acme").await).await.text("temporary_password");
        } else {
            let revoke = |current: &str| {
                world.post("/v1/auth/revoke-all", json!({ "current_password": current, "new_password": password }))
            };
            revoke(PASSWORD).by(&without_mfa).await.refused(403, "mfa_required");
            revoke("wrong").by(&ada).await.is(401);
            revoke(PASSWORD).by(&ada).await.is(204);
        }
        for credential in [&*ada, &*without_mfa, &own, &declared] {
            world.check(credential, "").await.is(401);
        }
        passkeys::alone(&world, &device).await.is(401);
        world.try_login(ADA, PASSWORD, "acme").await.is(401);
        assert_eq!(
            world.try_login(ADA, &password, "acme").await["status"],
            if by_admin { "password_change_required" } else { "ok" }
        );
        world.check(&world.secret("acme", "ada", "API_KEY").await, "").await.is(200);
        world.check(&declared, "").await.is(401);
    }
}

async fn retired_signing_keys_verify_nothing_from_the_next_request_on(database: Database) {
    let world = World::setup(database).restorable().start().await;
    let file = world.dir.path().join("signing.pem");
    output(std::process::Command::new(tool("openssl")).args(["genpkey", "-algorithm", "ed25519", "-out"]).arg(&file));
    let generated = world.ada().await;
    let flag = format!("--signing-key-file={}", file.display());
    let supplied = world.replica(&[&flag]).await;
    let sessions = [generated, supplied.ada().await];
    for session in &sessions {
        supplied.check(session, "").await.is(200);
    }
    world.check(&sessions[0], "").await.is(200);
    world.back_up();

    let retired = world.run(&["retire-signing-keys"]);
    assert_eq!(retired.lines().count(), 2);
    let assert_gone = async |server: &Server| {
        let new = server.ada().await;
        server.check(&new, "").await.is(200);
        assert!(!retired.contains(&jsonwebtoken::decode_header(&*new).unwrap().kid.unwrap()));
        let published = server.get("/.well-known/jwks.json").await.body;
        assert!(retired.lines().all(|id| !published.contains(id)), "{published}");
    };
    for (server, session) in [&world.server, &supplied].into_iter().zip(&sessions) {
        server.check(session, "").await.is(401);
        server.check(&Session::of(server.refresh(&session.refresh_token).await), "").await.is(200);
        assert_gone(server).await;
    }
    assert_gone(&world.replica(&[&flag]).await).await;
    assert_gone(&world.restore().await).await;
}

async fn revoking_all_leaves_no_enforced_password_on_its_own(database: Database) {
    let world = World::start(database).await;
    world.replace("key: password}", "key: password}\n    mode: Enforced").await;
    let ada = world.ada().await;
    world.post("/v1/auth/revoke-all", Value::Null).by(&ada).await.refused(409, "Ask an administrator");
    world
        .post(&format!("{ACME}/users/{}/revoke-all", ada.user_id), Value::Null)
        .by(&world.owner("acme").await)
        .await
        .is(200);
    world.try_login(ADA, PASSWORD, "acme").await.refused(403, "locked");
}
