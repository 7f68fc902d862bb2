//! The device code grant.

use super::*;

on_both_databases!(a_device_gets_a_session_of_its_own, a_code_can_be_denied_expires_and_cannot_be_guessed);

async fn device(env: &TestEnv) -> App<'_> {
    App::declare(env, "acme", "tv", json!({ "public": true, "grantTypes": ["device_code", "refresh_token"] })).await
}

fn poll(app: &App, start: &Reply) -> Call {
    app.call(
        "token",
        &[("grant_type", "urn:ietf:params:oauth:grant-type:device_code"), ("device_code", &start.text("device_code"))],
    )
}

async fn decide(browser: &mut Browser<'_>, action: &str, user_code: &str) -> Reply {
    browser.submit("/t/acme/device", &[("do", action), ("id", user_code)]).await
}

async fn a_device_gets_a_session_of_its_own(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, mut browser) = (device(&env).await, ada_in_a_browser(&env).await);
    let start = app.call("device", &[("scope", "openid")]).await.is(200);
    assert_eq!(error_of(poll(&app, &start).await, 400), "authorization_pending");
    assert_eq!(error_of(poll(&app, &start).await, 400), "slow_down");
    decide(&mut Browser::new(&env), "approve", &start.text("user_code")).await.is(303);
    browser.send(browser.form("/t/acme/device", &[("do", "approve"), ("id", &start.text("user_code"))])).await.is(403);
    env.advance(5 * SECOND);
    assert_eq!(error_of(poll(&app, &start).await, 400), "authorization_pending");

    decide(&mut browser, "approve", &start.text("user_code").to_lowercase().replace('-', " ")).await.is(200);
    let (counts, replies) = race((0..4).map(|_| poll(&app, &start))).await;
    assert_eq!(counts, [(200, 1), (400, 3)]);
    let tokens = replies.into_iter().find(|reply| reply.status == 200).unwrap();
    let csrf = browser.csrf_token().await;
    browser.send(env.post("/v1/auth/logout", Value::Null).header("x-csrf-token", &csrf)).await.is(204);
    let renewed = app.refresh(&tokens.text("refresh_token")).await.text("access_token");
    env.delete("/v1/auth/sessions").by(&env.ada().await).await.is(204);
    env.check(&renewed, "").await.is(401);
}

async fn a_code_can_be_denied_expires_and_cannot_be_guessed(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, mut browser) = (device(&env).await, ada_in_a_browser(&env).await);
    let (denied, late) = (app.call("device", &[]).await, app.call("device", &[]).await);
    env.advance(10 * MINUTE - 1);
    decide(&mut browser, "deny", &denied.text("user_code")).await.is(200);
    decide(&mut browser, "approve", &denied.text("user_code")).await.is(400);
    assert_eq!(error_of(poll(&app, &denied).await, 400), "access_denied");
    env.advance(1);
    decide(&mut browser, "approve", &late.text("user_code")).await.is(400);
    assert_eq!(error_of(poll(&app, &late).await, 400), "expired_token");
    for _ in 3..20 {
        decide(&mut browser, "approve", "BBBB-BBBB").await.is(400);
    }
    decide(&mut browser, "approve", &app.call("device", &[]).await.text("user_code")).await.is(429);
}
