//! A new email address, deleting the account, and changing second factors.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    an_address_changes_once_it_is_verified,
    a_personal_account_deletes_itself,
    a_factor_is_replaced_or_removed_under_enforced_mfa
);

const NEW: &str = "pat@new.example";

async fn an_address_changes_once_it_is_verified(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let owner = env.owner("acme").await;
    let (pat, other) =
        (env.add_personal(&owner, PAT, "viewer").await, env.add_personal(&owner, "other@home.example", "viewer").await);
    let ask =
        |email: &str, by: &str| env.post("/v1/auth/me/email", json!({ "email": email, "password": PASSWORD })).by(by);
    for (password, status) in [(None, 400), (Some(NEW_PASSWORD), 401)] {
        env.post("/v1/auth/me/email", json!({ "email": NEW, "password": password })).by(&pat).await.is(status);
    }
    ask(NEW, &env.ada().await).await.refused(409, "manages this account");
    ask(NEW, &env.login(PAT, "acme").await).await.is(403);
    ask("other@home.example", &pat).await.is(202);
    assert!(!env.mail_to("other@home.example").await.text.contains("token="));

    env.post("/v1/auth/password/forgot", json!({ "email": PAT })).await.is(202);
    let reset = json!({ "token": env.mail_to(PAT).await.token(), "new_password": NEW_PASSWORD });
    ask(NEW, &pat).await.is(202);
    let token = json!({ "token": env.mail_to(NEW).await.token() });
    let confirm = |by: &str| env.post("/v1/auth/me/email/verify", token.clone()).by(by);
    env.try_login(NEW, PASSWORD, None).await.is(401);
    confirm(&other).await.is(400);
    confirm(&pat).await.is(204);
    confirm(&pat).await.is(400);

    assert_eq!(
        env.new_mail().await.iter().map(|mail| (&*mail.to[0], &*mail.subject)).collect::<Vec<_>>(),
        [(PAT, "Your email address was changed")]
    );
    assert_eq!(env.login(NEW, "acme").await.user_id, pat.user_id);
    env.try_login(PAT, PASSWORD, None).await.is(401);
    env.post("/v1/auth/password/reset", reset).await.is(400);
    env.advance(16 * MINUTE);
    assert_eq!(ask(PAT, &Session::of(env.refresh(&pat.refresh_token).await)).await["reason"], "login_too_old");
}

async fn a_personal_account_deletes_itself(database: Database) {
    let env = TestEnv::setup(database).flags(&["--first-user-owns-default"]).start().await;
    let delete = |password: &str| env.call("DELETE", "/v1/auth/me", json!({ "password": password }));
    env.register("founder@home.example").await.is(201);
    delete(PASSWORD).by(&env.login("founder@home.example", None).await).await.refused(409, "last owner of default");
    delete(PASSWORD).by(&env.ada().await).await.is(409);

    let owner = env.owner("acme").await;
    // Anyone could have registered an unverified address, so what names only the address stays in the log.
    let impostor = env.add_personal(&owner, PAT, "viewer").await;
    delete(PASSWORD).by(&impostor).await.is(204);
    assert_eq!(env.audited(&owner, "invitation.sent").await.text("items/0/detail/email"), PAT);

    let pat = env.add_personal(&owner, PAT, "operator").await;
    env.verify_address_of(&pat, &env.add_tenant("platform").await).await;
    delete(NEW_PASSWORD).by(&pat).await.is(401);
    let key = env.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&pat).await.text("key");
    env.put("/v1/auth/credentials/tokens/t", json!({ "value": "x" })).by(&pat).await.is(200);
    env.try_login(PAT, NEW_PASSWORD, "acme").await.is(401);
    delete(PASSWORD).by(&pat).await.is(204);
    for credential in [&pat.token, &key] {
        env.check(credential, "").await.is(401);
    }
    let log = env.get(&format!("{ACME}/audit?limit=1000")).by(&owner).await.body;
    assert!(log.contains(&pat.user_id) && !log.contains(PAT), "{log}");
    assert!(
        !env.sql("SELECT email FROM accounts UNION ALL SELECT target || detail FROM audit_events")
            .await
            .concat()
            .contains(PAT)
    );
    assert_ne!(env.add_personal(&owner, PAT, "viewer").await.user_id, pat.user_id);
}

async fn a_factor_is_replaced_or_removed_under_enforced_mfa(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let (ada, without_factor) = (env.ada().await, env.ada().await);
    let (old, _) = env.enrol_totp(&ada).await;
    let setup = |body: Value, by: &str| env.post("/v1/auth/mfa/setup", body).by(by);
    let remove = |method: &str, by: &str| env.delete(&format!("/v1/auth/mfa/methods/{method}")).by(by);
    setup(json!({ "replace": true }), &without_factor).await.is(403);
    remove("totp", &without_factor).await.is(403);
    env.set_policy(json!({ "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    let log_in = async |code: String| {
        env.verify_mfa(&env.try_login(ADA, PASSWORD, "acme").await.text("mfa_token"), &code).await.status
    };
    let confirm = |code: &str| env.post("/v1/auth/mfa/verify-setup", json!({ "code": code })).by(&ada);

    setup(json!({}), &ada).await.is(409);
    let new = setup(json!({ "replace": true }), &ada).await.text("secret");
    assert_eq!([log_in(env.totp(&new, 0)).await, log_in(env.totp(&old, 0)).await], [401, 200]);
    confirm(&env.totp(&old, 1)).await.is(400);
    confirm(&env.totp(&new, 0)).await.is(200);
    assert_eq!([log_in(env.totp(&old, 1)).await, log_in(env.totp(&new, 1)).await], [401, 200]);

    remove("totp", &ada).await.refused(403, "Add another second factor");
    setup(json!({ "method": "email" }), &ada).await.is(200);
    confirm(env.mail_to(ADA).await.code()).await.is(200);
    remove("totp", &ada).await.is(204);
    assert_eq!(env.get("/v1/auth/mfa").by(&ada).await["methods"], json!(["email"]));
}

#[tokio::test]
async fn tokens_sessions_and_photos_have_what_apps_expect() {
    let env = TestEnv::start(Database::Sqlite).await;
    let ada = env.ada().await;
    assert_eq!(claims(&ada)["email"], ADA);
    assert!(env.get("/v1/auth/sessions").by(&ada).await.text("items/0/expires_at").as_str() > "2030-01-15T12:00:00Z");
    let set_photo = |url: &str| env.patch("/v1/auth/me", json!({ "photo_url": url })).by(&ada);
    let url = set_photo("data:image/gif;base64,R0lGODlhAAE=").await.text("photo_url");
    assert_eq!(env.get(url.strip_prefix(&env.url).unwrap()).await.header("content-type"), "image/gif");
    set_photo("data:image/png;base64,PHN2Zz48L3N2Zz4=").await.refused(400, "photo_url");

    env.set_policy(json!({ "storedCredentials": false })).await;
    assert_eq!(env.get("/v1/auth/credentials").by(&ada).await["reason"], "turned_off");
    env.put("/v1/auth/credentials/tokens/t", json!({ "value": "x" })).by(&ada).await.is(403);
}
