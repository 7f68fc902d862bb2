//! The code flow, and all that must be refused in it.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use super::browser::parameter;
use super::stand_in::KEYS;
use super::*;

on_both_databases!(
    a_login_ends_with_tokens_and_follows_the_upstream_groups,
    a_state_and_a_code_work_once_across_replicas
);

async fn a_login_ends_with_tokens_and_follows_the_upstream_groups(database: Database) {
    let fixture = Fixture::oidc(database).await;
    fixture.assert_status("Succeeded", "/v1/auth/sso/acme/corp/start").await;
    let first = fixture.sso().await;
    let token = claims(&first);
    assert_eq!(
        [&token["groups"], &token["role"], &token["amr"]],
        [&json!(["engineering"]), &json!("auditor"), &json!(["sso"])]
    );
    assert_eq!(fixture.get("/v1/auth/me").by(&first).await["display_name"], "Céline");
    fixture.check(&first, "permission=devices:write").await.is(200);
    fixture.refresh(&first.refresh_token).await.is(200);

    fixture.says(json!({ "groups": ["staff"], "email": "renamed@corp.example" }));
    let second = fixture.sso().await;
    assert_eq!(second.user_id, first.user_id);
    for session in [&first, &second] {
        fixture.check(session, "permission=devices:write").await.is(403);
        fixture.check(session, "permission=dashboard:read").await.is(200);
    }
    fixture.says(json!({ "groups": null }));
    assert_eq!(claims(&fixture.sso().await)["role"], "member");

    let owner = fixture.owner("acme").await;
    assert_eq!(fixture.audited(&owner, "sso.mapped").await.each("target").len(), 3);
    assert_eq!(fixture.audited(&owner, "login.succeeded").await.item("target", &first.user_id)["detail"]["amr"], "sso");
    let stored = fixture.sql("SELECT settings || sealed_secret FROM sso_providers").await;
    assert!(stored.len() == 1 && !stored[0].contains("s3cret"), "{stored:?}");
}

async fn a_state_and_a_code_work_once_across_replicas(database: Database) {
    let (fixture, browser) = (Fixture::oidc(database).await, Browser::new());
    let other = fixture.replica(&[]).await;
    let callback = browser.get(browser.get(fixture.start_url("acme")).await.next()).await.next();
    let arrived =
        browser.get(callback.as_str().replace(&fixture.url, &other.base.replace("127.0.0.1", "localhost"))).await;
    browser.get(&callback).await.fails(401, "finished already");
    let exchanges = (0..8).map(|index| {
        [&fixture.server, &other][index % 2]
            .post("/v1/auth/sso/exchange", json!({ "code": arrived.code(), "code_verifier": VERIFIER }))
    });
    assert_eq!(race(exchanges).await.0, [(200, 1), (401, 7)]);

    fixture.says(json!({ "sub": "bob-1", "email": "bob@corp.example" }));
    let together = futures::future::join_all((0..6).map(|_| fixture.attempt())).await;
    fixture.exchange(&together[0]).await.is(200);
    assert_eq!(fixture.sql("SELECT id FROM accounts WHERE email = 'bob@corp.example'").await.len(), 1);
    fixture.advance(61 * SECOND);
    for late in &together[1..] {
        fixture.exchange(late).await.refused(401, "expired");
    }
}

#[tokio::test]
async fn a_wrong_state_is_refused() {
    let (fixture, browser) = (Fixture::oidc(Database::Sqlite).await, Browser::new());
    fixture.configure_tenant("globex", json!({})).await;
    let callback = async || browser.get(browser.get(fixture.start_url("acme")).await.next()).await.next().to_string();
    browser.get(callback().await.replace("state=", "state=x")).await.fails(401, "unknown");
    browser.get(callback().await.replace("state=", "other=")).await.fails(401, "unknown");
    browser.get(callback().await.replace("/acme/", "/globex/")).await.fails(401, "unknown");
    Browser::new().get(callback().await).await.fails(403, "another browser");
    browser.get(callback().await + "&iss=https://other.invalid").await.fails(403, "another issuer");
    let (one, another) = (callback().await, callback().await);
    fixture
        .post(
            "/v1/auth/sso/exchange",
            json!({ "code": parameter(&another.parse().unwrap(), "state"), "code_verifier": VERIFIER }),
        )
        .await
        .is(401);
    fixture.advance(16 * MINUTE);
    browser.get(one).await.fails(401, "expired");
    assert_eq!(fixture.provider.requests_for("/token"), 0);
}

#[tokio::test]
async fn a_wrong_nonce_issuer_audience_or_time_is_refused() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let now = fixture.provider.script().now;
    let cases = [
        (json!({ "nonce": "another" }), "nonce"),
        (json!({ "nonce": null }), "nonce"),
        (json!({ "iss": "https://other.invalid" }), "has the issuer"),
        (json!({ "iss": format!("{}/", fixture.provider.url) }), "has the issuer"),
        (json!({ "aud": "another" }), "audience"),
        (json!({ "aud": null, "azp": CLIENT_ID }), "audience"),
        (json!({ "aud": [CLIENT_ID, "another"] }), "audience"),
        (json!({ "aud": [CLIENT_ID, "another"], "azp": "another" }), "audience"),
        (json!({ "exp": now - 61 }), "expired"),
        (json!({ "exp": null }), "expired"),
        (json!({ "nbf": now + 120 }), "not valid yet"),
        (json!({ "sub": null }), "subject is missing"),
    ];
    for (changes, words) in &cases {
        fixture.says(changes.clone());
        fixture.attempt().await.fails(403, words);
    }
    assert_eq!(fixture.audited(&fixture.owner("acme").await, "login.failed").await.each("outcome").len(), cases.len());
    assert!(fixture.sql("SELECT id FROM sso_identities").await.is_empty());
    fixture.says(json!({ "aud": ["another", CLIENT_ID], "azp": CLIENT_ID, "iat": now + 5 }));
    fixture.sso().await;
}

#[tokio::test]
async fn a_token_that_the_providers_key_has_not_signed_is_refused() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let unsigned = |token: &str| {
        format!("{}.{}.", BASE64_URL_SAFE_NO_PAD.encode(r#"{"alg":"none"}"#), token.split('.').nth(1).unwrap())
    };
    let symmetric = |token: &str| {
        let key = jsonwebtoken::EncodingKey::from_secret(KEYS[0].certificate.as_bytes());
        jsonwebtoken::encode(&Default::default(), &claims(token), &key.unwrap()).unwrap()
    };
    let altered = |token: &str| {
        let payload = BASE64_URL_SAFE_NO_PAD.encode(overlaid(claims(token), &json!({ "sub": "boss" })).to_string());
        token.replace(token.split('.').nth(1).unwrap(), &payload)
    };
    for (rewrite, words) in
        [(unsigned as fn(&str) -> String, "not signed"), (symmetric, "not signed"), (altered, "signature")]
    {
        fixture.provider.script().rewrite_token = Some(rewrite);
        fixture.attempt().await.fails(403, words);
    }
    fixture.provider.script().rewrite_token = None;
    fixture.provider.script().signs_with = 1;
    fixture.attempt().await.fails(403, "signature");
}

#[tokio::test]
async fn a_new_key_takes_one_refetch_and_a_withdrawn_one_lapses() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    fixture.sso().await;
    let fetches = fixture.provider.requests_for("/keys");
    fixture.provider.script().publishes = vec![0, 1];
    fixture.provider.script().signs_with = 1;
    fixture.sso().await;
    fixture.sso().await;
    assert_eq!(fixture.provider.requests_for("/keys"), fetches + 1);
    fixture.provider.script().publishes = vec![2];
    fixture.advance(11 * MINUTE);
    fixture.attempt().await.fails(403, "signature");
}

#[tokio::test]
async fn a_new_client_secret_applies_at_once() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    fixture.sso().await;
    fixture.provider.script().secret = "second".into();
    fixture.attempt().await.fails(503, "does not accept the client id and secret");
    fixture.put_secret("acme", "second\r\n").await;
    fixture.sso().await;
}

#[tokio::test]
async fn logins_in_two_tabs_finish_in_reverse_order() {
    let (fixture, browser) = (Fixture::oidc(Database::Sqlite).await, Browser::new());
    let (first, second) = tokio::join!(
        browser.get(fixture.start_url("acme") + "&state=one"),
        browser.get(fixture.start_url("acme") + "&state=t%26wo")
    );
    for (tab, state) in [(second, "t&wo"), (first, "one")] {
        let arrived = browser.follow(tab).await;
        assert_eq!(parameter(&arrived.next(), "state"), state);
        fixture.exchange(&arrived).await.is(200);
    }
    assert_eq!(browser.cookie_names(), [""; 0]);
}

#[tokio::test]
async fn only_an_allowed_return_url_gets_a_code() {
    let (fixture, browser) = (Fixture::oidc(Database::Sqlite).await, Browser::new());
    let start = |to: &str| {
        format!(
            "{}/v1/auth/sso/acme/corp/start?code_challenge={CHALLENGE}&{}",
            fixture.url,
            serde_urlencoded::to_string([("return_to", to)]).unwrap()
        )
    };
    let (with_code, with_query) = (format!("{APP}?code=planted"), format!("{APP}?a=1&b=2"));
    let gated = "https://gated.invalid/";
    fixture.set_policy(json!({ "ssoRedirectURIs": [APP, with_code, with_query], "allowedReturnURLs": [gated] })).await;
    let foreign = [
        gated,
        "https://app.invalid/welcome/below",
        "https://evil.invalid/welcome",
        "https://app.invalid/welcome/../x",
        "https://app.invalid@evil.invalid/welcome",
        "//evil.invalid",
        "/\\evil.invalid",
        "javascript:alert(1)",
    ];
    for to in foreign {
        browser.get(start(to)).await.fails(400, "ssoRedirectURIs");
    }
    browser.get(start(&with_code)).await.fails(400, "code or state of its own");
    let arrived = browser.open(start(&with_query)).await;
    assert_eq!(arrived.next().as_str(), format!("{with_query}&code={}", arrived.code()));

    let callback = browser.get(browser.get(start("/r?a=1&b=2")).await.next()).await.next();
    assert_eq!(browser.get(callback).await.next().as_str(), format!("{}/r?a=1&b=2", fixture.url));
    assert!(browser.cookie_names().iter().all(|name| !name.contains("_sso_")));
    // The session, the known browser, and the tenants that it has used.
    assert_eq!(browser.cookie_names().len(), 3);
    assert_eq!(fixture.sql("SELECT amr FROM sessions").await, [r#"["sso"]"#]);
}

#[tokio::test]
async fn an_app_must_use_pkce() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    let start = fixture.start_url("acme");
    for (verifier, status) in [(None, 400), (Some(""), 401), (Some("wrong"), 401), (Some(VERIFIER), 200)] {
        let code = Browser::new().open(&start).await.code();
        fixture.post("/v1/auth/sso/exchange", json!({ "code": code, "code_verifier": verifier })).await.is(status);
    }
    Browser::new()
        .get(start.replace(&format!("code_challenge={CHALLENGE}"), "state=x"))
        .await
        .fails(400, "code_challenge: is missing");
    Browser::new().get(start.clone() + "&code_challenge_method=plain").await.fails(400, "S256");
    Browser::new().get(start + "&code_chalenge=x").await.fails(400, "code_chalenge");
}

#[tokio::test]
async fn the_providers_refusal_is_shown_as_text() {
    let (fixture, browser) = (Fixture::oidc(Database::Sqlite).await, Browser::new());
    let state = parameter(&browser.get(fixture.start_url("acme")).await.next(), "state");
    let shown = browser
        .get(format!(
            "{}/v1/auth/sso/acme/corp/callback?state={state}&error=access_denied&error_description=<b>No",
            fixture.url
        ))
        .await;
    shown.fails(403, "corp refused the login: access_denied");
    assert!(!shown.body.contains("<b>"));
}

#[tokio::test]
async fn an_issuer_that_ends_in_a_slash_is_compared_exactly() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let slashed = format!("{}/", fixture.provider.url);
    fixture.provider.script().issuer = slashed.clone();
    fixture.configure(json!({})).await;
    fixture.assert_status("ProviderInvalid", "exactly the same").await;
    fixture.attempt().await.fails(503, "exactly the same");
    fixture.configure(json!({ "oidc": client(json!({ "issuer": slashed })) })).await;
    fixture.sso().await;
}

#[tokio::test]
async fn entra_id_has_its_directory_checked_and_its_overage_noticed() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let (url, issuer) = (&fixture.provider.url, |directory: &str| format!("{}/{directory}/v2.0", fixture.provider.url));
    fixture.provider.script().issuer = issuer("{tenantid}");
    fixture.provider.script().discovery =
        json!({ "token_endpoint_auth_methods_supported": ["client_secret_post", "private_key_jwt"] });
    let configure = async |allowed: Value| {
        let oidc = client(
            json!({ "discoveryURL": format!("{url}{DISCOVERY}"), "allowedTenantIDs": allowed, "claims": { "email": "preferred_username" } }),
        );
        let provisioning = overlaid(mappings(), &json!({ "trustEmail": true }));
        fixture.configure(json!({ "oidc": oidc, "domains": ["Corp.example"], "provisioning": provisioning })).await;
    };
    configure(json!([])).await;
    fixture.assert_status("ProviderInvalid", "allowedTenantIDs").await;
    configure(json!(["ours"])).await;
    let says = |iss: &str, tid: &str, more: Value| {
        fixture.says(json!({ "iss": issuer(iss), "tid": tid, "email": null, "email_verified": null, "preferred_username": "Ann@Corp.example" }));
        more.as_object()
            .unwrap()
            .iter()
            .for_each(|(name, value)| fixture.provider.script().person[name] = value.clone());
    };
    says("theirs", "theirs", json!({}));
    fixture.attempt().await.fails(403, "allowedTenantIDs lacks");
    for iss in ["theirs", "{tenantid}"] {
        says(iss, "ours", json!({}));
        fixture.attempt().await.fails(403, "has the issuer");
    }
    says("ours", "ours", json!({}));
    let ann = fixture.sso().await;
    assert_eq!(fixture.get("/v1/auth/sso/identities").by(&ann).await.item("email", ANN)["issuer"], issuer("ours"));

    says(
        "ours",
        "ours",
        json!({ "groups": null, "_claim_names": { "groups": "src1" }, "_claim_sources": { "src1": { "endpoint": format!("{url}/graph") } } }),
    );
    fixture.attempt().await.fails(403, "left out your groups");
    fixture.check(&ann, "permission=devices").await.is(200);
}

#[tokio::test]
async fn an_address_is_verified_only_when_the_provider_says_so() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    for verdict in [json!(null), json!(false), json!("false")] {
        fixture.says(json!({ "email_verified": verdict }));
        fixture.attempt().await.fails(403, "has not verified the email address");
    }
    fixture.says(json!({ "email": null, "upn": ANN }));
    fixture.attempt().await.fails(403, "oidc.claims.email");
    fixture.says(json!({ "email_verified": "true" }));
    fixture.sso().await;

    let configure = async |claims| {
        fixture.configure(json!({ "oidc": client(json!({ "issuer": fixture.provider.url, "claims": claims, "scopes": ["roles"] })) })).await
    };
    fixture.says(json!({ "sub": "bob-1", "upn": "bob@corp.example", "edov": true, "nick": "Bob", "realm": { "roles": ["staff"] } }));
    configure(json!({ "email": "upn" })).await;
    fixture.attempt().await.fails(403, "has not verified the email address bob@corp.example");
    configure(json!({ "email": "upn", "emailVerified": "edov", "name": "nick", "groups": "realm.roles" })).await;
    let user = fixture.exchange(&fixture.attempt().await).await["user"].clone();
    assert_eq!(
        json!([user["email"], user["display_name"], user["role"], user["groups"]]),
        json!(["bob@corp.example", "Bob", "auditor", []])
    );
    assert_eq!(fixture.provider.script().authorizations.last().unwrap()["scope"], "openid roles");
}

#[tokio::test]
async fn a_thin_token_is_completed_from_userinfo() {
    let fixture = Fixture::oidc(Database::Sqlite).await;
    fixture.says(json!({ "email": null, "groups": null }));
    for (userinfo, words) in
        [(json!({ "sub": "bob-1" }), "another person"), (json!({ "email": ANN }), "has not verified")]
    {
        fixture.provider.script().userinfo = userinfo;
        fixture.attempt().await.fails(403, words);
    }
    fixture.provider.script().userinfo = json!({ "email": ANN, "email_verified": true, "groups": ["devs"] });
    assert_eq!(claims(&fixture.sso().await)["groups"], json!(["engineering"]));
}
