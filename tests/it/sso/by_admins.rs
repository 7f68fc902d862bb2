//! Providers that an admin sets up, where the policy allows it.

use super::scim::Scim;
use super::*;

on_both_databases!(an_admins_provider_opens_no_account_of_their_rank, an_admin_gains_no_rank_through_their_provider);

async fn an_admins_provider_opens_no_account_of_their_rank(database: Database) {
    let fixture = Fixture::bare(database).await;
    let (owner, admin) = (fixture.owner("acme").await, fixture.add_user("amy", "admin").await);
    let (peer, operator) =
        (fixture.create_user(&owner, "peer", "admin").await, fixture.create_user(&owner, "op", "operator").await);
    let linking =
        json!({ "domains": ["acme.example"], "provisioning": { "linkByEmail": true }, "scim": { "enabled": true } });
    let save =
        |changes: Value, by: &str| fixture.put(RUNTIME, fixture.settings(overlaid(linking.clone(), &changes))).by(by);
    save(json!({}), &admin).await.refused(403, "owner");

    fixture.set_policy(json!({ "ssoRedirectURIs": [APP], "sso": { "adminsMayConfigure": true } })).await;
    save(json!({}), &operator).await.is(403);
    save(json!({ "required": true }), &admin).await.refused(403, "Only an owner");
    save(json!({ "provisioning": { "mappings": [{ "upstreamGroup": "*", "role": "admin" }] } }), &admin)
        .await
        .refused(403, "higher rank");
    let scim = Scim::runtime(&fixture, &save(json!({}), &admin).await.is(200));

    fixture.says(json!({ "sub": "1", "email": "peer@acme.example" }));
    fixture.attempt().await.fails(403, "");
    assert!(scim.try_user("peer@acme.example", json!({})).await.is(409).body.contains("an admin's"));
    fixture.says(json!({ "sub": "2", "email": "op@acme.example" }));
    let (session, id) = (fixture.sso().await, scim.user("op@acme.example").await);
    assert_eq!(session.user_id, operator.user_id);
    fixture.get("/v1/auth/credentials").by(&session).await.refused(403, "An admin set up");

    // A promotion takes the account out of the provider's reach, with the session that it has opened.
    fixture.patch(&format!("{ACME}/members/{}", operator.user_id), json!({ "role": "admin" })).by(&owner).await.is(200);
    assert_eq!(fixture.check(&session, "").await.is(401)["reason"], "rank_too_high");
    fixture.attempt().await.fails(403, "");
    scim.set_active(&id, false).await.is(403);

    // Once an owner has saved it, it is the owner's, and the token that the admin has seen is gone.
    save(json!({}), &owner).await.is(200).text("scim_token");
    scim.set_active(&id, false).await.is(401);
    save(json!({}), &admin).await.refused(403, "Only an owner");
    fixture.delete(RUNTIME).by(&admin).await.is(403);
    fixture.says(json!({ "sub": "1", "email": "peer@acme.example" }));
    assert_eq!(fixture.sso().await.user_id, peer.user_id);
}

async fn an_admin_gains_no_rank_through_their_provider(database: Database) {
    let fixture = Fixture::bare(database).await;
    fixture.set_policy(json!({ "ssoRedirectURIs": [APP], "sso": { "adminsMayConfigure": true } })).await;
    let settings = fixture.settings(json!({ "scim": { "enabled": true } }));
    let scim = Scim::runtime(
        &fixture,
        &fixture.put(RUNTIME, settings).by(&fixture.add_user("amy", "admin").await).await.is(200),
    );
    // Amy's provider says that she is Ann, and she leaves a key behind.
    let (id, planted) = (scim.user(ANN).await, fixture.sso().await);
    let key = fixture.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&planted).await.text("key");

    fixture.put_line(binding("acme", "owner", "Group", "engineering")).await;
    scim.group("devs", &[&id]).await;
    assert_eq!(fixture.role_of(&key).await, "member");

    // The real Ann comes through the company's provider, which makes her an admin.
    let provisioning = json!({ "linkByEmail": true, "mappings": [{ "upstreamGroup": "*", "role": "admin" }] });
    fixture
        .put_line(resource(
            "SSOConfig",
            "acme",
            "real",
            fixture.spec(json!({ "domains": ["corp.example"], "provisioning": provisioning })),
        ))
        .await;
    fixture.says(json!({ "sub": "the-real-ann" }));
    let arrived = Browser::new().open(fixture.start_url("acme").replace("/corp/", "/real/")).await;
    assert_eq!(fixture.role_of(&Session::of(fixture.exchange(&arrived).await)).await, "admin");
    fixture.check(&key, "").await.is(401);
}
