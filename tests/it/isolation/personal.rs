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
async fn pat_in_two_tenants(env: &TestEnv) -> (Session, Session) {
    let platform = env.add_tenant("platform").await;
    let pat = env.add_personal(&env.owner("acme").await, PAT, "viewer").await;
    env.verify_address_of(&pat, &platform).await;
    env.advance(SECOND);
    let boss = env.runtime_tenant(&platform, "globex").await;
    env.post("/v1/tenants/globex/members", json!({ "email": PAT })).by(&boss).await.is(201);
    (pat, boss)
}

async fn only_the_person_changes_their_home_tenant(database: Database) {
    let env = TestEnv::start(database).await;
    let (pat, boss) = pat_in_two_tenants(&env).await;
    env.post("/v1/tenants/globex/transfer", json!({ "user_id": pat.user_id })).by(&boss).await.is(200);
    let home = async || env.try_login(PAT, PASSWORD, None).await.text("user/tenant");
    assert_eq!(home().await, "acme");
    let choose = |tenant: &str| env.patch("/v1/auth/me", json!({ "home_tenant": tenant }));
    choose("globex").by(&env.login(PAT, "globex").await).await.refused(403, "personal_account");
    choose("platform").by(&pat).await.refused(400, "not one of your tenants");
    choose("globex").by(&pat).await.is(200);
    assert_eq!(home().await, "globex");

    let (mut browser, acme) = (Browser::new(&env), claims(&pat)["tid"].as_str().unwrap().to_owned());
    browser.log_in("/login", PAT).await.is(303);
    browser.submit("/account", &[("do", "home"), ("id", &acme)]).await.is(303);
    assert_eq!(home().await, "acme");
    browser.submit("/account", &[("do", "leave"), ("id", &acme)]).await.is(303);
    assert_eq!(home().await, "globex");
}

async fn leaving_always_works(database: Database) {
    let env = TestEnv::start(database).await;
    let (pat, boss) = pat_in_two_tenants(&env).await;
    let leave = |tenant: &str| env.delete(&format!("/v1/tenants/{tenant}/members/{}", pat.user_id)).by(&pat);
    let policy = json!({ "allowedCIDRs": ["192.0.2.1"] });
    env.put("/v1/tenants/globex/policy", policy).by(&boss).from("192.0.2.1").await.is(200);
    env.post("/v1/tenants/globex/transfer", json!({ "user_id": pat.user_id }))
        .by(&boss)
        .from("192.0.2.1")
        .await
        .is(200);
    leave("globex").await.is(204);

    let initech = env.add_tenant("initech").await;
    env.declare(&binding("initech", "viewer", "User", PAT)).await;
    env.check(&pat, "tenant=initech").await.is(200);
    leave("initech").await.is(204);
    env.restart_operator().await;
    env.check(&pat, "tenant=initech").await.is(403);
    assert_eq!(env.get("/v1/tenants").by(&pat).await.each("name"), ["acme"]);
    let invitation = env.invite(&initech, "initech", PAT, "member").await;
    env.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&pat).await.is(200);
    assert_eq!(env.check(&pat, "tenant=initech").await["role"], "viewer");
}

async fn one_tenants_logout_or_policy_ends_no_other(database: Database) {
    let env = TestEnv::start(database).await;
    let (pat, _) = pat_in_two_tenants(&env).await;
    let (owner, member) = (env.owner("acme").await, format!("{ACME}/members/{}", pat.user_id));
    env.post(&format!("{member}/logout"), Value::Null).by(&owner).await.is(204);
    let moved = Session::of(env.refresh(&pat.refresh_token).await);
    assert_eq!(env.check(&moved, "").await["tenant"], "globex");
    env.check(&pat, "").await.refused(401, "forced");

    // It stays ended when the membership is made anew.
    env.delete(&member).by(&owner).await.is(204);
    let moved = Session::of(env.refresh(&moved.refresh_token).await);
    env.post(&format!("{ACME}/members"), json!({ "email": PAT })).by(&owner).await.is(201);
    env.check(&moved, "tenant=acme").await.refused(401, "forced");

    env.advance(SECOND);
    env.patch("/v1/auth/me", json!({ "home_tenant": "acme" })).by(&moved).await.is(200);
    let again = env.login(PAT, None).await;
    env.set_policy(json!({ "mfa": { "enforced": true, "gracePeriod": "0s" } })).await;
    assert_eq!(env.refresh(&again.refresh_token).await.text("user/tenant"), "globex");
}

async fn a_token_for_one_tenant_changes_only_the_name_and_photo(database: Database) {
    let env = TestEnv::setup(database).on_localhost().start().await;
    let pat = env.add_personal(&env.owner("acme").await, PAT, "member").await;
    let confined = env.login(PAT, "acme").await;
    let passkey = format!("/v1/auth/passkeys/{}", crate::passkeys::add(&env, &pat).await.1.text("passkey/id"));
    let passwords = json!({ "current_password": PASSWORD, "new_password": NEW_PASSWORD });
    for call in [
        env.patch(&passkey, json!({ "name": "Old: delete me" })),
        env.delete(&passkey),
        env.post("/v1/auth/mfa/verify-setup", json!({ "code": "123456" })),
        env.post("/v1/auth/revoke-all", passwords),
    ] {
        call.by(&confined).await.refused(403, "personal_account");
    }
    env.patch("/v1/auth/me", json!({ "display_name": "Pat" })).by(&confined).await.is(200);
    env.patch(&passkey, json!({ "name": "Laptop" })).by(&pat).await.is(200);
}
