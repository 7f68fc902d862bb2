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
    let world = World::start(database).await;
    let eve = world.add_user_with("eve", 1, &["iam.groups:write"]).await;
    world.post(&format!("{ACME}/groups"), json!({ "name": "sre" })).by(&eve).await.is(201);
    world.put(&format!("{ACME}/groups/sre/members/{}", eve.user_id), Value::Null).by(&eve).await.is(204);
    let group = resource("TenantGroup", "acme", "sre", json!({ "members": [ADA] }));
    world.declare(&format!("{}\n---\n{group}", binding("acme", "owner", "Group", "sre"))).await;
    world.assert_status("TenantGroup/acme/sre", "AlreadyExists", "through the API").await;
    world.assert_status("TenantRoleBinding/acme/owner-sre", "NameContested", "through sre").await;
    assert_eq!(world.role_of(&eve).await, "eve-role");

    // Deleting the two one after the other opens no gap either.
    world.replace(&group, "").await;
    world.restart_operator().await;
    assert_eq!(world.role_of(&eve).await, "eve-role");
    world.delete(&format!("{ACME}/groups/sre")).by(&eve).await.is(204);
    world.post(&format!("{ACME}/groups"), json!({ "name": "sre" })).by(&eve).await.is(201);
    world.put(&format!("{ACME}/groups/sre/members/{}", eve.user_id), Value::Null).by(&eve).await.is(204);
    world.restart_operator().await;
    assert_eq!(world.role_of(&eve).await, "eve-role");

    world.declare(&group).await;
    world.delete(&format!("{ACME}/groups/sre")).by(&world.owner("acme").await).await.is(204);
    world.advance(MINUTE);
    world.assert_status("TenantRoleBinding/acme/owner-sre", "Succeeded", "").await;
    assert_eq!([world.role_of(&world.ada().await).await, world.role_of(&eve).await], ["owner", "eve-role"]);
}

async fn an_account_or_role_that_took_the_name_first_gets_nothing(database: Database) {
    let world = World::start(database).await;
    let admin = world.add_user("adam", "admin").await;
    let (squatter, email) = (world.create_user(&admin, "ceo", "member").await, "ceo@acme.example");
    world.put(&format!("{ACME}/roles/lead"), json!({ "rank": 299, "permissions": ["iam.*"] })).by(&admin).await.is(200);
    let documents = [
        binding("acme", "owner", "User", email),
        resource("TenantGroup", "acme", "board", json!({ "permissions": ["rules"], "members": [email, ADA] })),
        resource("APIKey", "acme", "as-ceo", json!({ "owner": email })),
        resource("TenantUser", "acme", "ceo", json!({ "email": email, "suspend": true })),
        resource("TenantRole", "acme", "lead", json!({ "rank": 1, "permissions": [] })),
        binding("acme", "lead", "User", ADA),
    ];
    world.declare(&documents.join("\n---\n")).await;
    let held = world.check(&squatter, "").await;
    assert_eq!((&held["role"], &held["groups"]), (&json!("member"), &json!([])));
    assert_eq!(world.status("APIKey/acme/as-ceo").await["ready"], false);
    let ada = world.check(&world.ada().await, "").await;
    assert_eq!((&ada["role"], &ada["groups"][0]), (&json!("member"), &json!("board")));

    world.declare(&binding("acme", "lead", "User", "made@acme.example")).await;
    world.create_user(&world.owner("acme").await, "made", "member").await;
    world.restart_operator().await;
    let at_rest = world.sql("SELECT notes FROM declarations ORDER BY source").await;
    world.restart_operator().await;
    assert_eq!(world.sql("SELECT notes FROM declarations ORDER BY source").await, at_rest);

    // With no resource that asks for the name, a binding means whoever has it. A delegate's claim takes nothing away.
    let bob = world.create_user(&admin, "bob", "member").await;
    world.set_on_acme("delegations", json!([{ "namespaces": ["team"], "kinds": ["TenantUser"] }])).await;
    world.declare(&in_team("TenantUser", "bob", json!({ "email": "bob@acme.example" }))).await;
    world.declare(&binding("acme", "viewer", "User", "bob@acme.example")).await;
    assert_eq!(world.role_of(&bob).await, "viewer");
}

async fn expired_and_waiting_bindings_count_in_rank_checks(database: Database) {
    let world = World::start(database).await;
    let eve = world.add_user_with("eve", 100, &["iam.groups", "iam.users"]).await;
    let (owner, bob) = (world.owner("acme").await, world.create_user(&eve, "bob", "member").await);
    for (name, role, expiry) in [("expired", "owner", json!("2020-01-01T00:00:00Z")), ("waiting", "later", Value::Null)]
    {
        let group = format!("{ACME}/groups/{name}");
        world.post(&format!("{ACME}/groups"), json!({ "name": name })).by(&owner).await.is(201);
        let (user, newcomer) = (world.create_user(&owner, name, "member").await, format!("new-{name}@acme.example"));
        let subjects = json!([
            { "kind": "Group", "name": name },
            { "kind": "User", "name": format!("{name}@acme.example") }, { "kind": "User", "name": newcomer },
        ]);
        world
            .declare(&resource(
                "TenantRoleBinding",
                "acme",
                name,
                json!({ "role": role, "subjects": subjects, "expiresAt": expiry }),
            ))
            .await;
        let account = format!("{ACME}/users/{}", user.user_id);
        for call in [
            world.put(&format!("{group}/members/{}", bob.user_id), Value::Null),
            world.post(&format!("{ACME}/users"), json!({ "email": newcomer })),
            world.patch(&format!("{ACME}/users/{}", bob.user_id), json!({ "email": newcomer })),
            world.patch(&account, json!({ "email": "eve@home.example" })),
            world.post(&format!("{account}/reset-password"), Value::Null),
            world.post(&format!("{account}/reset-mfa"), Value::Null),
            world.post(&format!("{account}/revoke-all"), Value::Null),
        ] {
            call.by(&eve).await.refused(403, "higher rank");
        }
        world.post(&format!("{account}/lock"), json!({ "reason": "has left" })).by(&eve).await.is(200);
    }
}

async fn a_deleted_tenants_name_is_not_for_strangers(database: Database) {
    let world = World::open_registration(database).await;
    let platform = world.add_tenant("platform").await;
    let (pat, eve) = (world.sign_up(PAT, "shop").await, world.sign_up("eve@home.example", "eves").await);
    let purged = tenant_resource("globex", "root@globex.example", json!({ "deletionPolicy": "Delete" }));
    world.declare(&purged).await;
    world.replace(&purged, "").await;
    // Asked for while it is free, and verified after it has come and gone.
    let wish = json!({ "email": "late@home.example", "password": PASSWORD, "tenant_name": "brief" });
    world.post("/v1/auth/register", wish).await.is(202);
    world.post("/v1/tenants", json!({ "name": "brief" })).by(&pat).await.is(201);
    for name in ["shop", "brief"] {
        world.delete(&format!("/v1/tenants/{name}")).by(&pat).await.is(204);
    }
    let link = json!({ "token": world.mail_to("late@home.example").await.token(), "password": PASSWORD });
    world.post("/v1/auth/verify-email", link).await.is(200);
    assert!(world.try_login("late@home.example", PASSWORD, None).await.text("user/tenant").starts_with("personal-"));

    for name in ["shop", "globex"] {
        world
            .post("/v1/tenants", json!({ "name": name }))
            .by(&eve)
            .await
            .refused(409, "A deleted tenant had this name");
        let wish = json!({ "email": "new@home.example", "password": PASSWORD, "tenant_name": name });
        world.post("/v1/auth/register", wish).await.refused(409, "A deleted tenant had this name");
    }
    world.post("/v1/tenants", json!({ "name": "shop", "owner_email": PAT })).by(&platform).await.is(201);
    world.add_tenant("globex").await;

    // A gate that names the id is not fooled by any later tenant.
    let id = world.get("/v1/tenants/eves").by(&eve).await.text("id");
    world.get(&format!("/v1/auth/gate/{id}/-")).by(&eve).await.is(200);
}

async fn a_takeover_leaves_strangers_no_way_to_run_the_tenant(database: Database) {
    let world = World::open_registration(database).await;
    let (eve, pat) = (world.sign_up("eve@home.example", "eves").await, world.sign_up(PAT, "pats").await);
    let created = world.post("/v1/tenants", json!({ "name": "globex" })).by(&eve).await.is(201);
    let at = |path: &str| format!("/v1/tenants/globex/{path}");
    let own_key = world.post("/v1/auth/api-keys?tenant=globex", json!({ "name": "own" })).by(&eve).await.text("key");
    world.post(&at("groups"), json!({ "name": "spare", "permissions": ["*", "iam.*"] })).by(&eve).await.is(201);
    let invitation = world.invite(&eve, "globex", PAT, "admin").await;
    world.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&pat).await.is(200);
    for member in [&eve, &pat] {
        world.put(&at(&format!("groups/spare/members/{}", member.user_id)), Value::Null).by(&eve).await.is(204);
    }
    // A guess at the first admin's address.
    let decoy = world.post(&at("users"), json!({ "email": "root@globex.example" })).by(&eve).await.text("id");
    world.sql(&format!("UPDATE memberships SET role = 'owner' WHERE account_id = '{decoy}'")).await;

    let plain = tenant_resource("globex", "root@globex.example", json!({}));
    world.declare(&plain).await;
    world
        .assert_status(
            "Tenant/globex",
            "AlreadyExists",
            "owned by eve@home.example, root@globex.example (not verified)",
        )
        .await;
    world.replace(&plain, &tenant_resource("globex", "root@globex.example", json!({ "id": created["id"] }))).await;
    for member in [&eve, &pat] {
        let held = world.check(member, "tenant=globex").await;
        assert_eq!((&held["role"], &held["permissions"]), (&json!("member"), &json!([])));
    }
    for key in [own_key, created.text("api_key")] {
        world.check(&key, "").await.is(401);
    }
    world.replace("root@globex.example", "boss@globex.example").await;
    world.delete(&at(&format!("members/{}", eve.user_id))).by(&world.owner("globex").await).await.is(204);
}

async fn a_takeover_by_an_owner_changes_nobodys_role(database: Database) {
    let world = World::start(database).await;
    let platform = world.add_tenant("platform").await;
    let boss = world.runtime_tenant(&platform, "globex").await;
    let key =
        world.post("/v1/tenants/globex/api-keys", json!({ "name": "app", "scopes": [] })).by(&boss).await.text("key");
    let id = world.get("/v1/tenants/globex").by(&boss).await.text("id");
    world.declare(&tenant_resource("globex", "boss@globex.example", json!({ "id": id }))).await;
    world.assert_status("Tenant/globex", "Succeeded", "a password of their own").await;
    assert_eq!(world.role_of(&boss).await, "owner");
    world.check(&key, "").await.is(200);
}

async fn a_delegation_limits_addresses_and_admits_nobody(database: Database) {
    let world = World::open_registration(database).await;
    let pat = world.sign_up(PAT, "pats").await;
    let delegate = async |domains: &[&str]| {
        let kinds = ["TenantUser", "TenantGroup", "TenantRoleBinding"];
        let delegation =
            json!({ "namespaces": ["team"], "kinds": kinds, "maxPermissions": ["rules"], "emailDomains": domains });
        world.set_on_acme("delegations", json!([delegation])).await;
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
    world.declare(&documents.join("\n---\n")).await;
    world.assert_status("TenantUser/team/ceo", "NamespaceNotAllowed", "emailDomains").await;
    world.get("/v1/auth/gate/acme/-").by(&pat).await.is(403);

    let invitation = world.invite(&world.owner("acme").await, "acme", PAT, "member").await;
    world.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&pat).await.is(200);
    world.check(&pat, "tenant=acme&permission=rules").await.is(200);

    let tim = world.first_login("acme", "tim@old.example", &world.secret("team", "old", "PASSWORD").await).await;
    delegate(&["team.example"]).await;
    world.check(&tim, "").await.is(401);
}

async fn an_unverified_account_gains_nothing_and_blocks_nobody(database: Database) {
    let world = World::start(database).await;
    let (platform, globex) = (world.add_tenant("platform").await, world.add_tenant("globex").await);
    let squatter = world.add_personal(&world.owner("acme").await, PAT, "member").await;
    for admin in [&globex, &platform] {
        let added = world.post("/v1/tenants/globex/members", json!({ "email": PAT, "role": "admin" })).by(admin).await;
        added.refused(404, "verified address");
    }
    assert_eq!(world.get(&format!("/v1/accounts/{}", squatter.user_id)).by(&platform).await["email_verified"], false);

    let register = async |tenant, admin: &str| {
        let invitation = world.invite(admin, tenant, PAT, "viewer").await;
        world
            .post("/v1/auth/register", json!({ "email": PAT, "password": NEW_PASSWORD, "invitation": invitation }))
            .await
    };
    register("globex", &globex).await.is(201);
    assert_eq!(world.try_login(PAT, NEW_PASSWORD, "globex").await.text("user/role"), "viewer");
    world.check(&squatter, "tenant=globex").await.is(403);
    world.check(&squatter, "tenant=acme").await.is(200);

    // Whoever may only invite gets no managed account that way.
    let eve = world.add_user_with("eve", 1, &["iam.members"]).await;
    world.add_personal(&eve, "ceo@other.example", "member").await;
    let id = world.login("ceo@other.example", None).await.user_id;
    world.delete(&format!("{ACME}/members/{id}")).by(&eve).await.is(204);
    let invitation = world.invite(&eve, "acme", "ceo@other.example", "member").await;
    world
        .post(
            "/v1/auth/register",
            json!({ "email": "ceo@other.example", "password": PASSWORD, "invitation": invitation }),
        )
        .await
        .is(409);

    // That way round gives the inviter nothing that waits for the address.
    let initech = world.add_tenant("initech").await;
    world.declare(&binding("initech", "owner", "User", PAT)).await;
    register("initech", &initech).await.refused(403, "more than the invitation");
}

async fn whoever_verifies_an_address_is_not_stopped_by_a_strangers_second_factor(database: Database) {
    let mut world = World::setup(database).start().await;
    let squatter = world.add_personal(&world.owner("acme").await, PAT, "member").await;
    world.enrol_totp(&squatter).await;
    let mailpit = Mailpit::start(world.dir.path());
    world.server = world.replica(&[&format!("--smtp-url={}", mailpit.smtp_url())]).await;
    world.mailpit = Some(mailpit);
    let invitation = world.invite(&world.add_tenant("globex").await, "globex", PAT, "viewer").await;
    // A reset skips no second factor, and leaves the way open.
    world.post("/v1/auth/password/forgot", json!({ "email": PAT })).await.is(202);
    let reset = json!({ "token": world.mail_to(PAT).await.token(), "new_password": NEW_PASSWORD });
    world.post("/v1/auth/password/reset", reset).await.is(204);
    assert_eq!(world.try_login(PAT, NEW_PASSWORD, None).await["status"], "mfa_required");

    let (mut browser, page) = (crate::pages::Browser::new(&world), format!("/invitation?token={invitation}"));
    let asked = browser.submit(&page, &[("do", "join"), ("password", NEW_PASSWORD)]).await.is(409);
    assert!(asked.body.contains("That account is not mine"));
    browser.submit(&page, &[("do", "join"), ("password", NEW_PASSWORD), ("afresh", "yes")]).await.is(303);
    assert_eq!(world.try_login(PAT, NEW_PASSWORD, None).await.text("user/tenant"), "globex");
    world.check(&squatter, "").await.is(401);
}

async fn a_founder_whose_address_was_changed_is_not_verified(database: Database) {
    let world = World::start(database).await;
    let boss = world.runtime_tenant(&world.add_tenant("platform").await, "globex").await;
    let made = world.post("/v1/tenants/globex/users", json!({ "email": PAT })).by(&boss).await;
    let pat = world.first_login("globex", PAT, &made.text("temporary_password")).await;
    world.post("/v1/tenants/globex/transfer", json!({ "user_id": pat.user_id })).by(&boss).await.is(200);
    world
        .patch(&format!("/v1/tenants/globex/users/{}", boss.user_id), json!({ "email": "root@globex.example" }))
        .by(&pat)
        .await
        .is(200);
    world.post("/v1/tenants/globex/transfer", json!({ "user_id": boss.user_id })).by(&pat).await.is(200);
    let id = world.get("/v1/tenants/globex").by(&boss).await.text("id");
    world.declare(&tenant_resource("globex", "root@globex.example", json!({ "id": id }))).await;
    assert_eq!([world.role_of(&boss).await, world.role_of(&pat).await], ["member"; 2]);
}
