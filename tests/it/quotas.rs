//! Quotas.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    two_hundred_consumers_get_exactly_the_limit,
    several_meters_go_together_or_not_at_all,
    an_idempotency_key_counts_once_for_a_day,
    periods_end_at_midnight_utc,
    a_role_counts_for_each_holder,
    only_what_never_resets_is_released,
);

async fn with_quotas(database: Database, quotas: Value) -> (TestEnv, String) {
    let env = TestEnv::start(database).await;
    env.set_on_acme("quotas", quotas).await;
    let key = env.secret("acme", "acme-admin", "API_KEY").await;
    (env, key)
}

fn consume(server: &Server, token: &str, meters: Value) -> Call {
    server.post(&format!("{ACME}/quotas/consume"), json!({ "meters": meters })).by(token)
}

async fn used(env: &TestEnv, token: &str) -> Vec<Value> {
    env.get(&format!("{ACME}/quotas")).by(token).await.each("used")
}

async fn two_hundred_consumers_get_exactly_the_limit(database: Database) {
    let limits = json!([{ "name": "calls", "limit": 100 }, { "name": "jobs", "limit": 100 }, { "name": "tokens", "limit": 1000 }]);
    let (env, key) = with_quotas(database, limits).await;
    let replicas = [&env.server, &env.replica(&[]).await];
    assert_eq!(
        race((0..200).map(|index| replicas[index % 2].check(&key, "meter=calls"))).await.0,
        [(200, 100), (429, 100)]
    );
    let both = (0..200).map(|index| consume(replicas[index % 2], &key, json!({ "tokens": 3, "jobs": 1 })));
    assert_eq!(race(both).await.0, [(200, 100), (429, 100)]);
    assert_eq!(used(&env, &key).await, [100, 100, 300]);
}

async fn several_meters_go_together_or_not_at_all(database: Database) {
    let (env, key) =
        with_quotas(database, json!([{ "name": "calls", "limit": 10 }, { "name": "tokens", "limit": 100 }])).await;
    assert_eq!(consume(&env, &key, json!({ "calls": 1, "tokens": 60 })).await.each("remaining"), [9, 40]);
    consume(&env, &key, json!({ "calls": 1, "tokens": 41 })).await.refused(429, "tokens");
    consume(&env, &key, json!({ "calls": 1, "tokens": i64::MAX })).await.is(429);
    for meters in [json!({ "calls": 1, "undeclared": 1 }), json!({ "calls": -1 }), json!({ "calls": 1.5 }), json!({})] {
        consume(&env, &key, meters).await.refused(400, "meters");
    }
    let ada = env.ada().await;
    consume(&env, &ada, json!({ "tokens": 40 })).await.refused(403, "iam.quotas:write");
    env.check(&ada, "permission=anchors&meter=calls").await.is(403);
    assert_eq!(used(&env, &key).await, [1, 60]);
}

async fn an_idempotency_key_counts_once_for_a_day(database: Database) {
    let (env, key) = with_quotas(database, json!([{ "name": "cost", "limit": 100 }])).await;
    let replicas = [&env.server, &env.replica(&[]).await];
    let pay = |index: usize, cost: i64| {
        consume(replicas[index % 2], &key, json!({ "cost": cost })).header("idempotency-key", "order-1")
    };
    pay(0, 101).await.is(429);
    let (_, replies) = race((0..12).map(|index| pay(index, 7))).await;
    assert!(replies.iter().all(|reply| reply.each("used") == [7]));
    pay(0, 8).await.refused(409, "different request");
    for (wait, total) in [(DAY - 1, 7), (5 * MINUTE, 14)] {
        env.advance(wait);
        env.replica.clean_up().await.unwrap();
        assert_eq!(pay(0, 7).await.each("used"), [total]);
    }
}

async fn periods_end_at_midnight_utc(database: Database) {
    let limits = json!([{ "name": "daily", "limit": 1, "period": "daily" }, { "name": "monthly", "limit": 1, "period": "monthly" }]);
    let (env, key) = with_quotas(database, limits).await;
    for (meter, left) in [("meter=daily", 12 * HOUR), ("meter=monthly", 16 * DAY)] {
        env.check(&key, meter).await.is(200);
        assert_eq!(env.check(&key, meter).await.is(429).header("retry-after"), (left / SECOND).to_string());
        env.advance(left - 1);
        env.check(&key, meter).await.is(429);
        env.advance(1);
        env.check(&key, meter).await.is(200);
    }
}

async fn a_role_counts_for_each_holder(database: Database) {
    let (env, key) = with_quotas(database, json!([{ "name": "calls", "limit": 100 }])).await;
    env.replace("  rank: 150", "  rank: 150\n  quotas: [{name: calls, limit: 5}]").await;
    let (bob, cy) = (env.add_user("bob", "auditor").await, env.add_user("cy", "auditor").await);
    consume(&env, &bob, json!({ "calls": 5 })).await.is(200);
    let own_key = env.post("/v1/auth/api-keys", json!({ "name": "k" })).by(&bob).await.text("key");
    env.check(&own_key, "meter=calls").await.refused(429, "role");

    let for_cy = |actor: &str| {
        env.post(&format!("{ACME}/quotas/consume"), json!({ "meters": { "calls": 4 }, "user_id": cy.user_id }))
            .by(actor)
    };
    for_cy(&bob).await.is(403);
    for_cy(&key).await.is(200);
    for_cy(&key).await.is(429);
    env.get(&format!("{ACME}/quotas?user_id={}", cy.user_id)).by(&bob).await.is(403);
    env.replace(r#""email":"cy@acme.example""#, r#""email":"cy@acme.example","quotas":[{"name":"calls","limit":8}]"#)
        .await;
    for_cy(&key).await.is(200);
    assert_eq!(used(&env, &cy).await, [13, 8]);

    env.replace("  secretName: ingest-key", "  secretName: ingest-key\n  quotas: [{name: calls, limit: 0}]").await;
    env.check(&env.secret("acme", "ingest-key", "API_KEY").await, "meter=calls").await.refused(429, "key");
}

async fn only_what_never_resets_is_released(database: Database) {
    let (env, key) = with_quotas(
        database,
        json!([{ "name": "bytes", "limit": 10 }, { "name": "calls", "limit": 10, "period": "daily" }]),
    )
    .await;
    let release = |meters| env.post(&format!("{ACME}/quotas/release"), json!({ "meters": meters })).by(&key);
    consume(&env, &key, json!({ "bytes": 10, "calls": 10 })).await.is(200);
    release(json!({ "bytes": 1, "calls": 1 })).await.refused(409, "daily");
    release(json!({ "bytes": 11 })).await.is(409);
    assert_eq!(release(json!({ "bytes": 4 })).await.each("used"), [6]);
    env.advance(400 * DAY);
    env.replica.clean_up().await.unwrap();
    assert_eq!(used(&env, &env.secret("acme", "acme-admin", "API_KEY").await).await, [6, 0]);
}
