use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::json;

use super::Browser;
use crate::harness::*;

const LOGIN: &str = "/t/acme/login";
const COOKIE: &str = "tenantry-session.acme";

on_both_databases!(the_cookie_works_on_every_replica_until_logout, every_page_of_an_owner_shows);

async fn the_cookie_works_on_every_replica_until_logout(database: Database) {
    let env = TestEnv::start(database).await;
    let replica = env.replica(&[]).await;
    let (mut browser, mut copy) = (Browser::new(&env), Browser::new(&replica));
    assert_eq!(browser.log_in(LOGIN, ADA).await.is(303).header("location"), "/account?tenant=acme");
    copy.cookies = browser.cookies.clone();
    assert_eq!(copy.get("/v1/auth/me").await.text("email"), ADA);
    browser.get("/logout").await.is(200);
    copy.get("/account").await.is(200);
    browser.submit("/logout?tenant=acme", &[]).await.is(303);
    assert!(!browser.cookies.contains_key(COOKIE));
    copy.get("/v1/auth/me").await.is(401);
    assert_eq!(copy.get("/account").await.header("location"), "/t/acme/login?return_to=%2Faccount");
}

async fn every_page_of_an_owner_shows(database: Database) {
    let env = TestEnv::start(database).await;
    let user = env.add_user("amy", "owner").await.user_id;
    let mut browser = Browser::new(&env);
    browser.log_in(LOGIN, "amy@acme.example").await;
    env.try_login(ADA, "wrong", "acme").await.is(401);
    let admin = [
        "people",
        "people?state=accounts",
        "people?state=invited",
        "roles",
        "apps",
        "branding",
        "sso",
        "sso?vendor=okta&protocol=saml",
        &format!("people/{user}"),
        "groups",
        "groups/engineering",
        "keys",
        "mfa",
        "quotas",
        "review",
    ];
    let account =
        ["", "/security", "/sessions", "/credentials", "/keys", "/usage"].map(|page| format!("/account{page}"));
    for path in admin.map(|page| format!("/admin/{page}")).into_iter().chain(account) {
        let page = browser.get(&path).await.is(200);
        let policy = page.header("content-security-policy");
        assert!(policy.starts_with("default-src 'none'; script-src 'self';") && !policy.contains("unsafe"), "{policy}");
        assert_eq!((page.header("cache-control"), page.header("x-frame-options")), ("no-store", "DENY"));
    }
    assert!(browser.get("/admin/audit").await.is(200).body.contains("15 Jan: 2 logged in, 1 failed"));
    for path in ["/admin/tenants", "/admin/accounts", "/admin/platform-audit"] {
        browser.get(path).await.is(403);
    }
}

#[tokio::test]
async fn under_https_it_is_a_host_cookie_and_a_prefix_goes_into_every_address() {
    let env = TestEnv::start(Database::Sqlite).await;
    let server = env.replica(&["--public-url=https://example.test/id"]).await;
    let mut browser = Browser::new(&server);
    for path in ["/id/t/acme/login", LOGIN] {
        let page = browser.get(path).await.is(200).body;
        assert!(page.contains("href=\"/id/assets/base.css?") && page.contains("href=\"/id/t/acme/forgot\""));
    }
    let reply = browser.log_in("/id/t/acme/login?return_to=/account/keys", ADA).await;
    assert_eq!(reply.header("location"), "/id/account/keys");
    let (pair, attributes) = reply.header("set-cookie").split_once("; ").unwrap();
    assert!(pair.starts_with("__Host-tenantry-session.acme="), "{pair}");
    assert_eq!(attributes, "Path=/; HttpOnly; SameSite=Lax; Secure; Max-Age=2592000");
    let back = browser.submit("/id/account/sessions", &[("do", "others")]).await;
    assert_eq!(back.header("location"), "/id/account/sessions");
    let page = browser.get("/id/account/keys").await.is(200).body;
    assert!(page.split("href=\"").skip(1).all(|link| link.starts_with("/id/") || link.starts_with('#')));
}

#[tokio::test]
async fn no_token_gives_a_cookie_and_no_cookie_is_a_token() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (session, mut browser) = (env.ada().await, Browser::new(&env));
    browser.log_in(LOGIN, ADA).await;
    let own = browser.cookies[COOKIE].clone();
    env.get("/v1/auth/me").by(&own).await.is(401);
    env.refresh(&format!("rt_{own}")).await.is(401);
    let spliced = [session.id.as_bytes(), &BASE64_URL_SAFE_NO_PAD.decode(&own).unwrap()[36..]].concat();
    for value in [&session.id, &session.token, &session.refresh_token[3..], &BASE64_URL_SAFE_NO_PAD.encode(spliced)] {
        env.get("/v1/auth/me").header("cookie", &format!("{COOKIE}={value}")).await.is(401);
    }
    env.get("/v1/auth/me").header("cookie", &format!("tenantry-session={own}")).await.is(401);
    env.get("/account").by(&session).await.is(303);
    env.get("/v1/auth/me").header("cookie", &format!("app={}; {COOKIE}={own}", "x".repeat(16_000))).await.is(200);
}

#[tokio::test]
async fn each_tenant_has_its_own_session() {
    let env = TestEnv::start(Database::Sqlite).await;
    let root = env.add_tenant("globex").await;
    let mut browser = Browser::new(&env);
    browser.log_in(LOGIN, ADA).await;
    browser.get("/v1/tenants/globex").await.refused(403, "not for the tenant globex");
    assert!(browser.get("/admin/people?tenant=globex").await.header("location").starts_with("/t/globex/login?"));
    browser.get("/t/globex/login").await.is(200);

    let invitation = env.invite(&root, "globex", "pat@example.com", "viewer").await;
    browser.submit(&format!("/invitation?token={invitation}"), &[("password", PASSWORD)]).await.is(303);
    for (tenant, email) in [("acme", ADA), ("globex", "pat@example.com")] {
        assert_eq!(browser.get(&format!("/v1/auth/me?tenant={tenant}")).await.text("email"), email);
    }
    browser.submit("/logout?tenant=acme", &[]).await;
    browser.get("/account?tenant=acme").await.is(303);
    browser.get("/account?tenant=globex").await.is(200);
}

#[tokio::test]
async fn the_api_takes_the_cookie_only_with_the_csrf_token() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (mut browser, foreign) = (Browser::new(&env), Browser::new(&env).csrf_token().await);
    browser.log_in(LOGIN, ADA).await;
    let (token, rename) = (browser.csrf_token().await, || env.patch("/v1/auth/me", json!({ "display_name": "A" })));
    browser.send(rename()).await.refused(403, "CSRF");
    browser.send(rename().header("x-csrf-token", &foreign)).await.refused(403, "CSRF");
    browser.send(env.get("/v1/auth/check").header("sec-fetch-site", "cross-site")).await.is(401);
    browser.send(rename().header("x-csrf-token", &token)).await.is(200);
}

#[tokio::test]
async fn a_session_goes_straight_on_unless_asked_or_no_longer_admitted() {
    let env = TestEnv::start(Database::Sqlite).await;
    let mut browser = Browser::new(&env);
    browser.log_in(LOGIN, ADA).await;
    assert_eq!(browser.get("/t/acme/login?return_to=%2Fr%3Fa%3D1%26b%3D2").await.header("location"), "/r?a=1&b=2");
    assert!(browser.get("/t/acme/login?prompt=login&login_hint=a@b").await.is(200).body.contains("value=\"a@b\""));
    env.advance(59 * MINUTE);
    browser.get("/account").await.is(200);
    env.advance(59 * MINUTE);
    browser.get("/account").await.is(200);

    env.set_policy(json!({ "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    browser.get("/account").await.is(303);
    assert!(browser.get(LOGIN).await.is(200).body.contains("requires a second factor"));
    env.advance(HOUR);
    assert!(browser.get(LOGIN).await.is(200).body.contains("without activity"));
}

#[tokio::test]
async fn a_step_of_a_login_is_no_session_and_runs_out() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (secret, _) = env.enrol_totp(&env.ada().await).await;
    let mut browser = Browser::new(&env);
    let step = browser.log_in("/t/acme/login?return_to=/r", ADA).await.header("location").to_owned();
    browser.get(&step).await.is(200);
    browser.get("/v1/auth/me").await.is(401);
    browser.get("/t/acme/login/mfa-setup").await.is(303);
    env.advance(5 * MINUTE);
    let late = browser.submit(&step, &[("do", "code"), ("code", &env.totp(&secret, 0))]).await;
    assert_eq!(late.header("location"), "/t/acme/login?return_to=%2Fr&prompt=login");
    assert!(!browser.cookies.contains_key(COOKIE));
}

#[tokio::test]
async fn a_refused_session_leads_to_its_own_tenants_login() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.add_tenant("globex").await;
    let (mut browser, password) = (Browser::new(&env), env.secret("globex", "globex-admin", "PASSWORD").await);
    browser
        .submit("/t/globex/login", &[("do", "login"), ("email", "root@globex.example"), ("password", &password)])
        .await
        .is(303);
    env.advance(SECOND);
    browser.log_in(LOGIN, ADA).await;
    env.set_policy(json!({ "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    assert_eq!(browser.get("/account").await.header("location"), "/t/acme/login?return_to=%2Faccount");
}
