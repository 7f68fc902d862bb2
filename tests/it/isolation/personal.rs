//! No tenant changes a personal account beyond its own membership.

use super::*;
use crate::pages::Browser;

on_both_databases!(
    only_the_person_changes_their_home_tenant,
    leaving_always_works,
    one_tenants_logout_or_policy_ends_no_other,
    a_token_for_one_tenant_changes_only_the_name_and_photo,
);

/// Pat, a verified member of `acme`, and the owner of the runtime tenant `globex`, which has added Pat.
async fn pat_in_two_tenants(world: &World) -> (Session, Session) {
    let platform = world.add_tenant("platform").await;
    let pat = world.add_personal(&world.owner("acme").await, PAT, "viewer").await;
    world.verify_address_of(&pat, &platform).await;
    world.advance(SECOND);
    let boss = world.runtime_tenant(&platform, "globex").await;
    world.post("/v1/tenants/globex/members", json!({ "email": PAT })).by(&boss).await.is(201);
    (pat, boss)
}

async fn only_the_person_changes_their_home_tenant(database: Database) {
    let world = World::start(database).await;
    let (pat, boss) = pat_in_two_tenants(&world).await;
    world.post("/v1/tenants/globex/transfer", json!({ "user_id": pat.user_id })).by(&boss).await.is(200);
    let home = async || world.try_login(PAT, PASSWORD, None).await.text("user/tenant");
    assert_eq!(home().await, "acme");
    let choose = |tenant: &str| world.patch("/v1/auth/me", json!({ "home_tenant": tenant }));
    choose("globex").by(&world.login(PAT, "globex").await).await.refused(403, "personal_account");
    choose("platform").by(&pat).await.refused(400, "not one of your tenants");
    choose("globex").by(&pat).await.is(200);
    assert_eq!(home().await, "globex");

    let (mut browser, acme) = (Browser::new(&world), claims(&pat)["tid"].as_str().unwrap().to_owned());
    browser.log_in("/login", PAT).await.is(303);
    browser.submit("/account", &[("do", "home"), ("id", &acme)]).await.is(303);
    assert_eq!(home().await, "acme");
    browser.submit("/account", &[("do", "leave"), ("id", &acme)]).await.is(303);
    assert_eq!(home().await, "globex");
}

async fn leaving_always_works(database: Database) {
    let world = World::start(database).await;
    let (pat, boss) = pat_in_two_tenants(&world).await;
    let leave = |tenant: &str| world.delete(&format!("/v1/tenants/{tenant}/members/{}", pat.user_id)).by(&pat);
    let policy = json!({ "allowedCIDRs": ["192.0.2.1"] });
    world.put("/v1/tenants/globex/policy", policy).by(&boss).from("192.0.2.1").await.is(200);
    world
        .post("/v1/tenants/globex/transfer", json!({ "user_id": pat.user_id }))
        .by(&boss)
        .from("192.0.2.1")
        .await
        .is(200);
    leave("globex").await.is(204);

    let initech = world.add_tenant("initech").await;
    world.declare(&binding("initech", "viewer", "User", PAT)).await;
    world.check(&pat, "tenant=initech").await.is(200);
    leave("initech").await.is(204);
    world.restart_operator().await;
    world.check(&pat, "tenant=initech").await.is(403);
    assert_eq!(world.get("/v1/tenants").by(&pat).await.each("name"), ["acme"]);
    let invitation = world.invite(&initech, "initech", PAT, "member").await;
    world.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&pat).await.is(200);
    assert_eq!(world.check(&pat, "tenant=initech").await["role"], "viewer");
}

async fn one_tenants_logout_or_policy_ends_no_other(database: Database) {
    let world = World::start(database).await;
    let (pat, _) = pat_in_two_tenants(&world).await;
    let (owner, member) = (world.owner("acme").await, format!("{ACME}/members/{}", pat.user_id));
    world.post(&format!("{member}/logout"), Value::Null).by(&owner).await.is(204);
    let moved = Session::of(world.refresh(&pat.refresh_token).await);
    assert_eq!(world.check(&moved, "").await["tenant"], "globex");
    world.check(&pat, "").await.refused(401, "forced");

    // It stays ended when the membership is made anew.
    world.delete(&member).by(&owner).await.is(204);
    let moved = Session::of(world.refresh(&moved.refresh_token).await);
    world.post(&format!("{ACME}/members"), json!({ "email": PAT })).by(&owner).await.is(201);
    world.check(&moved, "tenant=acme").await.refused(401, "forced");

    world.advance(SECOND);
    world.patch("/v1/auth/me", json!({ "home_tenant": "acme" })).by(&moved).await.is(200);
    let again = world.login(PAT, None).await;
    world.set_policy(json!({ "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    assert_eq!(world.refresh(&again.refresh_token).await.text("user/tenant"), "globex");
}

async fn a_token_for_one_tenant_changes_only_the_name_and_photo(database: Database) {
    let world = World::setup(database).on_localhost().start().await;
    let pat = world.add_personal(&world.owner("acme").await, PAT, "member").await;
    let confined = world.login(PAT, "acme").await;
    let passkey = format!("/v1/auth/passkeys/{}", crate::passkeys::add(&world, &pat).await.1.text("passkey/id"));
    let passwords = json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD });
    for call in [
        world.patch(&passkey, json!({ "name": "Old: delete me" })),
        world.delete(&passkey),
        world.post("/v1/auth/mfa/verify-setup", json!({ "code": "123456" })),
        world.post("/v1/auth/revoke-all", passwords),
    ] {
        call.by(&confined).await.refused(403, "personal_account");
    }
    world.patch("/v1/auth/me", json!({ "display_name": "Pat" })).by(&confined).await.is(200);
    world.patch(&passkey, json!({ "name": "Laptop" })).by(&pat).await.is(200);
}
