//! Where the authorization response may go, and how: OAuth 2.0 Form Post Response Mode, and RFC 8252.

use super::*;

/// The action and the fields of the page's one form.
fn posted(page: &Reply) -> (String, HashMap<String, String>) {
    let unescaped = |text: &str| {
        [("&#34;", "\""), ("&#60;", "<"), ("&#62;", ">"), ("&#38;", "&")]
            .iter()
            .fold(text.to_owned(), |text, (entity, plain)| text.replace(entity, plain))
    };
    let found = |pattern: &str| {
        let pattern = regex::Regex::new(pattern).unwrap();
        pattern.captures_iter(&page.body).map(|found| (unescaped(&found[1]), unescaped(&found[2]))).collect::<Vec<_>>()
    };
    let [(method, action)] = &found(r#"<form method="(\w+)" action="([^"]*)""#)[..] else { panic!("{page:?}") };
    assert_eq!(method, "post");
    (action.clone(), found(r#"<input type="hidden" name="(\w+)" value="([^"]*)">"#).into_iter().collect())
}

#[tokio::test]
async fn a_form_post_carries_the_code_or_the_error_and_is_never_cached() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, mut browser) = (App::declare(&env, "acme", "wiki", json!({})).await, ada_in_a_browser(&env).await);
    let (mode, state) = (("response_mode", "form_post"), "\"><script>alert(1)</script>&amp;");
    let page = browser.get(&app.authorize_path(&[mode, ("state", state)])).await.is(200);
    assert_eq!(page.header("cache-control"), "no-store");
    assert!(page.header("content-type").starts_with("text/html") && !page.body.contains("<script>alert"));
    let (action, fields) = posted(&page);
    assert_eq!(
        (&*action, &*fields["state"], &fields["iss"], fields.len()),
        (CALLBACK, state, &format!("{}/t/acme", env.url), 3)
    );
    app.redeem(&fields["code"]).await.is(200);

    for (change, error) in [
        (("response_type", "id_token"), "unsupported_response_type"),
        (("response_type", ""), "invalid_request"),
        (("prompt", "none"), "login_required"),
    ] {
        let (action, fields) = posted(&Browser::new(&env).get(&app.authorize_path(&[mode, change])).await.is(200));
        assert_eq!([&*action, &fields["error"], &fields["state"]], [CALLBACK, error, "a b&c"]);
    }
    let unlisted = browser.get(&app.authorize_path(&[mode, ("redirect_uri", "https://other.example/")])).await.is(400);
    assert!(!unlisted.body.contains("<form"));

    // The mode lasts through a login.
    let mut fresh = Browser::new(&env);
    let login = fresh.get(&app.authorize_path(&[mode])).await;
    let back = fresh.log_in(login.header("location"), ADA).await;
    assert!(posted(&fresh.get(back.header("location")).await).1.contains_key("code"));
}

#[tokio::test]
async fn a_fragment_carries_the_code_or_the_error() {
    let env = TestEnv::start(Database::Sqlite).await;
    let app = App::declare(&env, "acme", "wiki", json!({})).await;
    let path = app.authorize_path(&[("response_mode", "fragment"), ("prompt", "none")]);
    let fragment = |reply: Reply| query_of(&reply.header("location").replacen(&format!("{CALLBACK}#"), "?", 1));
    assert_eq!(fragment(Browser::new(&env).get(&path).await)["error"], "login_required");
    app.redeem(&fragment(ada_in_a_browser(&env).await.get(&path).await)["code"]).await.is(200);
}

#[tokio::test]
async fn only_a_public_clients_loopback_port_is_free() {
    let env = TestEnv::start(Database::Sqlite).await;
    let listed = ["http://127.0.0.1/cb", "http://app.example/cb", "oc://files.example"];
    let native = App::declare(&env, "acme", "native", json!({ "public": true, "redirectURIs": listed })).await;
    let server = App::declare(&env, "acme", "server", json!({ "redirectURIs": listed })).await;
    let mut browser = ada_in_a_browser(&env).await;
    for (app, uri) in [
        (&server, "http://127.0.0.1:53117/cb"),
        (&native, "http://app.example:53117/cb"),
        (&native, "http://localhost:53117/cb"),
        (&native, "http://127.0.0.1:53117/other"),
        (&native, "oc://files.example:1"),
    ] {
        browser.get(&app.authorize_path(&[("redirect_uri", uri)])).await.fails(400, "redirectURIs");
    }
    for uri in ["http://127.0.0.1:53117/cb", "oc://files.example"] {
        let ask = browser.get(&native.authorize_path(&[("redirect_uri", uri)])).await;
        let answer = browser.submit(ask.header("location"), &[("do", "approve")]).await;
        assert!(answer.header("location").starts_with(&format!("{uri}?code=")), "{answer:?}");
        let code = query_of(answer.header("location")).remove("code").unwrap();
        let form =
            [("grant_type", "authorization_code"), ("code", &code), ("redirect_uri", uri), ("code_verifier", VERIFIER)];
        native.call("token", &form).await.is(200);
    }
    let form_post =
        browser.get(&native.authorize_path(&[("redirect_uri", listed[2]), ("response_mode", "form_post")])).await;
    assert_eq!(query_of(form_post.header("location"))["error"], "invalid_request");
}
