use serde_json::{Value, json};

use super::Browser;
use crate::harness::*;

const LOGIN: &str = "/t/acme/login";

on_both_databases!(branding_follows_the_resource);

async fn branding_follows_the_resource(database: Database) {
    let env = TestEnv::start(database).await;
    let logo = "data:image/svg+xml;base64,PHN2Zz48L3N2Zz4=";
    env.set_on_acme("branding", json!({ "name": "Acme ID", "color": "#FFE600", "logo": logo })).await;
    let page = env.get(LOGIN).await.body;
    assert!(page.contains("Log in · Acme ID") && page.contains("--brand:#ffe600;--on-brand:#000000"), "{page}");
    let served = env.get("/t/acme/logo").await.is(200);
    assert_eq!((&*served.body, served.header("content-type")), ("<svg></svg>", "image/svg+xml"));
    assert!(served.header("content-security-policy").ends_with("sandbox"));

    env.set_on_acme("branding", json!({})).await;
    assert!(env.get(LOGIN).await.body.contains("Log in · Acme Inc."));
    env.get("/t/acme/logo").await.is(404);
}

#[tokio::test]
async fn every_form_needs_this_browsers_csrf_token() {
    let env = TestEnv::start(Database::Sqlite).await;
    let user = env.add_user("amy", "owner").await.user_id;
    let (mut browser, foreign) = (Browser::new(&env), Browser::new(&env).csrf_token().await);
    browser.log_in(LOGIN, "amy@acme.example").await;
    let own = browser.csrf_token().await;
    let pages = format!(
        "/login {LOGIN} /login/mfa /login/mfa-setup /login/password /forgot /reset /register /verify /invitation /logout \
         /account /account/security /account/sessions /account/credentials /account/keys /admin/users /admin/users/{user} \
         /admin/members /admin/invitations /admin/groups /admin/groups/g /admin/keys /admin/sso /admin/mfa /admin/quotas /admin/tenants \
         /admin/people /admin/people/{user} /admin/roles /admin/apps /admin/branding /admin/sso/p /account/email /t/acme/login/link"
    );
    for path in pages.split(' ') {
        let neighbour = browser.form(path, &[("csrf", &own)]).header("sec-fetch-site", "same-site");
        for call in [browser.form(path, &[("do", "all")]), browser.form(path, &[("csrf", &foreign)]), neighbour] {
            assert!(browser.send(call).await.is(403).body.contains("CSRF"), "{path}");
        }
    }
    let upload = "--b\r\nContent-Disposition: form-data; name=\"do\"\r\n\r\nremove-photo\r\n--b--\r\n";
    let call =
        || env.post("/account", Value::Null).header("content-type", "multipart/form-data; boundary=b").body(upload);
    browser.send(call()).await.is(403);
    call().await.is(401);
    browser.get("/account").await.is(200);
}

#[tokio::test]
async fn a_form_can_do_no_more_than_the_api() {
    let env = TestEnv::start(Database::Sqlite).await;
    let owner = env.owner("acme").await;
    env.add_user("amy", "admin").await;
    let (mut member, mut admin) = (Browser::new(&env), Browser::new(&env));
    member.log_in(LOGIN, ADA).await;
    admin.log_in(LOGIN, "amy@acme.example").await;
    member.submit("/admin/people", &[("do", "create"), ("email", "x@acme.example")]).await.is(403);
    admin.submit("/admin/people", &[("do", "create"), ("email", "x@acme.example"), ("role", "owner")]).await.is(403);
    admin.submit(&format!("/admin/people/{}", owner.user_id), &[("do", "reset-password")]).await.is(403);
    assert!(
        admin
            .submit("/admin/groups/engineering", &[("do", "delete")])
            .await
            .is(409)
            .body
            .contains("TenantGroup/acme/engineering")
    );
    assert!(env.get(&format!("{ACME}/users?search=x@")).by(&owner).await.each("id").is_empty());

    let created = admin.submit("/admin/people", &[("do", "create"), ("email", "x@acme.example")]).await.is(200).body;
    let password = created.split_once("<li><code>").unwrap().1.split_once('<').unwrap().0;
    assert_eq!(env.try_login("x@acme.example", password, "acme").await.text("status"), "password_change_required");
    admin.submit("/account", &[("do", "name"), ("display_name", &"x".repeat(70_000))]).await.is(413);
}

#[tokio::test]
async fn a_login_returns_only_to_us_or_a_listed_app() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.set_policy(json!({ "allowedReturnURLs": ["https://app.example/shop"] })).await;
    let mut browser = Browser::new(&env);
    let login =
        |return_to: &str| format!("{LOGIN}?{}", serde_urlencoded::to_string([("return_to", return_to)]).unwrap());
    let longest = format!("/{}", "a".repeat(16 * 1024 - 1));
    for return_to in ["https://app.example/shop/r?a=1&b=2", &format!("{}/account", env.url), &longest] {
        assert_eq!(browser.log_in(&login(return_to), ADA).await.header("location"), return_to);
    }
    for return_to in [
        "https://app.example/",
        "//evil.example",
        "/\\evil.example",
        "/.//evil.example",
        "javascript:1",
        &format!("{longest}a"),
    ] {
        browser.get(&login(return_to)).await.is(400);
        browser.log_in(&login(return_to), ADA).await.is(400);
    }
    browser.get("/login?return_to=https://app.example/shop").await.is(400);
    browser.get("/t/nowhere/login").await.is(404);
}

#[tokio::test]
async fn a_scanner_uses_up_no_link() {
    let env = TestEnv::setup(Database::Sqlite).with_mail().flags(&["--registration=open"]).start().await;
    env.post("/v1/auth/password/forgot", json!({ "email": ADA, "tenant": "acme" })).await.is(202);
    let reset = format!("/reset?token={}", env.mail_to(ADA).await.token());
    env.register("new@example.com").await.is(202);
    let verify = format!("/verify?token={}", env.mail_to("new@example.com").await.token());
    let invitation = format!(
        "/invitation?token={}",
        env.invite(&env.owner("acme").await, "acme", "guest@example.com", "viewer").await
    );
    for link in [reset, verify, invitation] {
        for method in ["HEAD", "GET", "GET"] {
            env.call(method, &link, Value::Null).await.is(200);
        }
        Browser::new(&env).submit(&link, &[("password", NEW_PASSWORD), ("new_password", NEW_PASSWORD)]).await.is(303);
        assert!(env.get(&link).await.is(400).body.contains("This link no longer works"), "{link}");
    }
}

#[tokio::test]
async fn a_long_list_is_paged_with_its_search() {
    let env = TestEnv::start(Database::Sqlite).await;
    let admin = env.add_user("amy", "admin").await;
    for number in 100..151 {
        env.post(&format!("{ACME}/users"), json!({ "email": format!("u{number}@acme.example") }))
            .by(&admin)
            .await
            .is(201);
    }
    env.post(&format!("{ACME}/users"), json!({ "email": "zed@acme.example" })).by(&admin).await.is(201);
    let mut browser = Browser::new(&env);
    browser.log_in(LOGIN, "amy@acme.example").await;
    let first = browser.get("/admin/people?search=u1").await.body;
    let next = first.split_once("\" rel=\"next\"").unwrap().0.rsplit_once('"').unwrap().1.replace("&#38;", "&");
    let second = browser.get(&next).await.body;
    assert!(first.contains("u149@") && !first.contains("u150@"));
    assert!(second.contains("u150@") && !second.contains("u149@") && !second.contains("zed@"));
}

#[tokio::test]
async fn the_former_lists_redirect_and_still_take_their_forms() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (amy, mut browser) = (env.add_user("amy", "admin").await, Browser::new(&env));
    browser.log_in(LOGIN, "amy@acme.example").await;
    for (old, new) in [
        ("users?search=a&tenant=acme", "people?search=a&tenant=acme&state=accounts"),
        ("members", "people"),
        ("invitations", "people?state=invited"),
        (&format!("users/{}", amy.user_id), &format!("people/{}", amy.user_id)),
    ] {
        assert_eq!(browser.get(&format!("/admin/{old}")).await.header("location"), format!("/admin/{new}"));
        browser.get(&format!("/admin/{new}")).await.is(200);
    }
    browser.submit("/admin/invitations", &[("do", "invite"), ("email", "x@home.example")]).await.is(200);
    assert_eq!(env.get(&format!("{ACME}/invitations")).by(&amy).await.each("account"), ["personal"]);
}

#[tokio::test]
async fn a_persons_page_shows_only_what_the_reader_may_read() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (ada, pat) = (env.ada().await, env.add_personal(&env.owner("acme").await, PAT, "viewer").await);
    let stranger = env.add_tenant("globex").await;
    for (role, of_ada, of_pat) in [("viewer", [false, false], [false, false]), ("admin", [true, true], [false, true])] {
        let mut browser = Browser::new(&env);
        env.add_user(role, role).await;
        browser.log_in(LOGIN, &format!("{role}@acme.example")).await;
        for (person, wanted) in [(&ada, of_ada), (&pat, of_pat)] {
            let page = browser.get(&format!("/admin/people/{}", person.user_id)).await.is(200).body;
            assert_eq!(["Last active", "<h2>History"].map(|part| page.contains(part)), wanted, "{role}");
        }
        assert!(!browser.get(&format!("/admin/people/{}", stranger.user_id)).await.body.contains("globex"));
    }
}

#[tokio::test]
async fn an_unknown_path_is_a_page_for_a_browser_only() {
    let env = TestEnv::start(Database::Sqlite).await;
    let in_browser = |path: &str| env.get(path).header("accept", "text/html,*/*");
    assert!(in_browser("/admin/nowhere").await.is(404).body.contains("<h1>Not found</h1>"));
    in_browser("/v1/nowhere").await.refused(404, "no such route");
    env.get("/admin/nowhere").await.refused(404, "no such route");
}
