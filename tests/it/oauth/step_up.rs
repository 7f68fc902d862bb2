//! Clients that ask for a second factor.

use super::*;

on_both_databases!(a_client_that_requires_mfa_has_the_person_set_it_up);

/// Sets an authenticator app up at the step that `to_step` leads to, and returns where the browser goes then.
async fn enrol(env: &TestEnv, browser: &mut Browser<'_>, to_step: &Reply) -> Reply {
    let step = to_step.header("location");
    assert!(step.starts_with("/t/acme/login/mfa-setup?"), "{to_step:?}");
    let page = browser.submit(step, &[("do", "enrol"), ("id", "totp")]).await.is(200).body;
    let secret = page.split_once(r#"name="secret" value=""#).unwrap().1.split('"').next().unwrap();
    browser.submit(step, &[("do", "confirm"), ("code", &env.totp(secret, 0))]).await;
    browser.get(&query_of(step)["return_to"]).await
}

async fn a_client_that_requires_mfa_has_the_person_set_it_up(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, mut browser) =
        (App::declare(&env, "acme", "vault", json!({ "requireMFA": false })).await, ada_in_a_browser(&env).await);
    let (wiki, before) =
        (App::declare(&env, "acme", "wiki", json!({})).await, app.tokens(&mut browser, "openid").await);
    let wikis = wiki.tokens(&mut browser, "openid").await;
    env.replace(r#""requireMFA":false"#, r#""requireMFA":true"#).await;
    assert!(!wiki.is_active(&before.text("access_token")).await);
    assert_eq!(app.authorize(&mut browser, &[("prompt", "none")]).await["error"], "login_required");

    // Whoever finds an old session must not add a factor of their own.
    env.advance(15 * MINUTE);
    let login = browser.get(&app.authorize_path(&[])).await;
    assert!(
        login.header("location").starts_with("/t/acme/login?") && login.header("location").contains("prompt=login")
    );
    let back = browser.log_in(login.header("location"), ADA).await;
    let to_step = browser.get(back.header("location")).await;
    let answer = enrol(&env, &mut browser, &to_step).await;
    let tokens = app.redeem(&query_of(answer.header("location"))["code"]).await.is(200);
    assert_eq!(claims(&tokens.text("id_token"))["amr"], json!(["pwd", "otp", "mfa"]));
    wiki.refresh(&wikis.text("refresh_token")).await.is(200);
    // The grant from before stands for a login with one factor, whatever the session has become.
    app.refresh(&before.text("refresh_token")).await.is(400);
}

#[tokio::test]
async fn acr_values_ask_for_the_second_factor_that_a_session_lacks() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, mut browser) = (App::declare(&env, "acme", "wiki", json!({})).await, ada_in_a_browser(&env).await);
    let acr = async |browser: &mut Browser<'_>, change: (&str, &str)| {
        claims(&app.redeem(&app.authorize(browser, &[change]).await["code"]).await.text("id_token"))["acr"].take()
    };
    assert_eq!(acr(&mut browser, ("acr_values", "")).await, Value::Null);
    assert_eq!(acr(&mut browser, ("acr_values", "1 2")).await, "1");
    assert_eq!(acr(&mut browser, ("acr_values", "gold")).await, "1");
    let essential =
        |value: &str| json!({ "id_token": { "acr": { "essential": true, "values": [value] } } }).to_string();
    assert_eq!(
        app.authorize(&mut browser, &[("claims", &essential("gold"))]).await["error"],
        "unmet_authentication_requirements"
    );

    let (secret, _) = env.enrol_totp(&env.ada().await).await;
    let step = browser.get(&app.authorize_path(&[("acr_values", "gold mfa")])).await.header("location").to_owned();
    assert!(step.starts_with("/t/acme/login/mfa?"), "{step}");
    // Going back without the code leads to the same step.
    assert_eq!(
        browser.get(&query_of(&step)["return_to"]).await.header("location").split('?').next(),
        step.split('?').next()
    );
    browser.submit(&step, &[("do", "code"), ("code", &env.totp(&secret, 0))]).await.is(303);
    assert_eq!(acr(&mut browser, ("acr_values", "gold mfa")).await, "mfa");
    assert_eq!(
        acr(&mut browser, ("claims", &essential("https://refeds.org/profile/mfa"))).await,
        "https://refeds.org/profile/mfa"
    );
}

#[tokio::test]
async fn a_step_up_ends_with_its_session_and_fails_where_mfa_is_off() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, mut browser) =
        (App::declare(&env, "acme", "vault", json!({ "requireMFA": true })).await, ada_in_a_browser(&env).await);
    let step = browser.get(&app.authorize_path(&[])).await.header("location").to_owned();
    env.delete("/v1/auth/sessions").by(&env.ada().await).await.is(204);
    assert!(!browser.submit(&step, &[("do", "enrol"), ("id", "totp")]).await.body.contains(r#"name="secret""#));

    env.set_policy(json!({ "mfa": { "enabled": false } })).await;
    assert_eq!(
        app.authorize(&mut ada_in_a_browser(&env).await, &[]).await["error"],
        "unmet_authentication_requirements"
    );
}

#[tokio::test]
async fn a_device_is_approved_only_after_the_second_factor() {
    let env = TestEnv::start(Database::Sqlite).await;
    let app = App::declare(&env, "acme", "tv", json!({ "requireMFA": true, "grantTypes": ["device_code"] })).await;
    let (start, mut browser) = (app.call("device", &[("scope", "openid")]).await, ada_in_a_browser(&env).await);
    let approve = [("do", "approve"), ("id", &start.text("user_code"))];
    let poll =
        [("grant_type", "urn:ietf:params:oauth:grant-type:device_code"), ("device_code", &start.text("device_code"))];
    let to_step = browser.submit("/t/acme/device", &approve).await;
    assert_eq!(error_of(app.call("token", &poll).await, 400), "authorization_pending");
    enrol(&env, &mut browser, &to_step).await.is(200);
    browser.submit("/t/acme/device", &approve).await.is(200);
    app.call("token", &poll).await.is(200);
}
