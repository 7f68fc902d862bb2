//! What holds for every request, and `check`.

use serde_json::{Value, json};

use crate::harness::*;

on_both_databases!(
    a_key_works_in_its_own_tenant_and_scope,
    revocation_reaches_every_replica_at_once,
    bad_input_names_its_field
);

async fn a_key_works_in_its_own_tenant_and_scope(database: Database) {
    let env = TestEnv::start(database).await;
    let (globex, owner) = (env.add_tenant("globex").await, env.owner("acme").await);
    env.replace("  secretName: ingest-key", "  secretName: ingest-key\n  metadata: {device: d-7}").await;
    let (key, id) =
        (env.secret("acme", "ingest-key", "API_KEY").await, env.secret("acme", "ingest-key", "TENANT_ID").await);
    let path = "/v1/auth/check?permission=telemetry:write";
    env.get(path).header("x-api-key", &key).await.is(200);
    env.get(path).header("authorization", &format!("APIKey {key}")).await.is(200);
    env.get(path).header("authorization", &format!("Basic {key}")).await.is(401);
    env.get(path).by(&owner).header("x-api-key", &key).await.refused(400, "more than one");
    let reply = env.get(path).by(&key).header("x-tenant-id", &id).header("x-project-id", "acme").await.is(200);
    assert_eq!(reply["metadata"], json!({ "device": "d-7" }));
    let headers =
        ["user", "email", "tenant", "role", "groups"].map(|name| reply.header(&format!("x-auth-{name}")).to_owned());
    assert_eq!(headers, [&*reply.text("key_id"), "", "acme", "", ""]);

    env.check(&key, "permission=rules").await.refused(403, "the permission rules");
    env.check(&key, "permission=telemetry").await.is(403);
    env.check(&key, "tenant=nowhere").await.is(404);
    env.check(&key, "tenant=globex").await.refused(403, "wrong_tenant");
    env.check(&key, "tenant=acme").header("x-org-id", "globex").await.is(403);
    assert_eq!(env.audited(&owner, "tenant.denied").await.each("outcome"), ["failure"]);
    assert_eq!(
        env.get("/v1/projects/globex/audit?action=tenant.denied").by(&globex).await.each("outcome"),
        ["failure"]
    );
    for typo in
        ["permision=rules", "permission=telemetry:write&permission=rules", "permission=", "tenant=acme&tenant=acme"]
    {
        env.check(&key, typo).await.refused(400, "INVALID_ARGUMENT");
    }
}

async fn revocation_reaches_every_replica_at_once(database: Database) {
    let env = TestEnv::start(database).await;
    let other = env.replica(&[]).await;
    let (ada, key) = (env.ada().await, env.secret("acme", "ingest-key", "API_KEY").await);
    other.check(&ada, "permission=devices").await.is(200);
    other.check(&key, "").await.is(200);

    env.replace("permissions: [devices, telemetry]", "permissions: [telemetry]").await;
    other.check(&ada, "permission=devices").await.is(403);
    assert_eq!(
        claims(&other.refresh(&ada.refresh_token).await.text("access_token"))["permissions"],
        json!(["dashboard", "rules", "telemetry"])
    );
    env.edit(|manifests| {
        manifests[..manifests.find("---\napiVersion: tenantry.dev/v1\nkind: APIKey").unwrap()].to_owned()
    })
    .await;
    other.check(&key, "").await.is(401);

    // Other requests keep the replica's shared read busy, which is when a stale answer would slip through.
    for _ in 0..10 {
        let session = env.ada().await;
        let log_out = async {
            other.check(&session, "").await.is(200);
            env.post("/v1/auth/logout", Value::Null).by(&session).await.is(204);
            other.check(&session, "").await.refused(401, "logout");
        };
        tokio::join!(log_out, race((0..20).map(|_| other.check(&session, ""))));
    }
}

async fn bad_input_names_its_field(database: Database) {
    let env = TestEnv::start(database).await;
    let owner = env.owner("acme").await;
    let (login, groups, keys) = ("/v1/auth/login".to_owned(), format!("{ACME}/groups"), format!("{ACME}/api-keys"));
    for (path, body, field) in [
        (&login, json!({ "email": ADA }), "password"),
        (&login, json!({ "email": "ada", "password": "x" }), "email"),
        (&login, json!({ "email": ADA, "password": 12345678 }), "password"),
        (&login, json!({ "email": ADA, "password": "x", "tennant": "acme" }), "tennant"),
        (&groups, json!({ "name": "Not A Name" }), "name"),
        (&groups, json!({ "name": "ok", "permissions": ["a:b:c"] }), "permissions[0]"),
        (&groups, json!({ "name": "ok", "display_name": "a\u{0}b" }), "display_name"),
        (&keys, json!({ "name": "k", "scopes": [], "allowed_cidrs": ["10.0.0.0/99"] }), "allowed_cidrs[0]"),
        (&keys, json!({ "name": "k", "scopes": [], "quotas": [{ "name": "m" }] }), "quotas[0].limit"),
        (&keys, json!({ "name": "k", "scopes": [], "expires_at": "2020-01-01T00:00:00Z" }), "expires_at"),
    ] {
        let reply = env.post(path, body).by(&owner).await.refused(400, "INVALID_ARGUMENT");
        assert_eq!(reply["field"], field);
        assert!(!reply.body.contains("12345678"));
    }
    assert_eq!(env.get(&groups).by(&owner).await.each("name"), ["all-users", "engineering", "monitoring"]);
    env.get(&format!("{groups}?limit=0")).by(&owner).await.refused(400, "limit");
    env.get(&format!("{groups}?cursor=%25")).by(&owner).await.refused(400, "cursor");
    env.get(&format!("{ACME}/users?search=%00")).by(&owner).await.refused(400, "U+0000");
    assert!(env.get(&format!("{ACME}/users?search=%25'--")).by(&owner).await.each("id").is_empty());
}

#[tokio::test]
async fn bodies_have_limits_and_may_be_saved_any_way() {
    let env = TestEnv::start(Database::Sqlite).await;
    let send = |bytes: Vec<u8>| env.post("/v1/auth/login", Value::Null).body(bytes);
    let text = format!("\u{feff}{:#}\r\n", json!({ "email": ADA, "password": PASSWORD, "tenant": "acme" }));
    send(text.clone().into()).await.is(200);
    send(text.encode_utf16().flat_map(u16::to_le_bytes).collect()).await.is(200);
    send(b"{\"email\": ".into()).await.refused(400, "line 1");
    send(b"[]".into()).await.refused(400, "object");
    send(b"{\"\xff\"".into()).await.refused(400, "UTF-8");
    send("[".repeat(10_000).into()).await.refused(400, "recursion limit");
    send(vec![b' '; 64 * 1024 + 1]).await.refused(413, "64 KiB");
    env.get("/healthz").header("cookie", &"a".repeat(16 * 1024)).await.is(200);
}

#[tokio::test]
async fn every_answer_has_the_security_headers() {
    let env = TestEnv::start(Database::Sqlite).await;
    let replies = [
        env.try_login(ADA, PASSWORD, "acme").await.is(200),
        env.get("/v1/auth/me").await.refused(401, "UNAUTHENTICATED"),
        env.get("/v1/nothing").await.refused(404, "NOT_FOUND"),
        env.get("/v1/auth/login").await.refused(405, "method"),
    ];
    for reply in replies {
        for (name, value) in [
            ("x-content-type-options", "nosniff"),
            ("x-frame-options", "DENY"),
            ("strict-transport-security", "max-age=31536000; includeSubDomains"),
            ("referrer-policy", "strict-origin-when-cross-origin"),
            ("content-security-policy", "default-src 'none'; frame-ancestors 'none'"),
            ("x-xss-protection", "0"),
            ("cache-control", "no-store"),
        ] {
            assert_eq!(reply.header(name), value);
        }
    }
}

#[tokio::test]
async fn only_listed_origins_may_call() {
    let env = TestEnv::setup(Database::Sqlite).flags(&["--cors-origins=https://app.example"]).start().await;
    let preflight = |origin| {
        env.call("OPTIONS", "/v1/auth/login", Value::Null)
            .header("origin", origin)
            .header("access-control-request-method", "POST")
    };
    let allowed = preflight("https://app.example").await.is(200);
    assert_eq!(
        [allowed.header("access-control-allow-origin"), allowed.header("access-control-allow-credentials")],
        ["https://app.example", "true"]
    );
    assert!(!preflight("https://app.example.evil.example").await.headers.contains_key("access-control-allow-origin"));
    let refusal = env.get("/v1/auth/me").header("origin", "https://app.example").await.is(401);
    assert_eq!(refusal.header("access-control-allow-origin"), "https://app.example");
}

#[tokio::test]
async fn identity_headers_are_percent_encoded() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.replace(ADA, "céline+1@acme.example").await;
    let reply = env.check(&env.login("Céline+1@acme.example", "acme").await, "").await.is(200);
    assert_eq!(
        [reply.header("x-auth-email"), reply.header("x-auth-groups")],
        ["c%C3%A9line+1@acme.example", "engineering,monitoring"]
    );
}

#[tokio::test]
async fn a_value_of_the_wrong_type_is_refused_in_plain_words() {
    let env = TestEnv::start(Database::Sqlite).await;
    let owner = env.owner("acme").await;
    for (body, words) in [
        (json!({ "lockout": 7 }), "lockout: must be a map, not a number"),
        (json!({ "lockout": { "maxFailures": "five" } }), "lockout.maxFailures: must be a whole number"),
        (json!({ "allowedCIDRs": "10.0.0.0/8" }), "allowedCIDRs: must be a list, not text"),
    ] {
        env.put("/v1/tenants/acme/policy", body).by(&owner).await.refused(400, words);
    }
    env.get("/v1/tenants/acme/users?limit=many").by(&owner).await.refused(400, "limit: must be a whole number");
}
