//! Providers that cannot be reached from a test, or that must misbehave. Each follows its own documentation.

mod github;
mod oidc;
pub mod saml;

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};

use axum::Router;
use axum::extract::{Query, Request, State};
use axum::http::StatusCode;
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Redirect, Response};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::{Value, json};
use url::Url;

use crate::harness::TestEnv;
use crate::support::process::{output, tool};

pub const CLIENT_ID: &str = "tenantry-client";
/// With characters that a form and a Basic header must both escape.
pub const CLIENT_SECRET: &str = "s3cret+/%=~";

/// An RSA key, and a certificate that is valid on the tests' clock.
pub struct Key {
    pub pem: String,
    pub certificate: String,
}

pub static KEYS: LazyLock<[Key; 3]> = LazyLock::new(|| {
    [0, 1, 2].map(|index| {
        let request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", "-", "-days", "36500", "-subj"];
        let both = output(Command::new(tool("openssl")).args(request).arg(format!("/CN=provider-{index}")));
        let (pem, certificate) = both.split_at(both.find("-----BEGIN CERTIFICATE").unwrap());
        Key { pem: pem.into(), certificate: certificate.into() }
    })
});

pub type Form = HashMap<String, String>;

/// What the provider does next. Tests change it between logins.
#[derive(Default)]
pub struct Script {
    pub url: String,
    pub issuer: String,
    pub secret: String,
    /// In seconds.
    pub now: i64,
    /// Laid over the ID token's claims; a null removes one. For GitHub, the answers by path.
    pub person: Value,
    pub userinfo: Value,
    /// Laid over the discovery document.
    pub discovery: Value,
    /// Indexes into `KEYS`.
    pub signs_with: usize,
    pub publishes: Vec<usize>,
    pub rewrite_token: Option<fn(&str) -> String>,
    /// The one way in which the client may send its secret. Default: the form if discovery lists methods, else Basic.
    pub client_method: Option<&'static str>,
    /// The `iss` parameter of the answer.
    pub callback_issuer: Option<String>,
    pub metadata: Vec<u8>,
    /// Paths that answer otherwise.
    pub faults: HashMap<String, Fault>,
    pub requests: Vec<String>,
    pub authorizations: Vec<Form>,
    codes: HashMap<String, Form>,
}

#[derive(Clone)]
pub enum Fault {
    Hang,
    Answer(u16, String),
    Redirect(String),
}

#[derive(Clone)]
pub struct StandIn {
    pub url: String,
    script: Arc<Mutex<Script>>,
    dir: PathBuf,
}

pub fn overlaid(mut base: Value, patch: &Value) -> Value {
    for (name, value) in patch.as_object().into_iter().flatten() {
        match value {
            Value::Null => drop(base.as_object_mut().unwrap().remove(name)),
            _ => base[name] = value.clone(),
        }
    }
    base
}

pub fn challenge_of(verifier: &str) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(aws_lc_rs::digest::digest(&aws_lc_rs::digest::SHA256, verifier.as_bytes()))
}

impl StandIn {
    /// It ends with the test's runtime.
    pub async fn start(env: &TestEnv, address: &str) -> Self {
        let listener = tokio::net::TcpListener::bind((address, 0)).await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let script = Script {
            url: url.clone(),
            issuer: url.clone(),
            secret: CLIENT_SECRET.into(),
            now: env.installation.now_millis() / 1000,
            person: json!({}),
            publishes: vec![0],
            ..Script::default()
        };
        let stand_in = Self { url, script: Arc::new(Mutex::new(script)), dir: env.dir.path().to_owned() };
        let routes = Router::new().merge(oidc::routes()).merge(github::routes()).merge(saml::routes());
        let routes = routes.layer(from_fn_with_state(stand_in.clone(), misbehave)).with_state(stand_in.clone());
        tokio::spawn(async { axum::serve(listener, routes).await.unwrap() });
        stand_in
    }

    pub fn script(&self) -> MutexGuard<'_, Script> {
        self.script.lock().unwrap()
    }

    pub fn break_with(&self, path: &str, fault: Fault) {
        self.script().faults.insert(path.into(), fault);
    }

    pub fn requests_for(&self, path: &str) -> usize {
        self.script().requests.iter().filter(|asked| *asked == path).count()
    }

    /// Whether `form` brings a code that was given out, with its redirect URI and PKCE verifier.
    fn spend_code(&self, form: &Form) -> Option<Form> {
        let asked = self.script().codes.remove(form.get("code")?)?;
        let verified = asked["code_challenge"] == challenge_of(form.get("code_verifier")?);
        (verified && form.get("redirect_uri") == asked.get("redirect_uri")).then_some(asked)
    }
}

async fn misbehave(State(stand_in): State<StandIn>, request: Request, next: Next) -> Response {
    let path = request.uri().path().to_owned();
    let fault = stand_in.script().faults.get(&path).cloned();
    stand_in.script().requests.push(path);
    match fault {
        Some(Fault::Hang) => std::future::pending().await,
        Some(Fault::Answer(status, body)) => (StatusCode::from_u16(status).unwrap(), body).into_response(),
        Some(Fault::Redirect(url)) => Redirect::temporary(&url).into_response(),
        None => next.run(request).await,
    }
}

/// The person is logged in already, and consents.
async fn authorize(State(stand_in): State<StandIn>, Query(asked): Query<Form>) -> Redirect {
    assert_eq!([&asked["client_id"], &asked["code_challenge_method"]], [CLIENT_ID, "S256"]);
    let (code, mut back) = (uuid::Uuid::new_v4().to_string(), Url::parse(&asked["redirect_uri"]).unwrap());
    back.query_pairs_mut().append_pair("code", &code).append_pair("state", &asked["state"]);
    back.query_pairs_mut().extend_pairs(stand_in.script().callback_issuer.iter().map(|issuer| ("iss", issuer)));
    stand_in.script().authorizations.push(asked.clone());
    stand_in.script().codes.insert(code, asked);
    Redirect::to(back.as_str())
}
