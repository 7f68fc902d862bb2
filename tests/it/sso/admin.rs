//! Providers through the API.

use super::*;

on_both_databases!(an_owner_manages_a_runtime_provider);

async fn an_owner_manages_a_runtime_provider(database: Database) {
    let fixture = Fixture::bare(database).await;
    let owner = fixture.owner("acme").await;
    let made = fixture.put(RUNTIME, fixture.settings(json!({ "required": true }))).by(&owner).await.is(200);
    assert_eq!(made.text("urls/callback"), format!("{}/v1/auth/sso/acme/corp/callback", fixture.url));
    let accounts = fixture.sql("SELECT id FROM accounts ORDER BY id").await;
    let tested = fixture.post(&format!("{RUNTIME}/test"), Value::Null).by(&owner).await.is(200);
    assert_eq!(
        json!([tested["ok"], tested["findings"]["claims"], tested["findings"]["keys"]]),
        json!([true, ["sub", "email", "groups"], ["key-0"]])
    );
    assert_eq!(tested.text("findings/endpoints/token"), format!("{}/token", fixture.provider.url));
    assert_eq!(fixture.sql("SELECT id FROM accounts ORDER BY id").await, accounts);
    for path in [RUNTIME, "/v1/tenants/acme/sso", "/v1/tenants/acme/audit"] {
        let shown = fixture.get(path).by(&owner).await.is(200).body;
        assert!(shown.contains("corp") && !shown.contains("s3cret"), "{shown}");
    }
    let ann = fixture.sso().await;
    fixture.try_login(ADA, PASSWORD, "acme").await.is(403);

    fixture.configure(json!({})).await;
    fixture.assert_status("AlreadyExists", "made through the API").await;
    fixture.delete(RUNTIME).by(&owner).await.is(204);
    fixture.check(&ann, "").await.is(401);
    fixture.ada().await;
    fixture.advance(31 * SECOND);
    fixture.assert_status("Succeeded", "").await;
    fixture.put(RUNTIME, fixture.settings(json!({}))).by(&owner).await.refused(409, CORP);
    fixture.delete(RUNTIME).by(&owner).await.refused(409, CORP);
}

#[tokio::test]
async fn settings_that_are_unsafe_or_cannot_work_are_refused() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    fixture.declare(&binding("acme", "owner", "Group", "monitoring")).await;
    let (owner, url) = (fixture.owner("acme").await, &fixture.provider.url);
    let github = json!({ "clientID": "a", "clientSecret": "b", "baseURL": url });
    let mapping =
        |field: &str, name: &str| json!({ "provisioning": { "mappings": [{ "upstreamGroup": "x", field: name }] } });
    for (changes, status, words) in [
        (mapping("role", "owner"), 403, "higher rank"),
        (mapping("group", "monitoring"), 403, "higher rank"),
        (mapping("group", "unborn"), 400, "no group"),
        (json!({ "provisioning": { "linkByEmail": true } }), 400, "needs domains"),
        (json!({ "provisioning": { "trustEmail": true } }), 400, "needs domains"),
        (json!({ "github": github }), 400, "exactly one"),
        (json!({ "oidc": null, "github": github }), 400, "everyone at Google or GitHub"),
        (
            json!({ "oidc": null, "provisioning": null, "github": github, "accounts": "Personal" }),
            400,
            "only for the tenant platform",
        ),
        (json!({ "oidc": { "issuer": url, "clientID": "a" } }), 400, "oidc.clientSecret"),
        (json!({ "oidc": { "issuer": "file:///x", "clientID": "a" } }), 400, "expected a URL"),
        (json!({ "oidc": { "issuer": url, "clientID": "a", "clientSecret": "b", "ca": "x" } }), 400, "PEM"),
        (json!({ "oidc": null, "saml": { "metadata": "<a/>" } }), 400, "no SAML 2.0 identity provider"),
        (json!({ "requried": true }), 400, "requried"),
    ] {
        fixture.put(RUNTIME, fixture.settings(changes)).by(&owner).await.refused(status, words);
    }
    assert_eq!(fixture.get("/v1/tenants/acme/sso").by(&owner).await.each("name"), [""; 0]);
}

#[tokio::test]
async fn the_operator_repairs_rows_and_otherwise_writes_nothing() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    fixture.configure(json!({ "required": true })).await;
    let written = async || {
        fixture.sql("SELECT id FROM audit_events UNION ALL SELECT sealed_secret FROM sso_providers ORDER BY 1").await
    };
    let resync = async || {
        fixture.advance(11 * MINUTE);
        fixture.assert_status("Succeeded", "").await;
    };
    let before = written().await;
    resync().await;
    assert_eq!(written().await, before);
    fixture.sql("UPDATE tenants SET sso_required = 0").await;
    resync().await;
    fixture.try_login(ADA, PASSWORD, "acme").await.is(403);
    fixture.sql("UPDATE sso_providers SET settings = 'spoiled', sealed_secret = 'spoiled'").await;
    resync().await;
    fixture.sso().await;
}

#[tokio::test]
async fn an_address_alone_opens_no_owner_through_a_runtime_provider() {
    let fixture = Fixture::bare(Database::Sqlite).await;
    let owner = fixture.owner("acme").await;
    let linking = json!({ "domains": ["acme.example"], "provisioning": { "linkByEmail": true } });
    fixture.put(RUNTIME, fixture.settings(linking)).by(&owner).await.is(200);
    fixture.says(json!({ "email": "root@acme.example" }));
    fixture.attempt().await.fails(403, "owns the tenant");
    fixture.link(&owner).await.is(201);
    assert_eq!(fixture.sso().await.user_id, owner.user_id);
}
