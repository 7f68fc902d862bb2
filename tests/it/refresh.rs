//! Refresh tokens.

use serde_json::json;

use crate::harness::*;

on_both_databases!(
    a_late_replay_ends_the_session,
    sixteen_racers_get_one_successor,
    a_grace_period_lets_racers_share,
    a_made_up_token_cannot_end_a_session,
    tokens_and_sessions_run_out,
    lifetimes_are_settings,
    refreshes_that_share_a_commit_are_judged_each_by_itself,
);

async fn a_late_replay_ends_the_session(database: Database) {
    let world = World::start(database).await;
    let first = world.ada().await;
    let second = Session::of(world.refresh(&first.refresh_token).await);
    world.advance(5 * SECOND);
    let third = Session::of(world.refresh(&second.refresh_token).await);
    assert_eq!(first.id, third.id);
    world.advance(5 * SECOND);
    world.refresh(&first.refresh_token).await.is(401);
    world.check(&third, "").await.is(200);
    world.advance(1);
    world.refresh(&first.refresh_token).await.is(401);
    world.check(&third, "").await.refused(401, "token_replayed");
    world.refresh(&third.refresh_token).await.is(401);
    assert_eq!(world.audited(&world.owner("acme").await, "refresh.replayed").await.each("target"), [&*first.user_id]);
}

async fn sixteen_racers_get_one_successor(database: Database) {
    let world = World::start(database).await;
    let (replicas, ada) = ([&world.server, &world.replica(&[]).await], world.ada().await);
    let (counts, replies) = race((0..16).map(|index| replicas[index % 2].refresh(&ada.refresh_token))).await;
    assert_eq!(counts, [(200, 1), (401, 15)]);
    world.refresh(&replies.iter().find(|reply| reply.status == 200).unwrap().text("refresh_token")).await.is(200);
}

async fn a_grace_period_lets_racers_share(database: Database) {
    let world = World::start(database).await;
    world.set_policy(json!({ "tokens": { "refreshGrace": "5s" } })).await;
    let (replicas, ada) = ([&world.server, &world.replica(&[]).await], world.ada().await);
    let (_, replies) = race((0..16).map(|index| replicas[index % 2].refresh(&ada.refresh_token))).await;
    let successor = replies[0].text("refresh_token");
    assert!(replies.iter().all(|reply| reply["refresh_token"] == successor));
    world.advance(5 * SECOND - 1);
    world.refresh(&ada.refresh_token).await.is(200);
    world.advance(1);
    world.refresh(&ada.refresh_token).await.is(401);
    world.refresh(&successor).await.is(200);
}

async fn a_made_up_token_cannot_end_a_session(database: Database) {
    let world = World::start(database).await;
    let ada = world.ada().await;
    // The start of a token is the session's id, which every access token shows.
    let made_up = format!("{}{}", &ada.refresh_token[..51], "A".repeat(64));
    for token in [&made_up, "", "rt_", &ada.token] {
        world.refresh(token).await.is(401);
    }
    world.refresh(&ada.refresh_token).await.is(200);
    assert!(
        !world.sql("SELECT refresh_digest || family_digest || spent FROM sessions").await[0]
            .contains(&ada.refresh_token[51..])
    );
}

async fn tokens_and_sessions_run_out(database: Database) {
    let world = World::start(database).await;
    world.set_policy(json!({ "sessions": { "idleTimeout": "60d" } })).await;
    let (mut kept, left) = (world.ada().await, world.ada().await);
    world.advance(7 * DAY - 1);
    kept = Session::of(world.refresh(&kept.refresh_token).await);
    world.advance(1);
    world.refresh(&left.refresh_token).await.is(401);
    for wait in [6 * DAY, 6 * DAY, 6 * DAY, 5 * DAY - SECOND] {
        world.advance(wait);
        kept = Session::of(world.refresh(&kept.refresh_token).await);
    }
    assert_eq!(claims(&kept)["exp"], world.installation.now_millis() / SECOND + 1);
    world.advance(SECOND);
    world.refresh(&kept.refresh_token).await.refused(401, "expired");
}

async fn lifetimes_are_settings(database: Database) {
    let world = World::start(database).await;
    world.set_policy(json!({ "tokens": { "accessLifetime": "1m", "refreshLifetime": "2m" }, "sessions": { "maxLifetime": "150s" } })).await;
    let (kept, left) = (world.try_login(ADA, PASSWORD, "acme").await, world.ada().await);
    assert_eq!(kept["expires_in"], 60);
    world.advance(119 * SECOND);
    assert_eq!(world.refresh(&kept.text("refresh_token")).await["expires_in"], 31);
    world.advance(SECOND);
    world.refresh(&left.refresh_token).await.is(401);
}

async fn refreshes_that_share_a_commit_are_judged_each_by_itself(database: Database) {
    let world = World::start(database).await;
    world.set_policy(json!({ "sessions": { "maxPerUser": 20 } })).await;
    let mut tokens = Vec::new();
    for index in 0..20 {
        let token = world.ada().await.refresh_token;
        if index % 2 == 1 {
            world.refresh(&token).await.is(200);
        }
        tokens.push(token);
    }
    let (_, replies) = race(tokens.iter().map(|token| world.refresh(token))).await;
    assert_eq!(Vec::from_iter(replies.iter().map(|reply| reply.status)), [200, 401].repeat(10));
    let successors = replies.iter().step_by(2).map(|reply| world.refresh(&reply.text("refresh_token")));
    assert_eq!(race(successors).await.0, [(200, 10)]);
}

#[tokio::test]
async fn a_locked_session_holds_up_only_its_own_refresh() {
    let world = World::start(Database::Postgres).await;
    let (held, free) = (world.ada().await, world.ada().await);
    let holder = connect(&world.database_url).await;
    let lock = format!("BEGIN; SELECT id FROM sessions WHERE id = '{}' FOR UPDATE", held.id);
    holder.batch_execute(&lock).await.unwrap();
    let others = async {
        let waiting =
            "SELECT query FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        while world.sql(waiting).await.is_empty() {}
        world.refresh(&free.refresh_token).await.is(200);
        holder.batch_execute("COMMIT").await.unwrap();
    };
    tokio::join!(world.refresh(&held.refresh_token).into_future(), others).0.is(200);
}
