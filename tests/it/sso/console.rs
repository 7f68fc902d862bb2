//! The console's forms for single sign-on. The whole journey, with Keycloak, is in the browser tests.

use super::*;

const PAGE: &str = "/admin/sso/sso";

async fn logged_in<'a>(fixture: &'a Fixture, name: &str, role: &str) -> PageBrowser<'a> {
    fixture.add_user(name, role).await;
    let mut browser = PageBrowser::new(fixture);
    browser.log_in("/t/acme/login", &format!("{name}@acme.example")).await.is(303);
    browser
}

async fn connect(browser: &mut PageBrowser<'_>, issuer: &str) -> Reply {
    let client = [
        ("client_id", CLIENT_ID),
        ("client_secret", CLIENT_SECRET),
        ("domains", "corp.example"),
        ("display_name", "Corp"),
    ];
    browser
        .submit(
            "/admin/sso?vendor=sso",
            &[&[("do", "connect"), ("name", "sso"), ("issuer", issuer)], &client[..]].concat(),
        )
        .await
}

#[tokio::test]
async fn a_test_login_changes_nothing_and_shows_only_to_its_own_session() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let (mut owner, mut admin) =
        (logged_in(&fixture, "olga", "owner").await, logged_in(&fixture, "amy", "admin").await);
    connect(&mut owner, &format!("{}{DISCOVERY}", fixture.provider.url)).await.is(303);
    connect(&mut owner, &fixture.provider.url).await.is(409);
    fixture.get("/v1/auth/sso/acme/sso/start").await.is(403);

    let stored =
        async || [fixture.sql("SELECT id FROM accounts").await, fixture.sql("SELECT id FROM sso_identities").await];
    let before = stored().await;
    let at_provider =
        Call(fixture.client.get(owner.submit(PAGE, &[("do", "test-login")]).await.header("location"))).await;
    let result = owner
        .get(at_provider.header("location").strip_prefix(&fixture.url).unwrap())
        .await
        .header("location")
        .to_owned();
    let shown = owner.get(&result).await.is(200).body;
    assert!(shown.contains("would create the account ann@corp.example") && shown.contains("Céline"), "{shown}");
    assert!(!admin.get(&result).await.is(200).body.contains(ANN));
    assert_eq!((stored().await, owner.get("/v1/auth/me").await.text("email")), (before, "olga@acme.example".into()));

    fixture.says(json!({ "email": "ann@elsewhere.example" }));
    let sent = owner.submit(PAGE, &[("do", "test-login")]).await;
    assert!(fixture.follow(&mut owner, sent).await.body.contains("This login would be refused."));
}

#[tokio::test]
async fn the_forms_can_do_no_more_than_the_api() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let (mut owner, mut admin) =
        (logged_in(&fixture, "olga", "owner").await, logged_in(&fixture, "amy", "admin").await);
    connect(&mut admin, &fixture.provider.url).await.is(403);
    assert_eq!(fixture.provider.requests_for(DISCOVERY), 0);
    assert!(connect(&mut owner, "http://127.0.0.2:1").await.is(400).body.contains("aria-invalid"));
    connect(&mut owner, &fixture.provider.url).await.is(303);
    for action in ["enable", "require", "scim", "rotate", "edit", "delete"] {
        admin.submit(PAGE, &[("do", action)]).await.is(403);
    }
    owner.submit(PAGE, &[("do", "map"), ("upstream_group", "*"), ("role", "owner")]).await.is(403);
    logged_in(&fixture, "vic", "viewer").await.submit(PAGE, &[("do", "test-login")]).await.is(403);
}
