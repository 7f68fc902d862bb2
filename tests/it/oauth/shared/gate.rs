//! `-` in place of the gate's tenant.

use super::*;

on_both_databases!(a_browser_enters_in_the_tenant_that_it_chooses, a_credential_enters_in_its_own_tenant);

const GATE: &str = "/v1/auth/gate/-/-";
const HOME: &str = "https://app.example/home?a=1";

fn ask(env: &TestEnv, gate: &str, url: &str) -> Call {
    env.get(gate).header("x-original-url", url).header("accept", "text/html")
}

async fn with_app(database: Database) -> Fixture {
    let env = Fixture::start(database).await;
    env.put_tenant("platform", json!({ "policy": { "allowedReturnURLs": ["https://app.example"] } })).await;
    env
}

/// Goes from the app to Tenantry, and returns its answer.
async fn handover(env: &TestEnv, browser: &mut Browser<'_>, gate: &str, url: &str) -> Reply {
    let sent = browser.send(ask(env, gate, url)).await.is(401);
    browser.get(sent.header("location").strip_prefix(&env.url).unwrap()).await
}

async fn come_back(env: &TestEnv, browser: &mut Browser<'_>, from: &Reply) -> Reply {
    assert_eq!(browser.send(ask(env, GATE, from.header("location"))).await.header("location"), HOME);
    browser.send(ask(env, GATE, HOME)).await.is(200)
}

async fn a_browser_enters_in_the_tenant_that_it_chooses(database: Database) {
    let env = with_app(database).await;
    assert!(handover(&env, &mut Browser::new(&env), GATE, HOME).await.header("location").starts_with("/login?"));
    let mut pat = env.pat_in_a_browser().await;
    let chooser = handover(&env, &mut pat, GATE, HOME).await.is(200);
    let back = pat.get(&link(&chooser, "organization=acme")).await;
    let passed = come_back(&env, &mut pat, &back).await;
    assert_eq!([passed.header("x-auth-tenant"), passed.header("x-auth-email")], ["acme", PAT]);

    let back = handover(&env, &mut pat, GATE, &format!("{HOME}&tenantry_organization=globex")).await;
    assert_eq!(come_back(&env, &mut pat, &back).await.header("x-auth-tenant"), "globex");
    handover(&env, &mut pat, GATE, &format!("{HOME}&tenantry_organization=platform")).await.is(403);

    // The cookie's tenant cannot be swapped.
    let id = async |tenant: &str| env.get(&format!("/v1/tenants/{tenant}")).by(&env.platform).await.text("id");
    let (globex, acme, mut forged) = (id("globex").await, id("acme").await, Browser::new(&env));
    forged.cookies = pat.cookies.iter().map(|(name, value)| (name.clone(), value.replace(&globex, &acme))).collect();
    assert_ne!(forged.cookies, pat.cookies);
    forged.send(ask(&env, GATE, HOME)).await.is(401);

    env.delete(&format!("/v1/tenants/globex/members/{}", env.pat.user_id)).by(&env.boss).await.is(204);
    let back = handover(&env, &mut pat, GATE, HOME).await;
    assert_eq!(come_back(&env, &mut pat, &back).await.header("x-auth-tenant"), "acme");

    let lacking = handover(&env, &mut ada_in_a_browser(&env).await, "/v1/auth/gate/-/anchors", HOME).await.is(403);
    assert!(link(&lacking, "another organisation").ends_with("organization=-"));
    // Only the platform says which apps there are.
    env.put("/v1/tenants/globex/policy", json!({ "allowedReturnURLs": ["https://evil.example"] }))
        .by(&env.boss)
        .await
        .is(200);
    ask(&env, GATE, "https://evil.example/").await.is(403);
    pat.get(&link(&chooser, "organization=acme").replace("app.example", "evil.example")).await.is(403);
}

async fn a_credential_enters_in_its_own_tenant(database: Database) {
    let env = with_app(database).await;
    let enter = |credential: &str| env.get(GATE).by(credential).header("x-tenant-id", "acme");
    let passed = enter(&env.boss).await.is(200);
    assert_eq!([passed.header("x-auth-tenant"), passed.header("x-auth-email")], ["globex", ""]);
    assert_eq!(env.check(&env.boss, "tenant=-").await.is(200)["email"], Value::Null);
    assert_eq!(env.check(&env.ada().await, "tenant=-").await["email"], ADA);
    assert_eq!(enter(&env.ada().await).await.header("x-auth-email"), ADA);
    assert_eq!(enter(&env.secret("acme", "ingest-key", "API_KEY").await).await.header("x-auth-tenant"), "acme");
    enter(&env.key_for_all("backend", &["*"]).await).await.is(403);
    env.get("/v1/auth/gate/-/anchors").by(&env.ada().await).await.is(403);
    env.get(GATE).await.is(401);
}
