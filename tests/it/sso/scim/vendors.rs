//! The requests of Entra ID and Okta. Neither can be reached from a test, so each sequence is written from the vendor's
//! documentation: Microsoft's SCIM tutorial and its list of known issues, and Okta's SCIM 2.0 protocol reference.

use super::*;

on_both_databases!(
    entra_id_keeps_users,
    entra_id_keeps_groups,
    entra_id_soft_deletes,
    okta_keeps_users,
    okta_keeps_groups
);

const OBJECT_ID: &str = "0a21f0f2-8d2a-4f8e-bf98-7363c4aed4ef";

fn entra_user(name: &str, external_id: &str) -> Value {
    json!({
        "schemas": [USER, ENTERPRISE], "externalId": external_id, "userName": name, "active": true,
        "emails": [{ "primary": true, "type": "work", "value": name }], "meta": { "resourceType": "User" },
        "name": { "formatted": "Ann Berg", "familyName": "Berg", "givenName": "Ann" }, "roles": [],
    })
}

async fn entra_id_keeps_users(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let scim = fixture.scim().await;
    // "Test connection" looks for a user who does not exist.
    let nobody = scim.find("Users", &format!("userName eq \"{OBJECT_ID}\"")).await.is(200);
    assert_eq!(
        [&nobody["totalResults"], &nobody["Resources"], &nobody["startIndex"]],
        [&json!(0), &json!([]), &json!(1)]
    );

    let id = scim.call("POST", "Users", entra_user(ANN, OBJECT_ID)).await.is(201).text("id");
    fails(scim.call("POST", "Users", entra_user("ANN@corp.example", "other")).await, 409, "uniqueness", "userName");
    for filter in [
        format!("userName eq \"{}\"", ANN.to_uppercase()),
        format!("externalId eq \"{OBJECT_ID}\""),
        format!("emails[type eq \"work\"].value eq \"{ANN}\""),
    ] {
        assert_eq!(values(&scim.find("Users", &filter).await.is(200)["Resources"], "id"), [&*id], "{filter}");
    }
    assert_eq!(scim.find("Users", &format!("emails[type eq \"home\"].value eq \"{ANN}\"")).await["totalResults"], 0);

    // Each dialect is understood, whether or not the URL has the flag that asks for the newer one.
    for query in ["", "?aadOptscim062020"] {
        let patch = async |operations| scim.patch(&format!("Users/{id}{query}"), operations).await.is(200);
        let older = json!([{ "op": "Replace", "path": "name.givenName", "value": "Anna" }, { "op": "Replace", "path": "active", "value": "False" }]);
        assert_eq!(patch(older).await["active"], false);
        assert_eq!(fixture.account(ANN).await["state"], "archived");
        let newer = json!([{ "op": "replace", "value": { "active": true, "name.givenName": "Annie", format!("{ENTERPRISE}:employeeNumber"): "7" } }]);
        let user = patch(newer).await;
        assert_eq!(
            [&user["name"]["givenName"], &user["name"]["familyName"], &user[ENTERPRISE]["employeeNumber"]],
            ["Annie", "Berg", "7"]
        );
        let account = fixture.account(ANN).await;
        assert_eq!([&account["state"], &account["given_name"]], ["active", "Annie"]);
    }

    for op in ["Add", "Replace"] {
        let (name, email) = (format!("no-mailbox-{op}"), format!("{}@corp.example", op.to_lowercase()));
        let other = scim
            .call("POST", "Users", json!({ "schemas": [USER], "userName": name, "active": true }))
            .await
            .is(201)
            .text("id");
        assert!(fixture.account(&email).await.is_null());
        let operations = json!([
            { "op": op, "path": "emails[type eq \"work\"].value", "value": email },
            { "op": op, "path": format!("{ENTERPRISE}:manager"), "value": id },
        ]);
        let user = scim.patch(&format!("Users/{other}"), operations).await.is(200);
        assert_eq!(
            [&user["emails"], &user[ENTERPRISE]["manager"]],
            [&json!([{ "type": "work", "value": email }]), &json!({ "value": id })]
        );
        assert_eq!(fixture.account(&email).await["state"], "active");
    }

    scim.call("DELETE", &format!("Users/{id}"), Value::Null).await.is(204);
    fails(scim.get(&format!("Users/{id}")).await, 404, "", "user");
}

async fn entra_id_keeps_groups(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let scim = fixture.scim().await;
    let [a, b, c] =
        [scim.user("a@corp.example").await, scim.user("b@corp.example").await, scim.user("c@corp.example").await];
    let group = json!({
        "schemas": [GROUP, "http://schemas.microsoft.com/2006/11/ResourceManagement/ADSCIM/2.0/Group"],
        "externalId": OBJECT_ID, "displayName": "Sales", "meta": { "resourceType": "Group" },
    });
    let id = scim.call("POST", "Groups", group).await.is(201).text("id");
    let patch = async |operation| scim.patch(&format!("Groups/{id}"), json!([operation])).await.is(204);
    patch(json!({ "op": "Add", "path": "members", "value": ([&a, &b, &c].map(|id| json!({ "$ref": null, "value": id }))) })).await;

    let found = scim.get("Groups?excludedAttributes=members&filter=displayName%20eq%20%22Sales%22").await.is(200);
    assert_eq!((found.text("Resources/0/id"), found["Resources"][0].get("members")), (id.clone(), None));
    assert_eq!(scim.get(&format!("Groups/{id}?excludedAttributes=members")).await.is(200).json.get("members"), None);

    patch(json!({ "op": "Remove", "path": "members", "value": [{ "$ref": null, "value": a }] })).await;
    assert_eq!(scim.members(&id).await.len(), 2);
    patch(json!({ "op": "remove", "path": format!("members[value eq \"{b}\"]") })).await;
    assert_eq!(scim.members(&id).await, [&*c]);
    for (member, count) in [(&b, 0), (&c, 1)] {
        assert_eq!(
            scim.find("Groups", &format!("id eq \"{id}\" and members[value eq \"{member}\"]")).await["totalResults"],
            count
        );
    }
    patch(json!({ "op": "Replace", "path": "displayName", "value": "Sales EU" })).await;
    assert_eq!(scim.get(&format!("Groups/{id}")).await["displayName"], "Sales EU");
    scim.call("DELETE", &format!("Groups/{id}"), Value::Null).await.is(204);
    scim.get(&format!("Groups/{id}")).await.is(404);
}

async fn entra_id_soft_deletes(database: Database) {
    let fixture = Fixture::with_scim(database, json!({ "scim": { "enabled": true, "linkClaim": "oid" }, "domains": ["corp.example"], "provisioning": { "linkByEmail": true } })).await;
    let scim = fixture.scim().await;
    let id = scim.call("POST", "Users", entra_user(ANN, OBJECT_ID)).await.is(201).text("id");
    fixture.says(json!({ "oid": "a-guest-with-her-address", "sub": "pairwise-0" }));
    fixture.attempt().await.fails(403, "externalId");
    fixture.says(json!({ "oid": OBJECT_ID, "sub": "pairwise-1", "email_verified": null }));
    let first = fixture.sso().await;
    assert_eq!(fixture.account(ANN).await["id"], first.user_id);

    let renamed = format!("{}{ANN}", OBJECT_ID.replace('-', ""));
    let operations = json!([{ "op": "Replace", "path": "userName", "value": renamed }, { "op": "Replace", "path": "active", "value": "False" }]);
    scim.patch(&format!("Users/{id}"), operations).await.is(200);
    let state = async || {
        fixture.get(&format!("{ACME}/users/{}", first.user_id)).by(&fixture.admin_key().await).await.text("state")
    };
    assert_eq!(state().await, "archived");

    // Someone new gets the old name, and nothing that was hers.
    scim.call("POST", "Users", entra_user(ANN, "another-object")).await.is(201);
    fixture.attempt().await.fails(403, "deactivated");
    fixture.says(json!({ "oid": "another-object", "sub": "pairwise-2" }));
    assert_ne!(fixture.sso().await.user_id, first.user_id);
    assert_eq!(state().await, "archived");
}

async fn okta_keeps_users(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let scim = fixture.scim().await;
    assert_eq!(scim.get("Users?startIndex=1&count=2").await.is(200)["totalResults"], 0);
    let more = json!({ "password": PASSWORD, "externalId": "00ujl29u0le5T6Aj10h7", "displayName": "Ann Berg", "locale": "en-US", "groups": [] });
    let created = scim.try_user(ANN, more).await.is(201);
    let (id, path) = (created.text("id"), format!("Users/{}", created.text("id")));
    assert_eq!(created.header("location"), created.text("meta/location"));
    fixture.try_login(ANN, PASSWORD, "acme").await.is(401);

    scim.group("devs", &[&id]).await;
    let echoed = scim.get(&path).await.is(200).json;
    assert_eq!(values(&echoed["groups"], "display"), ["devs"]);
    let replaced = scim
        .call(
            "PUT",
            &path,
            overlaid(echoed, &json!({ "displayName": "Ann Lind", "locale": null, "password": PASSWORD })),
        )
        .await
        .is(200);
    assert_eq!(
        (replaced.text("id"), replaced.json.get("locale"), values(&replaced["groups"], "display").len()),
        (id.clone(), None, 1)
    );
    assert_eq!(fixture.account(ANN).await["display_name"], "Ann Lind");
    scim.patch(&path, json!([{ "op": "replace", "value": { "password": PASSWORD } }])).await.is(200);
    assert!(!fixture.sql("SELECT document FROM scim_users").await.concat().contains(PASSWORD));
    scim.patch(&path, json!([{ "op": "replace", "value": { "active": false } }])).await.is(200);
    assert_eq!(fixture.account(ANN).await["state"], "archived");

    // An import reads pages of 100, while users go on changing.
    let mut all = vec![id];
    for number in 0..204 {
        all.push(
            scim.call("POST", "Users", json!({ "schemas": [USER], "userName": format!("u{number}") }))
                .await
                .is(201)
                .text("id"),
        );
    }
    let mut read = Vec::new();
    for start in [1, 101, 201] {
        let page = scim.get(&format!("Users?startIndex={start}&count=100")).await.is(200);
        assert_eq!(
            [&page["totalResults"], &page["startIndex"], &page["itemsPerPage"]],
            [205, start, 100.min(206 - start)]
        );
        read.extend(values(&page["Resources"], "id"));
        scim.patch(
            &format!("Users/{}", read[3]),
            json!([{ "op": "replace", "path": "userName", "value": format!("z{start}") }]),
        )
        .await
        .is(200);
    }
    read.sort();
    all.sort();
    assert_eq!(read, all);
}

async fn okta_keeps_groups(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let scim = fixture.scim().await;
    let [a, b] = [scim.user("a@corp.example").await, scim.user("b@corp.example").await];
    let id = scim.group("Sales", &[]).await;
    let path = format!("Groups/{id}");
    scim.patch(&path, json!([{ "op": "replace", "value": { "id": id, "displayName": "Sales EU" } }])).await.is(204);
    assert_eq!(scim.find("Groups", "displayName eq \"Sales EU\"").await.text("Resources/0/id"), id);

    let add = |user: &str| json!({ "op": "add", "path": "members", "value": [{ "value": user, "display": "someone@corp.example" }] });
    scim.patch(&path, json!([add(&a)])).await.is(204);
    scim.patch(&path, json!([{ "op": "remove", "path": format!("members[value eq \"{a}\"]") }, add(&b)])).await.is(204);
    assert_eq!(scim.members(&id).await, [&*b]);
    scim.call(
        "PUT",
        &path,
        json!({ "schemas": [GROUP], "id": id, "displayName": "Sales EU", "members": references(&[&a]) }),
    )
    .await
    .is(200);
    assert_eq!(scim.members(&id).await, [&*a]);
    scim.patch(&path, json!([{ "op": "replace", "path": "members", "value": [] }])).await.is(204);
    assert_eq!(scim.members(&id).await, [""; 0]);
}
