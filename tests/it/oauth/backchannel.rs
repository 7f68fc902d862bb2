//! OpenID Connect Back-Channel Logout 1.0.

use std::sync::{Arc, Mutex};

use axum::http::StatusCode;

use super::*;

on_both_databases!(
    a_logout_token_is_as_the_specification_has_it,
    every_end_of_a_login_is_told,
    an_app_that_is_down_is_told_later_and_once
);

/// An app with a session of its own.
struct Receiver<'a> {
    app: App<'a>,
    /// The status that it answers with, and the tokens that it has got.
    state: Arc<Mutex<(u16, Vec<String>)>>,
}

impl<'a> Receiver<'a> {
    async fn declare(env: &'a TestEnv, tenant: &'static str, name: &str) -> Self {
        let state = Arc::new(Mutex::new((200, Vec::new())));
        let shared = state.clone();
        // `Form` takes nothing but application/x-www-form-urlencoded.
        let receive = async move |axum::Form(mut form): axum::Form<HashMap<String, String>>| {
            let mut state = shared.lock().unwrap();
            state.1.push(form.remove("logout_token").unwrap());
            StatusCode::from_u16(state.0).unwrap()
        };
        let url = serve(axum::Router::new().route("/logout", axum::routing::post(receive))).await;
        let spec = json!({ "backchannelLogoutURI": format!("{url}/logout?from=tenantry"), "grantTypes": ["authorization_code"] });
        Self { app: App::declare(env, tenant, name, spec).await, state }
    }

    /// Returns the ID token's claims.
    async fn log_in(&self, browser: &mut Browser<'_>) -> Value {
        claims(&self.app.tokens(browser, "openid").await.text("id_token"))
    }

    async fn new_tokens(&self) -> Vec<String> {
        self.app.env.replica.send_logouts().await.unwrap();
        std::mem::take(&mut self.state.lock().unwrap().1)
    }

    async fn new_sids(&self) -> Vec<Value> {
        self.new_tokens().await.iter().map(|token| claims(token)["sid"].take()).collect()
    }
}

async fn a_logout_token_is_as_the_specification_has_it(database: Database) {
    let env = with_loopback(database).await;
    let (wiki, unused) =
        (Receiver::declare(&env, "acme", "wiki").await, Receiver::declare(&env, "acme", "unused").await);
    let (mut browser, mut other_browser) = (ada_in_a_browser(&env).await, ada_in_a_browser(&env).await);
    let id_token = wiki.log_in(&mut browser).await;
    wiki.log_in(&mut browser).await;
    wiki.log_in(&mut other_browser).await;
    // Logging in again is no logout, and the app's `sid` still names the session.
    browser.log_in("/t/acme/login", ADA).await.is(303);
    assert!(wiki.new_tokens().await.is_empty());

    log_out(&mut browser).await;
    let [token] = &wiki.new_tokens().await[..] else { panic!("not told exactly once") };
    let said = verified(&env.get("/.well-known/jwks.json").await, token);
    assert_eq!([&header_of(token)["typ"], &header_of(token)["alg"]], ["logout+jwt", "RS256"]);
    for claim in ["iss", "aud", "sub", "sid"] {
        assert_eq!(said[claim], id_token[claim], "{claim}");
    }
    let now = env.installation.now_millis() / SECOND;
    assert_eq!([&said["iat"], &said["exp"]], [now, now + 120]);
    assert_eq!(said["events"], json!({ "http://schemas.openid.net/event/backchannel-logout": {} }));
    assert!(said["jti"].is_string() && said.get("nonce").is_none());
    assert!(unused.new_tokens().await.is_empty());
    env.check(token, "").await.is(401);
    other_browser.get(&format!("/t/acme/oauth/logout?id_token_hint={token}")).await.is(400);
}

async fn every_end_of_a_login_is_told(database: Database) {
    let env = with_loopback(database).await;
    let wiki = Receiver::declare(&env, "acme", "wiki").await;
    for (index, route) in [
        "users/{}/archive",
        "users/{}/logout",
        "members/{}/logout",
        "users/{}/reset-password",
        "users/{}/revoke-all",
        "logout",
    ]
    .into_iter()
    .enumerate()
    {
        let user = env.create_user(&env.owner("acme").await, &format!("user{index}"), "member").await;
        let login = wiki.log_in(&mut in_a_browser(&env, &format!("user{index}@acme.example")).await).await;
        // The person goes on using the app, while their session here goes idle and their grant expires.
        env.advance(2 * HOUR);
        env.replica.clean_up().await.unwrap();
        assert!(wiki.new_tokens().await.is_empty(), "{route}");
        let done = env
            .post(&format!("{ACME}/{}", route.replace("{}", &user.user_id)), Value::Null)
            .by(&env.owner("acme").await)
            .await;
        assert!(done.status < 300, "{done:?}");
        assert_eq!(wiki.new_sids().await, [login["sid"].clone()], "{route}");
    }

    let mut browser = ada_in_a_browser(&env).await;
    let login = wiki.log_in(&mut browser).await;
    browser.submit("/account/sessions?tenant=acme", &[("do", "disconnect"), ("id", &wiki.app.id)]).await.is(303);
    assert_eq!(wiki.new_sids().await, [login["sid"].clone()]);

    wiki.log_in(&mut browser).await;
    env.add_user("bob", "viewer").await;
    browser.log_in("/t/acme/login", "bob@acme.example").await.is(303);
    assert_eq!(wiki.new_sids().await, [login["sid"].clone()]);

    let login = wiki.log_in(&mut browser).await;
    env.replace(r#""email":"bob@acme.example""#, r#""email":"bob@acme.example","state":"Archived""#).await;
    assert_eq!(wiki.new_sids().await, [login["sid"].clone()]);
}

async fn an_app_that_is_down_is_told_later_and_once(database: Database) {
    let env = with_loopback(database).await;
    let (down, up) = (Receiver::declare(&env, "acme", "down").await, Receiver::declare(&env, "acme", "up").await);
    let (replica, mut browser) = (env.replica(&[]).await, ada_in_a_browser(&env).await);
    down.log_in(&mut browser).await;
    up.log_in(&mut browser).await;
    down.state.lock().unwrap().0 = 503;
    log_out(&mut browser).await;
    tokio::try_join!(env.replica.send_logouts(), replica.replica.send_logouts()).unwrap();
    let first = down.new_tokens().await;
    assert_eq!((first.len(), up.new_tokens().await.len()), (1, 1));

    down.state.lock().unwrap().0 = 204;
    env.advance(10 * SECOND);
    let second = down.new_tokens().await;
    assert!(second.len() == 1 && claims(&second[0])["jti"] != claims(&first[0])["jti"]);
    env.advance(DAY);
    assert!(down.new_tokens().await.is_empty());
}

#[tokio::test]
async fn a_refusal_and_a_network_that_is_not_allowed_are_audited_and_not_tried_again() {
    let env = with_loopback(Database::Sqlite).await;
    let (wiki, guarded) =
        (Receiver::declare(&env, "acme", "wiki").await, env.replica(&["--sso-refused-networks=127.0.0.1/32"]).await);
    wiki.state.lock().unwrap().0 = 400;
    for (server, requests, cause) in [(&env.server, 1, "400"), (&guarded, 0, "127.0.0.1")] {
        let mut browser = ada_in_a_browser(&env).await;
        wiki.log_in(&mut browser).await;
        log_out(&mut browser).await;
        server.replica.send_logouts().await.unwrap();
        env.advance(HOUR);
        assert_eq!(wiki.new_tokens().await.len(), requests);
        assert!(
            env.audited(&env.owner("acme").await, "oauth.logout_failed")
                .await
                .text("items/0/detail/cause")
                .contains(cause)
        );
    }
}
