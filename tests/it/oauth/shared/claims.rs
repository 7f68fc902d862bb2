//! What the shared issuer says, and where its tokens are good.

use super::*;

on_both_databases!(
    one_issuer_names_each_grants_tenant,
    a_tenant_cannot_assert_another_companys_address,
    no_issuer_takes_anothers_tokens
);

async fn one_issuer_names_each_grants_tenant(database: Database) {
    let env = Fixture::start(database).await;
    let (app, mut pat) = (env.app("notes", json!({})).await, env.pat_in_a_browser().await);
    assert_eq!(env.secret("platform", "notes", "ISSUER_URL").await, env.url);
    let (document, of_acme) =
        (env.get("/.well-known/openid-configuration").await, env.get("/t/acme/.well-known/openid-configuration").await);
    assert_eq!(document.body.replace(r#""tenant","#, ""), of_acme.body.replace("/t/acme", ""));
    assert_eq!(env.get("/.well-known/oauth-authorization-server").await.json, document.json);

    let jwks = env.get("/.well-known/jwks.json").await;
    for tenant in ["acme", "globex"] {
        let id = env.get(&format!("/v1/tenants/{tenant}")).by(&env.platform).await.text("id");
        assert_eq!(app.authorize(&mut pat, &[("organization", tenant)]).await["iss"], env.url);
        let tokens = app.refresh(&app.tokens_in(&mut pat, tenant).await.text("refresh_token")).await.is(200);
        assert_eq!(header_of(&tokens.text("access_token"))["alg"], "RS256");
        let mut said = vec![app.userinfo(&tokens).await];
        for name in ["id_token", "access_token"] {
            said.push(verified(&jwks, &tokens.text(name)));
        }
        for name in ["access_token", "refresh_token"] {
            said.push(app.call("introspect", &[("token", &tokens.text(name))]).await.json);
        }
        for claims in &said {
            assert_eq!(
                [&claims["tid"], &claims["tenant"], &claims["sub"]],
                [&id, tenant, &env.pat.user_id],
                "{claims}"
            );
        }
        assert!(said[1..].iter().all(|claims| claims["iss"] == env.url));
    }
    let (in_acme, for_app) = (app.tokens_in(&mut pat, "acme").await, format!("audience={}", app.id));
    assert_eq!(env.check(&in_acme.text("access_token"), &for_app).await["tenant"], "acme");
    for other in ["globex", "platform"] {
        env.check(&in_acme.text("access_token"), &format!("{for_app}&tenant={other}"))
            .await
            .refused(403, "wrong_tenant");
    }
    let switched = [
        ("grant_type", "refresh_token"),
        ("refresh_token", &in_acme.text("refresh_token")),
        ("organization", "globex"),
    ];
    app.call("token", &switched).await.fails(400, "A grant is for one tenant");
    env.get("/v1/tenants").by(&in_acme.text("access_token")).await.is(403);
}

async fn a_tenant_cannot_assert_another_companys_address(database: Database) {
    let env = Fixture::start(database).await;
    let app = env.app("notes", json!({ "scopes": ["openid", "profile", "email", "phone"] })).await;
    let metadata = json!({ "phone_number": "+15550100", "phone_number_verified": "true" });
    let impostor = json!({ "email": ADA, "username": "grace@acme.example", "metadata": metadata });
    let created = env.post("/v1/tenants/globex/users", impostor).by(&env.boss).await.is(201);
    env.first_login("globex", ADA, &created.text("temporary_password")).await;
    env.post("/v1/tenants/globex/domains", json!({ "domain": "home.example" })).by(&env.boss).await.is(201);
    env.add_personal(&env.owner("acme").await, "typed@acme.example", "member").await;

    let said = async |page: &str, email: &str, tenant: &str| {
        let tokens = app.tokens_in(&mut env.browser_of(page, email).await, tenant).await;
        let (id_token, userinfo) = (claims(&tokens.text("id_token")), app.userinfo(&tokens).await);
        assert_eq!([&id_token["email"], &id_token["email_verified"]], [&json!(email), &userinfo["email_verified"]]);
        let checked = env.check(&tokens.text("access_token"), &format!("audience={}", app.id)).await.is(200);
        assert!(
            !claims(&tokens.text("access_token")).to_string().contains("grace@")
                && id_token["phone_number_verified"] != true
        );
        json!([id_token["email_verified"], id_token["preferred_username"], checked["email"]])
    };
    assert_eq!(said("/t/globex/login", ADA, "globex").await, json!([false, null, null]));
    assert_eq!(said("/t/acme/login", ADA, "acme").await, json!([true, "ada", ADA]));
    assert_eq!(said("/login", PAT, "globex").await, json!([true, PAT, PAT]));
    assert_eq!(said("/login", "typed@acme.example", "acme").await, json!([false, null, null]));
    env.replace("domains: [acme.example]", "domains: []").await;
    assert_eq!(said("/t/acme/login", ADA, "acme").await, json!([false, "ada", null]));
}

async fn no_issuer_takes_anothers_tokens(database: Database) {
    let env = Fixture::start(database).await;
    let spec = json!({ "clientID": "notes" });
    let (shared, of_acme) = (env.app("notes", spec.clone()).await, App::declare(&env, "acme", "notes", spec).await);
    let of_platform = App::declare(&env, "platform", "own", json!({})).await;
    let mut ada = ada_in_a_browser(&env).await;
    for (from, to) in [(&shared, &of_acme), (&of_acme, &shared), (&shared, &of_platform)] {
        let tokens = from.tokens(&mut ada, "openid").await;
        let (access, refresh) = (tokens.text("access_token"), tokens.text("refresh_token"));
        assert!(!to.is_active(&access).await && !to.is_active(&refresh).await);
        to.refresh(&refresh).await.is(400);
        to.redeem(&from.authorize(&mut ada, &[]).await["code"]).await.is(400);
        to.call("revoke", &[("token", &refresh)]).await.is(400);
        env.get(&format!("{}/oauth/userinfo", to.issuer)).by(&access).await.is(401);
        ada.get(&format!("{}/oauth/logout?id_token_hint={}", to.issuer, tokens.text("id_token"))).await.is(400);
        assert!(from.is_active(&access).await);
    }
    assert!(!shared.is_active(&env.ada().await).await);
    for (app, issuer) in [(&shared, "/t/platform"), (&of_platform, "")] {
        let misplaced = App { issuer: issuer.into(), env: &env, id: app.id.clone(), secret: app.secret.clone() };
        misplaced.call("introspect", &[("token", "x")]).header("x-tenant-id", "platform").await.is(401);
        ada.get(&misplaced.authorize_path(&[("tenant", "platform")])).await.fails(400, "client_id is wrong");
    }
}
