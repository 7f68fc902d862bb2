//! Logging in with a password, and the token that comes of it.

use serde_json::json;

use crate::harness::*;

on_both_databases!(
    the_token_says_who_and_what,
    an_address_is_one_account_in_any_case,
    a_wrong_password_and_an_unknown_account_look_alike,
    passwords_are_normalised_and_never_cut,
    an_imported_hash_is_replaced_at_login,
    two_tenants_can_have_the_same_address,
    a_temporary_password_opens_only_its_own_change,
    a_forged_or_expired_token_is_refused,
    a_tenant_can_limit_networks,
    a_retained_tenant_lets_nobody_in,
);

async fn the_token_says_who_and_what(database: Database) {
    let env = TestEnv::start(database).await;
    let reply = env.try_login(ADA, PASSWORD, "acme").await.is(200);
    assert_eq!(
        (&reply["status"], &reply["token_type"], &reply["expires_in"]),
        (&json!("ok"), &json!("Bearer"), &json!(900))
    );
    let (token, tenant_id) = (claims(&reply.text("access_token")), env.secret("acme", "ingest-key", "TENANT_ID").await);
    assert_eq!(token["iss"], format!("{}/t/acme", env.url));
    assert_eq!([&token["aud"], &token["tid"]], [&tenant_id; 2]);
    assert_eq!(token["permissions"], json!(["dashboard", "devices", "rules", "telemetry"]));
    assert_eq!(
        (&token["groups"], &token["role"], &token["amr"]),
        (&json!(["engineering", "monitoring"]), &json!("member"), &json!(["pwd"]))
    );
    assert_eq!(
        claims(&env.owner("acme").await)["permissions"],
        json!(["anchors", "dashboard", "devices", "iam.*", "rules", "telemetry"])
    );

    let discovery = env.get("/t/acme/.well-known/openid-configuration").await.is(200);
    assert_eq!(discovery["issuer"], token["iss"]);
    env.try_login(ADA, PASSWORD, &*tenant_id).await.is(200);
    env.try_login(ADA, PASSWORD, None).header("x-org-id", "acme").await.is(200);
    env.replace("  domains: [acme.example]\n", "").await;
    env.try_login(ADA, PASSWORD, None).await.is(401);
    env.try_login(ADA, PASSWORD, "nowhere").await.refused(404, "NOT_FOUND");
}

async fn an_address_is_one_account_in_any_case(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    env.replace("  email: ada@acme.example", "  email: Ada@Acme.example").await;
    let session = env.login(" ADA@acme.EXAMPLE ", "acme").await;
    env.check(&session, "permission=devices").await.is(200);
    for email in [ADA, "Ada@acme.example", " ada@acme.example", "ADA@ACME.EXAMPLE", ADA] {
        env.try_login(email, "wrong", "acme").await.is(401);
    }
    env.try_login(ADA, PASSWORD, "acme").await.is(429);
    env.post("/v1/auth/password/forgot", json!({ "email": " aDa@acme.example", "tenant": "acme" })).await.is(202);
    assert_eq!(env.mail_to(ADA).await.subject, "Reset your password");
}

async fn a_wrong_password_and_an_unknown_account_look_alike(database: Database) {
    let env = TestEnv::start(database).await;
    for expected in [401, 401, 401, 401, 401, 429] {
        let known = env.try_login(ADA, "wrong", "acme").await.is(expected);
        let unknown = env.try_login("nobody@acme.example", "wrong", "acme").await.is(expected);
        assert_eq!((known.body, known.headers.get("retry-after")), (unknown.body, unknown.headers.get("retry-after")));
    }
}

async fn passwords_are_normalised_and_never_cut(database: Database) {
    let env = TestEnv::start(database).await;
    let (session, mut current) = (env.ada().await, PASSWORD.to_owned());
    let long = |end: &str| format!("Z9-{}{end}", "a".repeat(72));
    let longest = format!("Z9-{}", "a".repeat(1021));
    for (set, accepted, refused) in [
        ("Gr\u{fc}n-7-tulips".to_owned(), "Gru\u{308}n-7-tulips".to_owned(), "Grun-7-tulips".to_owned()),
        (long("X"), long("X"), long("Y")),
        (" Spaced-7-tulips ".into(), " Spaced-7-tulips ".into(), "Spaced-7-tulips".into()),
        (longest.clone(), longest.clone(), longest[..1023].into()),
    ] {
        env.post("/v1/auth/password/change", json!({ "current_password": current, "new_password": set }))
            .by(&session)
            .await
            .is(204);
        env.try_login(ADA, &refused, "acme").await.is(401);
        env.try_login(ADA, &accepted, "acme").await.is(200);
        current = set;
    }
    env.try_login(ADA, &format!("{longest}a"), "acme").await.refused(400, "1024 bytes");
}

async fn an_imported_hash_is_replaced_at_login(database: Database) {
    let env = TestEnv::start(database).await;
    env.declare(&secret(
        "acme",
        "old",
        json!({ "hash": "$2y$04$fwfRTp9fdC5XI06vJQF1UujkVDn.TO3kGJ0GH2j80/cP9xS3EO.zW\n" }),
    ))
    .await;
    let spec =
        json!({ "email": "old@acme.example", "password": { "hashSecretRef": { "name": "old", "key": "hash" } } });
    env.declare(&resource("TenantUser", "acme", "old", spec)).await;
    env.try_login("old@acme.example", "wrong horse", "acme").await.is(401);
    let (counts, _) = race((0..4).map(|_| env.try_login("old@acme.example", "correct horse", "acme"))).await;
    assert_eq!(counts, [(200, 4)]);
    env.edit(str::to_owned).await;
    assert!(
        env.sql("SELECT password_hash FROM accounts WHERE email = 'old@acme.example'").await[0]
            .starts_with("$argon2id$")
    );
    env.try_login("old@acme.example", "correct horse", "acme").await.is(200);
}

async fn two_tenants_can_have_the_same_address(database: Database) {
    let env = TestEnv::start(database).await;
    env.add_tenant("globex").await;
    env.declare(&secret("globex", "ada", json!({ "password": NEW_PASSWORD }))).await;
    let spec = json!({ "email": ADA, "password": { "secretRef": { "name": "ada", "key": "password" } } });
    env.declare(&resource("TenantUser", "globex", "ada", spec)).await;
    let other = Session::of(env.try_login(ADA, NEW_PASSWORD, "globex").await);
    assert_ne!(other.user_id, env.ada().await.user_id);
    env.check(&other, "tenant=acme").await.is(403);
    for _ in 0..5 {
        env.try_login(ADA, PASSWORD, "globex").await.is(401);
    }
    env.try_login(ADA, PASSWORD, "acme").await.is(200);
}

async fn a_temporary_password_opens_only_its_own_change(database: Database) {
    let env = TestEnv::start(database).await;
    let temporary = env.secret("acme", "grace-login", "PASSWORD").await;
    let begin = async || {
        let reply = env.try_login("grace@acme.example", &temporary, "acme").await;
        assert_eq!((&reply["status"], reply["access_token"].is_null()), (&json!("password_change_required"), true));
        reply.text("step_token")
    };
    let change = |step: &str, new: &str| env.post("/v1/auth/password/change", json!({ "new_password": new })).by(step);
    let stale = begin().await;
    env.advance(15 * MINUTE - 1);
    change(&stale, &temporary).await.refused(400, "used recently");
    env.advance(1);
    change(&stale, NEW_PASSWORD).await.is(401);

    let step = begin().await;
    env.post("/v1/auth/mfa/setup", json!({})).by(&step).await.is(401);
    let grace = Session::of(change(&step, NEW_PASSWORD).await);
    assert_eq!(claims(&grace)["role"], "auditor");
    change(&step, PASSWORD).await.is(401);
    env.edit(str::to_owned).await;
    assert_eq!(env.try_login("grace@acme.example", NEW_PASSWORD, "acme").await["status"], "ok");
}

async fn a_forged_or_expired_token_is_refused(database: Database) {
    use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
    let env = TestEnv::start(database).await;
    let (ada, owner) = (env.ada().await, env.owner("acme").await);
    let part = |session: &Session, index| session.split('.').nth(index).unwrap().to_owned();
    let kid = env.get("/.well-known/jwks.json").await.text("keys/0/kid");
    let header = |alg| BASE64_URL_SAFE_NO_PAD.encode(json!({ "alg": alg, "typ": "at+jwt", "kid": kid }).to_string());
    let stranger = TestEnv::start(Database::Sqlite).await.ada().await;
    for forged in [
        format!("{}.{}.{}", part(&ada, 0), part(&owner, 1), part(&ada, 2)),
        format!("{}.{}.", header("none"), part(&owner, 1)),
        format!("{}.{}.{}", header("HS256"), part(&owner, 1), part(&owner, 2)),
        stranger.token,
        ada.refresh_token.clone(),
    ] {
        env.check(&forged, "").await.refused(401, "UNAUTHENTICATED");
    }
    env.advance(15 * MINUTE - 1);
    env.check(&ada, "").await.is(200);
    env.advance(1);
    env.check(&ada, "").await.refused(401, "token_expired");
}

async fn a_tenant_can_limit_networks(database: Database) {
    let env = TestEnv::start(database).await;
    let (ada, key) = (env.ada().await, env.secret("acme", "ingest-key", "API_KEY").await);
    env.set_policy(json!({ "allowedCIDRs": ["203.0.113.0/24"] })).await;
    for (address, status) in [("198.51.100.1", 403), ("203.0.113.9", 200)] {
        env.try_login(ADA, PASSWORD, "acme").from(address).await.is(status);
        env.check(&ada, "").from(address).await.is(status);
        env.check(&key, "").from(address).await.is(status);
        env.get("/v1/auth/sessions").by(&ada).from(address).await.is(status);
        env.refresh(&ada.refresh_token).from(address).await.is(if status == 200 { 200 } else { 401 });
    }
}

async fn a_retained_tenant_lets_nobody_in(database: Database) {
    let env = TestEnv::start(database).await;
    let (ada, key) = (env.ada().await, env.secret("acme", "ingest-key", "API_KEY").await);
    env.check(&ada, "").await.is(200);
    env.edit(|manifests| {
        manifests
            .split("---\n")
            .filter(|document| !document.contains("kind: Tenant\n"))
            .collect::<Vec<_>>()
            .join("---\n")
    })
    .await;
    env.check(&ada, "").await.is(401);
    env.check(&key, "").await.is(401);
    env.refresh(&ada.refresh_token).await.is(401);
    env.try_login(ADA, PASSWORD, "acme").await.is(404);
}
