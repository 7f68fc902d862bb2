//! Platform-wide login for personal accounts.

use super::*;

impl Fixture {
    async fn platform_wide(&self, protocol: &str) {
        let settings = if protocol == "google" { self.google() } else { self.github() };
        self.configure_tenant(
            "platform",
            json!({ "oidc": null, "provisioning": null, "accounts": "Personal", protocol: settings }),
        )
        .await;
    }
}

on_both_databases!(under_open_registration_an_account_is_active_with_a_tenant_of_its_own);

async fn under_open_registration_an_account_is_active_with_a_tenant_of_its_own(database: Database) {
    let fixture = Fixture::of(TestEnv::setup(database).with_mail().flags(&["--registration=open"])).await;
    fixture.platform_wide("github").await;
    assert_eq!(fixture.get("/v1/auth/sso").await.each("display_name"), ["GitHub"]);
    assert_eq!(fixture.get("/v1/auth/sso?tenant=platform").await.each("name"), [""; 0]);
    fixture.github_says(7, ANN, false);
    fixture.try_at("platform").await.fails(403, "has not verified");
    fixture.github_says(7, ANN, true);
    let reply = fixture.exchange(&fixture.try_at("platform").await).await;
    assert!(reply.text("user/tenant").starts_with("personal-") && reply.text("user/role") == "owner", "{}", reply.body);
    assert_eq!(claims(&reply.text("access_token"))["amr"], json!(["social"]));
    assert!(fixture.mail_to("root@platform.example").await.text.contains(ANN));
    assert_eq!(fixture.enter("platform").await.user_id, reply.text("user/id"));

    fixture.register("bob@corp.example").await.is(202);
    fixture.github_says(8, "bob@corp.example", true);
    // Whoever registered the address has not verified it, and gives way.
    let bob = fixture.enter("platform").await;
    assert_eq!(claims(&bob)["role"], "owner");
    fixture.try_login("bob@corp.example", PASSWORD, None).await.is(401);
    let confirmation = json!({ "token": fixture.mail_to("bob@corp.example").await.token(), "password": PASSWORD });
    fixture.post("/v1/auth/verify-email", confirmation).await.is(400);
}

#[tokio::test]
async fn it_opens_no_managed_account_and_meets_no_tenants_requirement() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    fixture.platform_wide("google").await;
    fixture.says(json!({ "email": ADA }));
    let namesake = fixture.enter("platform").await;
    assert_ne!(namesake.user_id, fixture.ada().await.user_id);
    assert_eq!(claims(&namesake)["tid"], Value::Null);
    fixture.check(&namesake, "tenant=acme").await.is(403);
    let into_acme = async || Browser::new().open(fixture.start_url("platform") + "&enter=acme").await;
    into_acme().await.fails(403, "no member here");

    fixture.declare(&binding("acme", "viewer", "User", ANN)).await;
    fixture.says(json!({ "sub": "another" }));
    let ann = fixture.enter("platform").await;
    fixture.says(json!({ "sub": "a-former-owner-of-the-address" }));
    fixture.try_at("platform").await.fails(403, "does not host");
    fixture.says(json!({ "sub": "another" }));
    assert_eq!(fixture.exchange(&into_acme().await).await.text("user/role"), "viewer");
    fixture.check(&ann, "tenant=acme").await.is(200);
    fixture.configure(json!({ "required": true })).await;
    fixture.check(&ann, "tenant=acme").await.refused(403, "requires single sign-on");
    into_acme().await.fails(403, "requires single sign-on");

    // The list that counts is the platform's, whichever tenant is entered.
    fixture.set_policy(json!({ "ssoRedirectURIs": ["https://tenant.invalid/"] })).await;
    let start = format!("{}/v1/auth/sso/platform/corp/start?enter=acme&return_to=https://tenant.invalid/", fixture.url);
    Browser::new().get(start).await.fails(400, "of the tenant platform");
}

#[tokio::test]
async fn no_provider_confers_owner_of_the_platform() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let provisioning = json!({ "linkByEmail": true, "mappings": [{ "upstreamGroup": "staff", "role": "admin" }] });
    fixture
        .configure_tenant(
            "platform",
            json!({ "domains": ["platform.example", "corp.example"], "provisioning": provisioning }),
        )
        .await;
    fixture.declare(&binding("platform", "owner", "User", ANN)).await;
    for email in ["root@platform.example", ANN] {
        fixture.says(json!({ "email": email }));
        fixture.try_at("platform").await.fails(403, "owns the platform");
    }
    let root = fixture.owner("platform").await;
    for (mapping, words) in [
        (json!({ "role": "owner" }), "owner of platform"),
        (json!({ "role": "platform_admin" }), "platform_admin"),
        (json!({ "group": "all-users" }), "map to a role"),
    ] {
        let oidc = json!({ "issuer": fixture.provider.url, "clientID": "a", "clientSecret": "b" });
        let settings = json!({ "oidc": oidc, "provisioning": { "mappings": [overlaid(mapping, &json!({ "upstreamGroup": "*" }))] } });
        fixture.put("/v1/tenants/platform/sso/other", settings).by(&root).await.refused(400, words);
    }
    fixture.says(json!({ "sub": "bob-1", "email": "bob@corp.example" }));
    let bob = fixture.enter("platform").await;
    assert_eq!(claims(&bob)["role"], "platform_admin");

    // Bob's link is to a managed account, which the provider no longer speaks for.
    fixture.platform_wide("google").await;
    fixture.sql("UPDATE sso_identities SET issuer = 'https://accounts.google.com'").await;
    assert_ne!(fixture.enter("platform").await.user_id, bob.user_id);
    fixture.says(json!({}));
    fixture.try_at("platform").await.fails(403, "owns the platform");
}

#[tokio::test]
async fn a_token_for_one_tenant_links_nothing() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    fixture.platform_wide("google").await;
    fixture.declare(&binding("acme", "viewer", "User", ANN)).await;
    let free = fixture.enter("platform").await;
    let bound =
        Session::of(fixture.exchange(&Browser::new().open(fixture.start_url("platform") + "&enter=acme").await).await);
    let begin =
        |by: &Session| fixture.post("/v1/auth/sso/link", json!({ "provider": "corp", "return_to": APP })).by(by);
    begin(&bound).await.refused(403, "personal_account");
    fixture.get("/v1/auth/sso/identities").by(&bound).await.refused(403, "personal_account");
    begin(&free).await.is(200);
}

#[tokio::test]
async fn an_address_alone_opens_no_personal_platform_admin() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    fixture.platform_wide("google").await;
    fixture.says(json!({ "hd": "corp.example" }));
    let ann = fixture.enter("platform").await;
    fixture.declare(&binding("platform", "admin", "User", ANN)).await;
    assert_eq!(fixture.enter("platform").await.user_id, ann.user_id);
    fixture.sql("DELETE FROM sso_identities").await;
    fixture.try_at("platform").await.fails(403, "administers the platform");
}

#[tokio::test]
async fn a_member_does_not_become_a_guest_by_changing_their_address_at_github() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    fixture.platform_wide("github").await;
    fixture.declare(&binding("acme", "viewer", "User", ANN)).await;
    fixture.configure(json!({ "required": true, "allowGuests": true, "domains": ["corp.example"] })).await;
    for address in [ANN, "ann@home.example"] {
        fixture.github_says(7, address, true);
        let ann = fixture.enter("platform").await;
        assert_eq!((claims(&ann)["email"].as_str(), fixture.check(&ann, "tenant=acme").await.status), (Some(ANN), 403));
    }
}
