//! Platform admins, and tenants made through the API.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    a_platform_admin_acts_everywhere_and_is_seen,
    a_runtime_tenant_from_birth_to_deletion,
    the_last_owner_hands_over_before_leaving
);

const SHOP: &str = "/v1/tenants/shop";

async fn a_platform_admin_acts_everywhere_and_is_seen(database: Database) {
    let env = TestEnv::start(database).await;
    let (root, owner) = (env.add_tenant("platform").await, env.owner("acme").await);
    assert_eq!(claims(&root)["role"], "platform_admin");
    assert_eq!(env.check(&root, "tenant=acme&permission=iam.users").await["role"], "platform_admin");
    assert_eq!(env.audited(&owner, "tenant.entered").await.each("actor"), [&*format!("user:{}", root.user_id)]);
    assert_eq!(env.get("/v1/tenants").by(&root).await.each("name"), ["acme", "platform"]);
    env.check(&env.secret("platform", "platform-admin", "API_KEY").await, "tenant=acme").await.is(403);

    let pat = env.add_personal(&owner, "pat@mail.example", "member").await;
    env.verify_address_of(&pat, &root).await;
    env.post("/v1/tenants/platform/members", json!({ "email": "pat@mail.example", "role": "operator" }))
        .by(&root)
        .await
        .is(201);
    env.get("/v1/accounts").by(&pat).await.is(403);
    env.patch(&format!("/v1/tenants/platform/members/{}", pat.user_id), json!({ "role": "admin" }))
        .by(&root)
        .await
        .is(200);
    env.get("/v1/accounts").by(&pat).await.is(200);
    // An app in one tenant sees this token, so it must carry no power elsewhere.
    env.get("/v1/accounts").by(&env.login("pat@mail.example", "acme").await).await.is(403);
    env.post(&format!("/v1/tenants/platform/users/{}/reset-password", root.user_id), Value::Null)
        .by(&pat)
        .await
        .is(403);
    env.post("/v1/tenants/platform/users", json!({ "email": "new@platform.example", "role": "admin" }))
        .by(&pat)
        .await
        .is(403);
    env.post(&format!("/v1/accounts/{}/reset-mfa", pat.user_id), Value::Null).by(&pat).await.is(403);

    env.replace(r#""namespace":"platform""#, r#""namespace":"platform","policy":{"allowedCIDRs":["203.0.113.0/24"]}"#)
        .await;
    env.check(&root, "tenant=acme").await.is(403);
    env.check(&root, "tenant=acme").from("203.0.113.1").await.is(200);
}

async fn shop_with_owner(env: &TestEnv) -> (Session, String) {
    let root = env.add_tenant("platform").await;
    let new = json!({ "name": "shop", "permissions": ["orders"], "owner_email": "sam@shop.example" });
    let created = env.post("/v1/tenants", new.clone()).by(&root).await.is(201);
    env.post("/v1/tenants", new).by(&root).await.refused(409, "ALREADY_EXISTS");
    let step = env.try_login("sam@shop.example", &created.text("temporary_password"), "shop").await.text("step_token");
    (
        Session::of(env.post("/v1/auth/password/change", json!({ "new_password": PASSWORD })).by(&step).await),
        created.text("api_key"),
    )
}

async fn a_runtime_tenant_from_birth_to_deletion(database: Database) {
    let env = TestEnv::start(database).await;
    let (sam, key) = shop_with_owner(&env).await;
    env.check(&key, "permission=orders").await.is(200);
    env.patch(SHOP, json!({ "permissions": ["iam.users"] })).by(&sam).await.refused(400, "permissions");
    env.patch(SHOP, json!({ "permissions": ["orders", "stock"] })).by(&sam).await.is(200);
    assert_eq!(env.get(&format!("{SHOP}/groups/all-users")).by(&sam).await["permissions"], json!(["orders", "stock"]));

    let set_policy = |policy| env.put(&format!("{SHOP}/policy"), policy).by(&sam);
    set_policy(json!({ "tokens": { "accessLifetime": "48h" } })).await.refused(400, "tokens.accessLifetime");
    set_policy(json!({ "mfa": { "enforce": true } })).await.refused(400, "mfa.enforce");
    set_policy(json!({ "allowedCIDRs": ["203.0.113.0/24"] })).await.refused(400, "your own IP address");
    set_policy(json!({ "apiKeys": { "prefix": "shop_" } })).await.is(200);
    assert!(env.post("/v1/auth/api-keys", json!({ "name": "k" })).by(&sam).await.text("key").starts_with("shop_"));

    env.delete(SHOP).by(&key).await.is(403);
    env.delete(SHOP).by(&sam).await.is(204);
    env.check(&key, "").await.is(401);
    env.check(&sam, "").await.is(401);
    assert!(env.sql("SELECT email FROM accounts WHERE email = 'sam@shop.example'").await.is_empty());
}

async fn the_last_owner_hands_over_before_leaving(database: Database) {
    let env = TestEnv::start(database).await;
    let (sam, _) = shop_with_owner(&env).await;
    let leave = || env.delete(&format!("{SHOP}/members/{}", sam.user_id)).by(&sam);
    leave().await.refused(409, "last_owner");
    let root = env.owner("platform").await;
    env.post(&format!("{SHOP}/users/{}/archive", sam.user_id), Value::Null).by(&root).await.refused(409, "last_owner");
    env.patch(&format!("{SHOP}/members/{}", sam.user_id), json!({ "role": "admin" }))
        .by(&root)
        .await
        .refused(409, "last_owner");

    let mut transfers = Vec::new();
    for email in ["a@shop.example", "b@shop.example"] {
        let heir = env.post(&format!("{SHOP}/users"), json!({ "email": email })).by(&sam).await.text("id");
        transfers.push(env.post(&format!("{SHOP}/transfer"), json!({ "user_id": heir })).by(&sam));
    }
    assert_eq!(race(transfers).await.0, [(200, 1), (403, 1)]);
    assert_eq!(env.check(&sam, "").await["role"], "admin");
    leave().await.is(204);
}
