//! People who were invited before single sign-on came.

use super::scim::Scim;
use super::*;

on_both_databases!(
    a_personal_member_links_once_and_keeps_their_id,
    a_providers_session_cannot_change_a_personal_account,
    a_provider_opens_no_personal_account_outside_the_verified_domains,
    guests_keep_their_login_and_the_locked_out_are_named,
    a_managed_invitation_needs_no_password_once_sso_is_required,
    a_personal_member_cannot_slip_out_of_scim,
);

const LINK: &str = "/t/acme/login/link?provider=corp&login_hint=ann%40corp.example";

fn required() -> Value {
    json!({ "required": true, "domains": ["corp.example"], "provisioning": { "linkByEmail": true } })
}

/// Ann has a personal account in `acme` and `globex`, and then `acme` requires its provider.
async fn with_ann(database: Database) -> (Fixture, Session) {
    let fixture = Fixture::of(TestEnv::setup(database).with_mail()).await;
    let platform = fixture.add_tenant("platform").await;
    fixture.add_tenant("globex").await;
    let ann = fixture.verified_personal(&platform, ANN, &["acme", "globex"]).await;
    fixture.replace("domains: [acme.example]", "domains: [acme.example, corp.example]").await;
    fixture.configure(required()).await;
    (fixture, ann)
}

async fn link(fixture: &Fixture) -> Reply {
    let mut browser = PageBrowser::new(fixture);
    browser.log_in("/login", ANN).await.is(303);
    let sent = browser.submit(LINK, &[("do", "link")]).await;
    fixture.follow(&mut browser, sent).await
}

async fn a_personal_member_links_once_and_keeps_their_id(database: Database) {
    let (fixture, ann) = with_ann(database).await;
    fixture.check(&ann, "tenant=acme").await.is(403);
    let mut browser = PageBrowser::new(&fixture);
    assert!(fixture.sso_in(&mut browser).await.is(200).body.contains("Log in the old way"));
    browser.submit(LINK, &[("do", "link")]).await.is(403);
    browser.get("/v1/auth/me").await.is(401);

    assert!(link(&fixture).await.is(200).body.contains("In Acme Inc."));
    let through_provider = fixture.sso().await;
    assert_eq!(
        (&through_provider.user_id, fixture.role_of(&through_provider).await),
        (&ann.user_id, "operator".into())
    );
    fixture.check(&through_provider, "tenant=globex").await.is(403);

    // SCIM takes her out of this tenant, and leaves her account alone.
    fixture.configure(overlaid(required(), &json!({ "scim": { "enabled": true } }))).await;
    let scim = Scim::declared(&fixture, "acme", "corp").await;
    let id = scim.try_user(ANN, json!({ "displayName": "Mallory" })).await.is(201).text("id");
    scim.set_active(&id, false).await.is(200);
    fixture.check(&through_provider, "").await.is(401);
    fixture.attempt().await.fails(403, "");
    fixture.check(&ann, "tenant=globex").await.is(200);
    assert_ne!(fixture.get("/v1/auth/me?tenant=globex").by(&ann).await.text("display_name"), "Mallory");
}

async fn a_providers_session_cannot_change_a_personal_account(database: Database) {
    let (fixture, ann) = with_ann(database).await;
    link(&fixture).await.is(200);
    let account = async || {
        let read = async |path: &str| fixture.get(&format!("/v1/auth/{path}")).by(&ann).await.is(200).json;
        [read("me?tenant=globex").await, read("mfa").await, read("credentials").await]
    };
    let (session, before) = (fixture.sso().await, account().await);
    let passwords = json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD });
    for (route, body) in [
        ("PATCH me", json!({ "display_name": "Mallory" })),
        ("PUT me/photo", json!({})),
        ("DELETE me", Value::Null),
        ("POST me/email", json!({ "email": "mallory@corp.example" })),
        ("POST password/change", passwords.clone()),
        ("POST revoke-all", passwords),
        ("POST mfa/setup", json!({})),
        ("POST mfa/backup-codes", json!({ "code": "123456" })),
        ("DELETE mfa/methods/totp", Value::Null),
        ("POST invitations/accept", json!({ "token": "inv_any" })),
        ("POST sso/link", json!({ "provider": "corp", "tenant": "acme", "return_to": APP })),
        ("GET sso/identities", Value::Null),
        ("GET credentials", Value::Null),
        ("PUT credentials/tokens/t", json!({ "value": "x" })),
    ] {
        let (method, path) = route.split_once(' ').unwrap();
        assert_eq!(
            fixture.call(method, &format!("/v1/auth/{path}"), body).by(&session).await["reason"],
            "personal_account",
            "{route}"
        );
    }

    // A cookie is otherwise trusted further than a token.
    let mut browser = PageBrowser::new(&fixture);
    fixture.sso_in(&mut browser).await.is(200);
    let globex = fixture.secret("globex", "globex-admin", "TENANT_ID").await;
    for (page, form) in [
        ("", [("do", "name"), ("display_name", "Mallory")]),
        ("", [("do", "email"), ("new_email", "mallory@corp.example")]),
        ("", [("do", "delete"), ("confirm", ANN)]),
        ("", [("do", "home"), ("id", "globex")]),
        ("/security", [("do", "enrol"), ("id", "totp")]),
        ("/security", [("do", "link"), ("id", "corp")]),
        ("/security", [("do", "unlink"), ("id", "any")]),
        ("/credentials", [("do", "add-ssh"), ("name", "k")]),
    ] {
        assert_eq!(browser.submit(&format!("/account{page}"), &form).await.status, 403, "{form:?}");
    }
    assert_eq!(browser.submit("/account/security", &[("do", "challenge")]).await["reason"], "personal_account");
    browser.submit("/account", &[("do", "leave"), ("id", &globex)]).await.is(400);
    browser.submit("/account/sessions", &[("do", "all")]).await.is(303);
    assert!(browser.get("/account?tenant=globex").await.header("location").contains("/login"));
    assert_eq!(account().await, before);
}

async fn a_provider_opens_no_personal_account_outside_the_verified_domains(database: Database) {
    let (fixture, _) = with_ann(database).await;
    link(&fixture).await.is(200);
    fixture.sso().await;
    fixture.replace(", corp.example]", "]").await;
    fixture.attempt().await.fails(403, "");
    assert!(link(&fixture).await.is(404).body.contains("no such"));
}

async fn guests_keep_their_login_and_the_locked_out_are_named(database: Database) {
    let (fixture, ann) = with_ann(database).await;
    let owner = fixture.owner("acme").await;
    let invitation = fixture.invite(&owner, "acme", "guest@home.example", "viewer").await;
    fixture
        .post(
            "/v1/auth/register",
            json!({ "email": "guest@home.example", "password": PASSWORD, "invitation": invitation }),
        )
        .await
        .is(201);
    let locked_out = async || fixture.get(&format!("{RUNTIME}/locked-out")).by(&owner).await.is(200)["emails"].clone();
    fixture.try_login("guest@home.example", PASSWORD, "acme").await.is(403);
    assert_eq!(locked_out().await, json!([ADA, "grace@acme.example", "guest@home.example"]));

    fixture.configure(overlaid(required(), &json!({ "allowGuests": true }))).await;
    assert_eq!(locked_out().await, json!([]));
    fixture.check(&fixture.login("guest@home.example", "acme").await, "").await.is(200);
    fixture.try_login(ANN, PASSWORD, "acme").await.is(403);
    // With another address she would be a guest, whom the provider could not offboard.
    assert_eq!(
        fixture.post("/v1/auth/me/email", json!({ "email": "ann@home.example" })).by(&ann).await["reason"],
        "sso_required"
    );
}

async fn a_managed_invitation_needs_no_password_once_sso_is_required(database: Database) {
    let fixture = Fixture::of(TestEnv::setup(database).with_mail()).await;
    fixture.configure(required()).await;
    let invitation = json!({ "email": ANN, "role": "operator", "account": "managed" });
    fixture.post(&format!("{ACME}/invitations"), invitation).by(&fixture.owner("acme").await).await.is(201);
    let (link, mut browser) =
        (format!("/invitation?token={}", fixture.mail_to(ANN).await.token()), PageBrowser::new(&fixture));
    assert!(!browser.get(&link).await.is(200).body.contains("type=\"password\""));
    assert!(browser.submit(&link, &[("do", "join")]).await.header("location").starts_with("/t/acme/login?"));
    browser.get("/v1/auth/me").await.is(401);
    assert_eq!(fixture.role_of(&fixture.sso().await).await, "operator");
}

async fn a_personal_member_cannot_slip_out_of_scim(database: Database) {
    let (fixture, ann) = with_ann(database).await;
    link(&fixture).await.is(200);
    fixture.configure(overlaid(required(), &json!({ "scim": { "enabled": true } }))).await;
    let scim = Scim::declared(&fixture, "acme", "corp").await;
    let id = scim.user(ANN).await;
    let moved = json!({ "email": "ann@home.example", "password": PASSWORD });
    fixture.post("/v1/auth/me/email", moved).by(&ann).await.refused(409, "Acme Inc.");

    fixture.call("DELETE", "/v1/auth/me", json!({ "password": PASSWORD })).by(&ann).await.is(204);
    let anew = fixture.sso().await;
    scim.set_active(&id, false).await.is(200);
    fixture.check(&anew, "").await.is(401);

    // Nor does deleting the archived account let her in again.
    fixture.delete(&format!("{ACME}/users/{}", anew.user_id)).by(&fixture.owner("acme").await).await.is(204);
    fixture.attempt().await.fails(403, "deactivated");
}

#[tokio::test]
async fn the_platforms_provider_gives_a_personal_account_no_other_tenant() {
    let fixture = Fixture::of(TestEnv::setup(Database::Sqlite).with_mail()).await;
    fixture
        .put_tenant("platform", json!({ "domains": ["corp.example"], "policy": { "ssoRedirectURIs": [APP] } }))
        .await;
    fixture.put_secret("platform", CLIENT_SECRET).await;
    fixture.put_line(resource("SSOConfig", "platform", "corp", fixture.spec(json!({ "provisioning": null })))).await;
    let ann = fixture.verified_personal(&fixture.owner("platform").await, ANN, &["platform"]).await;
    fixture.put_line(binding("platform", "admin", "User", ANN)).await;
    fixture.link(&ann).await.is(201);
    fixture.check(&ann, "tenant=acme").await.is(200);
    fixture.check(&fixture.enter("platform").await, "tenant=acme").await.is(403);
}
