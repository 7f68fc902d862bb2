//! Errors as RFC 7644 has them.

use super::*;

on_both_databases!(a_failed_patch_changes_nothing, two_requests_for_one_name_make_one_user, text_stays_text);

async fn a_failed_patch_changes_nothing(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let scim = fixture.scim().await;
    let (id, other) = (scim.user(ANN).await, scim.user("bo@corp.example").await);
    let (user, group) = (format!("Users/{id}"), format!("Groups/{}", scim.group("devs", &[&id]).await));
    let ann = fixture.sso().await;
    let state = async || [scim.get(&user).await.json, scim.get(&group).await.json, fixture.check(&ann, "").await.json];
    let before = state().await;

    for (bad, status, scim_type) in [
        (json!({ "op": "move", "path": "title", "value": "x" }), 400, "invalidSyntax"),
        (json!({ "op": "remove" }), 400, "noTarget"),
        (json!({ "op": "replace", "path": "emails[type eq", "value": "x" }), 400, "invalidPath"),
        (json!({ "op": "replace", "path": "id", "value": "x" }), 400, "mutability"),
        (json!({ "op": "replace", "path": "active", "value": "perhaps" }), 400, "invalidValue"),
        (json!({ "op": "remove", "path": "userName" }), 400, "mutability"),
        (json!({ "op": "replace", "path": "userName", "value": "bo@corp.example" }), 409, "uniqueness"),
        (json!({ "op": "replace", "path": "title", "value": "x".repeat(70_000) }), 413, ""),
    ] {
        fails(
            scim.patch(&user, json!([{ "op": "replace", "path": "active", "value": false }, bad])).await,
            status,
            scim_type,
            "",
        );
    }
    let operations = json!([
        { "op": "remove", "path": "members" },
        { "op": "replace", "path": "displayName", "value": "staff" },
        { "op": "add", "path": "members", "value": references(&[&other, "nobody"]) },
    ]);
    fails(scim.patch(&group, operations).await, 400, "invalidValue", "nobody");
    assert_eq!(state().await, before);
}

async fn two_requests_for_one_name_make_one_user(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let scim = fixture.scim().await;
    assert_eq!(race((0..8).map(|_| scim.try_user(ANN, json!({})))).await.0, [(201, 1), (409, 7)]);
}

async fn text_stays_text(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let scim = fixture.scim().await;
    for name in ["o'brien\"; --", "100%_\\", "Zoë 山田", "<script>"] {
        let id = scim.try_user(name, json!({ "displayName": name })).await.is(201).text("id");
        let found = scim.find("Users", &format!("userName eq {}", json!(name))).await.is(200);
        assert_eq!(
            (values(&found["Resources"], "id"), found.text("Resources/0/displayName")),
            (vec![id], name.to_owned())
        );
    }
    fails(scim.try_user("a\0b", json!({})).await, 400, "invalidValue", "");
    for call in [scim.find("Users", "userName eq \"a\\u0000b\""), scim.get("Users/a%00b"), scim.get("Groups/%ff")] {
        assert!([200, 400, 404].contains(&call.await.status));
    }
}

#[tokio::test]
async fn a_bad_filter_is_refused_and_never_lists_everybody() {
    let fixture = Fixture::with_scim(Database::Sqlite, json!({})).await;
    let scim = fixture.scim().await;
    scim.user(ANN).await;
    let nested = |depth| format!("{}userName pr{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(scim.find("Users", &nested(10)).await["totalResults"], 1);
    let long = vec!["userName pr"; 400].join(" or ");
    for filter in [
        "",
        "userName",
        "userName eq",
        "userName eq ann",
        "userName is \"a\"",
        "(userName pr",
        "userName pr and",
        &nested(17),
        &long,
    ] {
        fails(scim.find("Users", filter).await, 400, "invalidFilter", "");
        fails(scim.call("POST", "Users/.search", json!({ "filter": filter })).await, 400, "invalidFilter", "");
    }
    fails(scim.get("Users?count=many").await, 400, "invalidValue", "count");
    fails(scim.call("POST", "Users", Value::Null).body("{\"userName\":").await, 400, "invalidSyntax", "not JSON");
    fails(scim.call("POST", "Users", json!({ "schemas": [USER] })).await, 400, "invalidValue", "userName");
    fails(scim.call("POST", "Bulk", json!({})).await, 501, "", "Bulk");
    fails(scim.get("Devices").await, 404, "", "endpoint");
    scim.call("POST", "Users", Value::Null).body("\u{feff}{\"userName\": \"with a mark\"}\r\n").await.is(201);
}
