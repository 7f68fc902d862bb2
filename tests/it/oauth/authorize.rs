//! The authorization request, its code, and logging out.

use super::*;

on_both_databases!(
    a_code_gives_tokens_that_say_what_was_granted,
    a_code_used_twice_revokes_its_tokens,
    a_code_is_bound_to_its_request_and_lasts_a_minute,
    no_redirect_goes_to_an_unregistered_address,
    prompt_max_age_and_hint_ask_for_a_login,
    only_the_tenants_own_people_get_in,
    an_app_logs_its_person_out,
);

async fn a_code_gives_tokens_that_say_what_was_granted(database: Database) {
    let env = TestEnv::start(database).await;
    let mut browser = ada_in_a_browser(&env).await;
    for (name, algorithm) in [("default", "RS256"), ("es", "ES256"), ("ed", "EdDSA")] {
        let spec = if name == "default" { json!({}) } else { json!({ "signingAlgorithm": algorithm }) };
        let app = App::declare(&env, "acme", name, spec).await;
        let answer = app.authorize(&mut browser, &[("scope", "openid email groups offline_access")]).await;
        assert_eq!([&answer["state"], &answer["iss"]], ["a b&c", &env.secret("acme", name, "ISSUER_URL").await]);
        let tokens = app.redeem(&answer["code"]).await.is(200);
        assert_eq!(tokens["scope"], "openid email groups");

        let header = jsonwebtoken::decode_header(tokens.text("id_token")).unwrap();
        assert_eq!(json!(header.alg), algorithm);
        assert!(env.get("/.well-known/jwks.json").await.body.contains(&header.kid.unwrap()));
        let id = claims(&tokens.text("id_token"));
        assert_eq!(
            json!([id["aud"], id["nonce"], id["email"], id["email_verified"], id["name"]]),
            json!([app.id, "n-1", ADA, true, null])
        );
        let info = env.get("/t/acme/oauth/userinfo").by(&tokens.text("access_token")).await;
        assert_eq!(json!([info["sub"], info["groups"]]), json!([id["sub"], ["engineering", "monitoring"]]));
        env.check(&tokens.text("id_token"), "").await.is(401);
        assert_eq!(
            error_of(env.get("/t/acme/oauth/userinfo").by(&tokens.text("id_token")).await, 401),
            "invalid_token"
        );
        assert!(!app.is_active(&tokens.text("id_token")).await);
    }
}

async fn a_code_used_twice_revokes_its_tokens(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, mut browser) = (App::declare(&env, "acme", "app", json!({})).await, ada_in_a_browser(&env).await);
    let code = app.authorize(&mut browser, &[]).await["code"].clone();
    let tokens = app.redeem(&code).await;
    assert!(app.is_active(&tokens.text("access_token")).await);
    assert_eq!(error_of(app.redeem(&code).await, 400), "invalid_grant");
    env.check(&tokens.text("access_token"), "").await.is(401);
    assert_eq!(error_of(app.refresh(&tokens.text("refresh_token")).await, 400), "invalid_grant");

    let code = app.authorize(&mut browser, &[]).await["code"].clone();
    assert_eq!(race((0..8).map(|_| app.redeem(&code))).await.0, [(200, 1), (400, 7)]);
}

async fn a_code_is_bound_to_its_request_and_lasts_a_minute(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, other) = (
        App::declare(&env, "acme", "app", json!({})).await,
        App::declare(&env, "acme", "spa", json!({ "public": true })).await,
    );
    let mut browser = ada_in_a_browser(&env).await;
    let (no_pkce, wrong) = ([("code_challenge", ""), ("code_challenge_method", "")], "x".repeat(43));
    for (changes, redirect_uri, verifier, status) in [
        (&[][..], CALLBACK, &*wrong, 400),
        (&[], CALLBACK, "", 400),
        (&[], "https://app.example/callback/", VERIFIER, 400),
        (&no_pkce, CALLBACK, VERIFIER, 400),
        (&no_pkce, CALLBACK, "", 200),
    ] {
        let code = app.authorize(&mut browser, changes).await["code"].clone();
        assert_eq!(error_of(other.redeem(&code).await, 400), "invalid_grant");
        let form = [
            ("grant_type", "authorization_code"),
            ("code", &code),
            ("redirect_uri", redirect_uri),
            ("code_verifier", verifier),
        ];
        app.call("token", &form).await.is(status);
        app.redeem(&code).await.is(400);
    }
    assert_eq!(other.authorize(&mut browser, &no_pkce).await["error"], "invalid_request");
    for (wait, status) in [(MINUTE - 1, 200), (MINUTE, 400)] {
        let code = other.authorize(&mut browser, &[]).await["code"].clone();
        env.advance(wait);
        other.redeem(&code).await.is(status);
    }
}

async fn no_redirect_goes_to_an_unregistered_address(database: Database) {
    let env = TestEnv::start(database).await;
    let (app, mut browser) = (App::declare(&env, "acme", "app", json!({})).await, ada_in_a_browser(&env).await);
    let near = [
        "https://app.example/callback/",
        "https://app.example/callback?x",
        "https://APP.example/callback",
        "https://app.example:443/callback",
        "",
    ];
    let mut paths: Vec<String> =
        near.iter().map(|uri| app.authorize_path(&[("redirect_uri", uri), ("response_type", "token")])).collect();
    paths.extend([
        app.authorize_path(&[("client_id", "nobody")]),
        app.authorize_path(&[]) + "&redirect_uri=https://evil.example/",
    ]);
    for path in paths {
        assert!(!browser.get(&path).await.is(400).headers.contains_key("location"));
    }
    // The page names the URI, but cannot be made to show a sentence or markup.
    for (uri, shown, hidden) in [
        ("https://app.example/callback/", "https://app.example/callback/", "<b>"),
        ("https://app.example/<b>", "spec.redirectURIs", "<b>"),
        ("Call 555-0100 now", "spec.redirectURIs", "555-0100"),
    ] {
        let page = browser.get(&app.authorize_path(&[("redirect_uri", uri)])).await.is(400);
        assert!(page.body.contains(shown) && !page.body.contains(hidden), "{}", page.body);
    }
    for (change, error) in [
        (("response_type", "token"), "unsupported_response_type"),
        (("code_challenge_method", "plain"), "invalid_request"),
        (("scope", "openid devices"), "invalid_scope"),
        (("request", "a.b.c"), "request_not_supported"),
        (("max_age", "soon"), "invalid_request"),
    ] {
        let answer = app.authorize(&mut browser, &[change]).await;
        assert_eq!((&*answer["error"], &*answer["state"], answer.get("code")), (error, "a b&c", None));
    }
    let (path, form) =
        app.authorize_path(&[]).split_once('?').map(|(path, form)| (path.to_owned(), form.to_owned())).unwrap();
    let posted = env.post(&path, Value::Null).body(form).await.is(303);
    assert!(query_of(browser.get(posted.header("location")).await.header("location")).contains_key("code"));
}

async fn prompt_max_age_and_hint_ask_for_a_login(database: Database) {
    let env = TestEnv::start(database).await;
    let app = App::declare(&env, "acme", "app", json!({})).await;
    assert_eq!(app.authorize(&mut Browser::new(&env), &[("prompt", "none")]).await["error"], "login_required");
    let mut browser = ada_in_a_browser(&env).await;
    env.advance(MINUTE - 1);
    assert!(
        app.authorize(&mut browser, &[("prompt", "none"), ("max_age", "60"), ("login_hint", ADA)])
            .await
            .contains_key("code")
    );
    for change in [("max_age", "60"), ("max_age", "0"), ("prompt", "login"), ("login_hint", "grace@acme.example")] {
        env.advance(SECOND);
        let login = browser.get(&app.authorize_path(&[change])).await.header("location").to_owned();
        let (asked, page) = (query_of(&login), browser.get(&login).await.is(200));
        assert_eq!(page.body.contains("grace@acme.example"), change.0 == "login_hint");
        assert!(
            browser.get(&asked["return_to"]).await.header("location").contains("/login?"),
            "going on without the login"
        );
        let back = browser.log_in(&login, ADA).await.header("location").to_owned();
        let tokens = app.redeem(&query_of(browser.get(&back).await.header("location"))["code"]).await;
        assert_eq!(claims(&tokens.text("id_token"))["auth_time"], env.installation.now_millis() / SECOND);
    }
}

async fn only_the_tenants_own_people_get_in(database: Database) {
    let env = TestEnv::start(database).await;
    env.add_tenant("globex").await;
    let (theirs, mut browser) = (App::declare(&env, "globex", "app", json!({})).await, ada_in_a_browser(&env).await);
    assert_eq!(theirs.authorize(&mut browser, &[("prompt", "none")]).await["error"], "login_required");
    let here = App { issuer: "/t/acme".into(), ..theirs };
    browser.get(&here.authorize_path(&[])).await.is(400);
    assert_eq!(error_of(here.redeem("x").await, 401), "invalid_client");

    let app = App::declare(&env, "acme", "app", json!({ "requiredPermission": "devices:read" })).await;
    let tokens = app.tokens(&mut browser, "openid").await;
    env.replace("permissions: [devices, telemetry]", "permissions: [telemetry]").await;
    assert_eq!(app.authorize(&mut browser, &[]).await["error"], "access_denied");
    assert!(!app.is_active(&tokens.text("access_token")).await);
    assert_eq!(error_of(app.refresh(&tokens.text("refresh_token")).await, 400), "invalid_grant");
}

async fn an_app_logs_its_person_out(database: Database) {
    let env = TestEnv::start(database).await;
    let app = App::declare(&env, "acme", "app", json!({ "postLogoutRedirectURIs": ["https://app.example/bye"] })).await;
    let logout = |hint: &str, uri: &str| {
        format!("/t/acme/oauth/logout?client_id={}&id_token_hint={hint}&post_logout_redirect_uri={uri}&state=s", app.id)
    };
    let (mut browser, mut another) = (ada_in_a_browser(&env).await, ada_in_a_browser(&env).await);
    let tokens = app.tokens(&mut browser, "openid").await;
    let (id_token, access_token) = (tokens.text("id_token"), tokens.text("access_token"));
    browser.get(&logout(&id_token, "https://evil.example/")).await.is(400);
    browser.get(&logout(&access_token, "https://app.example/bye")).await.is(400);
    assert!(app.is_active(&access_token).await);
    assert_eq!(
        browser.get(&logout(&id_token, "https://app.example/bye")).await.header("location"),
        "https://app.example/bye?state=s"
    );
    assert!(!app.is_active(&access_token).await && !app.is_active(&tokens.text("refresh_token")).await);

    // The token is not of this browser's session, so its person is asked.
    let question = another.get(&logout(&id_token, "https://app.example/bye")).await.header("location").to_owned();
    assert!(another.get(&question).await.body.contains("Log out?"));
    another.get("/v1/auth/me").await.is(200);
    assert_eq!(
        another.submit(&question, &[("do", "logout")]).await.header("location"),
        "https://app.example/bye?state=s"
    );
    another.get("/v1/auth/me").await.is(401);
}
