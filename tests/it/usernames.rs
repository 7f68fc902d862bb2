//! Usernames, and the parts of a name.

use serde_json::{Value, json};

use crate::harness::*;
use crate::isolation::in_team;

on_both_databases!(the_api_sets_names_and_keeps_usernames_apart, a_declared_username_has_one_holder);

async fn the_api_sets_names_and_keeps_usernames_apart(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, users) = (env.owner("acme").await, format!("{ACME}/users"));
    let create = |email: &str, username: &str| {
        env.post(&users, json!({ "email": email, "username": username, "given_name": "Kay", "family_name": "Lenz" }))
            .by(&owner)
    };
    let kay = create("kay@acme.example", "Kay").await.is(201);
    assert_eq!([&kay["username"], &kay["given_name"], &kay["display_name"]], ["kay", "Kay", "Kay Lenz"]);
    for (username, status) in [
        ("KAY", 409),
        ("ada", 409),
        (ADA, 409),
        ("k y", 400),
        ("k\u{200b}ay", 400),
        ("ada\u{34f}", 400),
        ("\u{ff41}da", 409),
    ] {
        create("other@acme.example", username).await.refused(status, "username");
    }
    assert_eq!(
        race((0..4).map(|index| create(&format!("twin{index}@acme.example"), "twin"))).await.0,
        [(201, 1), (409, 3)]
    );

    let edit = |body: Value| env.patch(&format!("{users}/{}", kay.text("id")), body).by(&owner);
    edit(json!({ "username": "twin" })).await.refused(409, "username");
    let edited = edit(json!({ "username": "", "family_name": "Berg" })).await.is(200);
    assert_eq!(json!([edited["username"], edited["given_name"], edited["family_name"]]), json!([null, "Kay", "Berg"]));
    create("other@acme.example", "kay").await.is(201);
    // Its owner would be known by the same name.
    edit(json!({ "username": "new@acme.example" })).await.is(200);
    create("new@acme.example", "new").await.is(409);
    env.declare(&resource("TenantUser", "acme", "new", json!({ "email": "new@acme.example" }))).await;
    assert_eq!(env.status("TenantUser/acme/new").await["reason"], "AlreadyExists");
    let beta = env.add_tenant("beta").await;
    env.post("/v1/tenants/beta/users", json!({ "email": "kay@beta.example", "username": "kay" }))
        .by(&beta)
        .await
        .is(201);
}

async fn a_declared_username_has_one_holder(database: Database) {
    let env = TestEnv::start(database).await;
    let me = env.get("/v1/auth/me").by(&env.ada().await).await;
    assert_eq!([&me["username"], &me["given_name"], &me["family_name"]], ["ada", "Ada", "Lovelace"]);

    // A conflict does not hold up archiving.
    let bob = env.add_user("bob", "viewer").await;
    env.replace(r#""email":"bob@acme.example""#, r#""email":"bob@acme.example","username":"Ada","state":"Archived""#)
        .await;
    assert_eq!(env.status("TenantUser/acme/bob").await["reason"], "AlreadyExists");
    env.check(&bob, "").await.is(401);

    // An account whose resource is gone gives its name up.
    env.replace(r#""username":"Ada""#, r#""username":"shared""#).await;
    env.edit(|manifests| manifests.split_inclusive('\n').filter(|line| !line.contains("bob@acme.example")).collect())
        .await;
    env.declare(&resource("TenantUser", "acme", "kay", json!({ "email": "kay@acme.example", "username": "shared" })))
        .await;
    assert_eq!(env.sql("SELECT email FROM accounts WHERE username = 'shared'").await, ["kay@acme.example"]);
}

#[tokio::test]
async fn a_delegate_gets_only_usernames_of_its_own() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.set_on_acme("delegations", json!([{ "namespaces": ["team"], "kinds": ["TenantUser"] }])).await;
    for (name, username, reason) in [
        ("a", "admin", "NamespaceNotAllowed"),
        ("b", "team.lead@acme.example", "NamespaceNotAllowed"),
        ("c", "team.bot", "Succeeded"),
    ] {
        env.declare(&in_team(
            "TenantUser",
            name,
            json!({ "email": format!("{name}@acme.example"), "username": username }),
        ))
        .await;
        assert_eq!(env.status(&format!("TenantUser/team/{name}")).await["reason"], reason);
    }
    assert_eq!(
        env.sql("SELECT username FROM accounts WHERE username IS NOT NULL ORDER BY username").await,
        ["ada", "team.bot"]
    );
}
