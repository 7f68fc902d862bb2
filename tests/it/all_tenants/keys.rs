//! An APIKey with `allTenants`, and the rules for that field.

use super::*;

on_both_databases!(
    its_scopes_hold_in_every_tenant_but_the_platform,
    it_runs_runtime_tenants_and_makes_an_owner_only_with_a_new_one,
    a_customer_can_neither_see_nor_stop_it,
);

async fn its_scopes_hold_in_every_tenant_but_the_platform(database: Database) {
    let (env, platform, boss) = with_globex(TestEnv::setup(database)).await;
    let (narrow, all) =
        (env.key_for_all("narrow", &["devices:read"]).await, env.key_for_all("all", &["*", "iam.*"]).await);
    for tenant in ["acme", "globex"] {
        assert_eq!(
            env.check(&narrow, &format!("tenant={tenant}&permission=devices:read")).await.is(200)["tenant"],
            tenant
        );
        env.check(&narrow, &format!("tenant={tenant}&permission=devices:write")).await.is(403);
    }
    let id = env.get("/v1/tenants/platform").by(&platform).await.text("id");
    for call in [
        env.check(&all, ""),
        env.check(&all, "tenant=platform"),
        env.get(&format!("/v1/tenants/{id}/members")).by(&all),
        env.post("/v1/tenants/platform/users", json!({ "email": "me@evil.example" })).by(&all),
        env.patch("/v1/tenants/platform", json!({})).by(&all),
        env.delete("/v1/tenants/platform").by(&all),
        env.get("/v1/auth/gate/platform/-").by(&all),
    ] {
        call.await.refused(403, "does not act in platform");
    }
    env.check(&all, "tenant=acme&tenant=globex").await.is(400);

    let events = async || env.get(&format!("{GLOBEX}/audit")).by(&boss).await.each("action");
    let before = events().await;
    env.get(&format!("{GLOBEX}/members")).by(&all).await.is(200);
    assert_eq!(events().await, before);
    env.post(&format!("{GLOBEX}/groups"), json!({ "name": "staff" })).by(&all).await.is(201);
    let actor = format!("key:{}", env.check(&all, "tenant=globex").await.text("key_id"));
    assert_eq!(env.get(&format!("{GLOBEX}/audit?action=group.created")).by(&boss).await.each("actor"), [actor]);

    // The platform's own keys gain nothing.
    let first = env.secret("platform", "platform-admin", "API_KEY").await;
    env.check(&first, "tenant=acme").await.is(403);
    env.post("/v1/tenants", json!({ "name": "new", "owner_email": PAT })).by(&first).await.is(403);
    env.delete(GLOBEX).by(&first).await.is(403);
    env.without(r#""name":"all""#, "").await;
    env.check(&all, "tenant=acme").await.is(401);
}

async fn it_runs_runtime_tenants_and_makes_an_owner_only_with_a_new_one(database: Database) {
    let (env, _, boss) = with_globex(TestEnv::setup(database)).await;
    let (reader, writer) = (
        env.key_for_all("reader", &["iam.tenants:read"]).await,
        env.key_for_all("writer", &["iam.tenants:write"]).await,
    );
    let new = json!({ "name": "initech", "owner_email": "bill@initech.example" });
    env.post("/v1/tenants", new.clone()).by(&reader).await.refused(403, "iam.tenants:write");
    env.post("/v1/tenants", json!({ "name": "initech" })).by(&writer).await.refused(400, "owner_email");
    let created = env.post("/v1/tenants", new.clone()).by(&writer).await.is(201);
    assert!(created.json.get("api_key").is_none());
    let bill = env.first_login("initech", "bill@initech.example", &created.text("temporary_password")).await;
    assert_eq!((env.role_of(&bill).await, bill.user_id.clone()), ("owner".into(), created.text("owner_id")));
    assert!(env.get("/v1/tenants/initech/api-keys").by(&bill).await.each("id").is_empty());

    env.get("/v1/tenants").by(&writer).await.refused(403, "iam.tenants:read");
    assert_eq!(env.get("/v1/tenants").by(&reader).await.each("name"), ["acme", "globex", "initech"]);
    let plan = json!({ "display_name": "Initech", "limits": { "users": 5 }, "quotas": [quota("calls", 10)] });
    env.patch("/v1/tenants/initech", plan.clone()).by(&reader).await.is(403);
    assert_eq!(env.patch("/v1/tenants/initech", plan.clone()).by(&writer).await.is(200)["limits"]["users"], 5);
    env.patch("/v1/tenants/initech", json!({ "quotas": [quota("calls", 11)] })).by(&bill).await.is(403);
    env.patch(ACME, plan).by(&writer).await.refused(409, "declared");
    env.delete(ACME).by(&writer).await.refused(409, "declared");
    env.delete("/v1/tenants/initech").by(&reader).await.is(403);
    env.delete("/v1/tenants/initech").by(&writer).await.is(204);
    env.check(&bill, "").await.is(401);
    env.post("/v1/tenants", new).by(&writer).await.refused(409, "A deleted tenant had this name");

    let all = env.key_for_all("all", &["*", "iam.*"]).await;
    for role in ["owner", "admin"] {
        for route in ["users", "invitations"] {
            env.post(&format!("{GLOBEX}/{route}"), json!({ "email": PAT, "role": role })).by(&all).await.is(403);
        }
    }
    env.post(&format!("{GLOBEX}/transfer"), json!({ "user_id": boss.user_id })).by(&all).await.is(403);
    env.post(&format!("{GLOBEX}/users/{}/reset-password", boss.user_id), Value::Null).by(&all).await.is(403);
    env.patch(&format!("{GLOBEX}/users/{}", boss.user_id), json!({ "email": PAT })).by(&all).await.is(403);
}

async fn a_customer_can_neither_see_nor_stop_it(database: Database) {
    let (env, platform, boss) = with_globex(TestEnv::setup(database)).await;
    let (key, other) = (env.key_for_all("backend", &["devices"]).await, env.replica(&[]).await);
    let id = other.check(&key, "tenant=globex").await.text("key_id");
    assert!(!env.get(&format!("{GLOBEX}/api-keys")).by(&boss).await.is(200).body.contains(&id));
    env.delete(&format!("{GLOBEX}/api-keys/{id}")).by(&boss).await.is(404);
    env.post(&format!("{GLOBEX}/api-keys/{id}/rotate"), json!({})).by(&boss).await.is(404);
    env.put(&format!("{GLOBEX}/policy"), json!({ "allowedCIDRs": ["127.0.0.1"] })).by(&boss).await.is(200);
    other.check(&key, "tenant=globex").from("203.0.113.9").await.is(200);

    env.patch(GLOBEX, json!({ "limits": { "requestsPerSecond": 1 } })).by(&platform).await.is(200);
    assert_eq!([other.check(&boss, "").await.status, other.check(&boss, "").await.status], [200, 429]);
    other.check(&key, "tenant=globex").await.is(200);

    let through_the_api = json!({ "name": "mine", "scopes": [], "all_tenants": true });
    env.post("/v1/tenants/platform/api-keys", through_the_api).by(&platform).await.refused(400, "all_tenants");
    env.put_tenant("platform", json!({ "policy": { "allowedCIDRs": ["127.0.0.1"] } })).await;
    other.check(&key, "tenant=globex").from("203.0.113.9").await.refused(403, "network");
    assert_eq!(env.get("/v1/tenants/platform/api-keys").by(&platform).await.item("id", &id)["all_tenants"], true);
    env.delete(&format!("/v1/tenants/platform/api-keys/{id}")).by(&platform).await.is(204);
    other.check(&key, "tenant=globex").await.is(401);
}

#[tokio::test]
async fn an_existing_resource_cannot_gain_or_lose_the_field() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.add_tenant("platform").await;
    let shared = env.key_for_all("shared", &["devices"]).await;
    env.declare(&resource("APIKey", "platform", "plain", json!({ "allTenants": false, "scopes": ["devices"] }))).await;
    let plain = env.secret("platform", "plain", "API_KEY").await;
    env.edit(|all| {
        all.replace(r#""allTenants":true"#, r#""allTenants":null"#)
            .replace(r#""allTenants":false"#, r#""allTenants":true"#)
    })
    .await;
    for name in ["plain", "shared"] {
        env.assert_status(&format!("APIKey/platform/{name}"), "InvalidSpec", "allTenants cannot be changed").await;
    }
    env.check(&plain, "tenant=acme").await.is(403);
    env.check(&shared, "tenant=platform").await.is(403);
}

#[tokio::test]
async fn only_the_home_namespace_of_the_platform_has_resources_for_all() {
    let env = TestEnv::start(Database::Sqlite).await;
    let kinds = [
        ("APIKey", json!({})),
        ("TenantRole", json!({ "rank": 5 })),
        ("OIDCClient", json!({ "grantTypes": ["client_credentials"] })),
    ];
    let everything = |namespace: &str| json!([{ "namespaces": [namespace], "kinds": ["APIKey", "TenantRole", "OIDCClient"], "maxPermissions": ["*", "iam.*"] }]);
    env.put_tenant("platform", json!({ "delegations": everything("team") })).await;
    for (kind, mut spec) in kinds {
        spec["allTenants"] = true.into();
        let elsewhere = env.dir.path().join("elsewhere.yaml");
        std::fs::write(&elsewhere, resource(kind, "acme", "x", spec.clone())).unwrap();
        let refusal = env.installation.apply(&[elsewhere]).await.unwrap_err().to_string();
        assert!(refusal.contains("allTenants is only for the tenant platform"), "{refusal}");

        let name = kind.to_lowercase();
        env.declare(
            &resource(kind, "platform", &name, spec).replace(r#""namespace":"platform""#, r#""namespace":"team""#),
        )
        .await;
        env.assert_status(&format!("{kind}/team/{name}"), "NamespaceNotAllowed", "only the home namespace").await;
    }
    assert_eq!(
        env.sql("SELECT name FROM api_keys WHERE all_tenants = 1 UNION SELECT name FROM roles WHERE all_tenants = 1")
            .await,
        [""; 0]
    );

    // A home that becomes a delegate loses what it had.
    let key = env.key_for_all("backend", &["devices"]).await;
    env.check(&key, "tenant=acme").await.is(200);
    let moved = tenant_resource("platform", "root@platform.example", json!({ "delegations": everything("platform") }));
    env.without(r#""kind":"Tenant","#, &moved.replace(r#""namespace":"platform""#, r#""namespace":"new-home""#)).await;
    env.check(&key, "tenant=acme").await.is(401);
}
