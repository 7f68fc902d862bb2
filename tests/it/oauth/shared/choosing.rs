//! Which tenant an authorization is for.

use super::*;

on_both_databases!(a_person_with_two_tenants_chooses, a_non_member_gets_no_code, the_chosen_tenants_policy_applies);

async fn tenant_at(app: &App<'_>, callback: &Reply) -> Value {
    let tokens = app.redeem(&query_of(callback.header("location"))["code"]).await.is(200);
    claims(&tokens.text("id_token"))["tenant"].take()
}

async fn a_person_with_two_tenants_chooses(database: Database) {
    let env = Fixture::start(database).await;
    let (app, mut pat) = (env.app("notes", json!({})).await, Browser::new(&env));
    let login = pat.get(&app.authorize_path(&[])).await.header("location").to_owned();
    assert!(login.starts_with("/login?"));
    let back = pat.log_in(&login, PAT).await.header("location").to_owned();
    let chooser = pat.get(&back).await.is(200);
    for tenant in ["acme", "globex"] {
        assert_eq!(tenant_at(&app, &pat.get(&link(&chooser, &format!("organization={tenant}"))).await).await, tenant);
    }
    assert_eq!(app.authorize(&mut pat, &[("prompt", "none")]).await["error"], "account_selection_required");
    let id = env.get("/v1/tenants/globex").by(&env.boss).await.text("id");
    assert_eq!(
        tenant_at(&app, &pat.get(&app.authorize_path(&[("prompt", "none"), ("organization", &id)])).await).await,
        "globex"
    );

    assert!(
        app.authorize(&mut pat, &[("prompt", "select_account"), ("organization", "acme")]).await.contains_key("code")
    );

    let mut ada = ada_in_a_browser(&env).await;
    assert_eq!(tenant_at(&app, &ada.get(&app.authorize_path(&[])).await).await, "acme");
    let chooser = ada.get(&app.authorize_path(&[("prompt", "select_account")])).await.is(200);
    assert!(!chooser.body.contains("globex"));
    assert_eq!(tenant_at(&app, &ada.get(&link(&chooser, "Acme Inc.")).await).await, "acme");

    // A second account in the same browser, by the tenant's own page.
    let login = ada.get(&app.authorize_path(&[("organization", "globex")])).await.header("location").to_owned();
    assert!(login.starts_with("/t/globex/login?"));
    let back = ada.log_in(&login, "boss@globex.example").await.header("location").to_owned();
    assert_eq!(tenant_at(&app, &ada.get(&back).await).await, "globex");
    ada.get(&app.authorize_path(&[])).await.is(200);
    assert_eq!(tenant_at(&app, &ada.get(&app.authorize_path(&[("login_hint", ADA)])).await).await, "acme");
}

async fn a_non_member_gets_no_code(database: Database) {
    let env = Fixture::start(database).await;
    env.add_tenant("initech").await;
    let (app, mut pat) = (env.app("notes", json!({})).await, env.pat_in_a_browser().await);
    let refused = pat.get(&app.authorize_path(&[("organization", "initech")])).await.is(403);
    assert!(refused.body.contains("not a member of initech"));
    pat.get(&link(&refused, "your own organisation")).await.fails(200, "Choose an organisation");
    pat.log_in(&link(&refused, "another account"), PAT).await.is(401);
    assert_eq!(
        app.authorize(&mut pat, &[("organization", "initech"), ("prompt", "none")]).await["error"],
        "access_denied"
    );

    let mut admin = Browser::new(&env);
    let password = env.secret("platform", "platform-admin", "PASSWORD").await;
    admin
        .submit("/t/platform/login", &[("do", "login"), ("email", "root@platform.example"), ("password", &password)])
        .await
        .is(303);
    admin.get(&app.authorize_path(&[("organization", "globex")])).await.fails(403, "not a member");
    assert_eq!(
        app.authorize(&mut ada_in_a_browser(&env).await, &[("organization", "globex"), ("prompt", "none")]).await["error"],
        "login_required"
    );
    assert_eq!(env.sql("SELECT id FROM oauth_grants").await, [""; 0]);

    let unknown = pat.get(&app.authorize_path(&[("organization", "nowhere")])).await.is(404);
    pat.get(&link(&unknown, "Find your organisation")).await.is(200);
    let unknown = pat.get(&app.authorize_path(&[("organization", "nowhere"), ("prompt", "login")])).await;
    assert!(pat.get(&link(&unknown, "Find your organisation")).await.header("location").starts_with("/login?"));
    assert_eq!(
        app.authorize(&mut pat, &[("organization", "nowhere"), ("prompt", "none")]).await["error"],
        "invalid_request"
    );
}

async fn the_chosen_tenants_policy_applies(database: Database) {
    let env = Fixture::start(database).await;
    let (app, mut pat) = (env.app("notes", json!({})).await, env.pat_in_a_browser().await);
    let set = async |policy: Value| env.put("/v1/tenants/globex/policy", policy).by(&env.platform).await.is(200);
    let in_globex = app.authorize_path(&[("organization", "globex")]);

    set(json!({ "tokens": { "accessLifetime": "2m" }, "allowedCIDRs": ["127.0.0.1", "203.0.113.0/24"] })).await;
    assert_eq!(
        query_of(pat.send(env.get(&in_globex).from("198.51.100.1")).await.header("location"))["error"],
        "access_denied"
    );
    let code = query_of(pat.send(env.get(&in_globex).from("203.0.113.9")).await.header("location"))["code"].clone();
    // The app's servers are in no customer's network.
    let tokens = app.redeem(&code).from("198.51.100.1").await.is(200);
    let token = tokens.text("access_token");
    assert_eq!(tokens["expires_in"], 120);
    assert_eq!(app.call("introspect", &[("token", &token)]).from("198.51.100.1").await["active"], true);
    env.check(&token, &format!("audience={}", app.id)).from("198.51.100.1").await.is(200);
    set(json!({ "allowedCIDRs": ["127.0.0.1"] })).await;
    assert!(!app.is_active(&token).await);
    env.check(&token, &format!("audience={}", app.id)).await.refused(403, "network");
    app.refresh(&tokens.text("refresh_token")).await.is(400);

    let strict = env.app("strict", json!({ "requiredPermission": "notes" })).await;
    env.patch(&format!("{ACME}/members/{}", env.pat.user_id), json!({ "role": "member" }))
        .by(&env.platform)
        .await
        .is(200);
    assert_eq!(strict.authorize(&mut pat, &[("organization", "acme")]).await["error"], "access_denied");
    strict.tokens_in(&mut pat, "globex").await;

    set(json!({ "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    assert_eq!(
        app.authorize(&mut pat, &[("organization", "globex"), ("prompt", "none")]).await["error"],
        "login_required"
    );
    assert!(pat.get(&in_globex).await.header("location").starts_with("/t/globex/login/mfa-setup?"));
    app.tokens_in(&mut pat, "acme").await;
    // Whoever finds an old session must not be able to set a factor up.
    env.advance(20 * MINUTE);
    assert!(pat.get(&in_globex).await.header("location").starts_with("/t/globex/login?"));
}
