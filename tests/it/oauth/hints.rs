//! What an ID token says of its session, and what handing it back does.

use super::*;

on_both_databases!(a_grant_keeps_its_sid_and_auth_time_and_its_hint_ends_the_session_with_no_cookie);

#[tokio::test]
async fn a_hint_for_one_person_gives_no_code_for_another() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, mut adas) = (App::declare(&env, "acme", "wiki", json!({})).await, ada_in_a_browser(&env).await);
    let hint = app.tokens(&mut adas, "openid").await.text("id_token");
    let by_claim = json!({ "id_token": { "sub": { "value": claims(&hint)["sub"] } } }).to_string();
    env.add_user("bob", "viewer").await;
    for expected in [("id_token_hint", &*hint), ("claims", &by_claim)] {
        let mut bobs = in_a_browser(&env, "bob@acme.example").await;
        assert!(app.authorize(&mut adas, &[expected, ("prompt", "none")]).await.contains_key("code"));
        assert_eq!(app.authorize(&mut bobs, &[expected, ("prompt", "none")]).await["error"], "login_required");

        for (email, field) in [("bob@acme.example", "error"), (ADA, "code")] {
            env.advance(SECOND);
            let login = bobs.get(&app.authorize_path(&[expected])).await;
            assert_eq!(query_of(login.header("location"))["prompt"], "login");
            let back = bobs.log_in(login.header("location"), email).await;
            assert!(
                query_of(bobs.get(back.header("location")).await.header("location")).contains_key(field),
                "{email}"
            );
        }
    }
    assert_eq!(app.authorize(&mut adas, &[("id_token_hint", "nonsense")]).await["error"], "invalid_request");
}

async fn a_grant_keeps_its_sid_and_auth_time_and_its_hint_ends_the_session_with_no_cookie(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, mut browser) = (App::declare(&env, "acme", "wiki", json!({})).await, ada_in_a_browser(&env).await);
    let (first, elsewhere) = (app.tokens(&mut browser, "openid").await, env.ada().await);
    env.advance(MINUTE);
    browser.log_in("/t/acme/login?prompt=login", ADA).await.is(303);
    let renewed = app.refresh(&first.text("refresh_token")).await.is(200);
    let of = |tokens: &Reply, claim: &str| claims(&tokens.text("id_token"))[claim].take();
    assert_eq!([of(&renewed, "sid"), of(&renewed, "auth_time")], [of(&first, "sid"), of(&first, "auth_time")]);
    assert_eq!(of(&app.tokens(&mut browser, "openid").await, "auth_time"), env.installation.now_millis() / SECOND);

    Browser::new(&env).get(&format!("/t/acme/oauth/logout?id_token_hint={}", first.text("id_token"))).await.is(303);
    app.refresh(&renewed.text("refresh_token")).await.is(400);
    assert_eq!(app.authorize(&mut browser, &[("prompt", "none")]).await["error"], "login_required");
    env.check(&elsewhere, "").await.is(200);
}

#[tokio::test]
async fn a_logout_that_names_no_client_asks_and_then_goes_nowhere_else() {
    let env = TestEnv::start(Database::Sqlite).await;
    let app =
        App::declare(&env, "acme", "wiki", json!({ "postLogoutRedirectURIs": ["https://app.example/bye"] })).await;
    let mut browser = ada_in_a_browser(&env).await;
    let ask = browser.get("/t/acme/oauth/logout?post_logout_redirect_uri=https://app.example/bye").await;
    assert!(browser.get(ask.header("location")).await.is(200).body.contains("Log out?"));
    let tokens = app.tokens(&mut browser, "openid").await;
    assert_eq!(browser.submit(ask.header("location"), &[("do", "logout")]).await.header("location"), "/t/acme/login");
    assert!(!app.is_active(&tokens.text("access_token")).await);
}

#[tokio::test]
async fn a_hint_alone_ends_a_personal_accounts_session_only_for_the_tenants_apps() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, mut browser) = (App::declare(&env, "acme", "wiki", json!({})).await, Browser::new(&env));
    env.add_personal(&env.owner("acme").await, "pat@home.example", "viewer").await;
    browser.log_in("/login", "pat@home.example").await.is(303);
    let tokens = app.tokens(&mut browser, "openid").await;
    Browser::new(&env).get(&format!("/t/acme/oauth/logout?id_token_hint={}", tokens.text("id_token"))).await.is(303);
    app.refresh(&tokens.text("refresh_token")).await.is(400);
    browser.get("/v1/auth/me").await.is(200);
}
