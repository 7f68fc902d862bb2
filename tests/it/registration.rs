//! Personal accounts: registering, proving an address, and invitations.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    closed_registration_takes_only_invitations,
    an_invitation_works_once_and_for_seven_days,
    two_first_registrations_make_one_owner,
    approval_activates_and_proves,
    open_registration_needs_the_link,
    a_squatter_loses_the_address_to_its_owner,
    a_grant_waits_for_a_proven_address,
    open_registration_invites_instead_of_adding,
);

const PAT: &str = "pat@mail.example";

fn join(server: &Server, email: &str, password: &str, invitation: &str) -> Call {
    server.post("/v1/auth/register", json!({ "email": email, "password": password, "invitation": invitation }))
}

fn verify(world: &World, token: &str, password: &str) -> Call {
    world.post("/v1/auth/verify-email", json!({ "token": token, "password": password }))
}

async fn closed_registration_takes_only_invitations(database: Database) {
    let world = World::setup(database).with_mail().start().await;
    let owner = world.owner("acme").await;
    world.register(PAT).await.refused(403, "registration_closed");
    let invitation = world.invite(&owner, "acme", PAT, "viewer").await;
    join(&world, "other@mail.example", PASSWORD, &invitation).await.refused(403, "another address");
    world.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&world.ada().await).await.is(403);
    join(&world, PAT, "weak", &invitation).await.refused(400, "password");
    join(&world, " Pat@Mail.example", PASSWORD, &invitation).await.is(201);
    let me = world.get("/v1/auth/me").by(&world.login(PAT, None).await).await;
    assert_eq!(json!([me["tenant"], me["role"], me["personal"]]), json!(["acme", "viewer", true]));
    world.post(&format!("{ACME}/invitations"), json!({ "email": PAT })).by(&owner).await.is(409);
}

async fn an_invitation_works_once_and_for_seven_days(database: Database) {
    let world = World::start(database).await;
    let (other, owner) = (world.replica(&[]).await, world.owner("acme").await);
    let (used, late) = (
        world.invite(&owner, "acme", PAT, "viewer").await,
        world.invite(&owner, "acme", "late@mail.example", "viewer").await,
    );
    let withdrawn = world.invite(&owner, "acme", "no@mail.example", "viewer").await;
    let id = world.get(&format!("{ACME}/invitations")).by(&owner).await.item("email", "no@mail.example")["id"].clone();
    world.delete(&format!("{ACME}/invitations/{}", id.as_str().unwrap())).by(&owner).await.is(204);
    join(&world, "no@mail.example", PASSWORD, &withdrawn).await.is(400);

    world.advance(7 * DAY - 1);
    let (_, replies) = race((0..8).map(|index| join([&world.server, &other][index % 2], PAT, PASSWORD, &used))).await;
    assert_eq!(replies.iter().filter(|reply| reply.status == 201).count(), 1);
    assert!(replies.iter().all(|reply| [201, 400, 409].contains(&reply.status)), "{replies:?}");
    let pat = world.login(PAT, None).await;
    world.delete(&format!("{ACME}/members/{}", pat.user_id)).by(&pat).await.is(204);
    world.post("/v1/auth/invitations/accept", json!({ "token": used })).by(&pat).await.is(400);
    world.advance(1);
    join(&world, "late@mail.example", PASSWORD, &late).await.refused(400, "link_expired");
}

async fn two_first_registrations_make_one_owner(database: Database) {
    let world = World::setup(database).flags(&["--first-user-owns-default", "--registration=approval"]).start().await;
    let (other, email) = (world.replica(&[]).await, |index| format!("u{index}@mail.example"));
    let (counts, replies) = race((0..8).map(|index| [&world.server, &other][index % 2].register(&email(index)))).await;
    assert_eq!(counts, [(201, 1), (202, 7)]);
    let first = world.login(&email(replies.iter().position(|reply| reply.status == 201).unwrap()), None).await;
    assert_eq!(world.get("/v1/tenants/default/members").by(&first).await.each("role"), ["owner"]);
    assert_eq!(world.get("/v1/tenants/default/groups").by(&first).await.each("name"), ["all-users"]);
    world.check(&first, "tenant=acme").await.is(403);

    // With no tenant named, an address that has no personal account means the account in `default`.
    let created = world.post("/v1/tenants/default/users", json!({ "email": PAT })).by(&first).await;
    world.try_login(PAT, &created.text("temporary_password"), None).await.is(200);
}

async fn approval_activates_and_proves(database: Database) {
    let world = World::setup(database).with_mail().flags(&["--registration=approval"]).start().await;
    let (platform, owner) = (world.add_tenant("platform").await, world.owner("acme").await);
    let first = world.register(PAT).await.is(202);
    assert!(world.mail_to("root@platform.example").await.text.contains(PAT));
    let again = world.post("/v1/auth/register", json!({ "email": PAT, "password": NEW_PASSWORD })).await;
    assert_eq!(first.body, again.body);
    assert_eq!(verify(&world, world.mail_to(PAT).await.token(), PASSWORD).await["status"], "pending_approval");
    world.try_login(PAT, PASSWORD, None).await.refused(403, "pending");
    world.post(&format!("{ACME}/members"), json!({ "email": PAT })).by(&owner).await.is(404);

    let id = world.get("/v1/accounts?state=pending").by(&platform).await.text("items/0/id");
    world.post(&format!("/v1/accounts/{id}/approve"), Value::Null).by(&platform).await.is(200);
    world.try_login(PAT, NEW_PASSWORD, None).await.is(401);
    let pat = world.login(PAT, None).await;
    assert_eq!((&claims(&pat)["iss"], claims(&pat)["tid"].is_null()), (&json!(world.url), true));
    world.check(&pat, "").await.refused(403, "no_tenant");
    world.post(&format!("{ACME}/members"), json!({ "email": PAT })).by(&owner).await.is(201);

    world.register("sam@mail.example").await.is(202);
    world
        .post(&format!("{ACME}/members"), json!({ "email": "sam@mail.example", "role": "viewer" }))
        .by(&platform)
        .await
        .is(201);
    world.login("sam@mail.example", "acme").await;
}

async fn open_registration_needs_the_link(database: Database) {
    let world = World::setup(database).with_mail().flags(&["--registration=open"]).start().await;
    let register = |tenant: &str| {
        world.post("/v1/auth/register", json!({ "email": PAT, "password": PASSWORD, "tenant_name": tenant }))
    };
    for (name, status) in
        [("acme", 409), ("platform", 400), ("default", 400), ("0b9c2a52-8a0e-4c0e-9d5c-0a6f0f3f6a11", 400)]
    {
        register(name).await.refused(status, "tenant_name");
    }
    for (wait, status) in [(15 * MINUTE, 400), (15 * MINUTE - 1, 200)] {
        assert_eq!(register("pats-shop").await.is(202)["status"], "pending_verification");
        world.try_login(PAT, PASSWORD, None).await.is(403);
        let mail = world.mail_to(PAT).await;
        world.advance(wait);
        verify(&world, mail.token(), PASSWORD).await.is(status);
        verify(&world, mail.token(), PASSWORD).await.is(400);
    }
    let pat = world.login(PAT, None).await;
    assert_eq!([&claims(&pat)["iss"], &claims(&pat)["role"]], [&format!("{}/t/pats-shop", world.url), "owner"]);
    assert_eq!(world.get("/v1/tenants/pats-shop/api-keys").by(&pat).await.each("name"), ["admin"]);
    world.register(PAT).await.is(202);
    assert_eq!(world.mail_to(PAT).await.subject, "You already have an account");

    let second = world.post("/v1/tenants", json!({ "name": "second" })).by(&pat).await.is(201);
    world.check(&second.text("api_key"), "tenant=second&permission=iam.members").await.is(200);
    world.post("/v1/tenants", json!({ "name": "third" })).by(&world.login(PAT, "second").await).await.is(403);
}

async fn a_squatter_loses_the_address_to_its_owner(database: Database) {
    let world = World::setup(database).with_mail().flags(&["--registration=open"]).start().await;
    let owner = world.owner("acme").await;
    for way in ["link", "reset", "invitation"] {
        let email = format!("{way}@mail.example");
        world.register(&email).await.is(202);
        let link = world.mail_to(&email).await;
        match way {
            "link" => verify(&world, link.token(), NEW_PASSWORD).await.is(200),
            "reset" => {
                world.post("/v1/auth/password/forgot", json!({ "email": email })).await.is(202);
                let token = world.mail_to(&email).await.token().to_owned();
                world
                    .post("/v1/auth/password/reset", json!({ "token": token, "new_password": NEW_PASSWORD }))
                    .await
                    .is(204)
            }
            _ => {
                join(&world, &email, NEW_PASSWORD, &world.invite(&owner, "acme", &email, "member").await).await.is(201)
            }
        };
        world.try_login(&email, PASSWORD, None).await.is(401);
        assert_eq!(world.try_login(&email, NEW_PASSWORD, None).await["status"], "ok");
    }
}

async fn a_grant_waits_for_a_proven_address(database: Database) {
    let world = World::start(database).await;
    let (globex, platform) = (world.add_tenant("globex").await, world.add_tenant("platform").await);
    world.declare(&binding("acme", "viewer", "User", PAT)).await;
    // With no mail, the inviter sees the token, and so could register any address.
    join(&world, PAT, PASSWORD, &world.invite(&globex, "globex", PAT, "member").await).await.is(201);
    let pat = world.login(PAT, None).await;
    world.edit(str::to_owned).await;
    world.check(&pat, "tenant=acme").await.is(403);
    world.post(&format!("{ACME}/members"), json!({ "email": PAT })).by(&world.owner("acme").await).await.is(404);

    world.verify_address_of(&pat, &platform).await;
    world.check(&pat, "tenant=acme&permission=devices:read").await.is(200);
    assert_eq!(world.status("TenantRoleBinding/acme/viewer-pat.mail.example").await["reason"], "Succeeded");
    world.replace(&binding("acme", "viewer", "User", PAT), "").await;
    world.check(&pat, "tenant=acme").await.is(403);
}

async fn open_registration_invites_instead_of_adding(database: Database) {
    let world = World::setup(database).with_mail().flags(&["--registration=open"]).start().await;
    world.register(PAT).await.is(202);
    verify(&world, world.mail_to(PAT).await.token(), PASSWORD).await.is(200);
    let pat = world.login(PAT, None).await;
    let sent = world
        .post(&format!("{ACME}/members"), json!({ "email": PAT, "role": "operator" }))
        .by(&world.owner("acme").await)
        .await
        .is(202);
    assert!(sent["token"].is_null());
    world.check(&pat, "tenant=acme").await.is(403);
    world
        .post("/v1/auth/invitations/accept", json!({ "token": world.mail_to(PAT).await.token() }))
        .by(&pat)
        .await
        .is(200);
    assert_eq!(world.check(&pat, "tenant=acme").await["role"], "operator");
    assert_eq!(world.check(&pat, "").await["role"], "owner");

    // A session for one tenant neither reaches nor shows the other.
    let bound = world.login(PAT, "acme").await;
    assert_eq!(world.get("/v1/tenants").by(&bound).await.each("name"), ["acme"]);
    world.check(&bound, &format!("tenant={}", claims(&pat)["tid"].as_str().unwrap())).await.is(403);
    world
        .check(&pat, "tenant=acme")
        .header("x-tenant-id", claims(&pat)["tid"].as_str().unwrap())
        .await
        .refused(400, "more than one");
}
