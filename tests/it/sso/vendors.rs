//! OpenID Connect as Okta and Entra ID speak it. The claims follow their documentation and their users' reports.

use super::stand_in::Fault;
use super::*;

impl Fixture {
    /// In the code flow Okta's ID token has the email address, and only userinfo says that it is verified.
    fn like_okta(&self) {
        self.says(
            json!({ "email_verified": null, "ver": 1, "idp": "00o1", "amr": ["pwd"], "preferred_username": ANN }),
        );
        let mut script = self.provider.script();
        script.userinfo = json!({ "name": "Céline", "email": ANN, "email_verified": true, "preferred_username": ANN, "given_name": "Céline", "family_name": "Berg", "locale": "en_US" });
        script.discovery = json!({ "token_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post", "client_secret_jwt", "private_key_jwt", "none"] });
    }
}

#[tokio::test]
async fn oktas_first_login_is_verified_by_userinfo() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    for (name, value) in
        [("email_verified", json!(false)), ("email", json!("other@corp.example")), ("sub", json!("bob-1"))]
    {
        fixture.like_okta();
        fixture.provider.script().userinfo[name] = value;
        fixture.attempt().await.fails(403, "has not verified");
    }
    fixture.like_okta();
    let me = fixture.get("/v1/auth/me").by(&fixture.sso().await).await;
    assert_eq!([&me["email"], &me["family_name"]], [ANN, "Berg"]);
    // A later login needs nothing from there.
    fixture.provider.break_with("/userinfo", Fault::Answer(500, String::new()));
    assert_eq!(me["id"], fixture.sso().await.user_id);
}

#[tokio::test]
async fn the_way_in_which_the_client_is_registered_is_found_and_remembered() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    fixture.like_okta();
    for (method, requests) in [("client_secret_basic", 2), ("client_secret_basic", 3), ("client_secret_post", 5)] {
        fixture.provider.script().client_method = Some(method);
        fixture.sso().await;
        assert_eq!(fixture.provider.requests_for("/token"), requests);
    }
    fixture.provider.script().secret = "another".into();
    fixture.attempt().await.fails(503, "does not accept the client id and secret");
}

#[tokio::test]
async fn entra_ids_word_on_the_domain_counts_in_each_spelling() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let says = |index: usize, verified: Value, edov: Value| {
        fixture.says(json!({ "sub": format!("s{index}"), "email": format!("u{index}@corp.example"), "email_verified": verified, "xms_edov": edov }))
    };
    for (index, edov) in [json!("1"), json!(true), json!("true"), json!(1)].into_iter().enumerate() {
        says(index, Value::Null, edov);
        fixture.sso().await;
    }
    for (verified, edov) in
        [(Value::Null, json!("0")), (Value::Null, json!(false)), (Value::Null, Value::Null), (json!(false), json!("1"))]
    {
        says(9, verified, edov);
        fixture.attempt().await.fails(403, "has not verified");
    }
}

#[tokio::test]
async fn a_promised_iss_parameter_must_come() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    fixture.provider.script().discovery = json!({ "authorization_response_iss_parameter_supported": true });
    fixture.attempt().await.fails(403, "no iss parameter");
    assert_eq!(fixture.provider.requests_for("/token"), 0);
    fixture.provider.script().callback_issuer = Some(fixture.provider.url.clone());
    fixture.sso().await;
}

#[tokio::test]
async fn a_second_factor_at_the_provider_counts_only_if_it_is_trusted_and_in_the_id_token() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    fixture.set_policy(json!({ "ssoRedirectURIs": [APP], "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    let status = async |amr: Value| {
        fixture.says(json!({ "amr": amr }));
        fixture.exchange(&fixture.attempt().await).await.text("status")
    };
    let with_mfa = json!(["pwd", "mfa", "otp"]);
    assert_eq!(status(with_mfa.clone()).await, "mfa_setup_required");
    fixture.configure(json!({ "trustMFA": true })).await;
    fixture.provider.script().userinfo = json!({ "amr": with_mfa });
    assert_eq!([status(json!(["pwd"])).await, status(Value::Null).await], ["mfa_setup_required"; 2]);
    assert_eq!(status(with_mfa.clone()).await, "ok");

    let session = fixture.sso().await;
    fixture.check(&session, "").await.is(200);
    fixture.enrol_totp(&session).await;
    assert_eq!([status(with_mfa).await, status(json!(["pwd"])).await], ["ok", "mfa_required"]);
    fixture.configure(json!({ "trustMFA": false })).await;
    fixture.check(&session, "").await.is(401);
}

#[tokio::test]
async fn a_provider_that_an_owner_set_up_does_not_replace_an_enrolled_factor() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let oidc = json!({ "issuer": fixture.provider.url, "clientID": CLIENT_ID, "clientSecret": CLIENT_SECRET });
    let settings = json!({ "oidc": oidc, "provisioning": {}, "trustMFA": true });
    assert!(fixture.put(&format!("{ACME}/sso/corp"), settings).by(&fixture.owner("acme").await).await.status < 300);
    fixture.says(json!({ "amr": ["mfa"] }));
    let session = fixture.sso().await;
    assert_eq!(claims(&session)["amr"], json!(["sso", "sso_mfa", "mfa"]));
    fixture.enrol_totp(&session).await;
    assert_eq!(fixture.exchange(&fixture.attempt().await).await["status"], "mfa_required");
}
