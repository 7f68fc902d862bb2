//! What one client, tenant or namespace cannot get through the OpenID provider.

use super::*;
use crate::isolation::{in_team, made_up_token};

on_both_databases!(
    a_clients_origin_reaches_the_oauth_endpoints_and_no_cookie,
    a_delegated_account_has_no_verified_address,
    a_clients_invitation_has_only_a_keys_power,
    an_apps_token_stays_ended_after_a_forced_logout,
);

async fn a_clients_origin_reaches_the_oauth_endpoints_and_no_cookie(database: Database) {
    let env = TestEnv::setup(database).flags(&["--cors-origins=https://console.example"]).start().await;
    env.add_tenant("globex").await;
    let allowed = async |server: &Server, method: &str, path: &str, origin: &str| {
        let call = server.call(method, path, Value::Null).header("origin", origin);
        let reply = call.header("access-control-request-method", "POST").await;
        let header = |name| reply.headers.get(name).map(|value| value.to_str().unwrap().to_owned());
        header("access-control-allow-origin")
            .map(|origin| (origin, header("access-control-allow-credentials").is_some()))
    };
    let (origin, token) = ("https://app.example", "/t/acme/oauth/token");
    assert_eq!(allowed(&env, "POST", token, origin).await, None);
    App::declare(&env, "acme", "spa", json!({ "public": true })).await;
    for method in ["OPTIONS", "POST"] {
        for path in [token, "/t/acme/oauth/userinfo", "/t/acme/oauth/revoke"] {
            assert_eq!(allowed(&env, method, path, origin).await, Some((origin.into(), false)), "{method} {path}");
        }
        for (path, origin) in [
            (token, "https://other.example"),
            (token, "null"),
            ("/t/globex/oauth/token", origin),
            ("/v1/auth/api-keys", origin),
            ("/v1/auth/csrf", origin),
        ] {
            assert_eq!(allowed(&env, method, path, origin).await, None, "{method} {path} {origin}");
        }
    }
    for path in ["/.well-known/jwks.json", "/t/acme/.well-known/openid-configuration"] {
        assert_eq!(allowed(&env, "GET", path, origin).await, Some(("*".into(), false)));
    }
    assert_eq!(
        allowed(&env, "POST", token, "https://console.example").await,
        Some(("https://console.example".into(), true))
    );
}

async fn a_delegated_account_has_no_verified_address(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_on_acme("delegations", json!([{ "namespaces": ["team"], "kinds": ["TenantUser"] }])).await;
    let user =
        json!({ "email": "ceo@other.example", "password": { "secretRef": { "name": "known", "key": "password" } } });
    let password = secret("team", "known", json!({ "password": PASSWORD }));
    env.declare(&format!("{password}\n---\n{}", in_team("TenantUser", "ceo", user))).await;
    let app = App::declare(&env, "acme", "wiki", json!({})).await;
    for (email, is_verified) in [("ceo@other.example", false), (ADA, true)] {
        let mut browser = Browser::new(&env);
        browser.log_in("/t/acme/login", email).await.is(303);
        assert_eq!(
            claims(&app.tokens(&mut browser, "openid email").await.text("id_token"))["email_verified"],
            is_verified
        );
    }
}

async fn an_apps_token_stays_ended_after_a_forced_logout(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, email) = (env.owner("acme").await, "pat@home.example");
    let member = format!("{ACME}/members/{}", env.add_personal(&owner, email, "member").await.user_id);
    let (app, mut browser) = (App::declare(&env, "acme", "wiki", json!({})).await, Browser::new(&env));
    browser.log_in("/login", email).await.is(303);
    for end in [
        env.post(&format!("{member}/logout"), Value::Null),
        env.post(&format!("{ACME}/logout"), Value::Null),
        env.delete(&member),
    ] {
        let tokens = app.tokens(&mut browser, "openid").await;
        end.by(&owner).await.is(204);
        let events = env.sql("SELECT id FROM audit_events").await.len();
        app.refresh(&made_up_token(claims(&tokens.text("access_token"))["gid"].as_str().unwrap())).await.is(400);
        assert_eq!(env.sql("SELECT id FROM audit_events").await.len(), events);

        env.advance(SECOND);
        browser.log_in("/login?prompt=login", email).await.is(303);
        if env.get(&format!("{ACME}/members?search=pat")).by(&owner).await.each("email").is_empty() {
            let invitation = json!({ "token": env.invite(&owner, "acme", email, "member").await });
            env.post("/v1/auth/invitations/accept", invitation).by(&env.login(email, None).await).await.is(200);
        }
        assert!(!app.is_active(&tokens.text("access_token")).await);
        app.refresh(&tokens.text("refresh_token")).await.is(400);
    }
}

async fn a_clients_invitation_has_only_a_keys_power(database: Database) {
    let env = TestEnv::start(database).await;
    let email = "pat@home.example";
    let elsewhere = env.invite(&env.add_tenant("globex").await, "globex", email, "member").await;
    env.post("/v1/auth/register", json!({ "email": email, "password": PASSWORD, "invitation": elsewhere }))
        .await
        .is(201);
    env.declare(&binding("acme", "owner", "User", ADA)).await;
    let app = App::declare(&env, "acme", "hr", json!({ "scopes": ["iam.members:write"] })).await;
    let token = app.tokens(&mut ada_in_a_browser(&env).await, "iam.members:write").await.text("access_token");
    let invitation = env.invite(&token, "acme", email, "member").await;
    env.post("/v1/auth/register", json!({ "email": email, "password": NEW_PASSWORD, "invitation": invitation }))
        .await
        .is(409);
}
