//! What admins do to accounts, and what people do to their profile.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    a_welcome_link_lasts_a_day,
    archiving_stops_sessions_and_keys,
    an_admin_edits_and_resets,
    an_emergency_lock_outlasts_the_operator,
    no_tenant_manages_a_personal_account,
    a_profile_has_a_name_and_a_photo,
);

fn act(env: &TestEnv, actor: &str, user: &Session, action: &str) -> Call {
    env.post(&format!("{ACME}/users/{}/{action}", user.user_id), json!({ "reason": "a test" })).by(actor)
}

async fn a_welcome_link_lasts_a_day(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    for (email, wait, status) in [("bob@acme.example", DAY - 1, 204), ("cy@acme.example", DAY, 400)] {
        let created =
            env.post(&format!("{ACME}/users"), json!({ "email": email })).by(&env.owner("acme").await).await.is(201);
        assert!(created["temporary_password"].is_null());
        let mail = env.mail_to(email).await;
        env.advance(wait);
        env.post("/v1/auth/password/reset", json!({ "token": mail.token(), "new_password": PASSWORD }))
            .await
            .is(status);
    }
    let (owner, bob) = (env.owner("acme").await, env.login("bob@acme.example", "acme").await);
    assert!(act(&env, &owner, &bob, "reset-password").await.is(200)["temporary_password"].is_null());
    env.try_login("bob@acme.example", PASSWORD, "acme").await.is(401);
    let reset = json!({ "token": env.mail_to("bob@acme.example").await.token(), "new_password": NEW_PASSWORD });
    env.post("/v1/auth/password/reset", reset).await.is(204);
}

async fn archiving_stops_sessions_and_keys(database: Database) {
    let env = TestEnv::start(database).await;
    let owner = env.owner("acme").await;
    let bob = env.create_user(&owner, "bob", "viewer").await;
    let key = env.post("/v1/auth/api-keys", json!({ "name": "mine" })).by(&bob).await.text("key");
    env.check(&key, "").await.is(200);
    assert_eq!(act(&env, &owner, &bob, "archive").await["state"], "archived");
    env.check(&key, "").await.is(401);
    env.check(&bob, "").await.is(401);
    env.try_login("bob@acme.example", PASSWORD, "acme").await.is(401);
    assert_eq!(env.get(&format!("{ACME}/users?state=archived")).by(&owner).await.each("email"), ["bob@acme.example"]);

    act(&env, &owner, &bob, "unarchive").await.is(200);
    env.check(&bob, "").await.is(401);
    env.check(&key, "").await.is(200);
    env.login("bob@acme.example", "acme").await;
}

async fn an_admin_edits_and_resets(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, admin, globex) =
        (env.owner("acme").await, env.add_user("adam", "admin").await, env.add_tenant("globex").await);
    let bob = env.create_user(&admin, "bob", "viewer").await;
    let path = format!("{ACME}/users/{}", bob.user_id);
    env.post(&format!("{ACME}/users"), json!({ "email": "Bob@acme.example" })).by(&admin).await.refused(409, "email");
    env.patch(&path, json!({ "email": ADA, "display_name": "Half" })).by(&admin).await.is(409);
    assert_eq!(env.get(&path).by(&admin).await["display_name"], "bob");
    env.patch(&path, json!({ "email": "rob@acme.example", "metadata": { "desk": "4" } })).by(&admin).await.is(200);
    assert_eq!(env.check(&env.login("rob@acme.example", "acme").await, "").await["metadata"], json!({ "desk": "4" }));

    for action in ["reset-password", "reset-mfa", "archive", "lock", "unlock"] {
        act(&env, &admin, &owner, action).await.refused(403, "higher rank");
        env.post(&format!("/v1/tenants/globex/users/{}/{action}", bob.user_id), json!({})).by(&globex).await.is(404);
    }
    let key = env.secret("acme", "acme-admin", "API_KEY").await;
    env.patch(&path, json!({ "email": "mine@evil.example" })).by(&key).await.refused(403, "API key");
    let temporary = act(&env, &admin, &bob, "reset-password").await.text("temporary_password");
    env.check(&bob, "").await.is(401);
    assert_eq!(env.try_login("rob@acme.example", &temporary, "acme").await["status"], "password_change_required");
}

async fn an_emergency_lock_outlasts_the_operator(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, ada) = (env.owner("acme").await, env.ada().await);
    act(&env, &owner, &ada, "lock").await.is(200);
    assert_eq!(env.status("TenantUser/acme/ada").await["reason"], "Locked");
    env.replace("  displayName: Ada", "  displayName: Ada L.").await;
    env.check(&ada, "").await.is(401);
    env.try_login(ADA, PASSWORD, "acme").await.refused(403, "locked");
    act(&env, &owner, &ada, "unlock").await.is(200);
    assert_eq!(env.status("TenantUser/acme/ada").await["reason"], "Succeeded");
    env.ada().await;
}

async fn no_tenant_manages_a_personal_account(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, platform) = (env.owner("acme").await, env.add_tenant("platform").await);
    let pat = env.add_personal(&owner, "pat@mail.example", "member").await;
    for action in ["reset-password", "reset-mfa", "archive", "lock", "unlock", "logout"] {
        act(&env, &owner, &pat, action).await.refused(403, "personal_account");
    }
    env.patch(&format!("{ACME}/users/{}", pat.user_id), json!({ "email": "x@evil.example" })).by(&owner).await.is(403);
    env.post(&format!("{ACME}/users"), json!({ "email": "pat@mail.example" })).by(&owner).await.is(409);
    env.put("/v1/auth/credentials/tokens/hub", json!({ "value": "x" })).by(&pat).await.is(200);
    assert!(env.audited(&owner, "credential.stored").await.each("id").is_empty());
    assert_eq!(env.get("/v1/audit?action=credential.stored").by(&platform).await.each("target"), [&*pat.user_id]);

    // The policy of `platform` governs it, and not the tenant's.
    env.set_policy(json!({ "password": { "minLength": 100 } })).await;
    env.replace(r#""namespace":"platform""#, r#""namespace":"platform","policy":{"password":{"minLength":19}}"#).await;
    let change = |new| {
        env.post("/v1/auth/password/change", json!({ "current_password": PASSWORD, "new_password": new })).by(&pat)
    };
    change("Too-short-7-here").await.refused(400, "19 characters");
    change(NEW_PASSWORD).await.is(204);
    env.post(&format!("/v1/accounts/{}/archive", pat.user_id), Value::Null).by(&platform).await.is(200);
    env.check(&pat, "").await.is(401);
}

async fn a_profile_has_a_name_and_a_photo(database: Database) {
    let env = TestEnv::start(database).await;
    let ada = env.ada().await;
    let edit = |body| env.patch("/v1/auth/me", body).by(&ada);
    let upload = |bytes: &[u8]| {
        env.put("/v1/auth/me/photo", Value::Null).header("content-type", "image/png").body(bytes).by(&ada)
    };
    edit(json!({ "photo_url": "javascript:alert(1)" })).await.refused(400, "photo_url");
    edit(json!({ "display_name": "Céline", "photo_url": "https://cdn.example/a.png" })).await.is(200);
    upload(b"<svg onload='alert(1)'/>").await.refused(400, "PNG");
    upload(&[0xff; 512 * 1024 + 1]).await.is(413);

    let url = upload(b"GIF89a<script>").await.text("photo_url");
    let photo = env.get(url.strip_prefix(&env.url).unwrap()).await.is(200);
    assert_eq!([photo.header("content-type"), &photo.body], ["image/gif", "GIF89a<script>"]);
    assert!(photo.header("content-security-policy").contains("sandbox"));
    env.replace("  displayName: Ada", "  displayName: Ada L.").await;
    let me = env.get("/v1/auth/me").by(&ada).await;
    assert_eq!(
        [me.text("display_name"), me.text("photo_url"), me.text("memberships/0/tenant")],
        ["Céline", &url, "acme"]
    );
    assert!(edit(json!({ "photo_url": "" })).await["photo_url"].is_null());
    env.get(url.strip_prefix(&env.url).unwrap()).await.is(404);
}
