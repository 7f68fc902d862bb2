//! Listing and ending sessions.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    one_lists_and_ends_ones_own,
    a_sixth_login_ends_the_oldest,
    an_idle_session_ends_on_use,
    use_at_one_replica_counts_at_another,
    the_sweep_ends_idle_sessions,
    an_admin_forces_a_logout,
    an_owner_logs_everybody_out,
    a_personal_session_is_held_to_each_tenants_lifetime,
    steady_use_is_written_once_a_minute,
);

const SESSIONS: &str = "/v1/auth/sessions";

async fn one_lists_and_ends_ones_own(database: Database) {
    let env = TestEnv::start(database).await;
    let firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0";
    let laptop =
        Session::of(env.try_login(ADA, PASSWORD, "acme").from("203.0.113.7").header("user-agent", firefox).await);
    let (phone, tablet, owner) = (env.ada().await, env.ada().await, env.owner("acme").await);
    let list = env.get(SESSIONS).by(&phone).await;
    let entry = list.item("id", &laptop.id);
    assert_eq!(
        json!([entry["address"], entry["browser"], entry["os"], entry["current"]]),
        json!(["203.0.113.7", "Firefox", "Linux", false])
    );
    assert_eq!(list.item("id", &phone.id)["current"], true);

    env.delete(&format!("{SESSIONS}/{}", laptop.id)).by(&owner).await.is(404);
    env.delete(&format!("{SESSIONS}/{}", laptop.id)).by(&phone).await.is(204);
    env.check(&laptop, "").await.is(401);
    env.check(&tablet, "").await.is(200);
    env.delete(SESSIONS).by(&phone).await.is(204);
    env.refresh(&tablet.refresh_token).await.is(401);
    env.delete(&format!("{SESSIONS}?include_current=true")).by(&phone).await.is(204);
    env.check(&phone, "").await.is(401);
    assert_eq!(env.audited(&owner, "session.ended").await.each("id").len(), 3);
}

async fn a_sixth_login_ends_the_oldest(database: Database) {
    let env = TestEnv::start(database).await;
    let mut sessions = Vec::new();
    for _ in 0..6 {
        sessions.push(env.ada().await);
        env.advance(1);
    }
    env.check(&sessions[0], "").await.refused(401, "session_limit");
    assert_eq!(env.get(SESSIONS).by(&sessions[1]).await.each("id").len(), 5);
    race((0..12).map(|_| env.try_login(ADA, PASSWORD, "acme"))).await;
    assert_eq!(env.sql("SELECT id FROM sessions WHERE ended_at IS NULL").await.len(), 5);
}

async fn an_idle_session_ends_on_use(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "tokens": { "accessLifetime": "24h" } })).await;
    let (used, idle) = (env.ada().await, env.ada().await);
    env.advance(HOUR - 1);
    env.post("/v1/auth/heartbeat", Value::Null).by(&used).await.is(204);
    env.advance(1);
    env.check(&idle, "").await.refused(401, "\"reason\":\"idle\"");
    env.refresh(&idle.refresh_token).await.refused(401, "\"reason\":\"idle\"");
    env.advance(HOUR - 2);
    env.refresh(&used.refresh_token).await.is(200);
    env.advance(HOUR - 1);
    env.check(&used, "").await.is(200);
    assert_eq!(env.audited(&env.owner("acme").await, "session.ended").await.text("items/0/detail/reason"), "idle");
}

async fn use_at_one_replica_counts_at_another(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "sessions": { "idleTimeout": "5m" } })).await;
    let (other, ada) = (env.replica(&[]).await, env.ada().await);
    other.check(&ada, "").await.is(200);
    env.advance(4 * MINUTE);
    env.check(&ada, "").await.is(200);
    env.replica.clean_up().await.unwrap();
    env.advance(4 * MINUTE);
    other.check(&ada, "").await.is(200);
}

async fn the_sweep_ends_idle_sessions(database: Database) {
    let env = TestEnv::start(database).await;
    let ended = async |wait| {
        env.advance(wait);
        env.replica.clean_up().await.unwrap();
        env.sql("SELECT end_reason FROM sessions WHERE ended_at IS NOT NULL").await
    };
    env.ada().await;
    assert!(ended(59 * MINUTE).await.is_empty());
    assert!(ended(5 * MINUTE - 1).await.is_empty());
    assert_eq!(ended(1).await, ["idle"]);
    assert_eq!(env.audited(&env.owner("acme").await, "session.ended").await.each("actor"), ["system"]);
}

async fn an_admin_forces_a_logout(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, admin, ada) = (env.owner("acme").await, env.add_user("adam", "admin").await, env.ada().await);
    for route in ["users", "members"] {
        env.post(&format!("{ACME}/{route}/{}/logout", owner.user_id), Value::Null).by(&admin).await.is(403);
    }
    env.post(&format!("{ACME}/users/{}/logout", ada.user_id), Value::Null).by(&admin).await.is(204);
    env.check(&ada, "").await.refused(401, "forced");

    // A personal account is logged out of this tenant, and stays logged in to its others.
    let (globex, pat) = (env.add_tenant("globex").await, env.add_personal(&owner, "pat@mail.example", "viewer").await);
    let invitation = env.invite(&globex, "globex", "pat@mail.example", "viewer").await;
    env.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&pat).await.is(200);
    env.post(&format!("{ACME}/members/{}/logout", pat.user_id), Value::Null).by(&admin).await.is(204);
    env.check(&pat, "tenant=acme").await.refused(401, "forced");
    env.check(&pat, "tenant=globex").await.is(200);
    env.advance(1);
    env.check(&env.login("pat@mail.example", None).await, "tenant=acme").await.is(200);
}

async fn an_owner_logs_everybody_out(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, globex, ada) = (env.owner("acme").await, env.add_tenant("globex").await, env.ada().await);
    let (other, pat) = (env.replica(&[]).await, env.add_personal(&owner, "pat@mail.example", "viewer").await);
    for session in [&ada, &pat] {
        other.check(session, "tenant=acme").await.is(200);
    }
    env.post(&format!("{ACME}/logout"), Value::Null).by(&owner).await.is(204);
    for session in [&ada, &pat] {
        other.check(session, "tenant=acme").await.refused(401, "forced");
    }
    env.check(&globex, "").await.is(200);
    assert_eq!(env.audited(&owner, "tenant.logged_out").await.each("id").len(), 1);
}

async fn a_personal_session_is_held_to_each_tenants_lifetime(database: Database) {
    let env = TestEnv::start(database).await;
    let pat = env.add_personal(&env.owner("acme").await, "pat@mail.example", "viewer").await;
    env.set_policy(json!({ "sessions": { "maxLifetime": "10m" } })).await;
    env.advance(10 * MINUTE - 1);
    env.check(&pat, "tenant=acme").await.is(200);
    env.advance(1);
    env.check(&pat, "tenant=acme").await.refused(401, "older than the tenant allows");
}

async fn steady_use_is_written_once_a_minute(database: Database) {
    let env = TestEnv::start(database).await;
    let ada = env.ada().await;
    let written_after = async |wait| {
        env.advance(wait);
        env.check(&ada, "").await.is(200);
        env.replica.clean_up().await.unwrap();
        env.sql("SELECT CAST((active_at - created_at) / 1000 AS TEXT) FROM sessions").await.concat()
    };
    assert_eq!(written_after(59 * SECOND).await, "0");
    assert_eq!(written_after(SECOND).await, "60");
    assert_eq!(written_after(59 * SECOND).await, "60");
    // A short idle timeout shortens the wait, so that no other replica takes the session for idle.
    env.set_policy(json!({ "sessions": { "idleTimeout": "8s" } })).await;
    let brief = env.ada().await;
    env.advance(2 * SECOND);
    env.check(&brief, "").await.is(200);
    env.replica.clean_up().await.unwrap();
    env.advance(7 * SECOND);
    env.replica(&[]).await.check(&brief, "").await.is(200);
}
