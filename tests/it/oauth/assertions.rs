//! `private_key_jwt`.

use std::sync::{Arc, Mutex};

use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, EncodingKey, Header};

use super::*;

on_both_databases!(an_assertion_works_once_on_any_replica);

struct ClientKey(EncodingKey);

impl ClientKey {
    fn new() -> Self {
        let pair = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap();
        Self(EncodingKey::from_ec_der(pair.to_pkcs8v1().unwrap().as_ref()))
    }

    fn jwks(&self) -> Value {
        json!({ "keys": [Jwk::from_encoding_key(&self.0, Algorithm::ES256).unwrap()] })
    }

    fn assertion(&self, env: &TestEnv, changes: Value) -> String {
        jsonwebtoken::encode(&Header::new(Algorithm::ES256), &assertion_claims(env, changes), &self.0).unwrap()
    }
}

fn assertion_claims(env: &TestEnv, changes: Value) -> Value {
    let (now, id) = (env.installation.now_millis() / SECOND, uuid::Uuid::new_v4().to_string());
    let mut claims =
        json!({ "iss": "job", "sub": "job", "aud": format!("{}/t/acme", env.url), "exp": now + 60, "jti": id });
    claims.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    claims
}

fn ask(server: &Server, assertion: &str) -> Call {
    let kind = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
    let form = [("grant_type", "client_credentials"), ("client_assertion_type", kind), ("client_assertion", assertion)];
    Call(server.post("/t/acme/oauth/token", Value::Null).0.form(&form))
}

async fn declare<'a>(env: &'a TestEnv, field: &str, value: Value) -> App<'a> {
    App::declare(env, "acme", "job", json!({ "clientID": "job", "grantTypes": ["client_credentials"], field: value }))
        .await
}

async fn an_assertion_works_once_on_any_replica(database: Database) {
    let (env, key) = (TestEnv::start(database).await, ClientKey::new());
    let (app, replica) = (declare(&env, "jwks", key.jwks()).await, env.replica(&[]).await);
    assert_eq!(app.secret, None);
    app.call("token", &[("grant_type", "client_credentials")]).await.is(401);

    let assertion = key.assertion(&env, json!({}));
    assert_eq!(
        race([&env, &replica, &env, &replica].map(|server: &Server| ask(server, &assertion))).await.0,
        [(200, 1), (401, 3)]
    );
    env.advance(119 * SECOND);
    env.replica.clean_up().await.unwrap();
    ask(&replica, &assertion).await.fails(401, "used before");
    ask(&env, &key.assertion(&env, json!({ "aud": [format!("{}/t/acme/oauth/token", env.url)] }))).await.is(200);
}

#[tokio::test]
async fn each_claim_and_the_signature_are_checked() {
    let (env, key) = (TestEnv::start(Database::Sqlite).await, ClientKey::new());
    declare(&env, "jwks", key.jwks()).await;
    let other = App::declare(&env, "acme", "other", json!({ "grantTypes": ["client_credentials"] })).await;
    let (now, issuer) = (env.installation.now_millis() / SECOND, format!("{}/t/acme", env.url));
    for (changes, words) in [
        (json!({ "iss": "other" }), "iss"),
        (json!({ "iss": other.id, "sub": other.id }), "not signed"),
        (json!({ "aud": format!("{issuer}-two") }), "aud"),
        (json!({ "aud": [issuer, "https://other.example"] }), "aud"),
        (json!({ "aud": [] }), "aud"),
        (json!({ "exp": now - 60 }), "expired"),
        (json!({ "exp": null }), "expired"),
        (json!({ "exp": now + 7200 }), "one hour"),
        (json!({ "nbf": now + 120 }), "not valid yet"),
        (json!({ "jti": null }), "jti"),
    ] {
        ask(&env, &key.assertion(&env, changes)).await.fails(401, words);
    }
    ask(&env, &ClientKey::new().assertion(&env, json!({}))).await.fails(401, "not signed");
    let by_the_public_key = EncodingKey::from_secret(key.jwks()["keys"][0].to_string().as_bytes()).unwrap();
    let symmetric =
        jsonwebtoken::encode(&Header::default(), &assertion_claims(&env, json!({})), &by_the_public_key).unwrap();
    ask(&env, &symmetric).await.fails(401, "not signed");
    let unsigned = format!("eyJhbGciOiJub25lIn0.{}.", symmetric.split('.').nth(1).unwrap());
    ask(&env, &unsigned).await.fails(401, "not signed");

    for (from, to, status) in [
        (r#""alg":"ES256""#, r#""alg":"ES384""#, 401),
        (r#""alg":"ES384""#, r#""key_ops":["encrypt"]"#, 401),
        (r#"["encrypt"]"#, r#"["verify"]"#, 200),
    ] {
        env.replace(from, to).await;
        ask(&env, &key.assertion(&env, json!({}))).await.is(status);
    }
}

#[tokio::test]
async fn a_secret_ends_when_the_client_gets_keys() {
    let (env, key) = (TestEnv::start(Database::Sqlite).await, ClientKey::new());
    let app = declare(&env, "displayName", json!("Job")).await;
    app.call("token", &[("grant_type", "client_credentials")]).await.is(200);
    env.replace(r#""displayName":"Job""#, &format!(r#""jwks":{}"#, key.jwks())).await;
    app.call("token", &[("grant_type", "client_credentials")]).await.is(401);
    ask(&env, &key.assertion(&env, json!({}))).await.is(200);
}

#[tokio::test]
async fn keys_at_a_url_can_be_rotated_and_are_not_fetched_for_every_stranger() {
    let (env, old, new) = (with_loopback(Database::Sqlite).await, ClientKey::new(), ClientKey::new());
    let published = Arc::new(Mutex::new((old.jwks(), 0)));
    let shared = published.clone();
    let keys = async move || {
        let mut published = shared.lock().unwrap();
        published.1 += 1;
        axum::Json(published.0.clone())
    };
    let url = serve(axum::Router::new().route("/keys", axum::routing::get(keys))).await;
    declare(&env, "jwksURL", json!(format!("{url}/keys"))).await;
    ask(&env, &old.assertion(&env, json!({}))).await.is(200);
    published.lock().unwrap().0 = new.jwks();
    for _ in 0..3 {
        ask(&env, &new.assertion(&env, json!({}))).await.is(401);
    }
    assert_eq!(published.lock().unwrap().1, 1);
    env.advance(10 * SECOND);
    ask(&env, &new.assertion(&env, json!({}))).await.is(200);
    ask(&env, &old.assertion(&env, json!({}))).await.is(401);

    let guarded = env.replica(&["--sso-refused-networks=127.0.0.1/32"]).await;
    ask(&guarded, &new.assertion(&env, json!({}))).await.fails(503, "jwksURL");
    assert_eq!(published.lock().unwrap().1, 2);
}
