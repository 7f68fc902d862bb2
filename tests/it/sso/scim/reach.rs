//! What a SCIM token cannot reach, and whom it cannot take over.

use super::*;

on_both_databases!(
    a_token_opens_only_its_own_provider,
    owners_and_personal_accounts_are_not_taken_over,
    a_declared_account_is_locked_and_never_edited,
    the_last_owner_stays
);

fn linking() -> Value {
    json!({ "domains": ["acme.example"], "provisioning": { "linkByEmail": true } })
}

async fn a_token_opens_only_its_own_provider(database: Database) {
    let (fixture, on) = (Fixture::with_scim(database, json!({})).await, json!({ "scim": { "enabled": true } }));
    fixture.put_line(resource("SSOConfig", "acme", "partner", fixture.spec(on.clone()))).await;
    fixture.configure_tenant("globex", overlaid(on, &json!({ "provisioning": {} }))).await;
    let scim = fixture.scim().await;
    let own_group = scim.group("devs", &[]).await;

    for (tenant, provider) in [("acme", "partner"), ("globex", "corp")] {
        let other = Scim::declared(&fixture, tenant, provider).await;
        let user = other.user(ANN).await;
        let group = other.group("theirs", &[&user]).await;
        let crossing = Scim { token: scim.token.clone(), base: other.base.clone(), server: &fixture };
        for call in [
            crossing.get("Users"),
            crossing.get("Schemas"),
            crossing.set_active(&user, false),
            crossing.try_user("x@corp.example", json!({})),
        ] {
            fails(call.await, 401, "", "token");
        }
        for path in [format!("Users/{user}"), format!("Groups/{group}")] {
            let body = json!({ "userName": "x", "displayName": "x", "Operations": [{ "op": "add", "path": "externalId", "value": "x" }] });
            for method in ["GET", "PUT", "PATCH", "DELETE"] {
                fails(scim.call(method, &path, body.clone()).await, 404, "", "no such");
            }
        }
        for filter in [
            "userName pr",
            &format!("userName eq \"{ANN}\""),
            &format!("emails.value eq \"{ANN}\""),
            &format!("id eq \"{user}\""),
        ] {
            assert_eq!(scim.find("Users", filter).await["totalResults"], 0);
        }
        let join = json!([{ "op": "add", "path": "members", "value": references(&[&user]) }]);
        fails(scim.patch(&format!("Groups/{own_group}"), join).await, 400, "invalidValue", "no user of this provider");
    }
    fails(scim.try_user(ANN, json!({ "active": true })).await, 409, "uniqueness", "linkByEmail is off");
    scim.try_user(ANN, json!({ "active": false })).await.is(201);
    assert_eq!(fixture.account(ANN).await["state"], "active");

    for credential in [fixture.admin_key().await, fixture.owner("acme").await.token, String::new()] {
        fails(fixture.get(&format!("{}/Users", scim.base)).by(&credential).await, 401, "", "");
    }
    // Every route that takes any credential, as the document lists them.
    let document = fixture.get("/openapi.json").await.json;
    let (parameter, mut tried) = (regex::Regex::new(r"\{\w+\}").unwrap(), 0);
    for (path, item) in document["paths"].as_object().unwrap() {
        let path = parameter.replace_all(&path.replace("{tenant}", "acme"), "corp").into_owned();
        for method in item.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            let call = || fixture.call(&method, &path, Value::Null);
            if call().await.status == 401 {
                assert_eq!(call().by(&scim.token).await.status, 401, "{method} {path}");
                tried += 1;
            }
        }
    }
    assert!(tried > 100, "{tried}");
}

async fn owners_and_personal_accounts_are_not_taken_over(database: Database) {
    let fixture = Fixture::with_scim(database, linking()).await;
    let (scim, owner, platform) =
        (fixture.scim().await, fixture.owner("acme").await, fixture.add_tenant("platform").await);
    let owners_address = fixture.secret("acme", "acme-admin", "EMAIL").await;
    let runtime_owner = fixture.create_user(&platform, "olga", "owner").await;
    let person = fixture.verified_personal(&platform, "pia@acme.example", &["acme"]).await;
    let mallory = scim.user("mallory@acme.example").await;

    for (email, why) in [
        (&*owners_address, "an owner's"),
        ("olga@acme.example", "an owner's"),
        ("pia@acme.example", "personal account"),
    ] {
        fails(scim.try_user(email, json!({})).await, 409, "uniqueness", why);
        let rename = json!([{ "op": "replace", "path": "emails[type eq \"work\"].value", "value": email }]);
        fails(scim.patch(&format!("Users/{mallory}"), rename).await, 409, "uniqueness", why);
        let inactive = scim.try_user(email, json!({ "active": false })).await.is(201).text("id");
        fails(scim.set_active(&inactive, true).await, 409, "uniqueness", why);
        scim.call("DELETE", &format!("Users/{inactive}"), Value::Null).await.is(204);
    }
    for session in [&owner, &runtime_owner, &person] {
        fixture.check(session, "tenant=acme").await.is(200);
    }

    // Someone who was invited before is taken over, as a login would.
    let bob = fixture.create_user(&owner, "bob", "admin").await;
    let id = scim.user("bob@acme.example").await;
    // As an owner he keeps the address that his password is reset through.
    fixture.patch(&format!("{ACME}/members/{}", bob.user_id), json!({ "role": "owner" })).by(&platform).await.is(200);
    let rename = json!([{ "op": "replace", "path": "emails", "value": [{ "value": "mine@acme.example" }] }]);
    fails(scim.patch(&format!("Users/{id}"), rename).await, 409, "uniqueness", "an owner's");
    scim.set_active(&id, false).await.is(200);
    fixture.check(&bob, "").await.is(401);
}

async fn a_declared_account_is_locked_and_never_edited(database: Database) {
    let fixture = Fixture::with_scim(database, linking()).await;
    let (scim, ada, before) = (fixture.scim().await, fixture.ada().await, fixture.account(ADA).await);
    let id =
        scim.try_user(ADA, json!({ "displayName": "Mallory", "name": { "givenName": "M" } })).await.is(201).text("id");
    let rename = json!([{ "op": "replace", "value": { "userName": "m", "emails": [{ "value": "m@acme.example" }] } }]);
    scim.patch(&format!("Users/{id}"), rename).await.is(200);
    assert_eq!(fixture.account(ADA).await, before);

    scim.set_active(&id, false).await.is(200);
    fixture.restart_operator().await;
    fixture.check(&ada, "").await.is(401);
    assert_eq!(fixture.try_login(ADA, PASSWORD, "acme").await["reason"], "locked");
    scim.set_active(&id, true).await.is(200);
    fixture.ada().await;

    fixture.advance(SECOND);
    fixture
        .post(&format!("{ACME}/users/{}/lock", ada.user_id), json!({ "reason": "stolen laptop" }))
        .by(&fixture.admin_key().await)
        .await
        .is(200);
    scim.set_active(&id, false).await.is(200);
    fixture
        .post(&format!("{ACME}/users/{}/unlock", ada.user_id), Value::Null)
        .by(&fixture.admin_key().await)
        .await
        .refused(409, "deactivated");
    scim.set_active(&id, true).await.is(200);
    assert_eq!(fixture.account(ADA).await["locked"], true);
}

async fn the_last_owner_stays(database: Database) {
    let fixture = Fixture::bare(database).await;
    let boss = fixture.runtime_tenant(&fixture.add_tenant("platform").await, "globex").await;
    let settings = fixture.settings(json!({ "provisioning": {}, "scim": { "enabled": true } }));
    let scim = Scim::runtime(&fixture, &fixture.put("/v1/tenants/globex/sso/corp", settings).by(&boss).await.is(200));
    let id = scim.user(ANN).await;
    let ann = fixture.get("/v1/tenants/globex/users").by(&boss).await.item("email", ANN)["id"].clone();
    fixture.post("/v1/tenants/globex/transfer", json!({ "user_id": ann })).by(&boss).await.is(200);

    fails(scim.set_active(&id, false).await, 403, "", "last owner");
    fails(scim.call("DELETE", &format!("Users/{id}"), Value::Null).await, 403, "", "last owner");
    assert_eq!(scim.get(&format!("Users/{id}")).await["active"], true);
}
