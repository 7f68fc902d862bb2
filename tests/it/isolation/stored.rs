//! What is accepted can be read back, and what was revoked does not return.

use super::*;

on_both_databases!(
    one_bad_row_fails_no_list_or_deletion,
    a_restore_brings_back_no_revoked_key,
    a_refill_brings_back_no_revoked_client,
);

async fn one_bad_row_fails_no_list_or_deletion(database: Database) {
    let env = TestEnv::start(database).await;
    let platform = env.add_tenant("platform").await;
    let boss = env.runtime_tenant(&platform, "globex").await;
    env.put("/v1/tenants/globex/policy", json!({ "allowedReturnURLs": ["https://%2A.app.example/"] }))
        .by(&boss)
        .await
        .is(400);

    // As an earlier release has stored it.
    let stored = json!({ "allowedReturnURLs": ["https://*.app.example/", "https://app.example/"] });
    env.sql(&format!("UPDATE tenants SET policy = '{stored}' WHERE name = 'globex'")).await;
    let fresh = env.replica(&[]).await;
    assert_eq!(
        fresh.get("/v1/tenants/globex/policy").by(&boss).await["allowedReturnURLs"],
        json!(["https://app.example/"])
    );

    env.sql("UPDATE tenants SET quotas = 'damaged' WHERE name IN ('acme', 'globex')").await;
    let fresh = env.replica(&[]).await;
    assert_eq!(fresh.get("/v1/tenants?limit=1").by(&platform).await.each("name"), ["platform"]);
    fresh.get("/v1/tenants/globex").by(&boss).await.is(500);
    fresh.delete("/v1/tenants/globex").by(&platform).await.is(204);
    env.restart_operator().await;
    assert_eq!(fresh.get("/v1/tenants").by(&platform).await.each("name"), ["acme", "platform"]);

    env.sql("UPDATE tenant_groups SET permissions = 'damaged' WHERE name = 'engineering'").await;
    env.sql("UPDATE api_keys SET scopes = 'damaged' WHERE name = 'ingest'").await;
    env.sql("UPDATE accounts SET metadata = 'damaged' WHERE email = 'grace@acme.example'").await;
    let owner = env.owner("acme").await;
    for (list, field, count) in
        [("groups", "name", 2), ("api-keys", "name", 1), ("users", "email", 2), ("members", "email", 2)]
    {
        assert_eq!(fresh.get(&format!("{ACME}/{list}?limit=2")).by(&owner).await.each(field).len(), count, "{list}");
    }
}

async fn revoke(env: &TestEnv, name: &str) {
    let owner = env.owner("acme").await;
    let key = env.get(&format!("{ACME}/api-keys")).by(&owner).await.item("name", name);
    env.delete(&format!("{ACME}/api-keys/{}", key["id"].as_str().unwrap())).by(&owner).await.is(204);
    env.installation.reconcile().await.unwrap();
}

async fn a_restore_brings_back_no_revoked_key(database: Database) {
    // With the database that is replaced, and with only the Secrets to go by.
    for is_lost in [false, true] {
        let mut env = TestEnv::setup(database).restorable().start().await;
        let names = ["anew", "suspended", "revoked", "rotated"];
        let key = |name| resource("APIKey", "acme", name, json!({ "rotation": { "overlap": "1h" } }));
        env.declare(&names.map(key).join("\n---\n")).await;
        let mut leaked = Vec::new();
        for name in names {
            leaked.push(env.secret("acme", name, "API_KEY").await);
        }
        env.back_up();

        for name in ["anew", "suspended"] {
            revoke(&env, name).await;
            env.replace(&key(name), "").await;
            env.declare(&key(name)).await;
        }
        revoke(&env, "revoked").await;
        for name in ["suspended", "revoked"] {
            env.replace(&key(name), &key(name).replace(r#""spec":{"#, r#""spec":{"suspend":true,"#)).await;
        }
        env.replace(r#""name":"rotated""#, r#""annotations":{"tenantry.dev/rotate":"1"},"name":"rotated""#).await;
        env.advance(2 * HOUR);
        let (anew, rotated) =
            (env.secret("acme", "anew", "API_KEY").await, env.secret("acme", "rotated", "API_KEY").await);
        let id = env.check(&anew, "").await.text("key_id");

        if is_lost {
            env.sql("DELETE FROM retired").await;
            env.sql("DELETE FROM api_keys").await;
        }
        env.server = env.restore().await;
        if is_lost {
            env.restart_operator().await;
        } else {
            // What has ended is carried on from one restore to the next.
            env.server = env.restore().await;
        }
        for (name, value) in names.iter().zip(&leaked) {
            assert_eq!(env.check(value, "").await.status, 401, "{name}, {is_lost}");
        }
        env.restart_operator().await;
        assert_eq!(env.check(&anew, "").await["key_id"], id);
        env.check(&rotated, "").await.is(200);
        env.check(&env.secret("acme", "ingest-key", "API_KEY").await, "").await.is(200);
    }
}

async fn a_refill_brings_back_no_revoked_client(database: Database) {
    let env = TestEnv::start(database).await;
    env.declare(&resource("OIDCClient", "acme", "tv", json!({ "public": true, "grantTypes": ["device_code"] }))).await;
    let id = env.secret("acme", "tv", "CLIENT_ID").await;
    let start = || Call(env.post("/t/acme/oauth/device", Value::Null).0.form(&[("client_id", &id)]));
    start().await.is(200);
    revoke(&env, "tv").await;
    env.sql("DELETE FROM tenants").await;
    env.restart_operator().await;
    env.assert_status("OIDCClient/acme/tv", "Revoked", "").await;
    start().await.is(401);
}
