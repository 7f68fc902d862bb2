//! What a client's tokens and secret can do, and for how long.

use super::*;

on_both_databases!(
    a_token_carries_only_its_scopes,
    a_refresh_token_rotates_and_a_replay_revokes,
    client_credentials_last_as_long_as_the_client,
    a_secret_rotates_like_a_key_and_is_none,
    introspection_stays_within_the_tenant,
);

async fn a_token_carries_only_its_scopes(database: Database) {
    let env = TestEnv::start(database).await;
    let app = App::declare(&env, "acme", "app", json!({ "scopes": ["email", "devices:read", "anchors"] })).await;
    let tokens = app.tokens(&mut ada_in_a_browser(&env).await, "openid profile devices:read anchors").await;
    let token = tokens.text("access_token");
    assert_eq!(tokens["scope"], "openid anchors devices:read");
    assert_eq!(
        json!([claims(&token)["permissions"], claims(&token)["aud"], claims(&token)["groups"]]),
        json!([["devices:read"], app.id, null])
    );
    let seen = env.check(&token, "permission=devices:read").await.is(200);
    assert_eq!(json!([seen["email"], seen["groups"]]), json!([null, []]));
    for permission in ["devices:write", "telemetry", "anchors"] {
        env.check(&token, &format!("permission={permission}")).await.is(403);
    }
    for (method, path) in [
        ("GET", "me"),
        ("GET", "sessions"),
        ("GET", "credentials"),
        ("GET", "api-keys"),
        ("POST", "mfa/setup"),
        ("POST", "password/change"),
        ("POST", "logout"),
    ] {
        env.call(method, &format!("/v1/auth/{path}"), Value::Null).by(&token).await.is(403);
    }
    env.refresh(&tokens.text("refresh_token")).await.is(401);
    env.replace(r#""devices:read","#, "").await;
    env.check(&token, "permission=devices:read").await.is(403);
}

async fn a_refresh_token_rotates_and_a_replay_revokes(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, other) = (
        App::declare(&env, "acme", "app", json!({ "scopes": ["devices"] })).await,
        App::declare(&env, "acme", "other", json!({})).await,
    );
    let first = app.tokens(&mut ada_in_a_browser(&env).await, "openid devices").await.text("refresh_token");
    assert_eq!(error_of(other.refresh(&first).await, 400), "invalid_grant");
    assert_eq!(error_of(app.refresh(&env.ada().await.refresh_token).await, 400), "invalid_grant");
    let scoped =
        |scope| app.call("token", &[("grant_type", "refresh_token"), ("refresh_token", &first), ("scope", scope)]);
    assert_eq!(error_of(scoped("rules").await, 400), "invalid_scope");
    let second = scoped("devices:read").await.is(200);
    env.check(&second.text("access_token"), "permission=devices:write").await.is(403);

    env.advance(10 * SECOND);
    app.refresh(&first).await.is(400);
    let third = app.refresh(&second.text("refresh_token")).await.is(200);
    env.check(&third.text("access_token"), "permission=devices:write").await.is(200);
    env.advance(1);
    app.refresh(&first).await.is(400);
    env.check(&third.text("access_token"), "").await.is(401);
}

async fn client_credentials_last_as_long_as_the_client(database: Database) {
    let env = TestEnv::start(database).await;
    let app = App::declare(
        &env,
        "acme",
        "job",
        json!({ "grantTypes": ["client_credentials"], "scopes": ["telemetry:read", "rules"] }),
    )
    .await;
    let ask = |scope| app.call("token", &[("grant_type", "client_credentials"), ("scope", scope)]);
    assert_eq!(error_of(ask("telemetry").await, 400), "invalid_scope");
    assert_eq!(error_of(app.redeem("x").await, 400), "unauthorized_client");
    assert_eq!(error_of(app.call("token", &[("grant_type", "password")]).await, 400), "unsupported_grant_type");
    let (narrow, whole) = (ask("rules:read").await, ask("").await.text("access_token"));
    assert_eq!(
        json!([narrow["scope"], narrow["refresh_token"], narrow["id_token"]]),
        json!(["rules:read", null, null])
    );
    env.check(&narrow.text("access_token"), "permission=telemetry:read").await.is(403);
    assert_eq!(error_of(env.get("/t/acme/oauth/userinfo").by(&whole).await, 403), "insufficient_scope");

    app.call("revoke", &[("token", &narrow.text("access_token"))]).await.is(200);
    app.call("revoke", &[("token", "unknown")]).await.is(200);
    env.check(&narrow.text("access_token"), "").await.is(401);
    env.advance(15 * MINUTE - SECOND);
    env.replica.clean_up().await.unwrap();
    env.check(&whole, "permission=telemetry:read").await.is(200);
    env.edit(|_| QUICKSTART.into()).await;
    env.check(&whole, "").await.is(401);
    assert_eq!(error_of(ask("").await, 401), "invalid_client");
}

async fn a_secret_rotates_like_a_key_and_is_none(database: Database) {
    let env = TestEnv::start(database).await;
    let spec = json!({ "grantTypes": ["client_credentials"], "scopes": ["rules"], "rotation": { "interval": "1d", "overlap": "1h" } });
    let app = App::declare(&env, "acme", "job", spec).await;
    let ask = |secret: &str| {
        let form = [("grant_type", "client_credentials"), ("client_id", &app.id), ("client_secret", secret)];
        Call(env.post("/t/acme/oauth/token", Value::Null).0.form(&form))
    };
    let first = app.secret.clone().unwrap();
    env.check(&first, "").await.is(401);
    for wrong in ["", "wrong", &env.secret("acme", "acme-admin", "API_KEY").await] {
        assert_eq!(error_of(ask(wrong).await, 401), "invalid_client");
    }
    env.advance(DAY);
    let second = env.secret("acme", "job", "CLIENT_SECRET").await;
    assert_eq!((first == second, env.secret("acme", "job", "CLIENT_ID").await), (false, app.id.clone()));
    env.advance(HOUR - 1);
    ask(&first).await.is(200);
    env.advance(1);
    ask(&first).await.is(401);
    ask(&second).await.is(200);

    env.delete(&format!("{ACME}/api-keys/{}", app.id)).by(&env.owner("acme").await).await.is(204);
    ask(&second).await.is(401);
    assert!(env.secret("acme", "job", "CLIENT_SECRET").await.starts_with("revoked:"));
}

async fn introspection_stays_within_the_tenant(database: Database) {
    let env = TestEnv::start(database).await;
    env.add_tenant("globex").await;
    let (app, api) =
        (App::declare(&env, "acme", "app", json!({})).await, App::declare(&env, "acme", "api", json!({})).await);
    let (theirs, public) = (
        App::declare(&env, "globex", "app", json!({})).await,
        App::declare(&env, "acme", "spa", json!({ "public": true })).await,
    );
    let tokens = app.tokens(&mut ada_in_a_browser(&env).await, "openid").await;
    let (access, refresh, own) = (tokens.text("access_token"), tokens.text("refresh_token"), env.ada().await);
    assert_eq!(api.call("introspect", &[("token", &access)]).await["client_id"], app.id);
    assert!(api.is_active(&own).await && app.is_active(&refresh).await && !api.is_active(&refresh).await);
    for token in [&access, &refresh, &own.token] {
        assert_eq!(theirs.call("introspect", &[("token", token)]).await.json, json!({ "active": false }));
    }
    env.get("/t/globex/oauth/userinfo").by(&access).await.is(401);
    assert_eq!(error_of(public.call("introspect", &[("token", &access)]).await, 401), "invalid_client");

    api.call("revoke", &[("token", &refresh)]).await.is(400);
    assert!(api.is_active(&access).await);
    app.call("revoke", &[("token", &refresh)]).await.is(200);
    assert!(!api.is_active(&access).await);
}
