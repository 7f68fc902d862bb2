//! Personal accounts: registering, proving an address, and invitations.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    closed_registration_takes_only_invitations,
    an_invitation_works_once_and_for_seven_days,
    two_first_registrations_make_one_owner,
    approval_activates_and_verifies,
    open_registration_needs_the_link,
    a_squatter_loses_the_address_to_its_owner,
    a_grant_waits_for_a_verified_address,
    open_registration_invites_instead_of_adding,
);

const PAT: &str = "pat@mail.example";

fn join(server: &Server, email: &str, password: &str, invitation: &str) -> Call {
    server.post("/v1/auth/register", json!({ "email": email, "password": password, "invitation": invitation }))
}

fn verify(env: &TestEnv, token: &str, password: &str) -> Call {
    env.post("/v1/auth/verify-email", json!({ "token": token, "password": password }))
}

async fn closed_registration_takes_only_invitations(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let owner = env.owner("acme").await;
    env.register(PAT).await.refused(403, "registration_closed");
    let invitation = env.invite(&owner, "acme", PAT, "viewer").await;
    join(&env, "other@mail.example", PASSWORD, &invitation).await.refused(403, "another email address");
    env.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&env.ada().await).await.is(403);
    join(&env, PAT, "weak", &invitation).await.refused(400, "password");
    join(&env, " Pat@Mail.example", PASSWORD, &invitation).await.is(201);
    let me = env.get("/v1/auth/me").by(&env.login(PAT, None).await).await;
    assert_eq!(json!([me["tenant"], me["role"], me["personal"]]), json!(["acme", "viewer", true]));
    env.post(&format!("{ACME}/invitations"), json!({ "email": PAT })).by(&owner).await.is(409);
}

async fn an_invitation_works_once_and_for_seven_days(database: Database) {
    let env = TestEnv::start(database).await;
    let (other, owner) = (env.replica(&[]).await, env.owner("acme").await);
    let (used, late) = (
        env.invite(&owner, "acme", PAT, "viewer").await,
        env.invite(&owner, "acme", "late@mail.example", "viewer").await,
    );
    let withdrawn = env.invite(&owner, "acme", "no@mail.example", "viewer").await;
    let id = env.get(&format!("{ACME}/invitations")).by(&owner).await.item("email", "no@mail.example")["id"].clone();
    env.delete(&format!("{ACME}/invitations/{}", id.as_str().unwrap())).by(&owner).await.is(204);
    join(&env, "no@mail.example", PASSWORD, &withdrawn).await.is(400);

    env.advance(7 * DAY - 1);
    let (_, replies) = race((0..8).map(|index| join([&env.server, &other][index % 2], PAT, PASSWORD, &used))).await;
    assert_eq!(replies.iter().filter(|reply| reply.status == 201).count(), 1);
    assert!(replies.iter().all(|reply| [201, 400, 409].contains(&reply.status)), "{replies:?}");
    let pat = env.login(PAT, None).await;
    env.delete(&format!("{ACME}/members/{}", pat.user_id)).by(&pat).await.is(204);
    env.post("/v1/auth/invitations/accept", json!({ "token": used })).by(&pat).await.is(400);
    env.advance(1);
    join(&env, "late@mail.example", PASSWORD, &late).await.refused(400, "link_expired");
}

async fn two_first_registrations_make_one_owner(database: Database) {
    let env = TestEnv::setup(database).flags(&["--first-user-owns-default", "--registration=approval"]).start().await;
    let (other, email) = (env.replica(&[]).await, |index| format!("u{index}@mail.example"));
    let (counts, replies) = race((0..8).map(|index| [&env.server, &other][index % 2].register(&email(index)))).await;
    assert_eq!(counts, [(201, 1), (202, 7)]);
    let first = env.login(&email(replies.iter().position(|reply| reply.status == 201).unwrap()), None).await;
    assert_eq!(env.get("/v1/tenants/default/members").by(&first).await.each("role"), ["owner"]);
    assert_eq!(env.get("/v1/tenants/default/groups").by(&first).await.each("name"), ["all-users"]);
    env.check(&first, "tenant=acme").await.is(403);

    // With no tenant named, an address that has no personal account means the account in `default`.
    let created = env.post("/v1/tenants/default/users", json!({ "email": PAT })).by(&first).await;
    env.try_login(PAT, &created.text("temporary_password"), None).await.is(200);
}

async fn approval_activates_and_verifies(database: Database) {
    let env = TestEnv::setup(database).with_mail().flags(&["--registration=approval"]).start().await;
    let (platform, owner) = (env.add_tenant("platform").await, env.owner("acme").await);
    let first = env.register(PAT).await.is(202);
    assert!(env.mail_to("root@platform.example").await.text.contains(PAT));
    let again = env.post("/v1/auth/register", json!({ "email": PAT, "password": NEW_PASSWORD })).await;
    assert_eq!(first.body, again.body);
    assert_eq!(verify(&env, env.mail_to(PAT).await.token(), PASSWORD).await["status"], "pending_approval");
    env.try_login(PAT, PASSWORD, None).await.refused(403, "pending");
    env.post(&format!("{ACME}/members"), json!({ "email": PAT })).by(&owner).await.is(404);

    let id = env.get("/v1/accounts?state=pending").by(&platform).await.text("items/0/id");
    env.post(&format!("/v1/accounts/{id}/approve"), Value::Null).by(&platform).await.is(200);
    env.try_login(PAT, NEW_PASSWORD, None).await.is(401);
    let pat = env.login(PAT, None).await;
    assert_eq!((&claims(&pat)["iss"], claims(&pat)["tid"].is_null()), (&json!(env.url), true));
    env.check(&pat, "").await.refused(403, "no_tenant");
    env.post(&format!("{ACME}/members"), json!({ "email": PAT })).by(&owner).await.is(201);

    env.register("sam@mail.example").await.is(202);
    env.post(&format!("{ACME}/members"), json!({ "email": "sam@mail.example", "role": "viewer" }))
        .by(&platform)
        .await
        .is(201);
    env.login("sam@mail.example", "acme").await;
}

async fn open_registration_needs_the_link(database: Database) {
    let env = TestEnv::setup(database).with_mail().flags(&["--registration=open"]).start().await;
    let register = |tenant: &str| {
        env.post("/v1/auth/register", json!({ "email": PAT, "password": PASSWORD, "tenant_name": tenant }))
    };
    for (name, status) in
        [("acme", 409), ("platform", 400), ("default", 400), ("0b9c2a52-8a0e-4c0e-9d5c-0a6f0f3f6a11", 400)]
    {
        register(name).await.refused(status, "tenant_name");
    }
    for (wait, status) in [(15 * MINUTE, 400), (15 * MINUTE - 1, 200)] {
        assert_eq!(register("pats-shop").await.is(202)["status"], "pending_verification");
        env.try_login(PAT, PASSWORD, None).await.is(403);
        let mail = env.mail_to(PAT).await;
        env.advance(wait);
        verify(&env, mail.token(), PASSWORD).await.is(status);
        verify(&env, mail.token(), PASSWORD).await.is(400);
    }
    let pat = env.login(PAT, None).await;
    assert_eq!([&claims(&pat)["iss"], &claims(&pat)["role"]], [&format!("{}/t/pats-shop", env.url), "owner"]);
    assert_eq!(env.get("/v1/tenants/pats-shop/api-keys").by(&pat).await.each("name"), ["admin"]);
    env.register(PAT).await.is(202);
    assert_eq!(env.mail_to(PAT).await.subject, "You already have an account");

    let second = env.post("/v1/tenants", json!({ "name": "second" })).by(&pat).await.is(201);
    env.check(&second.text("api_key"), "tenant=second&permission=iam.members").await.is(200);
    env.post("/v1/tenants", json!({ "name": "third" })).by(&env.login(PAT, "second").await).await.is(403);
}

async fn a_squatter_loses_the_address_to_its_owner(database: Database) {
    let env = TestEnv::setup(database).with_mail().flags(&["--registration=open"]).start().await;
    let owner = env.owner("acme").await;
    for way in ["link", "reset", "invitation"] {
        let email = format!("{way}@mail.example");
        env.register(&email).await.is(202);
        let link = env.mail_to(&email).await;
        match way {
            "link" => verify(&env, link.token(), NEW_PASSWORD).await.is(200),
            "reset" => {
                env.post("/v1/auth/password/forgot", json!({ "email": email })).await.is(202);
                let token = env.mail_to(&email).await.token().to_owned();
                env.post("/v1/auth/password/reset", json!({ "token": token, "new_password": NEW_PASSWORD }))
                    .await
                    .is(204)
            }
            _ => join(&env, &email, NEW_PASSWORD, &env.invite(&owner, "acme", &email, "member").await).await.is(201),
        };
        env.try_login(&email, PASSWORD, None).await.is(401);
        assert_eq!(env.try_login(&email, NEW_PASSWORD, None).await["status"], "ok");
    }
}

async fn a_grant_waits_for_a_verified_address(database: Database) {
    let env = TestEnv::start(database).await;
    let (globex, platform) = (env.add_tenant("globex").await, env.add_tenant("platform").await);
    env.declare(&binding("acme", "viewer", "User", PAT)).await;
    // With no mail, the inviter sees the token, and so could register any address.
    join(&env, PAT, PASSWORD, &env.invite(&globex, "globex", PAT, "member").await).await.is(201);
    let pat = env.login(PAT, None).await;
    env.edit(str::to_owned).await;
    env.check(&pat, "tenant=acme").await.is(403);
    env.post(&format!("{ACME}/members"), json!({ "email": PAT })).by(&env.owner("acme").await).await.is(404);

    env.verify_address_of(&pat, &platform).await;
    env.check(&pat, "tenant=acme&permission=devices:read").await.is(200);
    assert_eq!(env.status("TenantRoleBinding/acme/viewer-pat.mail.example").await["reason"], "Succeeded");
    env.replace(&binding("acme", "viewer", "User", PAT), "").await;
    env.check(&pat, "tenant=acme").await.is(403);
}

async fn open_registration_invites_instead_of_adding(database: Database) {
    let env = TestEnv::setup(database).with_mail().flags(&["--registration=open"]).start().await;
    env.register(PAT).await.is(202);
    verify(&env, env.mail_to(PAT).await.token(), PASSWORD).await.is(200);
    let pat = env.login(PAT, None).await;
    let sent = env
        .post(&format!("{ACME}/members"), json!({ "email": PAT, "role": "operator" }))
        .by(&env.owner("acme").await)
        .await
        .is(202);
    assert!(sent["token"].is_null());
    env.check(&pat, "tenant=acme").await.is(403);
    env.post("/v1/auth/invitations/accept", json!({ "token": env.mail_to(PAT).await.token() })).by(&pat).await.is(200);
    assert_eq!(env.check(&pat, "tenant=acme").await["role"], "operator");
    assert_eq!(env.check(&pat, "").await["role"], "owner");

    // A session for one tenant neither reaches nor shows the other.
    let bound = env.login(PAT, "acme").await;
    assert_eq!(env.get("/v1/tenants").by(&bound).await.each("name"), ["acme"]);
    env.check(&bound, &format!("tenant={}", claims(&pat)["tid"].as_str().unwrap())).await.is(403);
    env.check(&pat, "tenant=acme")
        .header("x-tenant-id", claims(&pat)["tid"].as_str().unwrap())
        .await
        .refused(400, "more than one");
}
