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
    let world = World::start(database).await;
    let firefox = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0";
    let laptop =
        Session::of(world.try_login(ADA, PASSWORD, "acme").from("203.0.113.7").header("user-agent", firefox).await);
    let (phone, tablet, owner) = (world.ada().await, world.ada().await, world.owner("acme").await);
    let list = world.get(SESSIONS).by(&phone).await;
    let entry = list.item("id", &laptop.id);
    assert_eq!(
        json!([entry["address"], entry["browser"], entry["os"], entry["current"]]),
        json!(["203.0.113.7", "Firefox", "Linux", false])
    );
    assert_eq!(list.item("id", &phone.id)["current"], true);

    world.delete(&format!("{SESSIONS}/{}", laptop.id)).by(&owner).await.is(404);
    world.delete(&format!("{SESSIONS}/{}", laptop.id)).by(&phone).await.is(204);
    world.check(&laptop, "").await.is(401);
    world.check(&tablet, "").await.is(200);
    world.delete(SESSIONS).by(&phone).await.is(204);
    world.refresh(&tablet.refresh_token).await.is(401);
    world.delete(&format!("{SESSIONS}?include_current=true")).by(&phone).await.is(204);
    world.check(&phone, "").await.is(401);
    assert_eq!(world.audited(&owner, "session.ended").await.each("id").len(), 3);
}

async fn a_sixth_login_ends_the_oldest(database: Database) {
    let world = World::start(database).await;
    let mut sessions = Vec::new();
    for _ in 0..6 {
        sessions.push(world.ada().await);
        world.advance(1);
    }
    world.check(&sessions[0], "").await.refused(401, "session_limit");
    assert_eq!(world.get(SESSIONS).by(&sessions[1]).await.each("id").len(), 5);
    race((0..12).map(|_| world.try_login(ADA, PASSWORD, "acme"))).await;
    assert_eq!(world.sql("SELECT id FROM sessions WHERE ended_at IS NULL").await.len(), 5);
}

async fn an_idle_session_ends_on_use(database: Database) {
    let world = World::start(database).await;
    world.set_policy(json!({ "tokens": { "accessLifetime": "24h" } })).await;
    let (used, idle) = (world.ada().await, world.ada().await);
    world.advance(HOUR - 1);
    world.post("/v1/auth/heartbeat", Value::Null).by(&used).await.is(204);
    world.advance(1);
    world.check(&idle, "").await.refused(401, "\"reason\":\"idle\"");
    world.refresh(&idle.refresh_token).await.refused(401, "\"reason\":\"idle\"");
    world.advance(HOUR - 2);
    world.refresh(&used.refresh_token).await.is(200);
    world.advance(HOUR - 1);
    world.check(&used, "").await.is(200);
    assert_eq!(world.audited(&world.owner("acme").await, "session.ended").await.text("items/0/detail/reason"), "idle");
}

async fn use_at_one_replica_counts_at_another(database: Database) {
    let world = World::start(database).await;
    world.set_policy(json!({ "sessions": { "idleTimeout": "5m" } })).await;
    let (other, ada) = (world.replica(&[]).await, world.ada().await);
    other.check(&ada, "").await.is(200);
    world.advance(4 * MINUTE);
    world.check(&ada, "").await.is(200);
    world.replica.clean_up().await.unwrap();
    world.advance(4 * MINUTE);
    other.check(&ada, "").await.is(200);
}

async fn the_sweep_ends_idle_sessions(database: Database) {
    let world = World::start(database).await;
    let ended = async |wait| {
        world.advance(wait);
        world.replica.clean_up().await.unwrap();
        world.sql("SELECT end_reason FROM sessions WHERE ended_at IS NOT NULL").await
    };
    world.ada().await;
    assert!(ended(59 * MINUTE).await.is_empty());
    assert!(ended(5 * MINUTE - 1).await.is_empty());
    assert_eq!(ended(1).await, ["idle"]);
    assert_eq!(world.audited(&world.owner("acme").await, "session.ended").await.each("actor"), ["system"]);
}

async fn an_admin_forces_a_logout(database: Database) {
    let world = World::start(database).await;
    let (owner, admin, ada) = (world.owner("acme").await, world.add_user("adam", "admin").await, world.ada().await);
    for route in ["users", "members"] {
        world.post(&format!("{ACME}/{route}/{}/logout", owner.user_id), Value::Null).by(&admin).await.is(403);
    }
    world.post(&format!("{ACME}/users/{}/logout", ada.user_id), Value::Null).by(&admin).await.is(204);
    world.check(&ada, "").await.refused(401, "forced");

    // A personal account is logged out of this tenant, and stays logged in to its others.
    let (globex, pat) =
        (world.add_tenant("globex").await, world.add_personal(&owner, "pat@mail.example", "viewer").await);
    let invitation = world.invite(&globex, "globex", "pat@mail.example", "viewer").await;
    world.post("/v1/auth/invitations/accept", json!({ "token": invitation })).by(&pat).await.is(200);
    world.post(&format!("{ACME}/members/{}/logout", pat.user_id), Value::Null).by(&admin).await.is(204);
    world.check(&pat, "tenant=acme").await.refused(401, "forced");
    world.check(&pat, "tenant=globex").await.is(200);
    world.advance(1);
    world.check(&world.login("pat@mail.example", None).await, "tenant=acme").await.is(200);
}

async fn an_owner_logs_everybody_out(database: Database) {
    let world = World::start(database).await;
    let (owner, globex, ada) = (world.owner("acme").await, world.add_tenant("globex").await, world.ada().await);
    let (other, pat) = (world.replica(&[]).await, world.add_personal(&owner, "pat@mail.example", "viewer").await);
    for session in [&ada, &pat] {
        other.check(session, "tenant=acme").await.is(200);
    }
    world.post(&format!("{ACME}/logout"), Value::Null).by(&owner).await.is(204);
    for session in [&ada, &pat] {
        other.check(session, "tenant=acme").await.refused(401, "forced");
    }
    world.check(&globex, "").await.is(200);
    assert_eq!(world.audited(&owner, "tenant.logged_out").await.each("id").len(), 1);
}

async fn a_personal_session_is_held_to_each_tenants_lifetime(database: Database) {
    let world = World::start(database).await;
    let pat = world.add_personal(&world.owner("acme").await, "pat@mail.example", "viewer").await;
    world.set_policy(json!({ "sessions": { "maxLifetime": "10m" } })).await;
    world.advance(10 * MINUTE - 1);
    world.check(&pat, "tenant=acme").await.is(200);
    world.advance(1);
    world.check(&pat, "tenant=acme").await.refused(401, "older than the tenant allows");
}

async fn steady_use_is_written_once_a_minute(database: Database) {
    let world = World::start(database).await;
    let ada = world.ada().await;
    let written_after = async |wait| {
        world.advance(wait);
        world.check(&ada, "").await.is(200);
        world.replica.clean_up().await.unwrap();
        world.sql("SELECT CAST((active_at - created_at) / 1000 AS TEXT) FROM sessions").await.concat()
    };
    assert_eq!(written_after(59 * SECOND).await, "0");
    assert_eq!(written_after(SECOND).await, "60");
    assert_eq!(written_after(59 * SECOND).await, "60");
    // A short idle timeout shortens the wait, so that no other replica takes the session for idle.
    world.set_policy(json!({ "sessions": { "idleTimeout": "8s" } })).await;
    let brief = world.ada().await;
    world.advance(2 * SECOND);
    world.check(&brief, "").await.is(200);
    world.replica.clean_up().await.unwrap();
    world.advance(7 * SECOND);
    world.replica(&[]).await.check(&brief, "").await.is(200);
}
