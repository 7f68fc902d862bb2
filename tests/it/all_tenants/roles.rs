//! A TenantRole with `allTenants`, and the default role.

use super::*;

on_both_databases!(
    it_is_offered_everywhere_and_follows_its_resource,
    a_tenants_own_role_wins,
    the_default_role_goes_to_whoever_is_given_none
);

async fn developer(env: &TestEnv) {
    env.declare_for_all("TenantRole", "developer", json!({ "rank": 150, "permissions": ["deploy"] })).await;
}

async fn new_user(env: &TestEnv, admin: &str, name: &str, role: Option<&str>) -> Session {
    let email = format!("{name}@globex.example");
    let created = env.post(&format!("{GLOBEX}/users"), json!({ "email": email, "role": role })).by(admin).await.is(201);
    env.first_login("globex", &email, &created.text("temporary_password")).await
}

async fn it_is_offered_everywhere_and_follows_its_resource(database: Database) {
    let (env, _, boss) = with_globex(TestEnv::setup(database)).await;
    env.declare(&binding("acme", "developer", "User", ADA)).await;
    let (bound, other) = ("TenantRoleBinding/acme/developer-ada.acme.example", env.replica(&[]).await);
    env.assert_status(bound, "RoleNotFound", "developer").await;
    developer(&env).await;
    env.assert_status(bound, "Succeeded", "developer").await;
    let (ada, dev) = (env.ada().await, new_user(&env, &boss, "dev", Some("developer")).await);
    assert_eq!(env.get(&format!("{GLOBEX}/roles")).by(&boss).await.item("name", "developer")["all_tenants"], true);
    let role = format!("{GLOBEX}/roles/developer");
    env.put(&role, json!({ "rank": 1, "permissions": [] })).by(&boss).await.refused(409, "the same in every tenant");
    env.delete(&role).by(&boss).await.refused(409, "the same in every tenant");

    let statuses = async |permission: &str| {
        let query = format!("permission={permission}");
        [other.check(&ada, &query).await.status, other.check(&dev, &query).await.status]
    };
    assert_eq!(statuses("deploy").await, [200, 200]);
    env.replace(r#"["deploy"]"#, r#"["review"]"#).await;
    assert_eq!([statuses("deploy").await, statuses("review").await], [[403, 403], [200, 200]]);
    env.without(r#""kind":"TenantRole","#, "").await;
    assert_eq!(statuses("review").await, [403, 403]);
    // A later role of that name is not the former holder's.
    env.put(&role, json!({ "rank": 9, "permissions": ["secrets"] })).by(&boss).await.is(200);
    assert_eq!(env.role_of(&dev).await, "member");
}

async fn a_tenants_own_role_wins(database: Database) {
    let (env, _, boss) = with_globex(TestEnv::setup(database)).await;
    env.put(&format!("{GLOBEX}/roles/developer"), json!({ "rank": 9, "permissions": ["own"] })).by(&boss).await.is(200);
    let dev = new_user(&env, &boss, "dev", Some("developer")).await;
    developer(&env).await;
    let listed = env.get(&format!("{GLOBEX}/roles")).by(&boss).await;
    assert_eq!(listed.each("name").iter().filter(|name| *name == "developer").count(), 1);
    assert_eq!(env.check(&dev, "").await["permissions"], json!(["own"]));
    env.without(r#""kind":"TenantRole","#, "").await;
    assert_eq!(env.role_of(&dev).await, "developer");
}

async fn the_default_role_goes_to_whoever_is_given_none(database: Database) {
    let (env, _, boss) = with_globex(TestEnv::setup(database)).await;
    env.set_defaults(json!({ "policy": { "defaultRole": "developer" } })).await;
    let early = new_user(&env, &boss, "early", None).await;
    developer(&env).await;
    let (plain, named) =
        (new_user(&env, &boss, "plain", None).await, new_user(&env, &boss, "named", Some("member")).await);
    assert_eq!(
        [env.role_of(&early).await, env.role_of(&plain).await, env.role_of(&named).await],
        ["member", "developer", "member"]
    );
    assert_eq!(
        env.post(&format!("{GLOBEX}/invitations"), json!({ "email": PAT })).by(&boss).await["role"],
        "developer"
    );
    assert_eq!(env.role_of(&env.ada().await).await, "member");

    let set = |role: &str| env.put(&format!("{GLOBEX}/policy"), json!({ "defaultRole": role }));
    for role in ["admin", "owner", "platform_admin", "nothing"] {
        set(role).by(&boss).await.is(400);
    }
    let clerk = json!({ "rank": 50, "permissions": ["iam.policy:write", "iam.users:write"] });
    env.put(&format!("{GLOBEX}/roles/clerk"), clerk).by(&boss).await.is(200);
    let clerk = new_user(&env, &boss, "clerk", Some("clerk")).await;
    set("operator").by(&clerk).await.refused(403, "higher rank");
    env.post(&format!("{GLOBEX}/users"), json!({ "email": "puppet@globex.example" })).by(&clerk).await.is(403);
    env.put(&format!("{GLOBEX}/policy"), json!({ "registration": "open" }))
        .by(&clerk)
        .await
        .refused(403, "Only an owner");
    assert_eq!(set("viewer").by(&boss).await.is(200)["defaultRole"], "viewer");
}

#[tokio::test]
async fn a_delegate_cannot_take_its_place_before_or_after() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.add_tenant("platform").await;
    env.set_on_acme(
        "delegations",
        json!([{ "namespaces": ["team"], "kinds": ["TenantRole"], "maxPermissions": ["billing"] }]),
    )
    .await;
    env.declare(&crate::isolation::in_team(
        "TenantRole",
        "developer",
        json!({ "rank": 299, "permissions": ["billing"] }),
    ))
    .await;
    let owner = env.owner("acme").await;
    let early = env.create_user(&owner, "early", "developer").await;
    developer(&env).await;
    env.assert_status("TenantRole/team/developer", "NamespaceNotAllowed", "only the home namespace may replace it")
        .await;
    let late = env.create_user(&owner, "late", "developer").await;
    env.restart_operator().await;
    assert_eq!(
        (env.role_of(&early).await, env.check(&late, "").await["permissions"].clone()),
        ("member".into(), json!(["deploy"]))
    );
}
