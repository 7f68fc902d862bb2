//! A provider does not carry a person into an account that someone else controls, nor outlast a recovery.

use super::*;
use crate::isolation::in_team;

on_both_databases!(
    an_address_never_links_a_delegated_account,
    past_a_limit_a_login_gains_nothing_and_still_loses,
    a_link_is_told_by_email_and_ends_with_all_access,
    a_takeover_turns_strangers_providers_off
);

async fn an_address_never_links_a_delegated_account(database: Database) {
    let fixture = Fixture::bare(database).await;
    fixture.set_on_acme("delegations", json!([{ "namespaces": ["team"], "kinds": ["TenantUser"] }])).await;
    fixture.declare(&in_team("TenantUser", "ann", json!({ "email": ANN }))).await;
    fixture.configure(json!({ "domains": ["corp.example"], "provisioning": { "linkByEmail": true } })).await;
    fixture.attempt().await.fails(403, "is not linked");
}

async fn a_link_is_told_by_email_and_ends_with_all_access(database: Database) {
    let fixture = Fixture::of(TestEnv::setup(database).with_mail()).await;
    fixture.configure(json!({})).await;
    let (ada, owner) = (fixture.ada().await, fixture.owner("acme").await);
    assert!(fixture.link(&ada).await.status < 300);
    assert!(
        fixture.new_mail().await.iter().any(|mail| mail.to == [ADA] && mail.subject.contains("provider was linked"))
    );
    let revoke =
        async |id: &str| fixture.post(&format!("{ACME}/users/{id}/revoke-all"), Value::Null).by(&owner).await.is(200);
    revoke(&ada.user_id).await;
    let ann = fixture.sso().await;
    assert_ne!(ann.user_id, ada.user_id);

    // An account with no password keeps the provider that made it.
    revoke(&ann.user_id).await;
    fixture.check(&ann, "").await.is(401);
    assert_eq!(fixture.sso().await.user_id, ann.user_id);
}

async fn a_takeover_turns_strangers_providers_off(database: Database) {
    let fixture = Fixture::bare(database).await;
    let platform = fixture.add_tenant("platform").await;
    let id = fixture
        .post("/v1/tenants", json!({ "name": "globex", "owner_email": "eve@home.example" }))
        .by(&platform)
        .await
        .text("id");
    let oidc = json!({ "issuer": fixture.provider.url, "clientID": CLIENT_ID, "clientSecret": CLIENT_SECRET });
    fixture.put("/v1/tenants/globex/sso/corp", json!({ "oidc": oidc, "provisioning": {} })).by(&platform).await.is(200);
    let offered = async || fixture.get("/v1/auth/sso?tenant=globex").await.each("name").len();
    assert_eq!(offered().await, 1);
    let spec = json!({ "id": id, "namespace": "globex", "admin": { "email": "root@globex.example" } });
    fixture.declare(&json!({ "apiVersion": "tenantry.dev/v1", "kind": "Tenant", "metadata": { "name": "globex" }, "spec": spec }).to_string()).await;
    assert_eq!(offered().await, 0);
}

async fn past_a_limit_a_login_gains_nothing_and_still_loses(database: Database) {
    let fixture = Fixture::oidc(database).await;
    fixture.says(json!({ "groups": ["staff"] }));
    assert_eq!(claims(&fixture.sso().await)["role"], "auditor");
    fixture.set_on_acme("limits", json!({ "groupsPerUser": 0 })).await;
    fixture.says(json!({ "groups": ["devs"] }));
    let held = claims(&fixture.sso().await);
    assert_eq!((&held["role"], &held["groups"]), (&json!("member"), &json!([])));
    assert!(fixture.audited(&fixture.owner("acme").await, "sso.mapped").await.body.contains("limits.groupsPerUser"));
}
