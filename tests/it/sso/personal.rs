//! Platform-wide login for personal accounts.

use super::*;

impl Scene {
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
    let scene = Scene::of(World::setup(database).with_mail().flags(&["--registration=open"])).await;
    scene.platform_wide("github").await;
    assert_eq!(scene.get("/v1/auth/sso").await.each("display_name"), ["GitHub"]);
    assert_eq!(scene.get("/v1/auth/sso?tenant=platform").await.each("name"), [""; 0]);
    scene.github_says(7, ANN, false);
    scene.try_at("platform").await.fails(403, "does not vouch");
    scene.github_says(7, ANN, true);
    let reply = scene.exchange(&scene.try_at("platform").await).await;
    assert!(reply.text("user/tenant").starts_with("personal-") && reply.text("user/role") == "owner", "{}", reply.body);
    assert_eq!(claims(&reply.text("access_token"))["amr"], json!(["social"]));
    assert!(scene.mail_to("root@platform.example").await.text.contains(ANN));
    assert_eq!(scene.enter("platform").await.user_id, reply.text("user/id"));

    scene.register("bob@corp.example").await.is(202);
    scene.github_says(8, "bob@corp.example", true);
    // Whoever registered the address has not verified it, and gives way.
    let bob = scene.enter("platform").await;
    assert_eq!(claims(&bob)["role"], "owner");
    scene.try_login("bob@corp.example", PASSWORD, None).await.is(401);
    let confirmation = json!({ "token": scene.mail_to("bob@corp.example").await.token(), "password": PASSWORD });
    scene.post("/v1/auth/verify-email", confirmation).await.is(400);
}

#[tokio::test]
async fn it_opens_no_managed_account_and_meets_no_tenants_requirement() {
    let scene = Scene::bare(Database::Sqlite).await;
    scene.platform_wide("google").await;
    scene.says(json!({ "email": ADA }));
    let namesake = scene.enter("platform").await;
    assert_ne!(namesake.user_id, scene.ada().await.user_id);
    assert_eq!(claims(&namesake)["tid"], Value::Null);
    scene.check(&namesake, "tenant=acme").await.is(403);
    let into_acme = async || Browser::new().open(scene.start_url("platform") + "&enter=acme").await;
    into_acme().await.fails(403, "no member here");

    scene.declare(&binding("acme", "viewer", "User", ANN)).await;
    scene.says(json!({ "sub": "another" }));
    let ann = scene.enter("platform").await;
    scene.says(json!({ "sub": "a-former-owner-of-the-address" }));
    scene.try_at("platform").await.fails(403, "does not host");
    scene.says(json!({ "sub": "another" }));
    assert_eq!(scene.exchange(&into_acme().await).await.text("user/role"), "viewer");
    scene.check(&ann, "tenant=acme").await.is(200);
    scene.configure(json!({ "required": true })).await;
    scene.check(&ann, "tenant=acme").await.refused(403, "requires single sign-on");
    into_acme().await.fails(403, "requires single sign-on");

    // The list that counts is the platform's, whichever tenant is entered.
    scene.set_policy(json!({ "ssoRedirectURIs": ["https://tenant.invalid/"] })).await;
    let start = format!("{}/v1/auth/sso/platform/corp/start?enter=acme&return_to=https://tenant.invalid/", scene.url);
    Browser::new().get(start).await.fails(400, "of the tenant platform");
}

#[tokio::test]
async fn no_provider_confers_owner_of_the_platform() {
    let scene = Scene::bare(Database::Sqlite).await;
    let provisioning = json!({ "linkByEmail": true, "mappings": [{ "upstreamGroup": "staff", "role": "admin" }] });
    scene
        .configure_tenant(
            "platform",
            json!({ "domains": ["platform.example", "corp.example"], "provisioning": provisioning }),
        )
        .await;
    scene.declare(&binding("platform", "owner", "User", ANN)).await;
    for email in ["root@platform.example", ANN] {
        scene.says(json!({ "email": email }));
        scene.try_at("platform").await.fails(403, "owns the platform");
    }
    let root = scene.owner("platform").await;
    for (mapping, words) in [
        (json!({ "role": "owner" }), "owner of platform"),
        (json!({ "role": "platform_admin" }), "platform_admin"),
        (json!({ "group": "all-users" }), "map to a role"),
    ] {
        let oidc = json!({ "issuer": scene.provider.url, "clientID": "a", "clientSecret": "b" });
        let settings = json!({ "oidc": oidc, "provisioning": { "mappings": [overlaid(mapping, &json!({ "upstreamGroup": "*" }))] } });
        scene.put("/v1/tenants/platform/sso/other", settings).by(&root).await.refused(400, words);
    }
    scene.says(json!({ "sub": "bob-1", "email": "bob@corp.example" }));
    let bob = scene.enter("platform").await;
    assert_eq!(claims(&bob)["role"], "platform_admin");

    // Bob's link is to a managed account, which the provider no longer speaks for.
    scene.platform_wide("google").await;
    scene.sql("UPDATE sso_identities SET issuer = 'https://accounts.google.com'").await;
    assert_ne!(scene.enter("platform").await.user_id, bob.user_id);
    scene.says(json!({}));
    scene.try_at("platform").await.fails(403, "owns the platform");
}

#[tokio::test]
async fn a_token_for_one_tenant_links_nothing() {
    let scene = Scene::bare(Database::Sqlite).await;
    scene.platform_wide("google").await;
    scene.declare(&binding("acme", "viewer", "User", ANN)).await;
    let free = scene.enter("platform").await;
    let bound =
        Session::of(scene.exchange(&Browser::new().open(scene.start_url("platform") + "&enter=acme").await).await);
    let begin = |by: &Session| scene.post("/v1/auth/sso/link", json!({ "provider": "corp", "return_to": APP })).by(by);
    begin(&bound).await.refused(403, "personal_account");
    scene.get("/v1/auth/sso/identities").by(&bound).await.refused(403, "personal_account");
    begin(&free).await.is(200);
}

#[tokio::test]
async fn an_address_alone_opens_no_personal_platform_admin() {
    let scene = Scene::bare(Database::Sqlite).await;
    scene.platform_wide("google").await;
    scene.says(json!({ "hd": "corp.example" }));
    let ann = scene.enter("platform").await;
    scene.declare(&binding("platform", "admin", "User", ANN)).await;
    assert_eq!(scene.enter("platform").await.user_id, ann.user_id);
    scene.sql("DELETE FROM sso_identities").await;
    scene.try_at("platform").await.fails(403, "administers the platform");
}
