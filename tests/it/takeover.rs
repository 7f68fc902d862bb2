//! Ways to an account or a role that belongs to someone else, each of which is shut.

use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::harness::*;

on_both_databases!(
    a_tenants_token_does_not_reach_the_rest_of_a_personal_account,
    a_contested_address_is_approved_for_nobody,
    being_first_to_register_gives_only_default,
    a_platform_admin_cannot_approve_another,
    a_body_held_back_does_not_outlive_a_logout,
    an_invitation_ends_with_its_senders_right,
    no_tenant_breaks_or_weakens_a_personal_login,
    a_runtime_tenant_cannot_lift_the_limits,
    an_old_session_adds_no_second_factor,
    a_temporary_password_lasts_a_week,
);

const PAT: &str = "pat@mail.example";

async fn a_tenants_token_does_not_reach_the_rest_of_a_personal_account(database: Database) {
    let env = TestEnv::setup(database).on_localhost().with_mail().start().await;
    let free = env.add_personal(&env.owner("acme").await, PAT, "admin").await;
    env.put("/v1/auth/credentials/tokens/hub", json!({ "value": "x" })).by(&free).await.is(200);
    let bound = env.login(PAT, "acme").await;
    // A tenant can do this unasked, so it must gain nothing by it.
    env.declare(&binding("acme", "owner", "User", PAT)).await;
    assert_eq!(env.check(&bound, "").await["role"], "owner");
    for (method, path) in [
        ("GET", "credentials"),
        ("GET", "credentials/tokens/hub/value"),
        ("DELETE", "credentials/tokens/hub"),
        ("POST", "passkeys/options"),
        ("POST", "mfa/setup"),
        ("POST", "mfa/backup-codes"),
    ] {
        env.call(method, &format!("/v1/auth/{path}"), Value::Null).by(&bound).await.refused(403, "personal_account");
    }
    assert_eq!(env.get("/v1/auth/sessions").by(&bound).await.each("id"), [&*bound.id]);
    env.delete(&format!("/v1/auth/sessions/{}", free.id)).by(&bound).await.is(404);
    env.delete("/v1/auth/sessions").by(&bound).await.is(204);
    assert_eq!(env.get("/v1/auth/sessions").by(&free).await.each("id").len(), 2);
}

async fn approve(env: &TestEnv, admin: &str) -> Reply {
    let id = env.get("/v1/accounts?state=pending").by(admin).await.text("items/0/id");
    env.post(&format!("/v1/accounts/{id}/approve"), Value::Null).by(admin).await
}

async fn a_contested_address_is_approved_for_nobody(database: Database) {
    let env = TestEnv::setup(database).flags(&["--registration=approval"]).start().await;
    let root = env.add_tenant("platform").await;
    for password in [PASSWORD, PASSWORD] {
        env.post("/v1/auth/register", json!({ "email": PAT, "password": password })).await.is(202);
        env.try_login(PAT, PASSWORD, None).await.refused(403, "pending");
    }
    env.post("/v1/auth/register", json!({ "email": PAT, "password": NEW_PASSWORD })).await.is(202);
    let id = approve(&env, &root).await.text("id");
    for password in [PASSWORD, NEW_PASSWORD] {
        env.try_login(PAT, password, None).await.is(401);
    }
    let temporary =
        env.post(&format!("/v1/accounts/{id}/reset-password"), Value::Null).by(&root).await.text("temporary_password");
    env.try_login(PAT, &temporary, None).await.is(200);
}

async fn being_first_to_register_gives_only_default(database: Database) {
    let env = TestEnv::setup(database).flags(&["--first-user-owns-default", "--registration=approval"]).start().await;
    env.declare(&binding("acme", "admin", "User", PAT)).await;
    env.register(PAT).await.is(201);
    env.edit(str::to_owned).await;
    let pat = env.login(PAT, None).await;
    env.check(&pat, "tenant=acme").await.is(403);

    // Nor does registering an address hide the account that `default` has under it.
    let created = env.post("/v1/tenants/default/users", json!({ "email": "sam@mail.example" })).by(&pat).await;
    env.register("sam@mail.example").await.is(202);
    env.try_login("sam@mail.example", &created.text("temporary_password"), None).await.is(200);
}

async fn a_platform_admin_cannot_approve_another(database: Database) {
    let env = TestEnv::setup(database).flags(&["--registration=approval"]).start().await;
    let root = env.add_tenant("platform").await;
    let admin = env.add_personal(&env.owner("acme").await, PAT, "member").await;
    env.verify_address_of(&admin, &root).await;
    env.post("/v1/tenants/platform/members", json!({ "email": PAT, "role": "admin" })).by(&root).await.is(201);
    env.declare(&binding("platform", "owner", "User", "boss@mail.example")).await;
    env.register("boss@mail.example").await.is(202);
    approve(&env, &admin).await.refused(403, "only an owner");
    env.post(&format!("{ACME}/members"), json!({ "email": "boss@mail.example" })).by(&admin).await.is(201);
    // Being added has not verified the address.
    let boss = env.login("boss@mail.example", None).await;
    env.get("/v1/accounts").by(&boss).await.is(403);
    env.verify_address_of(&boss, &root).await;
    env.get("/v1/accounts").by(&boss).await.is(200);
}

async fn a_body_held_back_does_not_outlive_a_logout(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, body) = (env.owner("acme").await, r#"{"name": "kept", "scopes": ["*"]}"#);
    let mut stream = tokio::net::TcpStream::connect(env.replica.address).await.unwrap();
    let head = format!("POST {ACME}/api-keys HTTP/1.1\r\nHost: x\r\nConnection: close\r\nExpect: 100-continue\r\n");
    stream
        .write_all(
            format!("{head}Authorization: Bearer {}\r\nContent-Length: {}\r\n\r\n", owner.token, body.len()).as_bytes(),
        )
        .await
        .unwrap();
    stream.read_exact(&mut [0; 12]).await.unwrap();
    env.post("/v1/auth/logout", Value::Null).by(&owner).await.is(204);
    stream.write_all(body.as_bytes()).await.unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).await.unwrap();
    assert!(answer.contains("HTTP/1.1 401"), "{answer}");
}

async fn an_invitation_ends_with_its_senders_right(database: Database) {
    let env = TestEnv::start(database).await;
    let (admin, key) = (env.add_user("adam", "admin").await, env.secret("acme", "acme-admin", "API_KEY").await);
    let mut invitations = Vec::new();
    for (sender, email) in [(&*admin, "a@mail.example"), (&key, "b@mail.example"), (&key, "c@mail.example")] {
        invitations.push(json!({ "email": email, "password": PASSWORD, "invitation": env.invite(sender, "acme", email, "operator").await }));
    }
    env.post("/v1/auth/register", invitations.pop().unwrap()).await.is(201);
    env.replace(&binding("acme", "admin", "User", "adam@acme.example"), "").await;
    env.delete(&format!("{ACME}/api-keys/{}", env.check(&key, "").await.text("key_id")))
        .by(&env.owner("acme").await)
        .await
        .is(204);
    for invitation in invitations {
        env.post("/v1/auth/register", invitation).await.refused(400, "link_expired");
    }
}

async fn no_tenant_breaks_or_weakens_a_personal_login(database: Database) {
    let env = TestEnv::start(database).await;
    let (globex, pat) =
        (env.add_tenant("globex").await, env.add_personal(&env.owner("acme").await, PAT, "member").await);
    env.post("/v1/auth/invitations/accept", json!({ "token": env.invite(&globex, "globex", PAT, "member").await }))
        .by(&pat)
        .await
        .is(200);
    env.set_policy(json!({ "allowedCIDRs": ["203.0.113.0/24"] })).await;
    let pat = env.login(PAT, None).await;
    assert_eq!(env.check(&pat, "").await["tenant"], "globex");

    env.set_policy(json!({ "mfa": { "enforced": true } })).await;
    let (_, codes) = env.enrol_totp(&pat).await;
    env.post("/v1/auth/mfa/disable", json!({ "password": PASSWORD, "code": codes[0] }))
        .by(&pat)
        .await
        .refused(403, "mfa_enforced");
}

async fn a_runtime_tenant_cannot_lift_the_limits(database: Database) {
    let env = TestEnv::setup(database).flags(&["--first-user-owns-default"]).start().await;
    env.register(PAT).await.is(201);
    let pat = env.login(PAT, None).await;
    let policy = json!({ "lockout": { "maxAddressFailures": 1000 }, "allowedReturnURLs": ["https://evil.example"] });
    env.put("/v1/tenants/default/policy", policy).by(&pat).await.is(200);
    let guesses = (0..21).map(|index| env.try_login(&format!("u{index}@mail.example"), "wrong", "default"));
    assert_eq!(race(guesses).await.0, [(401, 20), (429, 1)]);
    let invitations = (0..101).map(|index| {
        env.post("/v1/tenants/default/invitations", json!({ "email": format!("u{index}@mail.example") })).by(&pat)
    });
    assert_eq!(race(invitations).await.0, [(201, 100), (429, 1)]);
    env.get("/t/default/gate/next?to=aHR0cHM6Ly9ldmlsLmV4YW1wbGUv").await.is(404);
}

async fn an_old_session_adds_no_second_factor(database: Database) {
    let env = TestEnv::start(database).await;
    let ada = env.ada().await;
    env.advance(15 * MINUTE - 1);
    let ada = Session::of(env.refresh(&ada.refresh_token).await);
    env.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.is(200);
    env.advance(1);
    env.post("/v1/auth/mfa/setup", Value::Null).by(&ada).await.refused(403, "login_too_old");
}

async fn a_temporary_password_lasts_a_week(database: Database) {
    let (env, email) = (TestEnv::start(database).await, "new@acme.example");
    let created = env.post(&format!("{ACME}/users"), json!({ "email": email })).by(&env.owner("acme").await).await;
    env.advance(7 * DAY - 1);
    env.try_login(email, &created.text("temporary_password"), "acme").await.is(200);
    env.advance(1);
    env.try_login(email, &created.text("temporary_password"), "acme").await.refused(403, "password_expired");
    env.try_login(email, "wrong", "acme").await.is(401);
}
