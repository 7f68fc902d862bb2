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
    let env = TestEnv::start(database).await;
    let first = env.ada().await;
    let second = Session::of(env.refresh(&first.refresh_token).await);
    env.advance(5 * SECOND);
    let third = Session::of(env.refresh(&second.refresh_token).await);
    assert_eq!(first.id, third.id);
    env.advance(5 * SECOND);
    env.refresh(&first.refresh_token).await.is(401);
    env.check(&third, "").await.is(200);
    env.advance(1);
    env.refresh(&first.refresh_token).await.is(401);
    env.check(&third, "").await.refused(401, "token_replayed");
    env.refresh(&third.refresh_token).await.is(401);
    assert_eq!(env.audited(&env.owner("acme").await, "refresh.replayed").await.each("target"), [&*first.user_id]);
}

async fn sixteen_racers_get_one_successor(database: Database) {
    let env = TestEnv::start(database).await;
    let (replicas, ada) = ([&env.server, &env.replica(&[]).await], env.ada().await);
    let (counts, replies) = race((0..16).map(|index| replicas[index % 2].refresh(&ada.refresh_token))).await;
    assert_eq!(counts, [(200, 1), (401, 15)]);
    env.refresh(&replies.iter().find(|reply| reply.status == 200).unwrap().text("refresh_token")).await.is(200);
}

async fn a_grace_period_lets_racers_share(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "tokens": { "refreshGrace": "5s" } })).await;
    let (replicas, ada) = ([&env.server, &env.replica(&[]).await], env.ada().await);
    let (_, replies) = race((0..16).map(|index| replicas[index % 2].refresh(&ada.refresh_token))).await;
    let successor = replies[0].text("refresh_token");
    assert!(replies.iter().all(|reply| reply["refresh_token"] == successor));
    env.advance(5 * SECOND - 1);
    env.refresh(&ada.refresh_token).await.is(200);
    env.advance(1);
    env.refresh(&ada.refresh_token).await.is(401);
    env.refresh(&successor).await.is(200);
}

async fn a_made_up_token_cannot_end_a_session(database: Database) {
    let env = TestEnv::start(database).await;
    let ada = env.ada().await;
    // The start of a token is the session's id, which every access token shows.
    let made_up = format!("{}{}", &ada.refresh_token[..51], "A".repeat(64));
    for token in [&made_up, "", "rt_", &ada.token] {
        env.refresh(token).await.is(401);
    }
    env.refresh(&ada.refresh_token).await.is(200);
    assert!(
        !env.sql("SELECT refresh_digest || family_digest || spent FROM sessions").await[0]
            .contains(&ada.refresh_token[51..])
    );
}

async fn tokens_and_sessions_run_out(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "sessions": { "idleTimeout": "60d" } })).await;
    let (mut kept, left) = (env.ada().await, env.ada().await);
    env.advance(7 * DAY - 1);
    kept = Session::of(env.refresh(&kept.refresh_token).await);
    env.advance(1);
    env.refresh(&left.refresh_token).await.is(401);
    for wait in [6 * DAY, 6 * DAY, 6 * DAY, 5 * DAY - SECOND] {
        env.advance(wait);
        kept = Session::of(env.refresh(&kept.refresh_token).await);
    }
    assert_eq!(claims(&kept)["exp"], env.installation.now_millis() / SECOND + 1);
    env.advance(SECOND);
    env.refresh(&kept.refresh_token).await.refused(401, "expired");
}

async fn lifetimes_are_settings(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(
        json!({ "tokens": { "accessLifetime": "1m", "refreshLifetime": "2m" }, "sessions": { "maxLifetime": "150s" } }),
    )
    .await;
    let (kept, left) = (env.try_login(ADA, PASSWORD, "acme").await, env.ada().await);
    assert_eq!(kept["expires_in"], 60);
    env.advance(119 * SECOND);
    assert_eq!(env.refresh(&kept.text("refresh_token")).await["expires_in"], 31);
    env.advance(SECOND);
    env.refresh(&left.refresh_token).await.is(401);
}

async fn refreshes_that_share_a_commit_are_judged_each_by_itself(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "sessions": { "maxPerUser": 20 } })).await;
    let mut tokens = Vec::new();
    for index in 0..20 {
        let token = env.ada().await.refresh_token;
        if index % 2 == 1 {
            env.refresh(&token).await.is(200);
        }
        tokens.push(token);
    }
    let (_, replies) = race(tokens.iter().map(|token| env.refresh(token))).await;
    assert_eq!(Vec::from_iter(replies.iter().map(|reply| reply.status)), [200, 401].repeat(10));
    let successors = replies.iter().step_by(2).map(|reply| env.refresh(&reply.text("refresh_token")));
    assert_eq!(race(successors).await.0, [(200, 10)]);
}

#[tokio::test]
async fn a_locked_session_holds_up_only_its_own_refresh() {
    let env = TestEnv::start(Database::Postgres).await;
    let (held, free) = (env.ada().await, env.ada().await);
    let holder = connect(&env.database_url).await;
    let lock = format!("BEGIN; SELECT id FROM sessions WHERE id = '{}' FOR UPDATE", held.id);
    holder.batch_execute(&lock).await.unwrap();
    let others = async {
        let waiting =
            "SELECT query FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        while env.sql(waiting).await.is_empty() {}
        env.refresh(&free.refresh_token).await.is(200);
        holder.batch_execute("COMMIT").await.unwrap();
    };
    tokio::join!(env.refresh(&held.refresh_token).into_future(), others).0.is(200);
}
