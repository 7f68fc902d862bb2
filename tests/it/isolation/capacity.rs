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
    let world = World::start(database).await;
    let platform = world.add_tenant("platform").await;
    let (boss, other) = (world.runtime_tenant(&platform, "globex").await, world.replica(&[]).await);
    let limit = |limits: Value| world.patch("/v1/tenants/globex", json!({ "limits": limits })).by(&platform);
    limit(json!({ "users": 0 })).await.refused(400, "users is 0");
    assert_eq!(limit(json!({ "users": 4, "groups": 3, "roles": 3, "keys": 4 })).await["limits"]["groupsPerUser"], 500);
    let at = |path: &str| format!("/v1/tenants/globex/{path}");
    let make = |what: &str, number: usize| {
        let (server, name) = ([&world.server, &other][number % 2], format!("n{number}"));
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
            "users" => world.post(&at(&format!("users/{}/archive", made[0].text("id"))), Value::Null),
            "keys" => world.delete(&at(&format!("api-keys/{}", made[0].text("id")))),
            _ => world.delete(&at(&format!("{what}/{}", made[0].text("name")))),
        }
        .by(&boss)
        .await;
        assert!(make(what, 8).await.status < 300, "{what}");
        make(what, 9).await.is(409);
        if what == "users" {
            world.post(&at(&format!("users/{}/unarchive", made[0].text("id"))), Value::Null).by(&boss).await.is(409);
            assert_eq!(world.get(&at("users")).by(&boss).await.each("id").len(), 5);
        }
    }
}

async fn what_one_person_holds_is_limited_by_every_route(database: Database) {
    let world = World::start(database).await;
    let (owner, at) = (world.owner("acme").await, |path: &str| format!("{ACME}/{path}"));
    let many = |count: usize| Vec::from_iter((0..count).map(|number| format!("p{number}")));
    world.set_on_acme("limits", json!({ "groupsPerUser": 3, "permissionsPerUser": 8 })).await;
    // Ada is in two groups, with four permissions.
    let ada = world.ada().await.user_id;
    let join = |group: &str| world.put(&at(&format!("groups/{group}/members/{ada}")), Value::Null).by(&owner);
    for (name, count) in [("big", 5), ("small", 4), ("empty", 0)] {
        world.post(&at("groups"), json!({ "name": name, "permissions": many(count) })).by(&owner).await.is(201);
    }
    join("big").await.refused(409, "ada@acme.example 9 permissions, and the tenant's limits.permissionsPerUser is 8");
    join("small").await.is(204);
    join("empty").await.refused(409, "limits.groupsPerUser is 3");
    world.patch(&at("groups/small"), json!({ "permissions": many(5) })).by(&owner).await.refused(409, "limit_reached");
    assert_eq!(world.get(&at("groups/small")).by(&owner).await["permissions"], json!(many(4)));

    let role = |count| json!({ "rank": 1, "permissions": many(count) });
    world.put(&at("roles/wide"), role(9)).by(&owner).await.is(200);
    world.post(&at("users"), json!({ "email": PAT, "role": "wide" })).by(&owner).await.refused(409, "limit_reached");
    world.put(&at("roles/wide"), role(8)).by(&owner).await.is(200);
    world.post(&at("users"), json!({ "email": PAT, "role": "wide" })).by(&owner).await.is(201);
    world.put(&at("roles/wide"), role(9)).by(&owner).await.refused(409, "limit_reached");

    world.declare(&resource("TenantGroup", "acme", "more", json!({ "members": [ADA] }))).await;
    world.assert_status("TenantGroup/acme/more", "LimitReached", "groupsPerUser").await;
    world.declare(&binding("acme", "auditor", "Group", "engineering")).await;
    world.assert_status("TenantRoleBinding/acme/auditor-engineering", "LimitReached", "permissionsPerUser").await;
    // Whoever an edit takes out goes, although the rest of it is refused.
    let lead = world.add_user("lead", "member").await;
    let group = |member: &str| {
        resource("TenantGroup", "acme", "leads", json!({ "permissions": ["anchors"], "members": [member] }))
    };
    world.declare(&group("lead@acme.example")).await;
    world.check(&lead, "permission=anchors").await.is(200);
    world.replace(&group("lead@acme.example"), &group(ADA)).await;
    world.assert_status("TenantGroup/acme/leads", "LimitReached", "").await;
    world.check(&lead, "permission=anchors").await.is(403);
    world.set_on_acme("limits", json!({})).await;
    world.assert_status("TenantGroup/acme/more", "Succeeded", "").await;
}

async fn what_is_above_a_limit_keeps_working(database: Database) {
    let world = World::start(database).await;
    let least = json!({ "users": 1, "groups": 0, "roles": 0, "keys": 1, "groupsPerUser": 0, "permissionsPerUser": 0 });
    world.set_on_acme("limits", least).await;
    world.replace("permissions: [devices, telemetry]", "permissions: [devices, anchors]").await;
    world.replace("  displayName: Ada", "  displayName: Ada L.").await;
    world.replace("  name: ingest\n", "  name: ingest\n  annotations: {tenantry.dev/rotate: once}\n").await;
    assert!(world.installation.reconcile().await.unwrap().values().all(|status| status["ready"] == true));
    world.check(&world.ada().await, "permission=anchors").await.is(200);
    for (kind, spec, limit) in [
        ("TenantUser", json!({ "email": PAT }), "users"),
        ("TenantGroup", json!({}), "groups"),
        ("TenantRole", json!({ "rank": 1, "permissions": [] }), "roles"),
        ("APIKey", json!({}), "keys"),
    ] {
        world.declare(&resource(kind, "acme", limit, spec)).await;
        world.assert_status(&format!("{kind}/acme/{limit}"), "LimitReached", &format!("limits.{limit}")).await;
    }
}

async fn overlapping_values_are_limited(database: Database) {
    let world = World::start(database).await;
    world.set_on_acme("limits", json!({ "overlappingKeyValues": 2 })).await;
    let ada = world.ada().await;
    let id = world.post("/v1/auth/api-keys", json!({ "name": "own" })).by(&ada).await.text("id");
    let rotate =
        |overlap: &str| world.post(&format!("/v1/auth/api-keys/{id}/rotate"), json!({ "overlap": overlap })).by(&ada);
    assert_eq!(race(["1h"; 5].map(rotate)).await.0, [(200, 2), (409, 3)]);
    rotate("0s").await.is(200);

    let mut values = Vec::new();
    world.replace("  name: ingest\n", "  name: ingest\n  annotations: {tenantry.dev/rotate: r0}\n").await;
    for round in 0..4 {
        world.advance(SECOND);
        world.replace(&format!("rotate: r{round}"), &format!("rotate: r{}", round + 1)).await;
        values.push(world.secret("acme", "ingest-key", "API_KEY").await);
    }
    let (_, replies) = race(values.iter().map(|value| world.check(value, ""))).await;
    assert_eq!(Vec::from_iter(replies.iter().map(|reply| reply.status)), [401, 200, 200, 200]);
}

async fn twenty_tenants_are_the_most_also_in_parallel(database: Database) {
    let world = World::open_registration(database).await;
    let (pat, other) = (world.sign_up(PAT, "pats").await, world.replica(&[]).await);
    let create = |number: usize| {
        [&world.server, &other][number % 2].post("/v1/tenants", json!({ "name": format!("t{number}") })).by(&pat)
    };
    assert_eq!(race((0..30).map(create)).await.0, [(201, 19), (409, 11)]);
}

async fn a_rate_holds_for_a_tenant_and_for_each_key(database: Database) {
    let world = World::start(database).await;
    let (platform, stranger) = (world.add_tenant("platform").await, world.add_tenant("globex").await);
    world.set_on_acme("limits", json!({ "requestsPerSecond": 5, "requestsPerSecondPerKey": 2 })).await;
    let (key, ada) = (world.secret("acme", "ingest-key", "API_KEY").await, world.ada().await);
    let burst = async |token: &str, path: &str| race((0..8).map(|_| world.get(path).by(token))).await.0;
    assert_eq!(burst(&stranger, "/v1/auth/check?tenant=acme").await, [(403, 8)]);
    assert_eq!(burst(&key, "/v1/auth/gate/acme/-").await, [(200, 2), (429, 6)]);
    assert_eq!(burst(&ada, "/v1/auth/check").await, [(200, 3), (429, 5)]);
    assert_eq!(world.check(&ada, "").await.refused(429, "limits.requestsPerSecond is 5").header("retry-after"), "1");
    assert_eq!(burst(&stranger, "/v1/auth/check").await, [(200, 8)]);
    world.get(ACME).by(&platform).await.is(200);
    world.advance(SECOND);
    world.check(&key, "").await.is(200);
}

async fn tenants_take_turns_in_the_outbox_and_resets_go_first(database: Database) {
    let world = World::setup(database).with_mail().start().await;
    let (acme, globex) = (world.owner("acme").await, world.add_tenant("globex").await);
    for number in 0..12 {
        world
            .post(&format!("{ACME}/invitations"), json!({ "email": format!("n{number}@home.example") }))
            .by(&acme)
            .await
            .is(201);
    }
    world.post("/v1/tenants/globex/invitations", json!({ "email": PAT })).by(&globex).await.is(201);
    world.post("/v1/auth/password/forgot", json!({ "email": ADA, "tenant": "acme" })).await.is(202);
    let mut order: Vec<String> = world.new_mail().await.into_iter().map(|mut mail| mail.to.remove(0)).collect();
    assert_eq!(order.len(), 14);
    order.truncate(4);
    assert_eq!(order, [ADA, "n0@home.example", PAT, "n1@home.example"]);
}

async fn repeated_crossings_are_counted_in_one_event(database: Database) {
    let world = World::start(database).await;
    world.add_tenant("globex").await;
    let key = world.secret("globex", "globex-admin", "API_KEY").await;
    assert_eq!(race((0..30).map(|_| world.check(&key, "tenant=acme"))).await.0, [(403, 30)]);
    world.advance(HOUR);
    world.check(&key, "tenant=acme").await.is(403);
    let events = world.audited(&world.owner("acme").await, "tenant.denied").await;
    assert_eq!(Vec::from_iter(events.each("detail").iter().map(|detail| detail["count"].clone())), ["1", "30"]);
}
