//! SAML logins.

mod responses;
mod settings;
mod vendors;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::browser::parameter;
use super::scim::Scim;
use super::stand_in::KEYS;
use super::stand_in::saml::*;
use super::*;

impl Fixture {
    async fn saml(database: Database, changes: Value) -> Self {
        let fixture = Self::bare(database).await;
        fixture.publish(&[0]);
        fixture.configure_saml(changes).await;
        fixture
    }

    fn metadata_of(&self, entity: &str, keys: &[usize]) -> String {
        self.provider.saml_metadata(entity, &keys.iter().map(|key| KEYS[*key].certificate.as_str()).collect::<Vec<_>>())
    }

    fn publish(&self, keys: &[usize]) {
        let metadata = self.metadata_of(ENTITY, keys);
        self.provider.script().metadata = metadata.into();
    }

    async fn configure_saml(&self, changes: Value) {
        let saml = overlaid(json!({ "metadataURL": format!("{}/metadata", self.provider.url) }), &changes);
        self.configure(json!({ "oidc": null, "saml": saml })).await;
    }

    async fn ask(&self, browser: &Browser) -> AuthnRequest {
        AuthnRequest::at(browser.get(self.start_url("acme")).await.next())
    }

    /// A whole login, in which the provider answers with what `answer` makes.
    async fn answer(&self, answer: impl FnOnce(&AuthnRequest) -> String) -> ShownPage {
        let browser = Browser::new();
        let asked = self.ask(&browser).await;
        browser.follow(post(&browser, &asked, &answer(&asked)).await).await
    }

    /// The provider signs the assertion as `edit` leaves it.
    async fn assert_with(&self, edit: impl FnOnce(String) -> String) -> ShownPage {
        let provider = &self.provider;
        self.answer(|asked| provider.response(asked, &provider.signed(&edit(provider.assertion(asked))))).await
    }

    async fn saml_login(&self) -> Session {
        Session::of(self.exchange(&self.assert_with(|assertion| assertion).await).await)
    }

    async fn own_certificate(&self) -> String {
        let metadata = self.get("/v1/auth/sso/acme/corp/metadata").await.is(200).body;
        let lines: Vec<_> =
            between(&metadata, "X509Certificate>", "<").as_bytes().chunks(64).map(String::from_utf8_lossy).collect();
        format!("-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----\n", lines.join("\n"))
    }
}

/// An installation with both kinds of provider, a finished login and one under way; and the finished one's session.
pub async fn after_logins(setup: Setup) -> (TestEnv, Session) {
    let fixture = Fixture::of(setup).await;
    fixture
        .put_line(resource("SSOConfig", "acme", "partner", fixture.spec(json!({ "scim": { "enabled": true } }))))
        .await;
    let scim = Scim::declared(&fixture, "acme", "partner").await;
    scim.group("staff", &[&scim.user("synced@partner.example").await]).await;
    fixture.publish(&[0]);
    fixture.configure_saml(json!({})).await;
    let session = fixture.saml_login().await;
    fixture.ask(&Browser::new()).await;
    (fixture.env, session)
}

/// From the provider's site, so with none of our cookies.
async fn post(browser: &Browser, asked: &AuthnRequest, response: &str) -> ShownPage {
    browser
        .post(
            &asked.url,
            &asked.acs,
            &[("SAMLResponse", &BASE64_STANDARD.encode(response)), ("RelayState", &asked.relay_state)],
        )
        .await
}

#[track_caller]
fn swapped(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "no {from} in {text}");
    text.replace(from, to)
}

on_both_databases!(a_login_from_another_site_maps_groups, a_replay_is_refused);

async fn a_login_from_another_site_maps_groups(database: Database) {
    let fixture = Fixture::saml(database, json!({})).await;
    let user = fixture.exchange(&fixture.assert_with(|assertion| assertion).await).await["user"].clone();
    assert_eq!(
        json!([user["email"], user["display_name"], user["role"], user["groups"]]),
        json!([ANN, "Céline & Ann", "auditor", ["engineering"]])
    );
    let later =
        fixture.exchange(&fixture.assert_with(|assertion| swapped(&assertion, ">devs<", ">sales<")).await).await;
    assert_eq!([&later["user"]["id"], &later["user"]["groups"]], [&user["id"], &json!([])]);

    let (now, soon) = (fixture.provider.time(0), fixture.provider.time(1));
    fixture
        .assert_with(|assertion| swapped(&assertion, &format!("NotBefore=\"{now}"), &format!("NotBefore=\"{soon}")))
        .await
        .code();
    let provider = &fixture.provider;
    fixture
        .answer(|asked| provider.signed(&provider.response(asked, &provider.signed(&provider.assertion(asked)))))
        .await
        .code();
}

async fn a_replay_is_refused(database: Database) {
    let (fixture, browser) = (Fixture::saml(database, json!({})).await, Browser::new());
    let (provider, asked) = (&fixture.provider, fixture.ask(&browser).await);
    let assertion = provider.signed(&provider.assertion(&asked));
    let response = provider.response(&asked, &assertion);
    browser.follow(post(&browser, &asked, &response).await).await.code();
    post(&browser, &asked, &response).await.fails(401, "finished already");
    fixture.answer(|_| response.clone()).await.fails(403, "answers another login");
    fixture.answer(|fresh| provider.response(fresh, &assertion)).await.fails(403, "answers another login");
    let id = between(&assertion, " ID=\"", "\"");
    fixture.assert_with(|fresh| swapped(&fresh, between(&fresh, " ID=\"", "\""), id)).await.fails(403, "used before");
    post(&browser, &AuthnRequest { relay_state: String::new(), ..asked }, &response)
        .await
        .fails(403, "cannot begin at the provider");
}

#[tokio::test]
async fn a_login_is_finished_only_by_the_browser_that_both_began_it_and_was_vouched_for() {
    let (fixture, beginner, other) = (Fixture::saml(Database::Sqlite, json!({})).await, Browser::new(), Browser::new());
    let (provider, asked) = (&fixture.provider, fixture.ask(&beginner).await);
    let callback =
        post(&other, &asked, &provider.response(&asked, &provider.signed(&provider.assertion(&asked)))).await.next();
    beginner
        .get(callback.as_str().replace(&parameter(&callback, "state"), &asked.relay_state))
        .await
        .fails(401, "unknown");
    other.get(callback).await.fails(403, "another browser");
}

#[tokio::test]
async fn a_renamed_provider_inherits_no_links() {
    let (fixture, browser) = (Fixture::saml(Database::Sqlite, json!({})).await, Browser::new());
    fixture.saml_login().await;
    fixture.delete_providers().await;
    let (provider, saml) = (&fixture.provider, json!({ "metadataURL": format!("{}/metadata", fixture.provider.url) }));
    fixture
        .put_line(resource("SSOConfig", "acme", "second", fixture.spec(json!({ "oidc": null, "saml": saml }))))
        .await;
    let asked = AuthnRequest::at(browser.get(fixture.start_url("acme").replace("/corp/", "/second/")).await.next());
    let response = provider.response(&asked, &provider.signed(&provider.assertion(&asked)));
    browser.follow(post(&browser, &asked, &response).await).await.fails(403, "exists, but is not linked");
}
