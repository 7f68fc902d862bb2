//! Grants with the scope `offline_access`.

use super::*;

on_both_databases!(
    an_offline_grant_outlives_the_browsers_session,
    an_offline_grant_ends_at_once_with_its_account,
    parallel_refreshes_of_a_confidential_client_share_a_successor
);

const OFFLINE: &str = "openid offline_access";

async fn cli(env: &TestEnv) -> App<'_> {
    let grants = ["authorization_code", "refresh_token", "device_code"];
    App::declare(env, "acme", "cli", json!({ "scopes": ["openid", "offline_access"], "grantTypes": grants })).await
}

async fn an_offline_grant_outlives_the_browsers_session(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "sessions": { "maxPerUser": 1 }, "tokens": { "offlineMaxLifetime": "70d" } })).await;
    let (app, mut browser) = (cli(&env).await, ada_in_a_browser(&env).await);
    let other = App::declare(&env, "acme", "wiki", json!({})).await;
    let (mut tokens, unused) = (app.tokens(&mut browser, OFFLINE).await, app.tokens(&mut browser, OFFLINE).await);
    let (unasked, unlisted) = (app.tokens(&mut browser, "").await, other.tokens(&mut browser, OFFLINE).await);
    assert_eq!([&tokens["scope"], &unasked["scope"], &unlisted["scope"]], [OFFLINE, "openid", "openid"]);
    let first = claims(&tokens.text("id_token"));

    browser.get(&format!("/t/acme/oauth/logout?id_token_hint={}", tokens.text("id_token"))).await.is(303);
    app.refresh(&unasked.text("refresh_token")).await.is(400);
    other.refresh(&unlisted.text("refresh_token")).await.is(400);
    assert!(app.is_active(&tokens.text("access_token")).await);
    // It is no session to the person, and takes no place of one.
    assert_eq!(env.get("/v1/auth/sessions").by(&env.ada().await).await.each("current"), [true]);

    for _ in 0..2 {
        env.advance(29 * DAY);
        env.replica.clean_up().await.unwrap();
        tokens = app.refresh(&tokens.text("refresh_token")).await.is(200);
        let renewed = claims(&tokens.text("id_token"));
        assert_eq!([&renewed["sid"], &renewed["auth_time"]], [&first["sid"], &first["auth_time"]]);
    }
    app.refresh(&unused.text("refresh_token")).await.is(400);
    env.advance(12 * DAY);
    app.refresh(&tokens.text("refresh_token")).await.is(400);
}

async fn an_offline_grant_ends_at_once_with_its_account(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, owner, replica) = (cli(&env).await, env.owner("acme").await, env.replica(&[]).await);
    let ways = [
        "users/{}/archive",
        "users/{}/logout",
        "members/{}/logout",
        "logout",
        "users/{}/reset-password",
        "users/{}/revoke-all",
        "change",
        "disconnect",
        "all",
    ];
    for (index, way) in ways.into_iter().enumerate() {
        let (email, user) =
            (format!("user{index}@acme.example"), env.create_user(&owner, &format!("user{index}"), "member").await);
        let mut browser = in_a_browser(&env, &email).await;
        let tokens = app.tokens(&mut browser, OFFLINE).await;
        log_out(&mut browser).await;
        let userinfo = || replica.get("/t/acme/oauth/userinfo").by(&tokens.text("access_token"));
        userinfo().await.is(200);

        let done = match way {
            "change" => {
                env.post(
                    "/v1/auth/password/change",
                    json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD }),
                )
                .by(&user)
                .await
            }
            "disconnect" | "all" => {
                in_a_browser(&env, &email)
                    .await
                    .submit("/account/sessions?tenant=acme", &[("do", way), ("id", &app.id)])
                    .await
            }
            route => env.post(&format!("{ACME}/{}", route.replace("{}", &user.user_id)), Value::Null).by(&owner).await,
        };
        assert!(done.status < 400, "{way}: {done:?}");
        // Bringing the account back brings no grant back.
        env.post(&format!("{ACME}/users/{}/unarchive", user.user_id), Value::Null).by(&owner).await;
        assert_eq!(userinfo().await.status, 401, "{way}");
        assert_eq!(error_of(app.refresh(&tokens.text("refresh_token")).await, 400), "invalid_grant", "{way}");
    }
}

#[tokio::test]
async fn a_personal_accounts_offline_grant_ends_with_its_place_in_the_tenant() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, owner) = (cli(&env).await, env.owner("acme").await);
    let pat = env.add_personal(&owner, "pat@home.example", "viewer").await;
    for (method, route) in [("POST", "/logout"), ("DELETE", "")] {
        env.advance(SECOND);
        let mut browser = Browser::new(&env);
        browser.log_in("/login", "pat@home.example").await.is(303);
        let tokens = app.tokens(&mut browser, OFFLINE).await;
        env.call(method, &format!("{ACME}/members/{}{route}", pat.user_id), Value::Null).by(&owner).await.is(204);
        app.refresh(&tokens.text("refresh_token")).await.is(400);
    }

    // Also one who is a member only while Git names them, and is named again later.
    env.verify_address_of(&pat, &env.add_tenant("platform").await).await;
    let named = binding("acme", "viewer", "User", "pat@home.example");
    env.declare(&named).await;
    let tokens = app.tokens(&mut in_a_browser(&env, "pat@home.example").await, OFFLINE).await;
    env.replace(&named, "").await;
    env.declare(&named).await;
    app.refresh(&tokens.text("refresh_token")).await.is(400);
}

#[tokio::test]
async fn a_device_gets_an_offline_grant_until_the_client_loses_the_scope() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, mut browser) = (cli(&env).await, ada_in_a_browser(&env).await);
    let start = app.call("device", &[("scope", OFFLINE)]).await.is(200);
    browser.submit("/t/acme/device", &[("do", "approve"), ("id", &start.text("user_code"))]).await.is(200);
    let poll =
        [("grant_type", "urn:ietf:params:oauth:grant-type:device_code"), ("device_code", &start.text("device_code"))];
    let tokens = app.call("token", &poll).await.is(200);
    app.call("token", &poll).await.is(400);
    env.advance(8 * DAY);
    let tokens = app.refresh(&tokens.text("refresh_token")).await.is(200);
    env.replace(r#","offline_access""#, "").await;
    app.refresh(&tokens.text("refresh_token")).await.fails(400, "no longer has the scope");
}

#[tokio::test]
async fn a_person_has_at_most_twenty_offline_grants_of_one_client() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, mut browser, mut all) = (cli(&env).await, ada_in_a_browser(&env).await, Vec::new());
    for _ in 0..21 {
        all.push(app.tokens(&mut browser, OFFLINE).await.text("refresh_token"));
        env.advance(SECOND);
    }
    app.refresh(&all[0]).await.is(400);
    app.refresh(&all[1]).await.is(200);
}

async fn parallel_refreshes_of_a_confidential_client_share_a_successor(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, mut browser) = (cli(&env).await, ada_in_a_browser(&env).await);
    let first = app.tokens(&mut browser, "openid").await.text("refresh_token");
    let (counts, replies) = race((0..4).map(|_| app.refresh(&first))).await;
    assert_eq!(counts, [(200, 4)]);
    assert!(replies.iter().all(|reply| reply["refresh_token"] == replies[0]["refresh_token"]));
    env.advance(11 * SECOND);
    app.refresh(&first).await.is(400);
    app.refresh(&replies[0].text("refresh_token")).await.is(400);

    let public = App::declare(&env, "acme", "spa", json!({ "public": true })).await;
    let token = public.tokens(&mut browser, "openid").await.text("refresh_token");
    assert_eq!(race((0..4).map(|_| public.refresh(&token))).await.0, [(200, 1), (400, 3)]);
}
