//! What SCIM groups give.

use super::*;

on_both_databases!(groups_grant_at_once_and_only_through_mappings, a_large_change_grants_as_single_ones_do);

async fn groups_grant_at_once_and_only_through_mappings(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let (scim, replica) = (fixture.scim().await, fixture.replica(&[]).await);
    let id = scim.user(ANN).await;
    // Her login claims `devs` and `staff`, which now count for nothing.
    let ann = fixture.sso().await;
    let holds = async || {
        let held = replica.check(&ann, "").await.is(200);
        (held["groups"].as_array().unwrap().contains(&json!("engineering")), held.text("role"))
    };
    scim.group("engineering", &[&id]).await;
    scim.group("admin", &[&id]).await;
    assert_eq!(holds().await, (false, "member".into()));

    let devs = format!("Groups/{}", scim.group("devs", &[&id]).await);
    assert_eq!(holds().await, (true, "member".into()));
    fixture.says(json!({ "groups": [] }));
    fixture.sso().await;
    assert_eq!(holds().await, (true, "member".into()));

    scim.patch(&devs, json!([{ "op": "replace", "value": { "displayName": "renamed", "externalId": "staff" } }]))
        .await
        .is(204);
    assert_eq!(holds().await, (false, "auditor".into()));
    let moved = json!({ "mappings": [{ "upstreamGroup": "renamed", "group": "engineering" }] });
    fixture.configure(json!({ "scim": { "enabled": true }, "provisioning": moved })).await;
    assert_eq!(holds().await, (true, "member".into()));

    for (op, is_in) in [("remove", false), ("add", true)] {
        scim.patch(&devs, json!([{ "op": op, "path": "members", "value": references(&[&id]) }])).await.is(204);
        assert_eq!(holds().await.0, is_in);
    }
    scim.call("DELETE", &devs, Value::Null).await.is(204);
    assert_eq!(holds().await, (false, "member".into()));
}

async fn a_large_change_grants_as_single_ones_do(database: Database) {
    let fixture = Fixture::with_scim(database, json!({})).await;
    let (scim, key, mut ids) = (fixture.scim().await, fixture.admin_key().await, Vec::new());
    for number in 0..205 {
        ids.push(scim.user(&format!("u{number}@corp.example")).await);
    }
    let ids: Vec<&str> = ids.iter().map(String::as_str).collect();
    let counts = async || {
        let members = fixture.get(&format!("{ACME}/members?search=corp.example&limit=1000")).by(&key).await;
        let engineers = members
            .each("groups")
            .iter()
            .filter(|groups| groups.as_array().unwrap().contains(&json!("engineering")))
            .count();
        (engineers, members.each("role").iter().filter(|role| *role == "auditor").count())
    };
    let groups = [scim.group("devs", &ids).await, scim.group("staff", &ids[1..]).await];
    assert_eq!(counts().await, (205, 204));
    for group in groups {
        scim.patch(
            &format!("Groups/{group}"),
            json!([{ "op": "replace", "path": "members", "value": references(&ids[..2]) }]),
        )
        .await
        .is(204);
    }
    assert_eq!(counts().await, (2, 2));
}
