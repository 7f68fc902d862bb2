//! What a person is asked before an app acts as them, and how they take it back.

use super::*;

on_both_databases!(
    a_native_app_gets_no_code_unasked,
    a_person_disconnects_an_app,
    a_new_login_ends_the_browsers_session_and_keeps_its_apps,
    a_clients_token_opens_no_other_app_and_names_its_person,
);

async fn a_native_app_gets_no_code_unasked(database: Database) {
    const NATIVE: &str = "http://localhost:8000";
    let env = TestEnv::start(database).await;
    let app = App::declare(&env, "acme", "app", json!({ "public": true })).await;
    env.replace(&format!("[\"{CALLBACK}\"]"), &format!("[\"{CALLBACK}\", \"{NATIVE}\"]")).await;
    let mut browser = ada_in_a_browser(&env).await;
    assert!(app.authorize(&mut browser, &[]).await.contains_key("code"));
    let silent = browser.get(&app.authorize_path(&[("redirect_uri", NATIVE), ("prompt", "none")])).await;
    assert_eq!(query_of(silent.header("location"))["error"], "consent_required");

    for change in [("redirect_uri", NATIVE), ("prompt", "consent")] {
        let question = browser.get(&app.authorize_path(&[change])).await.header("location").to_owned();
        assert!(browser.get(&question).await.is(200).body.contains("asks to act as ada@acme.example"));
        browser.send(browser.form(&question, &[("do", "approve")])).await.is(403);
        let denied = browser.submit(&question, &[("do", "deny")]).await;
        assert_eq!(query_of(denied.header("location"))["error"], "access_denied");
        assert!(
            query_of(browser.submit(&question, &[("do", "approve")]).await.header("location")).contains_key("code")
        );
    }
}

async fn a_person_disconnects_an_app(database: Database) {
    const PAGE: &str = "/account/sessions";
    let env = TestEnv::start(database).await;
    let wiki = App::declare(&env, "acme", "wiki", json!({ "displayName": "Team wiki" })).await;
    let (chat, mut browser) = (App::declare(&env, "acme", "chat", json!({})).await, ada_in_a_browser(&env).await);
    let (of_wiki, of_chat) = (wiki.tokens(&mut browser, "openid").await, chat.tokens(&mut browser, "openid").await);
    assert!(browser.get(PAGE).await.body.contains("Team wiki"));

    env.add_user("bob", "member").await;
    let mut stranger = Browser::new(&env);
    stranger.log_in("/t/acme/login", "bob@acme.example").await.is(303);
    stranger.submit(PAGE, &[("do", "disconnect"), ("id", &wiki.id)]).await.is(404);
    assert!(wiki.is_active(&of_wiki.text("access_token")).await);

    browser.submit(PAGE, &[("do", "disconnect"), ("id", &wiki.id)]).await.is(303);
    assert!(
        !wiki.is_active(&of_wiki.text("access_token")).await && chat.is_active(&of_chat.text("access_token")).await
    );
    assert!(!browser.get(PAGE).await.is(200).body.contains("Team wiki"));
}

async fn a_new_login_ends_the_browsers_session_and_keeps_its_apps(database: Database) {
    let env = TestEnv::start(database).await;
    env.add_user("bob", "member").await;
    let (app, mut browser) = (App::declare(&env, "acme", "app", json!({})).await, ada_in_a_browser(&env).await);
    let (token, mut earlier) = (app.tokens(&mut browser, "openid").await.text("access_token"), Browser::new(&env));
    earlier.cookies = browser.cookies.clone();
    assert!(app.is_active(&token).await);

    browser.log_in("/t/acme/login", ADA).await.is(303);
    earlier.get("/v1/auth/me").await.refused(401, "replaced");
    assert!(app.is_active(&token).await);
    browser.log_in("/t/acme/login", "bob@acme.example").await.is(303);
    assert!(!app.is_active(&token).await);
}

async fn a_clients_token_opens_no_other_app_and_names_its_person(database: Database) {
    let env = TestEnv::start(database).await;
    let (admin, mut browser) = (env.add_user("adam", "admin").await, Browser::new(&env));
    browser.log_in("/t/acme/login", "adam@acme.example").await.is(303);
    let app = App::declare(&env, "acme", "app", json!({ "scopes": ["iam.groups"] })).await;
    let token = app.tokens(&mut browser, "iam.groups").await.text("access_token");
    env.check(&token, "tenant=acme").await.refused(403, "names a permission");
    env.post(&format!("{ACME}/groups"), json!({ "name": "new" })).by(&token).await.is(201);
    assert_eq!(env.audited(&admin, "group.created").await.text("items/0/actor"), format!("user:{}", admin.user_id));
}
