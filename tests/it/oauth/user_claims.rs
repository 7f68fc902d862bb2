//! What a client learns of the person.

use super::*;
use crate::isolation::in_team;

const KAY: &str = "kay@acme.example";

fn kay(more: Value) -> Value {
    let metadata = json!({ "dept": "Sales", "salary": "9", "phone_number": "+1 555 0100", "street": "1 Main St", "country": "US" });
    let mut spec = json!({ "email": KAY, "metadata": metadata, "password": { "secretRef": { "name": "ada-password", "key": "password" } } });
    spec.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    spec
}

fn everything() -> Value {
    json!({ "scopes": ["openid", "profile", "email", "groups", "address", "phone", "devices:read"], "claims": { "department": "dept" } })
}

#[tokio::test]
async fn each_scope_gives_its_claims_and_discovery_lists_exactly_those() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.declare(&resource(
        "TenantUser",
        "acme",
        "kay",
        kay(json!({ "username": "Kay.L", "givenName": "Kay", "familyName": "Lenz" })),
    ))
    .await;
    let (app, mut browser) = (App::declare(&env, "acme", "wiki", everything()).await, in_a_browser(&env, KAY).await);
    let session = env.login(KAY, "acme").await;
    env.patch("/v1/auth/me", json!({ "display_name": "The boss", "photo_url": "https://img.example/k" }))
        .by(&session)
        .await
        .is(200);
    env.patch("/v1/auth/me", json!({ "username": "boss" })).by(&session).await.is(400);
    for (scope, mut expected) in [
        (
            "profile",
            json!({ "name": "The boss", "given_name": "Kay", "family_name": "Lenz", "preferred_username": "kay.l", "picture": "https://img.example/k", "department": "Sales" }),
        ),
        ("address", json!({ "address": { "street_address": "1 Main St", "country": "US" } })),
        ("phone", json!({ "phone_number": "+1 555 0100", "phone_number_verified": false })),
        ("roles web-origins https://graph.example/.default audience:server:client_id", json!({})),
    ] {
        expected["sub"] = json!(session.user_id);
        assert_eq!(app.userinfo(&app.tokens(&mut browser, &format!("openid {scope}")).await).await, expected);
    }

    let tokens = app.redeem(&app.authorize(&mut browser, &[("acr_values", "1")]).await["code"]).await;
    let access = claims(&tokens.text("access_token"));
    assert_eq!(
        json!([access["preferred_username"], access["department"], access["email"], access["address"]]),
        json!(["kay.l", "Sales", null, null])
    );
    let id_token = claims(&tokens.text("id_token"));
    let of_any_token = ["iss", "aud", "exp", "iat", "nonce", "jti", "department"];
    let given: Vec<&String> =
        id_token.as_object().unwrap().keys().filter(|name| !of_any_token.contains(&name.as_str())).collect();
    let discovery = env.get("/t/acme/.well-known/openid-configuration").await;
    let listed: std::collections::BTreeSet<String> =
        serde_json::from_value(discovery["claims_supported"].clone()).unwrap();
    assert_eq!(given.into_iter().cloned().collect::<std::collections::BTreeSet<_>>(), listed);

    // No claim of a token can be overwritten from metadata.
    for claim in access
        .as_object()
        .unwrap()
        .keys()
        .chain(id_token.as_object().unwrap().keys())
        .filter(|name| *name != "department")
    {
        let file = env.dir.path().join("reserved.yaml");
        std::fs::write(
            &file,
            resource("OIDCClient", "acme", "bad", json!({ "claims": { claim: "dept" }, "redirectURIs": [CALLBACK] })),
        )
        .unwrap();
        assert!(env.installation.apply(&[file]).await.unwrap_err().to_string().contains("sets itself"), "{claim}");
    }
}

#[tokio::test]
async fn the_claims_parameter_gives_single_claims_within_the_clients_scopes() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, mut browser) = (
        App::declare(&env, "acme", "wiki", json!({ "scopes": ["openid", "profile", "email"] })).await,
        ada_in_a_browser(&env).await,
    );
    let asked = json!({ "id_token": { "email": null, "groups": { "essential": true } }, "userinfo": { "given_name": { "essential": true }, "shoe_size": null } }).to_string();
    let request = [("scope", "openid"), ("claims", &*asked)];
    let first = app.redeem(&app.authorize(&mut browser, &request).await["code"]).await;
    let tokens = app.refresh(&first.text("refresh_token")).await;
    let id_token = claims(&tokens.text("id_token"));
    assert_eq!(json!([id_token["email"], id_token["groups"], id_token["given_name"]]), json!([ADA, null, null]));
    assert_eq!(app.userinfo(&tokens).await, json!({ "sub": id_token["sub"], "given_name": "Ada" }));

    let ask = browser.get(&app.authorize_path(&[request[0], request[1], ("prompt", "consent")])).await;
    assert!(browser.get(ask.header("location")).await.body.contains("openid, profile, email"));
    assert_eq!(app.authorize(&mut browser, &[("claims", "{")]).await["error"], "invalid_request");
    env.replace(r#""profile","#, "").await;
    assert_eq!(app.userinfo(&tokens).await, json!({ "sub": id_token["sub"] }));
}

#[tokio::test]
async fn default_scopes_are_given_unasked() {
    let env = TestEnv::start(Database::Sqlite).await;
    let spec = json!({ "scopes": ["profile", "email", "devices"], "defaultScopes": ["profile", "devices:read"] });
    let tokens =
        App::declare(&env, "acme", "wiki", spec).await.tokens(&mut ada_in_a_browser(&env).await, "openid").await;
    assert_eq!(
        [&tokens["scope"], &claims(&tokens.text("id_token"))["preferred_username"]],
        ["openid profile devices:read", "ada"]
    );
}

#[tokio::test]
async fn only_a_verified_email_address_stands_in_for_a_username_and_a_delegate_vouches_for_nothing() {
    let env = TestEnv::start(Database::Sqlite).await;
    let (app, narrow) = (
        App::declare(&env, "acme", "wiki", everything()).await,
        App::declare(&env, "acme", "narrow", json!({ "scopes": ["profile"] })).await,
    );
    env.add_user("bob", "viewer").await;
    let mut bobs = in_a_browser(&env, "bob@acme.example").await;
    assert_eq!(
        app.userinfo(&app.tokens(&mut bobs, "openid profile").await).await["preferred_username"],
        "bob@acme.example"
    );
    assert_eq!(
        narrow.userinfo(&narrow.tokens(&mut bobs, "openid profile").await).await["preferred_username"],
        Value::Null
    );

    env.set_on_acme("delegations", json!([{ "namespaces": ["team"], "kinds": ["TenantUser"] }])).await;
    env.declare(&format!(
        "{}\n---\n{}",
        secret("team", "ada-password", json!({ "password": PASSWORD })),
        in_team("TenantUser", "kay", kay(json!({})))
    ))
    .await;
    let said =
        app.userinfo(&app.tokens(&mut in_a_browser(&env, KAY).await, "openid profile phone address").await).await;
    assert_eq!(said, json!({ "sub": said["sub"], "name": "kay" }));
}

#[tokio::test]
async fn the_claim_scope_names_only_permissions_that_the_person_has() {
    let env = TestEnv::start(Database::Sqlite).await;
    let app = App::declare(&env, "acme", "wiki", json!({ "scopes": ["devices:read", "anchors"] })).await;
    let token = app.tokens(&mut ada_in_a_browser(&env).await, "openid devices:read anchors").await.text("access_token");
    let introspected = async || app.call("introspect", &[("token", &token)]).await.text("scope");
    assert_eq!([claims(&token)["scope"].as_str().unwrap(), &introspected().await], ["openid devices:read"; 2]);

    // The grant still covers what the person gets later.
    env.replace("[devices, telemetry]", "[anchors, telemetry]").await;
    assert_eq!(introspected().await, "openid anchors");
    env.check(&token, "permission=anchors").await.is(200);
}
