//! A tenant's provider, seen from what the platform has set for all tenants.

use super::browser::parameter;
use super::*;

impl Fixture {
    /// With the runtime tenant `globex`, whose owner has set up the provider `corp`, and the client `app` for all tenants.
    async fn with_an_owners_provider() -> Self {
        let fixture = Self::oidc(Database::Sqlite).await;
        let boss = fixture.runtime_tenant(&fixture.add_tenant("platform").await, "globex").await;
        let oidc = json!({ "issuer": fixture.provider.url, "clientID": CLIENT_ID, "clientSecret": CLIENT_SECRET });
        let settings = json!({ "oidc": oidc, "provisioning": {}, "trustMFA": true });
        fixture.put("/v1/tenants/globex/sso/corp", settings).by(&boss).await.is(200);
        fixture.put("/v1/tenants/globex/policy", json!({ "ssoRedirectURIs": [APP] })).by(&boss).await.is(200);
        fixture.declare_for_all("OIDCClient", "app", json!({ "clientID": "app", "redirectURIs": [APP] })).await;
        fixture
    }

    /// A browser that has only followed a link to the tenant's provider.
    async fn lured_into(&self, tenant: &str) -> Browser {
        let browser = Browser::new();
        let login = browser.get(format!("{}/t/{tenant}/login", self.url)).await;
        browser.open(login.url.join(&login.attribute("<a class=\"button", "href")).unwrap()).await;
        browser
    }

    async fn open_app(&self, browser: &Browser, more: &str) -> ShownPage {
        let url = format!("{}/oauth/authorize?client_id=app&response_type=code&redirect_uri={APP}&{more}", self.url);
        browser.open(url).await
    }
}

#[tokio::test]
async fn a_login_at_an_owners_provider_reaches_the_shared_app_only_once_it_is_confirmed() {
    let fixture = Fixture::with_an_owners_provider().await;
    fixture.open_app(&fixture.lured_into("acme").await, "").await.code();

    let browser = fixture.lured_into("globex").await;
    let silent = fixture.open_app(&browser, "prompt=none").await;
    assert_eq!(parameter(&silent.next(), "error"), "account_selection_required");
    fixture.open_app(&browser, "organization=globex").await.fails(200, "Is this your organisation?");
    let asked = fixture.open_app(&browser, "").await;
    asked.fails(200, "Is this your organisation?");

    let forged = browser.post(&asked.url, asked.url.as_str(), &[("do", "confirm")]).await;
    assert_eq!(forged.status, 403);
    let form = [("do", "confirm"), ("csrf", &asked.attribute("name=\"csrf\"", "value"))];
    browser.follow(browser.post(&asked.url, asked.url.as_str(), &form).await).await.code();
    fixture.open_app(&browser, "prompt=none").await.code();
}

#[tokio::test]
async fn a_session_that_has_outlived_an_owners_provider_is_still_confirmed() {
    let fixture = Fixture::with_an_owners_provider().await;
    let browser = fixture.lured_into("globex").await;
    // As if the session had been opened just after the deletion had ended the others.
    fixture.sql("DELETE FROM sso_providers WHERE source IS NULL").await;
    fixture.open_app(&browser, "").await.fails(200, "Is this your organisation?");
}

#[tokio::test]
async fn an_owners_provider_cannot_vouch_for_mfa_that_the_platform_enforces() {
    let fixture = Fixture::with_an_owners_provider().await;
    fixture.configure(json!({ "trustMFA": true })).await;
    fixture.says(json!({ "amr": ["mfa"] }));
    let earlier = fixture.enter("globex").await;
    fixture.set_defaults(json!({ "policy": { "mfa": { "enforced": true, "gracePeriod": "0s" } } })).await;
    let status = async |tenant| fixture.exchange(&fixture.try_at(tenant).await).await.text("status");
    assert_eq!([status("acme").await, status("globex").await], ["ok", "mfa_setup_required"]);
    fixture.check(&earlier, "").await.refused(403, "mfa_required");
}

#[tokio::test]
async fn a_provisioned_person_gets_the_default_role() {
    let fixture = Fixture::with_an_owners_provider().await;
    fixture.set_defaults(json!({ "policy": { "defaultRole": "viewer" } })).await;
    assert_eq!(fixture.role_of(&fixture.enter("globex").await).await, "viewer");
    // A mapping's role comes first.
    assert_eq!(fixture.role_of(&fixture.sso().await).await, "auditor");
}
