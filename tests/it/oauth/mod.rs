//! The OpenID provider and forward auth.

mod assertions;
mod audiences;
mod authorize;
mod backchannel;
mod client_ids;
mod consent;
mod device;
mod discovery;
mod gate;
mod hints;
mod isolation;
mod offline;
mod responses;
mod shared;
mod step_up;
mod tokens;
mod user_claims;

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::harness::*;
use crate::pages::browser::Browser;
use crate::support::pkce::{CHALLENGE, VERIFIER};

const CALLBACK: &str = "https://app.example/callback";

struct App<'a> {
    env: &'a TestEnv,
    /// The issuer's path.
    issuer: String,
    id: String,
    secret: Option<String>,
}

impl<'a> App<'a> {
    async fn declare(env: &'a TestEnv, tenant: &'static str, name: &str, mut spec: Value) -> Self {
        if spec["redirectURIs"].is_null() {
            spec["redirectURIs"] = json!([CALLBACK]);
        }
        let issuer = if spec["allTenants"] == true { String::new() } else { format!("/t/{tenant}") };
        env.declare(&resource("OIDCClient", tenant, name, spec)).await;
        let (id, secret) =
            (env.secret(tenant, name, "CLIENT_ID").await, env.installation.secret(tenant, name, "CLIENT_SECRET").await);
        Self { env, issuer, id, secret }
    }

    /// A good request, except for `changes`. An empty value leaves a parameter out.
    fn authorize_path(&self, changes: &[(&str, &str)]) -> String {
        let usual = [
            ("client_id", &*self.id),
            ("redirect_uri", CALLBACK),
            ("response_type", "code"),
            ("state", "a b&c"),
            ("nonce", "n-1"),
        ];
        let mut parameters = HashMap::from(usual);
        parameters.extend([("code_challenge", CHALLENGE), ("code_challenge_method", "S256")]);
        parameters.extend(changes.iter().copied());
        format!("{}/oauth/authorize?{}", self.issuer, serde_urlencoded::to_string(parameters).unwrap())
    }

    /// What the app's callback is told.
    async fn authorize(&self, browser: &mut Browser<'_>, changes: &[(&str, &str)]) -> HashMap<String, String> {
        let reply = browser.get(&self.authorize_path(changes)).await;
        assert!(reply.header("location").starts_with(&format!("{CALLBACK}?")), "{reply:?}");
        query_of(reply.header("location"))
    }

    fn call(&self, endpoint: &str, form: &[(&str, &str)]) -> Call {
        let request = self.env.post(&format!("{}/oauth/{endpoint}", self.issuer), Value::Null).0;
        Call(match &self.secret {
            Some(secret) => request.basic_auth(&self.id, Some(secret)).form(form),
            None => request.form(&[form, &[("client_id", &self.id)]].concat()),
        })
    }

    fn redeem(&self, code: &str) -> Call {
        self.call(
            "token",
            &[
                ("grant_type", "authorization_code"),
                ("code", code),
                ("redirect_uri", CALLBACK),
                ("code_verifier", VERIFIER),
            ],
        )
    }

    fn refresh(&self, token: &str) -> Call {
        self.call("token", &[("grant_type", "refresh_token"), ("refresh_token", token)])
    }

    async fn tokens(&self, browser: &mut Browser<'_>, scope: &str) -> Reply {
        self.redeem(&self.authorize(browser, &[("scope", scope)]).await["code"]).await.is(200)
    }

    async fn userinfo(&self, tokens: &Reply) -> Value {
        self.env.get(&format!("{}/oauth/userinfo", self.issuer)).by(&tokens.text("access_token")).await.is(200).json
    }

    async fn is_active(&self, token: &str) -> bool {
        self.call("introspect", &[("token", token)]).await.is(200)["active"] == true
    }
}

/// Declares the clients `wiki` and `tv`. Returns the tokens of the first, and a waiting device code of the second.
pub async fn after_grants(env: &TestEnv, browser: &mut Browser<'_>) -> (Reply, String) {
    let wiki = App::declare(env, "acme", "wiki", json!({ "backchannelLogoutURI": "http://127.0.0.1:1/logout" })).await;
    let tv = App::declare(env, "acme", "tv", json!({ "public": true, "grantTypes": ["device_code"] })).await;
    (wiki.tokens(browser, "openid email").await, tv.call("device", &[("scope", "openid")]).await.text("device_code"))
}

fn query_of(location: &str) -> HashMap<String, String> {
    serde_urlencoded::from_str(location.split_once('?').unwrap().1).unwrap()
}

#[track_caller]
fn error_of(reply: Reply, status: u16) -> String {
    reply.is(status).text("error")
}

/// Not verified.
fn header_of(token: &str) -> Value {
    claims(&format!(".{token}"))
}

trait Fails {
    /// An OAuth error or a page, with this status and these words.
    fn fails(self, status: u16, words: &str);
}

impl Fails for Reply {
    #[track_caller]
    fn fails(self, status: u16, words: &str) {
        assert!(self.status == status && self.body.contains(words), "no {status} {words:?} in {self:?}");
    }
}

async fn in_a_browser<'a>(env: &'a TestEnv, email: &str) -> Browser<'a> {
    let mut browser = Browser::new(env);
    browser.log_in("/t/acme/login", email).await.is(303);
    browser
}

async fn ada_in_a_browser(env: &TestEnv) -> Browser<'_> {
    in_a_browser(env, ADA).await
}

async fn log_out(browser: &mut Browser<'_>) {
    browser.submit("/logout?tenant=acme", &[("do", "logout")]).await.is(303);
}

/// With servers on loopback within reach.
async fn with_loopback(database: Database) -> TestEnv {
    TestEnv::setup(database).flags(&["--sso-allowed-networks=127.0.0.1/32"]).start().await
}

/// Serves `routes` until the test ends, and returns the URL.
async fn serve(routes: axum::Router) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async { axum::serve(listener, routes).await.unwrap() });
    url
}

/// The claims of a token, checked against the keys that `jwks` holds.
fn verified(jwks: &Reply, token: &str) -> Value {
    let header = jsonwebtoken::decode_header(token).unwrap();
    let keys: jsonwebtoken::jwk::JwkSet = serde_json::from_value(jwks.json.clone()).unwrap();
    let key = jsonwebtoken::DecodingKey::from_jwk(keys.find(&header.kid.unwrap()).unwrap()).unwrap();
    let mut validation = jsonwebtoken::Validation::new(header.alg);
    (validation.validate_exp, validation.validate_aud) = (false, false);
    jsonwebtoken::decode(token, &key, &validation).unwrap().claims
}
