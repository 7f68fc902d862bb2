//! Access tokens for one API (RFC 8707).

use super::*;

const API: &str = "https://api.example";
const FILES: &str = "https://files.example";

fn audience_of(tokens: &Reply) -> Value {
    claims(&tokens.text("access_token"))["aud"].take()
}

#[tokio::test]
async fn a_token_is_for_the_resource_that_was_named_and_for_no_other() {
    let env = TestEnv::start(Database::Sqlite).await;
    let spec = json!({ "audiences": [API, FILES], "scopes": ["openid", "devices"] });
    let (app, mut browser) = (App::declare(&env, "acme", "wiki", spec).await, ada_in_a_browser(&env).await);
    assert_eq!(audience_of(&app.tokens(&mut browser, "openid").await), app.id);
    assert_eq!(app.authorize(&mut browser, &[("resource", "https://other.example")]).await["error"], "invalid_target");

    let tokens = app.redeem(&app.authorize(&mut browser, &[("resource", API)]).await["code"]).await.is(200);
    assert_eq!([audience_of(&tokens), claims(&tokens.text("id_token"))["aud"].take()], [API, &app.id]);
    let token = tokens.text("access_token");
    env.check(&token, &format!("audience={API}")).await.is(200);
    env.check(&token, &format!("audience={API}&permission=anchors")).await.is(403);
    env.check(&token, &format!("audience={FILES}&permission=devices")).await.refused(403, "wrong_audience");
    env.check(&env.ada().await, &format!("audience={API}")).await.refused(403, "wrong_audience");
    for (token, audience, is_active) in
        [(&token, API, true), (&token, FILES, false), (&tokens.text("refresh_token"), API, false)]
    {
        assert_eq!(app.call("introspect", &[("token", token), ("audience", audience)]).await["active"], is_active);
    }

    let for_files =
        [("grant_type", "refresh_token"), ("refresh_token", &tokens.text("refresh_token")), ("resource", FILES)];
    assert_eq!(error_of(app.call("token", &for_files).await, 400), "invalid_target");
    let renewed = app.refresh(&tokens.text("refresh_token")).await.is(200);
    assert_eq!(audience_of(&renewed), API);

    env.replace(&format!("\"{API}\","), "").await;
    env.check(&token, &format!("audience={API}")).await.refused(403, "wrong_audience");
    assert_eq!(error_of(app.refresh(&renewed.text("refresh_token")).await, 400), "invalid_target");
}

#[tokio::test]
async fn a_client_has_a_default_audience_or_several_and_one_with_none_ignores_the_parameter() {
    let env = TestEnv::start(Database::Sqlite).await;
    let grant = ("grant_type", "client_credentials");
    let spec = json!({ "grantTypes": [grant.1], "defaultAudience": API, "audiences": [FILES] });
    let app = App::declare(&env, "acme", "job", spec).await;
    assert_eq!(audience_of(&app.call("token", &[grant]).await), API);
    let both = app.call("token", &[grant, ("resource", FILES), ("resource", API)]).await;
    assert_eq!(audience_of(&both), json!([API, FILES]));
    env.check(&both.text("access_token"), &format!("audience={FILES}")).await.is(200);

    let released = App::declare(&env, "acme", "released", json!({ "grantTypes": [grant.1] })).await;
    assert_eq!(audience_of(&released.call("token", &[grant, ("resource", API)]).await), released.id);
}
