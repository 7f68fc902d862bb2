//! Clients that bring their id, their secret and their algorithm.

use super::*;
use crate::isolation::in_team;

on_both_databases!(a_chosen_id_and_an_imported_secret_log_in, a_client_id_has_one_holder_in_its_tenant);

/// With characters that some clients escape in a Basic header, and others do not.
const OLD_SECRET: &str = "old+secret%2Fof/the=wiki";

async fn a_chosen_id_and_an_imported_secret_log_in(database: Database) {
    let env = TestEnv::start(database).await;
    env.declare(&secret("acme", "old", json!({ "secret": OLD_SECRET }))).await;
    let spec = json!({ "clientID": "My-Wiki", "importFrom": { "name": "old", "key": "secret" }, "rotation": { "interval": "30d", "overlap": "0s" } });
    let app = App::declare(&env, "acme", "wiki", spec).await;
    assert_eq!((&*app.id, app.secret.as_deref()), ("My-Wiki", Some(OLD_SECRET)));

    let tokens = app.tokens(&mut ada_in_a_browser(&env).await, "openid").await;
    let (id_token, access) = (claims(&tokens.text("id_token")), claims(&tokens.text("access_token")));
    assert_eq!([&id_token["aud"], &access["aud"], &access["client_id"]], ["My-Wiki"; 3]);
    let as_client = |id: &str, secret: &str| App {
        env: &env,
        issuer: "/t/acme".into(),
        id: id.into(),
        secret: Some(secret.into()),
    };
    assert!(as_client("My-Wiki", "old%2Bsecret%252Fof%2Fthe%3Dwiki").is_active(&tokens.text("access_token")).await);
    let key_id = env.sql("SELECT id FROM oauth_clients").await.remove(0);
    for other_id in ["my-wiki", &key_id] {
        as_client(other_id, OLD_SECRET).call("introspect", &[("token", "x")]).await.is(401);
    }

    env.advance(30 * DAY);
    assert_ne!(env.secret("acme", "wiki", "CLIENT_SECRET").await, OLD_SECRET);
    app.call("introspect", &[("token", "x")]).await.is(401);
}

async fn a_client_id_has_one_holder_in_its_tenant(database: Database) {
    let env = TestEnv::start(database).await;
    env.add_tenant("beta").await;
    let ours = App::declare(&env, "acme", "wiki", json!({ "clientID": "wiki" })).await;
    let theirs = App::declare(&env, "beta", "wiki", json!({ "clientID": "wiki" })).await;
    App { issuer: "/t/acme".into(), ..theirs }.call("introspect", &[("token", "x")]).await.is(401);

    env.advance(SECOND);
    let client = |id: &str| json!({ "clientID": id, "redirectURIs": ["https://other.example/"] });
    let tenant_id = claims(&env.ada().await)["tid"].as_str().unwrap().to_owned();
    for (name, id) in [("twin", "wiki"), ("tenant", &tenant_id)] {
        env.declare(&resource("OIDCClient", "acme", name, client(id))).await;
        assert_eq!(env.status(&format!("OIDCClient/acme/{name}")).await["reason"], "AlreadyExists");
    }
    ours.tokens(&mut ada_in_a_browser(&env).await, "openid").await;

    env.edit(|manifests| {
        manifests.split_inclusive('\n').filter(|line| !line.contains(r#""name":"wiki","namespace":"acme""#)).collect()
    })
    .await;
    assert_eq!(env.secret("acme", "twin", "CLIENT_ID").await, "wiki");
    ours.call("introspect", &[("token", "x")]).await.is(401);
}

#[tokio::test]
async fn a_delegate_cannot_take_another_apps_id_audience_or_claims() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.set_on_acme("delegations", json!([{ "namespaces": ["team"], "kinds": ["OIDCClient"] }])).await;
    for (index, (field, value, reason)) in [
        ("clientID", json!("kubernetes"), "NamespaceNotAllowed"),
        ("audiences", json!(["https://api.example"]), "NamespaceNotAllowed"),
        ("defaultAudience", json!("https://api.example"), "NamespaceNotAllowed"),
        ("claims", json!({ "salary": "salary" }), "NamespaceNotAllowed"),
        ("clientID", json!("team/wiki"), "Succeeded"),
    ]
    .into_iter()
    .enumerate()
    {
        env.declare(&in_team(
            "OIDCClient",
            &format!("app-{index}"),
            json!({ field: value, "redirectURIs": [CALLBACK] }),
        ))
        .await;
        assert_eq!(env.status(&format!("OIDCClient/team/app-{index}")).await["reason"], reason, "{field}");
    }
    assert_eq!(env.sql("SELECT id FROM oauth_clients").await.len(), 1);

    // The home namespace wins, although it comes later.
    let home = App::declare(&env, "acme", "wiki", json!({ "clientID": "team/wiki" })).await;
    home.tokens(&mut ada_in_a_browser(&env).await, "openid").await;
    assert_eq!(env.status("OIDCClient/team/app-4").await["reason"], "AlreadyExists");
}

#[tokio::test]
async fn a_suspended_public_client_keeps_working_under_its_chosen_id() {
    let env = TestEnv::start(Database::Sqlite).await;
    let app = App::declare(&env, "acme", "spa", json!({ "clientID": "spa", "public": true })).await;
    env.replace(r#""public":true"#, r#""public":true,"suspend":true"#).await;
    app.tokens(&mut ada_in_a_browser(&env).await, "openid").await;
}

#[tokio::test]
async fn access_tokens_are_signed_as_the_client_or_the_policy_says_with_keys_that_were_published_before() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (jwks, mut browser) = (env.get("/.well-known/jwks.json").await, ada_in_a_browser(&env).await);
    let plain = App::declare(&env, "acme", "plain", json!({})).await;
    let spring =
        App::declare(&env, "acme", "spring", json!({ "accessTokenAlgorithm": "RS256", "accessTokenType": "JWT" }))
            .await;
    let form_of = async |token: &str| {
        assert_eq!(verified(&jwks, token)["iss"], format!("{}/t/acme", env.url));
        assert!(plain.is_active(token).await);
        json!([header_of(token)["alg"], header_of(token)["typ"]])
    };
    assert_eq!(
        form_of(&plain.tokens(&mut browser, "openid").await.text("access_token")).await,
        json!(["EdDSA", "at+jwt"])
    );
    assert_eq!(form_of(&env.ada().await).await, json!(["EdDSA", "at+jwt"]));

    env.set_policy(json!({ "tokens": { "algorithm": "ES256", "type": "JWT" } })).await;
    assert_eq!(
        form_of(&plain.tokens(&mut browser, "openid").await.text("access_token")).await,
        json!(["ES256", "JWT"])
    );
    assert_eq!(form_of(&env.ada().await).await, json!(["ES256", "JWT"]));
    let tokens = spring.tokens(&mut browser, "openid").await;
    assert_eq!(form_of(&tokens.text("access_token")).await, json!(["RS256", "JWT"]));

    // The two now have the same header, and neither passes for the other.
    assert_eq!(header_of(&tokens.text("id_token")), header_of(&tokens.text("access_token")));
    env.check(&tokens.text("id_token"), "").await.is(401);
    assert!(!plain.is_active(&tokens.text("id_token")).await);
    browser.get(&format!("/t/acme/oauth/logout?id_token_hint={}", tokens.text("access_token"))).await.is(400);
}

#[tokio::test]
async fn another_tenant_cannot_hold_up_a_client_whose_chosen_id_is_a_uuid() {
    let (env, id) = (TestEnv::start(Database::Sqlite).await, "7cc0c81b-f2a2-489a-8243-eda96da4214d");
    env.add_tenant("beta").await;
    env.declare(&resource("TenantUser", "beta", "squatter", json!({ "email": "s@beta.example", "id": id }))).await;
    let app = App::declare(&env, "acme", "wiki", json!({ "clientID": id })).await;
    assert_eq!(claims(&app.tokens(&mut ada_in_a_browser(&env).await, "openid").await.text("id_token"))["aud"], id);
}
