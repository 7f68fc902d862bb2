//! `tenantDefaults`.

use super::*;

on_both_databases!(
    every_tenant_inherits_live_what_it_has_not_set,
    an_owner_cannot_loosen_inherited_mfa,
    an_owner_cannot_loosen_inherited_quotas_or_limits,
    an_owner_cannot_get_round_an_inherited_quota,
    a_tenant_from_an_earlier_release_inherits_what_it_had_not_changed,
);

async fn every_tenant_inherits_live_what_it_has_not_set(database: Database) {
    let (env, platform, boss) = with_globex(TestEnv::setup(database)).await;
    let (other, policy) = (env.replica(&[]).await, format!("{GLOBEX}/policy"));
    env.set_policy(json!({ "sessions": { "maxPerUser": 5 } })).await;
    // As a program does: it reads the whole policy, changes one field and writes all back.
    let mut whole = other.get(&policy).by(&boss).await.json;
    whole["lockout"]["maxFailures"] = 9.into();
    env.put(&policy, whole).by(&boss).await.is(200);
    let created = env.post(&format!("{GLOBEX}/users"), json!({ "email": "dev@globex.example" })).by(&boss).await;
    let dev = env.first_login("globex", "dev@globex.example", &created.text("temporary_password")).await;
    env.put(&format!("{GLOBEX}/groups/all-users/members/{}", dev.user_id), Value::Null).by(&boss).await.is(204);
    other.check(&dev, "permission=notes").await.is(403);

    let rows = "SELECT name || policy || limits || catalogue || quotas FROM tenants UNION ALL SELECT permissions FROM tenant_groups
                UNION ALL SELECT id FROM audit_events WHERE tenant_id <> (SELECT id FROM tenants WHERE name = 'platform') ORDER BY 1";
    let before = env.sql(rows).await;
    env.set_defaults(json!({
        "policy": { "sessions": { "maxPerUser": 2, "idleTimeout": "2h" }, "lockout": { "maxFailures": 3 } },
        "permissions": ["notes"], "limits": { "groups": 0 }, "branding": { "name": "Notes", "color": "#0f766e" },
    }))
    .await;
    assert_eq!(env.sql(rows).await, before);

    let read = async |tenant: &str| {
        let policy = other.get(&format!("/v1/tenants/{tenant}/policy")).by(&platform).await.is(200);
        json!([policy["sessions"]["maxPerUser"], policy["sessions"]["idleTimeout"], policy["lockout"]["maxFailures"]])
    };
    assert_eq!(
        [read("acme").await, read("globex").await, read("platform").await],
        [json!([5, "2h", 3]), json!([2, "2h", 9]), json!([5, "1h", 5])]
    );
    other.check(&dev, "permission=notes").await.is(200);
    assert_eq!(other.get(&format!("{GLOBEX}/groups/all-users")).by(&boss).await["permissions"], json!(["notes"]));
    assert!(!other.get(ACME).by(&platform).await.is(200).body.contains("notes"));
    other
        .post(&format!("{GLOBEX}/groups"), json!({ "name": "staff" }))
        .by(&boss)
        .await
        .refused(409, "limits.groups is 0");
    env.set_on_acme("branding", json!({ "name": "Acme" })).await;
    for (page, name) in [("/t/globex/login", "Notes"), ("/login", "Notes"), ("/t/acme/login", "Acme")] {
        let body = other.get(page).await.body;
        assert!(body.contains(&format!("· {name}</title>")) && body.contains("#0f766e"), "{body}");
    }

    env.put_tenant("platform", json!({})).await;
    assert_eq!(read("globex").await, json!([5, "1h", 9]));
    other.check(&dev, "permission=notes").await.is(403);
}

async fn an_owner_cannot_loosen_inherited_mfa(database: Database) {
    let (env, platform, boss) = with_globex(TestEnv::setup(database)).await;
    let set = |by: &str, mfa: Value| env.put(&format!("{GLOBEX}/policy"), json!({ "mfa": mfa })).by(by);
    set(&boss, json!({ "enabled": false, "gracePeriod": "300d" })).await.is(200);
    env.set_defaults(
        json!({ "policy": { "mfa": { "enforced": true, "gracePeriod": "5m", "methods": ["totp", "passkey"] } } }),
    )
    .await;
    let in_force = json!({ "enabled": true, "enforced": true, "gracePeriod": "5m", "methods": ["totp", "passkey"] });
    assert_eq!(env.get(&format!("{GLOBEX}/policy")).by(&boss).await["mfa"], in_force);
    for looser in [
        json!({ "enforced": false }),
        json!({ "enabled": false }),
        json!({ "gracePeriod": "6m" }),
        json!({ "methods": ["email", "totp"] }),
    ] {
        set(&boss, looser).await.refused(403, "The platform enforces MFA");
    }
    env.advance(4 * MINUTE);
    // Setting it anew does not start the grace period again.
    set(&boss, json!({ "enforced": true, "methods": ["totp"] })).await.is(200);
    assert_eq!(set(&boss, json!({})).await.is(200)["mfa"], in_force);
    env.advance(MINUTE);
    env.check(&boss, "").await.refused(403, "mfa_required");
    assert_eq!(env.try_login(ADA, PASSWORD, "acme").await["status"], "mfa_setup_required");

    env.set_policy(json!({ "mfa": { "enabled": false } })).await;
    env.ada().await;
    set(&platform, json!({ "enforced": false })).await.refused(403, "mfa_required");
    env.enrol_totp(&platform).await;
    set(&platform, json!({ "enforced": false })).await.is(200);
    env.check(&boss, "").await.is(200);

    // What the platform sets on one tenant holds with no default too.
    env.put_tenant("platform", json!({})).await;
    set(&boss, json!({ "enforced": true })).await.is(200);
    set(&platform, json!({ "enforced": true })).await.is(200);
    set(&boss, json!({ "enforced": false })).await.is(403);
    assert_eq!(set(&boss, json!({})).await.is(200)["mfa"]["enforced"], true);
}

async fn an_owner_cannot_loosen_inherited_quotas_or_limits(database: Database) {
    let (env, platform, boss) = with_globex(TestEnv::setup(database)).await;
    let edit = |by: &str, body: Value| env.patch(GLOBEX, body).by(by);
    edit(&boss, json!({ "quotas": [quota("calls", 1000)] })).await.is(200);
    env.set_defaults(
        json!({ "quotas": [quota("calls", 10)], "userQuotas": [quota("runs", 2)], "limits": { "users": 7 } }),
    )
    .await;
    assert_eq!(env.get(GLOBEX).by(&boss).await["quotas"], json!([quota("calls", 10)]));
    for looser in [
        json!({ "quotas": [quota("calls", 11)] }),
        json!({ "quotas": [{ "name": "calls", "limit": 10, "period": "none" }] }),
        json!({ "user_quotas": [quota("runs", 3)] }),
        json!({ "limits": {} }),
    ] {
        edit(&boss, looser).await.is(403);
    }
    let emptied = edit(&boss, json!({ "quotas": [], "user_quotas": [] })).await.is(200);
    assert_eq!(
        [&emptied["quotas"], &emptied["user_quotas"]],
        [&json!([quota("calls", 10)]), &json!([quota("runs", 2)])]
    );
    assert_eq!(
        edit(&boss, json!({ "quotas": [quota("calls", 4)] })).await.is(200)["quotas"],
        json!([quota("calls", 4)])
    );

    // Nor by a quota for one person or one role, which would take the inherited one's place.
    let (users, more) = (format!("{GLOBEX}/users"), json!([quota("runs", 3)]));
    env.post(&users, json!({ "email": "a@globex.example", "quotas": more }))
        .by(&boss)
        .await
        .refused(403, "limited runs to 2");
    env.put(&format!("{GLOBEX}/roles/heavy"), json!({ "rank": 5, "permissions": [], "quotas": more }))
        .by(&boss)
        .await
        .is(403);
    let user =
        format!("{users}/{}", env.post(&users, json!({ "email": "a@globex.example" })).by(&boss).await.text("id"));
    env.patch(&user, json!({ "quotas": more })).by(&boss).await.is(403);
    env.patch(&user, json!({ "quotas": more })).by(&platform).await.is(200);
    env.patch(&user, json!({ "quotas": [quota("runs", 3), quota("other", 1)] })).by(&boss).await.is(200);

    let raised = edit(&platform, json!({ "quotas": [quota("calls", 50)], "limits": { "groups": 1 } })).await.is(200);
    assert_eq!(
        json!([raised["quotas"], raised["limits"]["groups"], raised["limits"]["users"]]),
        json!([[quota("calls", 50)], 1, 7])
    );
    edit(&boss, json!({ "quotas": [quota("calls", 51)] })).await.is(403);
    edit(&boss, json!({ "quotas": [quota("calls", 49)] })).await.is(200);
    env.set_on_acme("quotas", json!([quota("calls", 99)])).await;
    assert_eq!(env.get(ACME).by(&platform).await["quotas"], json!([quota("calls", 99)]));
}

async fn an_owner_cannot_get_round_an_inherited_quota(database: Database) {
    let (env, platform, boss) = with_globex(TestEnv::setup(database)).await;
    let (users, plenty) = (format!("{GLOBEX}/users"), json!([quota("runs", 1000)]));
    env.put(&format!("{GLOBEX}/roles/heavy"), json!({ "rank": 5, "permissions": [], "quotas": plenty }))
        .by(&boss)
        .await
        .is(200);
    env.declare_for_all("TenantRole", "paid", json!({ "rank": 5, "quotas": [quota("runs", 50)] })).await;
    let mut subjects = Vec::new();
    for (number, (by, mut user)) in [
        (&boss, json!({ "quotas": plenty })),
        (&boss, json!({ "role": "heavy" })),
        (&boss, json!({ "role": "paid" })),
        (&platform, json!({ "quotas": plenty })),
    ]
    .into_iter()
    .enumerate()
    {
        user["email"] = format!("user{number}@globex.example").into();
        subjects.push(format!("user_id={}", env.post(&users, user).by(by).await.text("id")));
    }
    let key = env
        .post(&format!("{GLOBEX}/api-keys"), json!({ "name": "own", "scopes": [], "quotas": plenty }))
        .by(&boss)
        .await;
    subjects.push(format!("key_id={}", key.text("id")));
    let pat = env.verified_personal(&platform, PAT, &["globex"]).await;
    env.patch(&format!("{GLOBEX}/users/{}", pat.user_id), json!({ "quotas": plenty })).by(&boss).await.is(403);
    env.patch(&format!("{GLOBEX}/users/{}", pat.user_id), json!({ "quotas": plenty })).by(&platform).await.is(200);
    subjects.push(format!("user_id={}", pat.user_id));
    env.set_defaults(json!({ "userQuotas": [quota("runs", 2)], "quotas": [{ "name": "seats", "limit": 2 }] })).await;
    let mut limits = Vec::new();
    for subject in subjects {
        limits
            .push(env.get(&format!("{GLOBEX}/quotas?{subject}")).by(&boss).await.item("meter", "runs")["limit"].take());
    }
    assert_eq!(limits, [2, 2, 50, 1000, 2, 1000]);

    let seats = |route: &str| env.post(&format!("{GLOBEX}/quotas/{route}"), json!({ "meters": { "seats": 2 } }));
    seats("consume").by(&boss).await.is(200);
    seats("release").by(&boss).await.refused(403, "only the platform releases");
    seats("release").by(&env.key_for_all("backend", &["iam.quotas:write"]).await).await.is(200);
}

async fn a_tenant_from_an_earlier_release_inherits_what_it_had_not_changed(database: Database) {
    let (env, platform, boss) = with_globex(TestEnv::setup(database)).await;
    let (mut policy, limits) =
        (env.get(&format!("{GLOBEX}/policy")).by(&boss).await.json, env.get(GLOBEX).by(&boss).await["limits"].clone());
    policy["lockout"]["maxFailures"] = 9.into();
    env.sql(&format!("UPDATE tenants SET sparse = 0, policy = '{policy}', limits = '{limits}' WHERE name = 'globex'"))
        .await;
    env.set_defaults(
        json!({ "policy": { "lockout": { "maxFailures": 3, "window": "1h" } }, "limits": { "roles": 0 } }),
    )
    .await;
    let lockout = env.get(&format!("{GLOBEX}/policy")).by(&platform).await["lockout"].clone();
    assert_eq!(json!([lockout["maxFailures"], lockout["window"]]), json!([9, "1h"]));
    env.put(&format!("{GLOBEX}/roles/any"), json!({ "rank": 5, "permissions": [] }))
        .by(&boss)
        .await
        .refused(409, "limits.roles");
}

#[tokio::test]
async fn declared_resources_follow_a_changed_default() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.set_defaults(json!({ "policy": { "apiKeys": { "defaultUserKey": true, "prefix": "notes_" } } })).await;
    assert!(env.secret("acme", "grace-login", "API_KEY").await.starts_with("notes_"));
    let events = env.sql("SELECT id FROM audit_events ORDER BY id").await;
    env.restart_operator().await;
    assert_eq!(env.sql("SELECT id FROM audit_events ORDER BY id").await, events);
}
