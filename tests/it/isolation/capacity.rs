//! One tenant does not take what the others need.

use super::*;

on_both_databases!(
    each_limit_holds_for_parallel_requests,
    what_one_person_holds_is_limited_by_every_route,
    what_is_above_a_limit_keeps_working,
    overlapping_values_are_limited,
    twenty_tenants_are_the_most_also_in_parallel,
    a_rate_holds_for_a_tenant_and_for_each_key,
    tenants_take_turns_in_the_outbox_and_resets_go_first,
    repeated_crossings_are_counted_in_one_event,
);

async fn each_limit_holds_for_parallel_requests(database: Database) {
    let env = TestEnv::start(database).await;
    let platform = env.add_tenant("platform").await;
    let (boss, other) = (env.runtime_tenant(&platform, "globex").await, env.replica(&[]).await);
    let limit = |limits: Value| env.patch("/v1/tenants/globex", json!({ "limits": limits })).by(&platform);
    limit(json!({ "users": 0 })).await.refused(400, "users is 0");
    assert_eq!(limit(json!({ "users": 4, "groups": 3, "roles": 3, "keys": 4 })).await["limits"]["groupsPerUser"], 500);
    let at = |path: &str| format!("/v1/tenants/globex/{path}");
    let make = |what: &str, number: usize| {
        let (server, name) = ([&env.server, &other][number % 2], format!("n{number}"));
        match what {
            "users" => server.post(&at("users"), json!({ "email": format!("{name}@globex.example") })),
            "groups" => server.post(&at("groups"), json!({ "name": name })),
            "roles" => server.put(&at(&format!("roles/{name}")), json!({ "rank": 1, "permissions": [] })),
            _ => server.post(&at("api-keys"), json!({ "name": name, "scopes": [] })),
        }
        .by(&boss)
    };
    for what in ["users", "groups", "roles", "keys"] {
        let (counts, replies) = race((0..8).map(|number| make(what, number))).await;
        assert_eq!((counts[0].1, counts[1]), (3, (409, 5)), "{what}");
        let (made, refused): (Vec<_>, Vec<_>) = replies.into_iter().partition(|reply| reply.status != 409);
        refused[0].clone().refused(409, &format!("limits.{what} is"));
        match what {
            "users" => env.post(&at(&format!("users/{}/archive", made[0].text("id"))), Value::Null),
            "keys" => env.delete(&at(&format!("api-keys/{}", made[0].text("id")))),
            _ => env.delete(&at(&format!("{what}/{}", made[0].text("name")))),
        }
        .by(&boss)
        .await;
        assert!(make(what, 8).await.status < 300, "{what}");
        make(what, 9).await.is(409);
        if what == "users" {
            env.post(&at(&format!("users/{}/unarchive", made[0].text("id"))), Value::Null).by(&boss).await.is(409);
            assert_eq!(env.get(&at("users")).by(&boss).await.each("id").len(), 5);
        }
    }
}

async fn what_one_person_holds_is_limited_by_every_route(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, at) = (env.owner("acme").await, |path: &str| format!("{ACME}/{path}"));
    let many = |count: usize| Vec::from_iter((0..count).map(|number| format!("p{number}")));
    env.set_on_acme("limits", json!({ "groupsPerUser": 3, "permissionsPerUser": 8 })).await;
    // Ada is in two groups, with four permissions.
    let ada = env.ada().await.user_id;
    let join = |group: &str| env.put(&at(&format!("groups/{group}/members/{ada}")), Value::Null).by(&owner);
    for (name, count) in [("big", 5), ("small", 4), ("empty", 0)] {
        env.post(&at("groups"), json!({ "name": name, "permissions": many(count) })).by(&owner).await.is(201);
    }
    join("big").await.refused(409, "ada@acme.example 9 permissions, and the tenant's limits.permissionsPerUser is 8");
    join("small").await.is(204);
    join("empty").await.refused(409, "limits.groupsPerUser is 3");
    env.patch(&at("groups/small"), json!({ "permissions": many(5) })).by(&owner).await.refused(409, "limit_reached");
    assert_eq!(env.get(&at("groups/small")).by(&owner).await["permissions"], json!(many(4)));

    let role = |count| json!({ "rank": 1, "permissions": many(count) });
    env.put(&at("roles/wide"), role(9)).by(&owner).await.is(200);
    env.post(&at("users"), json!({ "email": PAT, "role": "wide" })).by(&owner).await.refused(409, "limit_reached");
    env.put(&at("roles/wide"), role(8)).by(&owner).await.is(200);
    env.post(&at("users"), json!({ "email": PAT, "role": "wide" })).by(&owner).await.is(201);
    env.put(&at("roles/wide"), role(9)).by(&owner).await.refused(409, "limit_reached");

    env.declare(&resource("TenantGroup", "acme", "more", json!({ "members": [ADA] }))).await;
    env.assert_status("TenantGroup/acme/more", "LimitReached", "groupsPerUser").await;
    env.declare(&binding("acme", "auditor", "Group", "engineering")).await;
    env.assert_status("TenantRoleBinding/acme/auditor-engineering", "LimitReached", "permissionsPerUser").await;
    // Whoever an edit takes out goes, although the rest of it is refused.
    let lead = env.add_user("lead", "member").await;
    let group = |member: &str| {
        resource("TenantGroup", "acme", "leads", json!({ "permissions": ["anchors"], "members": [member] }))
    };
    env.declare(&group("lead@acme.example")).await;
    env.check(&lead, "permission=anchors").await.is(200);
    env.replace(&group("lead@acme.example"), &group(ADA)).await;
    env.assert_status("TenantGroup/acme/leads", "LimitReached", "").await;
    env.check(&lead, "permission=anchors").await.is(403);
    env.set_on_acme("limits", json!({})).await;
    env.assert_status("TenantGroup/acme/more", "Succeeded", "").await;
}

async fn what_is_above_a_limit_keeps_working(database: Database) {
    let env = TestEnv::start(database).await;
    let least = json!({ "users": 1, "groups": 0, "roles": 0, "keys": 1, "groupsPerUser": 0, "permissionsPerUser": 0 });
    env.set_on_acme("limits", least).await;
    env.replace("permissions: [devices, telemetry]", "permissions: [devices, anchors]").await;
    env.replace("  displayName: Ada", "  displayName: Ada L.").await;
    env.replace("  name: ingest\n", "  name: ingest\n  annotations: {tenantry.dev/rotate: once}\n").await;
    assert!(env.installation.reconcile().await.unwrap().values().all(|status| status["ready"] == true));
    env.check(&env.ada().await, "permission=anchors").await.is(200);
    for (kind, spec, limit) in [
        ("TenantUser", json!({ "email": PAT }), "users"),
        ("TenantGroup", json!({}), "groups"),
        ("TenantRole", json!({ "rank": 1, "permissions": [] }), "roles"),
        ("APIKey", json!({}), "keys"),
    ] {
        env.declare(&resource(kind, "acme", limit, spec)).await;
        env.assert_status(&format!("{kind}/acme/{limit}"), "LimitReached", &format!("limits.{limit}")).await;
    }
}

async fn overlapping_values_are_limited(database: Database) {
    let env = TestEnv::start(database).await;
    env.set_on_acme("limits", json!({ "overlappingKeyValues": 2 })).await;
    let ada = env.ada().await;
    let id = env.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&ada).await.text("id");
    let rotate =
        |overlap: &str| env.post(&format!("/v1/auth/api-keys/{id}/rotate"), json!({ "overlap": overlap })).by(&ada);
    assert_eq!(race(["1h"; 5].map(rotate)).await.0, [(200, 2), (409, 3)]);
    rotate("0s").await.is(200);

    let mut values = Vec::new();
    env.replace("  name: ingest\n", "  name: ingest\n  annotations: {tenantry.dev/rotate: r0}\n").await;
    for round in 0..4 {
        env.advance(SECOND);
        env.replace(&format!("rotate: r{round}"), &format!("rotate: r{}", round + 1)).await;
        values.push(env.secret("acme", "ingest-key", "API_KEY").await);
    }
    let (_, replies) = race(values.iter().map(|value| env.check(value, ""))).await;
    assert_eq!(Vec::from_iter(replies.iter().map(|reply| reply.status)), [401, 200, 200, 200]);
}

async fn twenty_tenants_are_the_most_also_in_parallel(database: Database) {
    let env = TestEnv::open_registration(database).await;
    let (pat, other) = (env.sign_up(PAT, "pats").await, env.replica(&[]).await);
    let create = |number: usize| {
        [&env.server, &other][number % 2].post("/v1/tenants", json!({ "name": format!("t{number}") })).by(&pat)
    };
    assert_eq!(race((0..30).map(create)).await.0, [(201, 19), (409, 11)]);
}

async fn a_rate_holds_for_a_tenant_and_for_each_key(database: Database) {
    let env = TestEnv::start(database).await;
    let (platform, stranger) = (env.add_tenant("platform").await, env.add_tenant("globex").await);
    env.set_on_acme("limits", json!({ "requestsPerSecond": 5, "requestsPerSecondPerKey": 2 })).await;
    let (key, ada) = (env.secret("acme", "ingest-key", "API_KEY").await, env.ada().await);
    let burst = async |token: &str, path: &str| race((0..8).map(|_| env.get(path).by(token))).await.0;
    assert_eq!(burst(&stranger, "/v1/auth/check?tenant=acme").await, [(403, 8)]);
    assert_eq!(burst(&key, "/v1/auth/gate/acme/-").await, [(200, 2), (429, 6)]);
    assert_eq!(burst(&ada, "/v1/auth/check").await, [(200, 3), (429, 5)]);
    assert_eq!(env.check(&ada, "").await.refused(429, "limits.requestsPerSecond is 5").header("retry-after"), "1");
    assert_eq!(burst(&stranger, "/v1/auth/check").await, [(200, 8)]);
    env.get(ACME).by(&platform).await.is(200);
    env.advance(SECOND);
    env.check(&key, "").await.is(200);
}

async fn tenants_take_turns_in_the_outbox_and_resets_go_first(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let (acme, globex) = (env.owner("acme").await, env.add_tenant("globex").await);
    for number in 0..12 {
        env.post(&format!("{ACME}/invitations"), json!({ "email": format!("n{number}@home.example") }))
            .by(&acme)
            .await
            .is(201);
    }
    env.post("/v1/tenants/globex/invitations", json!({ "email": PAT })).by(&globex).await.is(201);
    env.post("/v1/auth/password/forgot", json!({ "email": ADA, "tenant": "acme" })).await.is(202);
    let mut order: Vec<String> = env.new_mail().await.into_iter().map(|mut mail| mail.to.remove(0)).collect();
    assert_eq!(order.len(), 14);
    order.truncate(4);
    assert_eq!(order, [ADA, "n0@home.example", PAT, "n1@home.example"]);
}

async fn repeated_crossings_are_counted_in_one_event(database: Database) {
    let env = TestEnv::start(database).await;
    env.add_tenant("globex").await;
    let key = env.secret("globex", "globex-admin", "API_KEY").await;
    assert_eq!(race((0..30).map(|_| env.check(&key, "tenant=acme"))).await.0, [(403, 30)]);
    env.advance(HOUR);
    env.check(&key, "tenant=acme").await.is(403);
    let events = env.audited(&env.owner("acme").await, "tenant.denied").await;
    assert_eq!(Vec::from_iter(events.each("detail").iter().map(|detail| detail["count"].clone())), ["1", "30"]);
}
