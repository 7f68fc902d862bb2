//! A name never carries a grant to a holder whom the grantor did not mean.

use super::*;

on_both_databases!(
    a_group_that_took_the_name_first_gets_nothing,
    an_account_or_role_that_took_the_name_first_gets_nothing,
    expired_and_waiting_bindings_count_in_rank_checks,
    a_deleted_tenants_name_is_not_for_strangers,
    a_takeover_leaves_strangers_no_way_to_run_the_tenant,
    a_takeover_by_an_owner_changes_nobodys_role,
    a_founder_whose_address_was_changed_is_not_verified,
    a_delegation_limits_addresses_and_admits_nobody,
    an_unverified_account_gains_nothing_and_blocks_nobody,
    whoever_verifies_an_address_is_not_stopped_by_a_strangers_second_factor,
);

async fn a_group_that_took_the_name_first_gets_nothing(database: Database) {
    let env = TestEnv::start(database).await;
    let eve = env.add_user_with("eve", 1, &["iam.groups:write"]).await;
    env.post(&format!("{ACME}/groups"), json!({ "name": "sre" })).by(&eve).await.is(201);
    env.put(&format!("{ACME}/groups/sre/members/{}", eve.user_id), Value::Null).by(&eve).await.is(204);
    let group = resource("TenantGroup", "acme", "sre", json!({ "members": [ADA] }));
    env.declare(&format!("{}\n---\n{group}", binding("acme", "owner", "Group", "sre"))).await;
    env.assert_status("TenantGroup/acme/sre", "AlreadyExists", "through the API").await;
    env.assert_status("TenantRoleBinding/acme/owner-sre", "NameContested", "through sre").await;
    assert_eq!(env.role_of(&eve).await, "eve-role");

    // Deleting the two one after the other opens no gap either.
    env.replace(&group, "").await;
    env.restart_operator().await;
    assert_eq!(env.role_of(&eve).await, "eve-role");
    env.delete(&format!("{ACME}/groups/sre")).by(&eve).await.is(204);
    env.post(&format!("{ACME}/groups"), json!({ "name": "sre" })).by(&eve).await.is(201);
    env.put(&format!("{ACME}/groups/sre/members/{}", eve.user_id), Value::Null).by(&eve).await.is(204);
    env.restart_operator().await;
    assert_eq!(env.role_of(&eve).await, "eve-role");

    env.declare(&group).await;
    env.delete(&format!("{ACME}/groups/sre")).by(&env.owner("acme").await).await.is(204);
    env.advance(MINUTE);
    env.assert_status("TenantRoleBinding/acme/owner-sre", "Succeeded", "").await;
    assert_eq!([env.role_of(&env.ada().await).await, env.role_of(&eve).await], ["owner", "eve-role"]);
}

async fn an_account_or_role_that_took_the_name_first_gets_nothing(database: Database) {
    let env = TestEnv::start(database).await;
    let admin = env.add_user("adam", "admin").await;
    let (squatter, email) = (env.create_user(&admin, "ceo", "member").await, "ceo@acme.example");
    env.put(&format!("{ACME}/roles/lead"), json!({ "rank": 299, "permissions": ["iam.*"] })).by(&admin).await.is(200);
    let documents = [
        binding("acme", "owner", "User", email),
        resource("TenantGroup", "acme", "board", json!({ "permissions": ["rules"], "members": [email, ADA] })),
        resource("APIKey", "acme", "as-ceo", json!({ "owner": email })),
        resource("TenantUser", "acme", "ceo", json!({ "email": email, "suspend": true })),
        resource("TenantRole", "acme", "lead", json!({ "rank": 1, "permissions": [] })),
        binding("acme", "lead", "User", ADA),
    ];
    env.declare(&documents.join("\n---\n")).await;
    let held = env.check(&squatter, "").await;
    assert_eq!((&held["role"], &held["groups"]), (&json!("member"), &json!([])));
    assert_eq!(env.status("APIKey/acme/as-ceo").await["ready"], false);
    let ada = env.check(&env.ada().await, "").await;
    assert_eq!((&ada["role"], &ada["groups"][0]), (&json!("member"), &json!("board")));

    env.declare(&binding("acme", "lead", "User", "made@acme.example")).await;
    env.create_user(&env.owner("acme").await, "made", "member").await;
    env.restart_operator().await;
    let at_rest = env.sql("SELECT notes FROM declarations ORDER BY source").await;
    env.restart_operator().await;
    assert_eq!(env.sql("SELECT notes FROM declarations ORDER BY source").await, at_rest);

    // With no resource that asks for the name, a binding means whoever has it. A delegate's claim takes nothing away.
    let bob = env.create_user(&admin, "bob", "member").await;
    env.set_on_acme("delegations", json!([{ "namespaces": ["team"], "kinds": ["TenantUser"] }])).await;
    env.declare(&in_team("TenantUser", "bob", json!({ "email": "bob@acme.example" }))).await;
    env.declare(&binding("acme", "viewer", "User", "bob@acme.example")).await;
    assert_eq!(env.role_of(&bob).await, "viewer");
}

async fn expired_and_waiting_bindings_count_in_rank_checks(database: Database) {
    let env = TestEnv::start(database).await;
    let eve = env.add_user_with("eve", 100, &["iam.groups", "iam.users"]).await;
    let (owner, bob) = (env.owner("acme").await, env.create_user(&eve, "bob", "member").await);
    for (name, role, expiry) in [("expired", "owner", json!("2020-01-01T00:00:00Z")), ("waiting", "later", Value::Null)]
    {
        let group = format!("{ACME}/groups/{name}");
        env.post(&format!("{ACME}/groups"), json!({ "name": name })).by(&owner).await.is(201);
        let (user, newcomer) = (env.create_user(&owner, name, "member").await, format!("new-{name}@acme.example"));
        let subjects = json!([
            { "kind": "Group", "name": name },
            { "kind": "User", "name": format!("{name}@acme.example") }, { "kind": "User", "name": newcomer },
        ]);
        env.declare(&resource(
            "TenantRoleBinding",
            "acme",
            name,
            json!({ "role": role, "subjects": subjects, "expiresAt": expiry }),
        ))
        .await;
        let account = format!("{ACME}/users/{}", user.user_id);
        for call in [
            env.put(&format!("{group}/members/{}", bob.user_id), Value::Null),
            env.post(&format!("{ACME}/users"), json!({ "email": newcomer })),
            env.patch(&format!("{ACME}/users/{}", bob.user_id), json!({ "email": newcomer })),
            env.patch(&account, json!({ "email": "eve@home.example" })),
            env.post(&format!("{account}/reset-password"), Value::Null),
            env.post(&format!("{account}/reset-mfa"), Value::Null),
            env.post(&format!("{account}/revoke-all"), Value::Null),
        ] {
            call.by(&eve).await.refused(403, "higher rank");
        }
        env.post(&format!("{account}/lock"), json!({ "reason": "has left" })).by(&eve).await.is(200);
    }
}

async fn a_deleted_tenants_name_is_not_for_strangers(database: Database) {
    let env = TestEnv::open_registration(database).await;
    let platform = env.add_tenant("platform").await;
    let (pat, eve) = (env.sign_up(PAT, "shop").await, env.sign_up("eve@home.example", "eves").await);
    let purged = tenant_resource("globex", "root@globex.example", json!({ "deletionPolicy": "Delete" }));
    env.declare(&purged).await;
    env.replace(&purged, "").await;
    // Asked for while it is free, and verified after it has come and gone.
    let wish = json!({ "email": "late@home.example", "password": PASSWORD, "tenant_name": "brief" });
    env.post("/v1/auth/register", wish).await.is(202);
    env.post("/v1/tenants", json!({ "name": "brief" })).by(&pat).await.is(201);
    for name in ["shop", "brief"] {
        env.delete(&format!("/v1/tenants/{name}")).by(&pat).await.is(204);
    }
    let link = json!({ "token": env.mail_to("late@home.example").await.token(), "password": PASSWORD });
    env.post("/v1/auth/verify-email", link).await.is(200);
    assert!(env.try_login("late@home.example", PASSWORD, None).await.text("user/tenant").starts_with("personal-"));

    for name in ["shop", "globex"] {
        env.post("/v1/tenants", json!({ "name": name })).by(&eve).await.refused(409, "A deleted tenant had this name");
        let wish = json!({ "email": "new@home.example", "password": PASSWORD, "tenant_name": name });
        env.post("/v1/auth/register", wish).await.refused(409, "A deleted tenant had this name");
    }
    env.post("/v1/tenants", json!({ "name": "shop", "owner_email": PAT })).by(&platform).await.is(201);
    env.add_tenant("globex").await;

    // A gate that names the id is not fooled by any later tenant.
    let id = env.get("/v1/tenants/eves").by(&eve).await.text("id");
    env.get(&format!("/v1/auth/gate/{id}/-")).by(&eve).await.is(200);
}

async fn a_takeover_leaves_strangers_no_way_to_run_the_tenant(database: Database) {
    let env = TestEnv::open_registration(database).await;
    let (eve, pat) = (env.sign_up("eve@home.example", "eves").await, env.sign_up(PAT, "pats").await);
    let created = env.post("/v1/tenants", json!({ "name": "globex" })).by(&eve).await.is(201);
    let at = |path: &str| format!("/v1/tenants/globex/{path}");
    let own_key = env.post("/v1/auth/api-keys?tenant=globex", json!({ "name": "own" })).by(&eve).await.text("key");
    env.post(&at("groups"), json!({ "name": "spare", "permissions": ["*", "iam.*"] })).by(&eve).await.is(201);
    let invitation = env.invite(&eve, "globex", PAT, "admin").await;
    env.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&pat).await.is(200);
    for member in [&eve, &pat] {
        env.put(&at(&format!("groups/spare/members/{}", member.user_id)), Value::Null).by(&eve).await.is(204);
    }
    // A guess at the first admin's address.
    let decoy = env.post(&at("users"), json!({ "email": "root@globex.example" })).by(&eve).await.text("id");
    env.sql(&format!("UPDATE memberships SET role = 'owner' WHERE account_id = '{decoy}'")).await;

    let plain = tenant_resource("globex", "root@globex.example", json!({}));
    env.declare(&plain).await;
    env.assert_status(
        "Tenant/globex",
        "AlreadyExists",
        "owned by eve@home.example, root@globex.example (not verified)",
    )
    .await;
    env.replace(&plain, &tenant_resource("globex", "root@globex.example", json!({ "id": created["id"] }))).await;
    for member in [&eve, &pat] {
        let held = env.check(member, "tenant=globex").await;
        assert_eq!((&held["role"], &held["permissions"]), (&json!("member"), &json!([])));
    }
    for key in [own_key, created.text("api_key")] {
        env.check(&key, "").await.is(401);
    }
    env.replace("root@globex.example", "boss@globex.example").await;
    env.delete(&at(&format!("members/{}", eve.user_id))).by(&env.owner("globex").await).await.is(204);
}

async fn a_takeover_by_an_owner_changes_nobodys_role(database: Database) {
    let env = TestEnv::start(database).await;
    let platform = env.add_tenant("platform").await;
    let boss = env.runtime_tenant(&platform, "globex").await;
    let key =
        env.post("/v1/tenants/globex/api-keys", json!({ "name": "app", "scopes": [] })).by(&boss).await.text("key");
    let id = env.get("/v1/tenants/globex").by(&boss).await.text("id");
    env.declare(&tenant_resource("globex", "boss@globex.example", json!({ "id": id }))).await;
    env.assert_status("Tenant/globex", "Succeeded", "a password of their own").await;
    assert_eq!(env.role_of(&boss).await, "owner");
    env.check(&key, "").await.is(200);
}

async fn a_delegation_limits_addresses_and_admits_nobody(database: Database) {
    let env = TestEnv::open_registration(database).await;
    let pat = env.sign_up(PAT, "pats").await;
    let delegate = async |domains: &[&str]| {
        let kinds = ["TenantUser", "TenantGroup", "TenantRoleBinding"];
        let delegation =
            json!({ "namespaces": ["team"], "kinds": kinds, "maxPermissions": ["rules"], "emailDomains": domains });
        env.set_on_acme("delegations", json!([delegation])).await;
    };
    delegate(&["team.example", "old.example"]).await;
    let documents = [
        in_team("TenantUser", "ceo", json!({ "email": "ceo@other.example" })),
        in_team("TenantUser", "old", json!({ "email": "tim@old.example" })),
        in_team("TenantGroup", "guests", json!({ "permissions": ["rules"], "members": [PAT] })),
        in_team(
            "TenantRoleBinding",
            "guests",
            json!({ "role": "member", "subjects": [{ "kind": "User", "name": PAT }] }),
        ),
    ];
    env.declare(&documents.join("\n---\n")).await;
    env.assert_status("TenantUser/team/ceo", "NamespaceNotAllowed", "emailDomains").await;
    env.get("/v1/auth/gate/acme/-").by(&pat).await.is(403);

    let invitation = env.invite(&env.owner("acme").await, "acme", PAT, "member").await;
    env.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&pat).await.is(200);
    env.check(&pat, "tenant=acme&permission=rules").await.is(200);

    let tim = env.first_login("acme", "tim@old.example", &env.secret("team", "old", "PASSWORD").await).await;
    delegate(&["team.example"]).await;
    env.check(&tim, "").await.is(401);
}

async fn an_unverified_account_gains_nothing_and_blocks_nobody(database: Database) {
    let env = TestEnv::start(database).await;
    let (platform, globex) = (env.add_tenant("platform").await, env.add_tenant("globex").await);
    let squatter = env.add_personal(&env.owner("acme").await, PAT, "member").await;
    for admin in [&globex, &platform] {
        let added = env.post("/v1/tenants/globex/members", json!({ "email": PAT, "role": "admin" })).by(admin).await;
        added.refused(404, "verified email address");
    }
    assert_eq!(env.get(&format!("/v1/accounts/{}", squatter.user_id)).by(&platform).await["email_verified"], false);

    let register = async |tenant, admin: &str| {
        let invitation = env.invite(admin, tenant, PAT, "viewer").await;
        env.post("/v1/auth/register", json!({ "email": PAT, "password": NEW_PASSWORD, "invitation": invitation })).await
    };
    register("globex", &globex).await.is(201);
    assert_eq!(env.try_login(PAT, NEW_PASSWORD, "globex").await.text("user/role"), "viewer");
    env.check(&squatter, "tenant=globex").await.is(403);
    env.check(&squatter, "tenant=acme").await.is(200);

    // Whoever may only invite gets no managed account that way.
    let eve = env.add_user_with("eve", 1, &["iam.members"]).await;
    env.add_personal(&eve, "ceo@other.example", "member").await;
    let id = env.login("ceo@other.example", None).await.user_id;
    env.delete(&format!("{ACME}/members/{id}")).by(&eve).await.is(204);
    let invitation = env.invite(&eve, "acme", "ceo@other.example", "member").await;
    env.post(
        "/v1/auth/register",
        json!({ "email": "ceo@other.example", "password": PASSWORD, "invitation": invitation }),
    )
    .await
    .is(409);

    // That way round gives the inviter nothing that waits for the address.
    let initech = env.add_tenant("initech").await;
    env.declare(&binding("initech", "owner", "User", PAT)).await;
    register("initech", &initech).await.refused(403, "more than the invitation");
}

async fn whoever_verifies_an_address_is_not_stopped_by_a_strangers_second_factor(database: Database) {
    let mut env = TestEnv::setup(database).start().await;
    let squatter = env.add_personal(&env.owner("acme").await, PAT, "member").await;
    env.enrol_totp(&squatter).await;
    let mailpit = Mailpit::start(env.dir.path());
    env.server = env.replica(&[&format!("--smtp-url={}", mailpit.smtp_url())]).await;
    env.mailpit = Some(mailpit);
    let invitation = env.invite(&env.add_tenant("globex").await, "globex", PAT, "viewer").await;
    // A reset skips no second factor, and leaves the way open.
    env.post("/v1/auth/password/forgot", json!({ "email": PAT })).await.is(202);
    let reset = json!({ "token": env.mail_to(PAT).await.token(), "new_password": NEW_PASSWORD });
    env.post("/v1/auth/password/reset", reset).await.is(204);
    assert_eq!(env.try_login(PAT, NEW_PASSWORD, None).await["status"], "mfa_required");

    let (mut browser, page) = (crate::pages::Browser::new(&env), format!("/invitation?token={invitation}"));
    let asked = browser.submit(&page, &[("do", "join"), ("password", NEW_PASSWORD)]).await.is(409);
    assert!(asked.body.contains("That account is not mine"));
    browser.submit(&page, &[("do", "join"), ("password", NEW_PASSWORD), ("afresh", "yes")]).await.is(303);
    assert_eq!(env.try_login(PAT, NEW_PASSWORD, None).await.text("user/tenant"), "globex");
    env.check(&squatter, "").await.is(401);
}

async fn a_founder_whose_address_was_changed_is_not_verified(database: Database) {
    let env = TestEnv::start(database).await;
    let boss = env.runtime_tenant(&env.add_tenant("platform").await, "globex").await;
    let made = env.post("/v1/tenants/globex/users", json!({ "email": PAT })).by(&boss).await;
    let pat = env.first_login("globex", PAT, &made.text("temporary_password")).await;
    env.post("/v1/tenants/globex/transfer", json!({ "user_id": pat.user_id })).by(&boss).await.is(200);
    env.patch(&format!("/v1/tenants/globex/users/{}", boss.user_id), json!({ "email": "root@globex.example" }))
        .by(&pat)
        .await
        .is(200);
    env.post("/v1/tenants/globex/transfer", json!({ "user_id": boss.user_id })).by(&pat).await.is(200);
    let id = env.get("/v1/tenants/globex").by(&boss).await.text("id");
    env.declare(&tenant_resource("globex", "root@globex.example", json!({ "id": id }))).await;
    assert_eq!([env.role_of(&boss).await, env.role_of(&pat).await], ["member"; 2]);
}
