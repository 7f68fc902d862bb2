//! Single sign-on against stand-ins. The logins through Keycloak are in `tests/cluster/sso.rs`.

mod accounts;
mod admin;
mod all_tenants;
mod browser;
mod by_admins;
mod console;
mod following;
mod freshness;
mod github;
mod invited;
mod isolation;
mod links;
mod oidc;
mod personal;
mod reach;
mod saml;
mod scim;
mod stand_in;
mod through_an_app;
mod vendors;

use serde_json::{Value, json};

use self::browser::{APP, Browser, ShownPage};
use self::stand_in::{CLIENT_ID, CLIENT_SECRET, StandIn, overlaid};
use crate::harness::*;
use crate::pages::browser::Browser as PageBrowser;
use crate::support::pkce::{CHALLENGE, VERIFIER};

pub use self::saml::after_logins;

const CORP: &str = "SSOConfig/acme/corp";
const RUNTIME: &str = "/v1/tenants/acme/sso/corp";
const ANN: &str = "ann@corp.example";
const DISCOVERY: &str = "/.well-known/openid-configuration";

/// The tenant `acme`, which allows the app, and a provider on another site.
struct Fixture {
    env: TestEnv,
    provider: StandIn,
}

impl std::ops::Deref for Fixture {
    type Target = TestEnv;

    fn deref(&self) -> &TestEnv {
        &self.env
    }
}

fn client(more: Value) -> Value {
    overlaid(json!({ "clientID": CLIENT_ID, "clientSecretRef": { "name": "sso", "key": "secret" } }), &more)
}

fn mappings() -> Value {
    json!({ "mappings": [{ "upstreamGroup": "devs", "group": "engineering" }, { "upstreamGroup": "staff", "role": "auditor" }] })
}

impl Fixture {
    async fn bare(database: Database) -> Self {
        Self::of(TestEnv::setup(database)).await
    }

    async fn of(setup: Setup) -> Self {
        let env = setup.on_localhost().flags(&["--sso-allowed-networks=127.0.0.1/32"]).start().await;
        let fixture = Self { provider: StandIn::start(&env, "127.0.0.1").await, env };
        fixture.set_policy(json!({ "ssoRedirectURIs": [APP] })).await;
        fixture.put_secret("acme", &format!("{CLIENT_SECRET}\n")).await;
        fixture.says(json!({}));
        fixture
    }

    /// With the OIDC provider `corp`, which makes accounts and maps groups.
    async fn oidc(database: Database) -> Self {
        let fixture = Self::bare(database).await;
        fixture.configure(json!({})).await;
        fixture
    }

    /// Adds or replaces a document that is on one line.
    async fn put_line(&self, document: String) {
        let identity = |line: &str| {
            serde_json::from_str::<Value>(line).ok().map(|found| (found["kind"].clone(), found["metadata"].clone()))
        };
        self.edit(|manifests| {
            let others = manifests.lines().filter(|line| identity(line) != identity(&document));
            format!("{}\n---\n{document}\n", others.collect::<Vec<_>>().join("\n"))
        })
        .await;
    }

    async fn delete_providers(&self) {
        self.edit(|manifests| manifests.split_inclusive('\n').filter(|line| !line.contains("SSOConfig")).collect())
            .await;
    }

    async fn put_secret(&self, namespace: &str, value: &str) {
        self.put_line(secret(namespace, "sso", json!({ "secret": value }))).await;
    }

    fn spec(&self, changes: Value) -> Value {
        overlaid(
            json!({ "oidc": client(json!({ "issuer": self.provider.url })), "provisioning": mappings() }),
            &changes,
        )
    }

    async fn configure(&self, changes: Value) {
        self.put_line(resource("SSOConfig", "acme", "corp", self.spec(changes))).await;
    }

    /// Another tenant that allows the app, with a provider `corp` at the same stand-in.
    async fn configure_tenant(&self, tenant: &str, changes: Value) {
        let spec = json!({ "namespace": tenant, "admin": { "email": format!("root@{tenant}.example") }, "policy": { "ssoRedirectURIs": [APP] } });
        self.put_line(
            json!({ "apiVersion": "tenantry.dev/v1", "kind": "Tenant", "metadata": { "name": tenant }, "spec": spec })
                .to_string(),
        )
        .await;
        self.put_secret(tenant, CLIENT_SECRET).await;
        self.put_line(resource("SSOConfig", tenant, "corp", self.spec(changes))).await;
    }

    /// The provider's next ID tokens are for Ann, with these changes.
    fn says(&self, changes: Value) {
        let ann = json!({ "sub": "ann-1", "email": ANN, "email_verified": true, "name": "Céline", "groups": ["devs", "staff"] });
        let mut script = self.provider.script();
        script.person = ann;
        changes.as_object().unwrap().iter().for_each(|(name, value)| script.person[name] = value.clone());
    }

    fn start_url(&self, tenant: &str) -> String {
        format!("{}/v1/auth/sso/{tenant}/corp/start?return_to={APP}&code_challenge={CHALLENGE}", self.url)
    }

    /// In a new browser, up to the app or an error page.
    async fn try_at(&self, tenant: &str) -> ShownPage {
        Browser::new().open(self.start_url(tenant)).await
    }

    async fn attempt(&self) -> ShownPage {
        self.try_at("acme").await
    }

    fn exchange(&self, arrived: &ShownPage) -> Call {
        self.post("/v1/auth/sso/exchange", json!({ "code": arrived.code(), "code_verifier": VERIFIER }))
    }

    async fn enter(&self, tenant: &str) -> Session {
        Session::of(self.exchange(&self.try_at(tenant).await).await)
    }

    async fn sso(&self) -> Session {
        self.enter("acme").await
    }

    async fn assert_status(&self, reason: &str, words: &str) {
        let status = self.status(CORP).await;
        assert!(status["reason"] == reason && status["message"].as_str().unwrap().contains(words), "{status}");
    }

    /// Follows redirects in a browser that can post our forms, through the provider and back.
    async fn follow(&self, browser: &mut PageBrowser<'_>, mut reply: Reply) -> Reply {
        while reply.status == 303 {
            let location = reply.header("location").to_owned();
            reply = match location.strip_prefix(&self.url).unwrap_or(&location) {
                path if path.starts_with('/') => browser.get(path).await,
                url if url.starts_with(&self.provider.url) => Call(self.client.get(url)).await,
                _ => break,
            };
        }
        reply
    }

    async fn sso_in(&self, browser: &mut PageBrowser<'_>) -> Reply {
        let started = browser.get("/v1/auth/sso/acme/corp/start").await;
        self.follow(browser, started).await
    }

    /// What the API takes for a provider at the stand-in.
    fn settings(&self, changes: Value) -> Value {
        let oidc = json!({ "issuer": self.provider.url, "clientID": CLIENT_ID, "clientSecret": CLIENT_SECRET });
        overlaid(json!({ "oidc": oidc, "provisioning": mappings() }), &changes)
    }

    /// Links the person whom the provider speaks of to the account of `session`.
    async fn link(&self, session: &str) -> Reply {
        let url = self
            .post("/v1/auth/sso/link", json!({ "provider": "corp", "return_to": APP }))
            .by(session)
            .await
            .text("url");
        self.post("/v1/auth/sso/identities", json!({ "code": Browser::new().open(url).await.code() })).by(session).await
    }
}
