//! Quotas for each user, meters that are not for everyone, and use that is booked afterwards.

use super::*;

on_both_databases!(each_person_has_the_nearest_quota, a_meter_for_others_is_unlimited, recorded_use_may_pass_the_limit);

fn book(env: &TestEnv, route: &str, by: &str, meters: Value) -> Call {
    env.post(&format!("{ACME}/quotas/{route}"), json!({ "meters": meters })).by(by)
}

async fn each_person_has_the_nearest_quota(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_defaults(json!({ "userQuotas": [quota("runs", 1), quota("mails", 7)] })).await;
    env.set_on_acme("userQuotas", json!([quota("runs", 2)])).await;
    env.declare_for_all("TenantRole", "heavy", json!({ "rank": 5, "quotas": [quota("runs", 30)] })).await;
    let (owner, ada, heavy) = (env.owner("acme").await, env.ada().await, env.add_user("heavy", "heavy").await);
    let own = env.create_user(&owner, "own", "heavy").await;
    env.patch(&format!("{ACME}/users/{}", own.user_id), json!({ "quotas": [quota("runs", 400)] }))
        .by(&owner)
        .await
        .is(200);
    for (person, runs) in [(&ada, 2), (&heavy, 30), (&own, 400)] {
        assert_eq!(env.get(&format!("{ACME}/quotas")).by(person).await.each("limit"), [7, runs]);
    }
    book(&env, "consume", &ada, json!({ "runs": 2 })).await.is(200);
    env.check(&ada, "meter=runs").await.is(429);
    env.check(&owner, "meter=runs").await.is(200);
}

async fn a_meter_for_others_is_unlimited(database: Database) {
    let env = TestEnv::start(database).await;
    let owner = env.owner("acme").await;
    for meter in ["of_role", "of_user", "of_key"] {
        env.check(&owner, &format!("meter={meter}")).await.refused(400, "no quota declares");
    }
    env.declare(&resource("TenantRole", "acme", "limited", json!({ "rank": 5, "quotas": [quota("of_role", 1)] })))
        .await;
    env.declare(&resource("APIKey", "acme", "limited", json!({ "quotas": [quota("of_key", 1)] }))).await;
    env.post(&format!("{ACME}/users"), json!({ "email": PAT, "quotas": [quota("of_user", 1)] }))
        .by(&owner)
        .await
        .is(201);
    for meter in ["of_role", "of_user", "of_key"] {
        assert!(book(&env, "consume", &env.ada().await, json!({ meter: 1000 })).await.is(200).each("used").is_empty());
        env.check(&owner, &format!("meter={meter}")).await.is(200);
    }
    env.check(&owner, "meter=of-role").await.is(400);
    env.check(&env.add_tenant("globex").await, "meter=of_role").await.is(400);
}

async fn recorded_use_may_pass_the_limit(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_defaults(
        json!({ "userQuotas": [quota("cost", 100), quota("shared", 100)], "quotas": [quota("shared", 1000)] }),
    )
    .await;
    let (ada, key) = (env.ada().await, env.key_for_all("backend", &["iam.quotas:write"]).await);
    let for_ada = json!({ "meters": { "cost": 250 }, "user_id": ada.user_id, "idempotency_key": "answer-1" });
    for _ in 0..2 {
        let booked = env.post(&format!("{ACME}/quotas/record"), for_ada.clone()).by(&key).await.is(200);
        assert_eq!([booked.each("used"), booked.each("remaining")], [[250], [0]]);
    }
    env.post(&format!("{ACME}/quotas/consume"), for_ada).by(&key).await.refused(409, "different request");
    env.check(&ada, "meter=cost").await.refused(429, "quota_exhausted");
    book(&env, "consume", &ada, json!({ "cost": 0 })).await.is(429);
    book(&env, "record", &ada, json!({ "cost": -1 })).await.is(400);
    assert_eq!(book(&env, "record", &ada, json!({ "cost": i64::MAX })).await.is(200).each("used"), [i64::MAX]);
    // Her own limit would not keep her from using up everybody's.
    book(&env, "record", &ada, json!({ "shared": 1000 })).await.refused(403, "iam.quotas:write");
    env.advance(DAY);
    env.check(&env.ada().await, "meter=cost").await.is(200);
}
