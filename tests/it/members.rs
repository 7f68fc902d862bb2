//! Members, groups and roles through the API, and the limits on who may grant what.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    one_assigns_only_roles_below_ones_own,
    nobody_grants_what_they_lack,
    a_waiting_binding_cannot_be_captured,
    declared_rows_are_refused_by_name,
    a_runtime_group_gives_and_takes_at_once,
    a_binding_ends_by_itself,
    explain_names_the_route,
    lists_are_paged,
);

fn set_role(env: &TestEnv, actor: &str, member: &Session, role: &str) -> Call {
    env.patch(&format!("{ACME}/members/{}", member.user_id), json!({ "role": role })).by(actor)
}

async fn one_assigns_only_roles_below_ones_own(database: Database) {
    let env = TestEnv::start(database).await;
    let owner = env.owner("acme").await;
    let (admin, peer) =
        (env.create_user(&owner, "adam", "admin").await, env.create_user(&owner, "alba", "admin").await);
    let bob = env.create_user(&admin, "bob", "viewer").await;
    env.check(&bob, "permission=devices:write").await.is(403);
    assert_eq!(set_role(&env, &admin, &bob, "operator").await["role"], "operator");
    env.check(&bob, "permission=devices:write").await.is(200);
    for (actor, member, role) in [
        (&admin, &bob, "admin"),
        (&admin, &peer, "member"),
        (&admin, &admin, "member"),
        (&owner, &bob, "owner"),
        (&owner, &bob, "platform_admin"),
    ] {
        set_role(&env, actor, member, role).await.refused(403, "PERMISSION_DENIED");
    }
    set_role(&env, &admin, &bob, "wizard").await.refused(400, "wizard");
    env.delete(&format!("{ACME}/members/{}", peer.user_id)).by(&admin).await.is(403);

    let key = env.post("/v1/auth/api-keys", json!({ "name": "mine" })).by(&bob).await.text("key");
    env.delete(&format!("{ACME}/members/{}", bob.user_id)).by(&admin).await.is(204);
    env.try_login("bob@acme.example", PASSWORD, "acme").await.is(401);
    env.post(&format!("{ACME}/members"), json!({ "email": "bob@acme.example" })).by(&admin).await.is(201);
    env.check(&bob, "").await.is(401);
    env.check(&key, "").await.is(401);
}

async fn nobody_grants_what_they_lack(database: Database) {
    let env = TestEnv::start(database).await;
    let owner = env.owner("acme").await;
    let permissions = ["iam.members", "iam.groups", "iam.users", "iam.apikeys", "iam.roles", "devices"];
    env.put(&format!("{ACME}/roles/lead"), json!({ "rank": 250, "permissions": permissions })).by(&owner).await.is(200);
    let (lead, bob) = (env.create_user(&owner, "lea", "lead").await, env.create_user(&owner, "bob", "member").await);
    let post = |path: &str, body| env.post(&format!("{ACME}/{path}"), body).by(&lead);
    for call in [
        set_role(&env, &lead, &bob, "operator"),
        post("groups", json!({ "name": "g", "permissions": ["rules"] })),
        post("api-keys", json!({ "name": "k", "scopes": ["*"] })),
        post("invitations", json!({ "email": "x@mail.example", "role": "viewer" })),
        post("users", json!({ "email": "x@acme.example", "role": "auditor" })),
        post(&format!("users/{}/reset-password", env.ada().await.user_id), Value::Null),
        env.post("/v1/auth/api-keys", json!({ "name": "k", "scopes": ["rules"] })).by(&lead),
        env.put(&format!("{ACME}/groups/all-users/members/{}", bob.user_id), Value::Null).by(&lead),
        env.put(&format!("{ACME}/roles/more"), json!({ "rank": 10, "permissions": ["rules"] })).by(&lead),
    ] {
        call.await.refused(403, "permissions that you lack");
    }
    env.put(&format!("{ACME}/roles/lead"), json!({ "rank": 10, "permissions": [] }))
        .by(&lead)
        .await
        .refused(403, "higher rank");
    env.put(&format!("{ACME}/roles/owner"), json!({ "rank": 10, "permissions": [] }))
        .by(&owner)
        .await
        .refused(409, "built in");
    post("groups", json!({ "name": "g", "permissions": ["devices:read"] })).await.is(201);

    env.delete(&format!("{ACME}/roles/lead")).by(&owner).await.is(204);
    env.put(&format!("{ACME}/roles/lead"), json!({ "rank": 250, "permissions": ["*"] })).by(&owner).await.is(200);
    assert_eq!(env.check(&lead, "").await["permissions"], json!([]));
}

async fn a_waiting_binding_cannot_be_captured(database: Database) {
    let env = TestEnv::start(database).await;
    let admin = env.add_user("adam", "admin").await;
    let bob = env.create_user(&admin, "bob", "member").await;
    env.declare(&binding("acme", "owner", "User", "boss@acme.example")).await;
    env.declare(&binding("acme", "owner", "Group", "board")).await;
    env.post(&format!("{ACME}/users"), json!({ "email": "boss@acme.example" })).by(&admin).await.is(403);
    env.patch(&format!("{ACME}/users/{}", bob.user_id), json!({ "email": "boss@acme.example" }))
        .by(&admin)
        .await
        .is(403);
    env.post(&format!("{ACME}/groups"), json!({ "name": "board" })).by(&admin).await.is(201);
    for account in [&bob, &admin] {
        env.put(&format!("{ACME}/groups/board/members/{}", account.user_id), Value::Null).by(&admin).await.is(403);
    }
    assert_eq!(env.check(&bob, "").await["role"], "member");
    assert!(env.get(&format!("{ACME}/users?search=boss")).by(&admin).await.each("id").is_empty());
}

async fn declared_rows_are_refused_by_name(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, ada) = (env.owner("acme").await, env.ada().await.user_id);
    for (method, path, body, resource) in [
        ("PATCH", format!("/users/{ada}"), json!({ "display_name": "A" }), "TenantUser/acme/ada"),
        ("POST", format!("/users/{ada}/archive"), Value::Null, "TenantUser/acme/ada"),
        ("PATCH", format!("/members/{ada}"), json!({ "role": "viewer" }), "TenantUser/acme/ada"),
        ("DELETE", format!("/members/{ada}"), Value::Null, "TenantUser/acme/ada"),
        ("PATCH", "/groups/engineering".into(), json!({ "permissions": [] }), "TenantGroup/acme/engineering"),
        ("DELETE", format!("/groups/engineering/members/{ada}"), Value::Null, "TenantGroup/acme/engineering"),
        ("DELETE", "/roles/auditor".into(), Value::Null, "TenantRole/acme/auditor"),
        ("PUT", "/policy".into(), json!({}), "Tenant/acme"),
        ("POST", "/transfer".into(), json!({ "user_id": ada }), "Tenant/acme"),
        ("DELETE", String::new(), Value::Null, "Tenant/acme"),
    ] {
        env.call(method, &format!("{ACME}{path}"), body).by(&owner).await.refused(409, resource);
    }
}

async fn a_runtime_group_gives_and_takes_at_once(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, ada) = (env.owner("acme").await, env.ada().await);
    let (group, seat) =
        (format!("{ACME}/groups/field"), |group: &str| format!("{ACME}/groups/{group}/members/{}", ada.user_id));
    let may = async |permission: &str| env.check(&ada, &format!("permission={permission}")).await.status == 200;
    env.post(&format!("{ACME}/groups"), json!({ "name": "field", "permissions": ["anchors:read"] }))
        .by(&owner)
        .await
        .is(201);
    env.post(&format!("{ACME}/groups"), json!({ "name": "field" })).by(&owner).await.refused(409, "ALREADY_EXISTS");
    env.put(&seat("field"), Value::Null).by(&owner).await.is(204);
    env.edit(str::to_owned).await;
    assert!(may("anchors:read").await && !may("anchors:write").await);
    assert_eq!(env.get(&format!("{group}/members")).by(&owner).await.each("email"), [ADA]);
    env.patch(&group, json!({ "permissions": ["anchors"], "display_name": "In the field" })).by(&owner).await.is(200);
    assert!(may("anchors:write").await);
    env.delete(&group).by(&owner).await.is(204);
    assert!(!may("anchors:read").await);

    env.put(&seat("all-users"), Value::Null).by(&owner).await.is(204);
    assert!(may("anchors").await);
    env.delete(&seat("all-users")).by(&owner).await.is(204);
    assert!(!may("anchors").await);
    env.delete(&format!("{ACME}/groups/all-users")).by(&owner).await.is(409);
}

async fn a_binding_ends_by_itself(database: Database) {
    let env = TestEnv::start(database).await;
    let spec = json!({ "role": "operator", "expiresAt": "2030-01-15T12:10:00Z", "subjects": [{ "kind": "Group", "name": "engineering" }] });
    env.declare(&resource("TenantRoleBinding", "acme", "on-call", spec)).await;
    let ada = env.ada().await;
    env.advance(10 * MINUTE - 1);
    env.check(&ada, "permission=anchors").await.is(200);
    env.advance(1);
    env.check(&ada, "permission=anchors").await.is(403);
}

async fn explain_names_the_route(database: Database) {
    let env = TestEnv::start(database).await;
    env.declare(&binding("acme", "viewer", "Group", "monitoring")).await;
    let (owner, ada) = (env.owner("acme").await, env.ada().await);
    let why = env.get(&format!("{ACME}/explain?user={ADA}&permission=devices:read")).by(&owner).await;
    let routes: Vec<_> = why["grants"]
        .as_array()
        .unwrap()
        .iter()
        .map(|grant| json!([grant["via"], grant["group"], grant["declared_by"]]))
        .collect();
    assert_eq!(
        routes,
        [
            json!(["group", "engineering", "TenantGroup/acme/engineering"]),
            json!(["binding", "monitoring", "TenantRoleBinding/acme/viewer-monitoring"])
        ]
    );
    let own = env.get(&format!("{ACME}/explain?permission=anchors:write")).by(&ada).await;
    assert_eq!(json!([own["allowed"], own["grants"]]), json!([false, []]));
    let bob = env.create_user(&owner, "bob", "member").await;
    env.get(&format!("{ACME}/explain?user={ADA}")).by(&bob).await.is(403);
}

async fn lists_are_paged(database: Database) {
    let env = TestEnv::start(database).await;
    let owner = env.owner("acme").await;
    env.add_personal(&owner, "pat@mail.example", "member").await;
    for (list, field, length) in [
        ("members", "email", 4),
        ("users", "email", 3),
        ("groups", "name", 3),
        ("api-keys", "id", 2),
        ("access-review", "email", 4),
    ] {
        let (mut seen, mut cursor) = (Vec::new(), Some(String::new()));
        while let Some(after) = cursor {
            let page = env.get(&format!("{ACME}/{list}?limit=1&cursor={after}")).by(&owner).await;
            seen.extend(page.each(field));
            cursor = page["next_cursor"].as_str().map(str::to_owned);
        }
        assert_eq!(
            (seen.len(), &seen),
            (length, &env.get(&format!("{ACME}/{list}")).by(&owner).await.each(field)),
            "{list}"
        );
    }
    assert_eq!(env.get(&format!("{ACME}/members?search=PAT")).by(&owner).await.each("email"), ["pat@mail.example"]);
}
