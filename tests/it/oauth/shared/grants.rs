//! The other grant types, and clients in a browser.

use super::*;

on_both_databases!(client_credentials_are_for_the_named_tenant, a_device_gets_the_tenant_that_it_or_the_person_names);

async fn client_credentials_are_for_the_named_tenant(database: Database) {
    let env = Fixture::start(database).await;
    let job = env.app("job", json!({ "grantTypes": ["client_credentials"], "scopes": ["devices", "iam.*"] })).await;
    let ask = |organization| job.call("token", &[("grant_type", "client_credentials"), ("organization", organization)]);
    for organization in ["", "nowhere", "platform"] {
        assert_eq!(error_of(ask(organization).await, 400), "invalid_request");
    }
    let token = ask("globex").await.text("access_token");
    assert_eq!(env.check(&token, "permission=devices").await.is(200)["tenant"], "globex");
    env.check(&token, "permission=devices&tenant=acme").await.is(403);
    env.get("/v1/tenants").by(&token).await.is(403);
    env.patch("/v1/tenants/globex", json!({ "limits": {} })).by(&token).await.is(403);
    env.delete("/v1/tenants/globex").by(&token).await.is(403);
    env.put("/v1/tenants/globex/policy", json!({ "allowedCIDRs": ["127.0.0.1"] })).by(&env.boss).await.is(200);
    env.check(&ask("globex").from("203.0.113.9").await.text("access_token"), "permission=devices")
        .from("203.0.113.9")
        .await
        .is(200);
    env.put_tenant("platform", json!({ "policy": { "allowedCIDRs": ["127.0.0.1"] } })).await;
    env.check(&token, "permission=devices").from("203.0.113.9").await.refused(403, "network");
    env.delete("/v1/tenants/globex").by(&env.boss).await.is(204);
    env.check(&token, "permission=devices").await.is(401);
}

async fn a_device_gets_the_tenant_that_it_or_the_person_names(database: Database) {
    let env = Fixture::start(database).await;
    let (tv, mut pat) =
        (env.app("tv", json!({ "public": true, "grantTypes": ["device_code"] })).await, env.pat_in_a_browser().await);
    let approve = async |browser: &mut Browser<'_>, page: &str, start: &Reply| {
        browser.submit(page, &[("do", "approve"), ("id", &start.text("user_code"))]).await
    };
    let tenant_of = async |start: &Reply| {
        let form = [
            ("grant_type", "urn:ietf:params:oauth:grant-type:device_code"),
            ("device_code", &start.text("device_code")),
        ];
        claims(&tv.call("token", &form).await.text("access_token"))["tenant"].take()
    };
    let open = tv.call("device", &[]).await.is(200);
    approve(&mut pat, "/t/acme/device", &open).await.is(400);
    let chooser = pat.get(open.text("verification_uri_complete").strip_prefix(&env.url).unwrap()).await.is(200);
    approve(&mut pat, &link(&chooser, "organization=globex"), &open).await.is(200);
    assert_eq!(tenant_of(&open).await, "globex");

    tv.call("device", &[("organization", "nowhere")]).await.is(400);
    let named = tv.call("device", &[("organization", "globex")]).await.is(200);
    let onward = approve(&mut ada_in_a_browser(&env).await, "/device", &named).await.is(303);
    approve(&mut pat, onward.header("location"), &named).await.is(200);
    assert_eq!(tenant_of(&named).await, "globex");
}

#[tokio::test]
async fn a_public_client_is_asked_about_in_its_tenant_and_may_call_from_its_origin() {
    let env = Fixture::start(Database::Sqlite).await;
    let native = env.app("native", json!({ "public": true, "redirectURIs": [CALLBACK, "notes://in"] })).await;
    let mut ada = ada_in_a_browser(&env).await;
    let confirm =
        ada.get(&native.authorize_path(&[("redirect_uri", "notes://in")])).await.header("location").to_owned();
    ada.log_in("/t/globex/login", "boss@globex.example").await.is(303);
    ada.get(&confirm).await.fails(200, ADA);
    assert!(ada.submit(&confirm, &[("do", "approve")]).await.header("location").starts_with("notes://in?code="));

    let allows = async |path: &str, origin: &str| {
        let preflight = env.call("OPTIONS", path, Value::Null).header("origin", origin).await;
        preflight.headers.contains_key("access-control-allow-origin")
    };
    assert!(allows("/oauth/token", "https://app.example").await);
    assert!(
        !allows("/oauth/token", "https://other.example").await
            && !allows("/t/platform/oauth/token", "https://app.example").await
    );
}
