//! An OpenID provider. With another issuer and other claims it is Google or Entra ID.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::routing::{get, post};
use axum::{Json, Router};
use base64::prelude::{BASE64_STANDARD, Engine};
use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde_json::{Value, json};

use super::{CLIENT_ID, Form, KEYS, StandIn, authorize, overlaid};

pub fn routes() -> Router<StandIn> {
    Router::new()
        .route("/.well-known/openid-configuration", get(discovery))
        .route("/authorize", get(authorize))
        .route("/token", post(token))
        .route("/keys", get(keys))
        .route("/userinfo", get(userinfo))
}

fn key(index: usize) -> EncodingKey {
    EncodingKey::from_rsa_pem(KEYS[index].pem.as_bytes()).unwrap()
}

async fn discovery(State(stand_in): State<StandIn>) -> Json<Value> {
    let script = stand_in.script();
    let document = json!({
        "issuer": script.issuer,
        "authorization_endpoint": format!("{}/authorize", script.url),
        "token_endpoint": format!("{}/token", script.url),
        "jwks_uri": format!("{}/keys", script.url),
        "userinfo_endpoint": format!("{}/userinfo", script.url),
        "claims_supported": ["sub", "email", "groups"],
    });
    Json(overlaid(document, &script.discovery))
}

async fn keys(State(stand_in): State<StandIn>) -> Json<Value> {
    let public = |index: &usize| {
        overlaid(
            json!(Jwk::from_encoding_key(&key(*index), Algorithm::RS256).unwrap()),
            &json!({ "kid": format!("key-{index}"), "use": "sig" }),
        )
    };
    let mut keys: Vec<Value> = stand_in.script().publishes.iter().map(public).collect();
    keys.push(json!({ "kty": "of-the-future", "kid": "unknown" }));
    Json(json!({ "keys": keys }))
}

/// Takes the client's secret in only one way.
fn client_of(offers_form: bool, headers: &HeaderMap, form: &Form) -> Option<(String, String)> {
    if offers_form {
        return form.get("client_id").cloned().zip(form.get("client_secret").cloned());
    }
    let basic = BASE64_STANDARD.decode(headers.get("authorization")?.to_str().ok()?.strip_prefix("Basic ")?).ok()?;
    let pair = String::from_utf8(basic).ok()?.replacen(':', "=", 1);
    url::form_urlencoded::parse(pair.as_bytes()).into_owned().next()
}

async fn token(
    State(stand_in): State<StandIn>,
    headers: HeaderMap,
    axum::Form(form): axum::Form<Form>,
) -> (StatusCode, Json<Value>) {
    let is_authenticated = {
        let script = stand_in.script();
        let lists_methods = script.discovery["token_endpoint_auth_methods_supported"].is_array();
        let offers_form = script.client_method.map_or(lists_methods, |method| method == "client_secret_post");
        client_of(offers_form, &headers, &form) == Some((CLIENT_ID.into(), script.secret.clone()))
    };
    if !is_authenticated {
        return (StatusCode::UNAUTHORIZED, Json(json!({ "error": "invalid_client" })));
    }
    let asked = stand_in.spend_code(&form);
    let script = stand_in.script();
    let Some(asked) = asked.filter(|_| form["grant_type"] == "authorization_code") else {
        return (StatusCode::BAD_REQUEST, Json(json!({ "error": "invalid_grant" })));
    };
    let claims = json!({ "iss": script.issuer, "aud": CLIENT_ID, "nonce": asked["nonce"], "iat": script.now, "exp": script.now + 3600 });
    let header = Header { kid: Some(format!("key-{}", script.signs_with)), ..Header::new(Algorithm::RS256) };
    let id_token = jsonwebtoken::encode(&header, &overlaid(claims, &script.person), &key(script.signs_with)).unwrap();
    let id_token = script.rewrite_token.map_or(id_token.clone(), |rewrite| rewrite(&id_token));
    (StatusCode::OK, Json(json!({ "access_token": "upstream-token", "token_type": "Bearer", "id_token": id_token })))
}

async fn userinfo(State(stand_in): State<StandIn>, headers: HeaderMap) -> Json<Value> {
    assert_eq!(headers["authorization"], "Bearer upstream-token");
    let script = stand_in.script();
    Json(overlaid(json!({ "sub": script.person["sub"] }), &script.userinfo))
}
