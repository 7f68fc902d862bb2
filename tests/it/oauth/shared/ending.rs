//! What ends a grant of the shared issuer, and in which tenant.

use std::sync::{Arc, Mutex};

use super::*;

on_both_databases!(a_tenant_ends_only_its_own_grants, a_logout_leaves_no_session_to_log_in_again_with);

async fn a_tenant_ends_only_its_own_grants(database: Database) {
    let env = Fixture::start(database).await;
    let told = Arc::new(Mutex::new(Vec::new()));
    let receiver = told.clone();
    let receive = async move |axum::Form(form): axum::Form<HashMap<String, String>>| {
        receiver.lock().unwrap().push(claims(&form["logout_token"]))
    };
    let url = serve(axum::Router::new().route("/", axum::routing::post(receive))).await;
    let app = env.app("notes", json!({ "backchannelLogoutURI": url, "scopes": ["openid", "offline_access"] })).await;
    let (other, globex, pat) = (env.replica(&[]).await, "/v1/tenants/globex", &env.pat.user_id);
    let globex_id = env.get(globex).by(&env.boss).await["id"].clone();
    let works = async |tokens: &Reply| {
        other.check(&tokens.text("access_token"), &format!("audience={}", app.id)).await.status == 200
    };
    for (method, path) in [
        ("POST", format!("/members/{pat}/logout")),
        ("POST", "/logout".into()),
        ("DELETE", format!("/members/{pat}")),
        ("DELETE", String::new()),
    ] {
        env.advance(SECOND);
        let mut browser = env.pat_in_a_browser().await;
        let (kept, ended) = (app.tokens_in(&mut browser, "acme").await, app.tokens_in(&mut browser, "globex").await);
        let code = app.authorize(&mut browser, &[("organization", "globex"), ("scope", "openid offline_access")]).await;
        let offline = app.redeem(&code["code"]).await.is(200);
        assert!(works(&ended).await && works(&offline).await);
        env.call(method, &format!("{globex}{path}"), Value::Null).by(&env.boss).await.is(204);
        env.replica.send_logouts().await.unwrap();
        let logouts = std::mem::take(&mut *told.lock().unwrap());
        assert_eq!(
            logouts.iter().map(|said| json!([said["iss"], said["tid"]])).collect::<Vec<_>>(),
            [json!([env.url, globex_id])],
            "{path}"
        );

        // Neither a new membership nor a new login brings them back.
        env.post(&format!("{globex}/members"), json!({ "email": PAT })).by(&env.boss).await;
        env.advance(SECOND);
        browser.log_in("/login", PAT).await.is(303);
        assert_eq!([works(&kept).await, works(&ended).await, works(&offline).await], [true, false, false], "{path}");
        app.refresh(&ended.text("refresh_token")).await.is(400);
    }
}

async fn a_logout_leaves_no_session_to_log_in_again_with(database: Database) {
    let env = Fixture::start(database).await;
    let app = env.app("notes", json!({ "postLogoutRedirectURIs": ["https://app.example/bye"] })).await;
    let mut browser = env.pat_in_a_browser().await;
    browser.log_in("/t/globex/login", PAT).await.is(303);
    browser.log_in("/t/acme/login", ADA).await.is(303);
    let (pats, adas) = (app.tokens_in(&mut browser, "globex").await, app.tokens_in(&mut browser, "acme").await);
    let logout = format!(
        "/oauth/logout?id_token_hint={}&post_logout_redirect_uri=https://app.example/bye",
        pats.text("id_token")
    );
    assert_eq!(browser.get(&logout).await.header("location"), "https://app.example/bye");
    assert_eq!(
        app.authorize(&mut browser, &[("organization", "globex"), ("prompt", "none")]).await["error"],
        "login_required"
    );
    assert!(!app.is_active(&pats.text("access_token")).await && app.is_active(&adas.text("access_token")).await);

    let confirm = browser.get("/oauth/logout").await.header("location").to_owned();
    assert!(app.is_active(&adas.text("access_token")).await);
    assert_eq!(browser.submit(&confirm, &[("do", "logout")]).await.header("location"), "/login");
    assert!(!app.is_active(&adas.text("access_token")).await);

    // With no cookie, the hint ends only its own tenant's grants.
    let mut browser = env.pat_in_a_browser().await;
    let (kept, ended) = (app.tokens_in(&mut browser, "acme").await, app.tokens_in(&mut browser, "globex").await);
    assert!(app.is_active(&ended.text("access_token")).await);
    env.get(&format!("/oauth/logout?id_token_hint={}", ended.text("id_token"))).await.is(303);
    assert!(app.is_active(&kept.text("access_token")).await && !app.is_active(&ended.text("access_token")).await);
    app.call("revoke", &[("token", &kept.text("refresh_token"))]).await.is(200);
    assert!(!app.is_active(&kept.text("access_token")).await);
    assert_eq!(env.audited(&env.platform, "oauth.revoked").await.each("id").len(), 1);
}
