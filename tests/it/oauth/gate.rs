//! The gate, asked as each proxy asks it. Real proxies are in the browser tests.

use super::*;

on_both_databases!(
    a_browser_comes_back_to_the_whole_url_behind_each_proxy,
    a_cookie_opens_its_own_gate_only,
    a_code_works_once_in_its_own_browser,
    a_program_is_judged_by_the_path_alone,
    tls_may_end_before_the_proxy,
);

const APP: &str = "https://app.example";
const GATE: &str = "/v1/auth/gate/acme/dashboard";

#[derive(Clone, Copy, PartialEq)]
enum Proxy {
    Nginx,
    /// And Traefik.
    Caddy,
    Envoy,
}

fn ask(env: &TestEnv, proxy: Proxy, gate: &str, url: &str) -> Call {
    let (host, target) = url.strip_prefix("https://").map(|rest| rest.split_at(rest.find('/').unwrap())).unwrap();
    let call = match proxy {
        Proxy::Nginx => env.get(gate).header("x-original-url", url),
        Proxy::Caddy => env.get(gate).header("x-forwarded-host", host).header("x-forwarded-uri", target),
        Proxy::Envoy => env.get(&format!("{gate}{target}")).header("host", host),
    };
    call.header("x-forwarded-proto", "https").header("accept", "text/html")
}

async fn with_apps(database: Database) -> TestEnv {
    let env = TestEnv::start(database).await;
    env.set_policy(json!({ "allowedReturnURLs": [APP, "https://other.example", "http://plain.example"] })).await;
    env
}

/// The URL with a code that `at_tenantry` is sent back to, for the app's host as `at_app` knows it.
async fn callback(
    env: &TestEnv,
    proxy: Proxy,
    at_app: &mut Browser<'_>,
    at_tenantry: &mut Browser<'_>,
    url: &str,
) -> String {
    let sent = at_app.send(ask(env, proxy, GATE, url)).await.is(if proxy == Proxy::Nginx { 401 } else { 302 });
    assert!(!sent.header("set-cookie").contains("Domain"));
    at_tenantry.get(sent.header("location").strip_prefix(&env.url).unwrap()).await.is(303).header("location").to_owned()
}

async fn a_browser_comes_back_to_the_whole_url_behind_each_proxy(database: Database) {
    let env = with_apps(database).await;
    for proxy in [Proxy::Nginx, Proxy::Caddy, Proxy::Envoy] {
        let (mut at_app, mut at_tenantry) = (Browser::new(&env), ada_in_a_browser(&env).await);
        let (first, second) = (format!("{APP}/r?a=1&b=%2F2&tenant=nowhere"), format!("{APP}/"));
        let tabs = [
            callback(&env, proxy, &mut at_app, &mut at_tenantry, &first).await,
            callback(&env, proxy, &mut at_app, &mut at_tenantry, &second).await,
        ];
        for (back, url) in tabs.iter().zip([&first, &second]).rev() {
            assert_eq!(at_app.send(ask(&env, proxy, GATE, back)).await.header("location"), url);
        }
        let passed =
            at_app.send(ask(&env, proxy, GATE, &first).header("authorization", "Basic dGhlOmFwcA==")).await.is(200);
        assert_eq!(passed.header("x-auth-email"), ADA);
        env.delete("/v1/auth/sessions").by(&env.ada().await).await.is(204);
        assert!(at_app.send(ask(&env, proxy, GATE, &first)).await.header("location").starts_with(&env.url));
        ask(&env, proxy, GATE, "https://evil.example/").await.is(403);
    }

    let sent = ask(&env, Proxy::Nginx, GATE, &format!("{APP}/")).await;
    let next = |to: &str| env.get(&format!("/t/acme/gate/next?to={to}"));
    assert_eq!(next(sent.header("x-auth-next")).await.header("location"), sent.header("location"));
    next("aHR0cHM6Ly9ldmlsLmV4YW1wbGUv").await.is(403);
    next("").await.is(401);
    let mut browser = ada_in_a_browser(&env).await;
    let handover = sent.header("location").strip_prefix(&env.url).unwrap();
    browser.get(&handover.replace("app.example", "evil.example")).await.is(403);
    assert!(browser.get(&handover.replace("dashboard", "anchors")).await.is(403).body.contains("permission anchors"));
}

async fn a_cookie_opens_its_own_gate_only(database: Database) {
    let env = with_apps(database).await;
    let (mut at_app, mut at_tenantry, home) = (Browser::new(&env), ada_in_a_browser(&env).await, format!("{APP}/"));
    let back = callback(&env, Proxy::Caddy, &mut at_app, &mut at_tenantry, &home).await;
    at_app.send(ask(&env, Proxy::Caddy, GATE, &back)).await.is(302);
    at_app.send(ask(&env, Proxy::Caddy, GATE, &home)).await.is(200);
    let value = at_app.cookies.iter().find(|(name, _)| !name.contains("nonce")).unwrap().1.clone();

    // Under its own name, and under the name that the other gate looks for.
    for (gate, url) in [(GATE, "https://other.example/"), ("/v1/auth/gate/acme/rules", &home)] {
        let nonce = ask(&env, Proxy::Caddy, gate, url).await.header("set-cookie").split('=').next().unwrap().to_owned();
        at_app.cookies.insert(nonce.replace("-nonce", ""), value.clone());
        at_app.send(ask(&env, Proxy::Caddy, gate, url)).await.is(302);
    }
    for disguised in [
        ask(&env, Proxy::Caddy, GATE, "https://other.example/").header("x-original-url", &home),
        ask(&env, Proxy::Envoy, GATE, "https://other.example/").header("x-original-url", "http://plain.example/"),
        ask(&env, Proxy::Nginx, GATE, "https://other.example/").header("x-forwarded-host", "app.example"),
        ask(&env, Proxy::Envoy, GATE, "https://other.example/")
            .header("x-forwarded-host", "app.example")
            .header("x-forwarded-uri", "/"),
    ] {
        at_app.send(disguised).await.is(403);
    }
    at_app.cookies.insert("tenantry-session.acme".into(), value);
    assert!(at_app.get("/admin?tenant=acme").await.header("location").contains("/login"));
    at_app.get("/v1/auth/me").await.is(401);
    at_tenantry.send(ask(&env, Proxy::Caddy, GATE, &home)).await.is(302);
}

async fn a_code_works_once_in_its_own_browser(database: Database) {
    let env = with_apps(database).await;
    let (mut at_tenantry, home) = (ada_in_a_browser(&env).await, format!("{APP}/"));
    let opens = async |browser: &mut Browser<'_>, url: &str| {
        browser.send(ask(&env, Proxy::Caddy, GATE, url)).await;
        browser.send(ask(&env, Proxy::Caddy, GATE, &home)).await.status == 200
    };
    let (mut own, mut victim) = (Browser::new(&env), Browser::new(&env));
    let back = callback(&env, Proxy::Caddy, &mut own, &mut at_tenantry, &home).await;
    assert!(!opens(&mut victim, &home).await && !opens(&mut victim, &back).await && !opens(&mut own, &back).await);
    ask(&env, Proxy::Caddy, GATE, &back).await.is(403);
    for (wait, works) in [(MINUTE, false), (MINUTE - 1, true)] {
        let back = callback(&env, Proxy::Caddy, &mut own, &mut at_tenantry, &home).await;
        let mut copy = Browser::new(&env);
        copy.cookies = own.cookies.clone();
        env.advance(wait);
        assert_eq!((opens(&mut own, &back).await, opens(&mut copy, &back).await), (works, false));
    }
}

async fn a_program_is_judged_by_the_path_alone(database: Database) {
    let env = with_apps(database).await;
    env.set_on_acme("quotas", json!([{ "name": "calls", "limit": 1 }])).await;
    let (globex, key) = (env.add_tenant("globex").await, env.secret("acme", "ingest-key", "API_KEY").await);
    let job =
        App::declare(&env, "acme", "job", json!({ "grantTypes": ["client_credentials"], "scopes": ["rules"] })).await;
    let token = job.call("token", &[("grant_type", "client_credentials")]).await.text("access_token");
    let their_key = env.secret("globex", "globex-admin", "API_KEY").await;
    for (credential, path, status) in [
        (&*key, "acme/telemetry:write/any/%ff/thing?permission=rules&tenant=globex", 200),
        (&key, "acme/-", 200),
        (&key, "acme/rules?permission=telemetry:write", 403),
        (&key, "acme/a:b:c", 400),
        (&key, "nowhere/-", 404),
        (&key, "acme/-,meter=calls/", 200),
        (&key, "acme/-,meter=calls/", 429),
        (&globex, "acme/-", 403),
        (&their_key, "acme/-", 403),
        (&token, "acme/rules", 200),
        (&token, "acme/-", 403),
        ("wrong", "acme/-", 401),
    ] {
        let reply = env
            .call("PUT", &format!("/v1/auth/gate/{path}"), Value::Null)
            .by(credential)
            .header("x-tenant-id", "globex")
            .await;
        assert_eq!(reply.status, status, "{path}: {}", reply.body);
    }
    let posted = ask(&env, Proxy::Caddy, GATE, &format!("{APP}/"))
        .header("x-forwarded-method", "POST")
        .await
        .refused(401, "UNAUTHENTICATED");
    assert!(!posted.headers.contains_key("location"));
}

async fn tls_may_end_before_the_proxy(database: Database) {
    let env = with_apps(database).await;
    let (mut at_app, mut at_tenantry) = (Browser::new(&env), ada_in_a_browser(&env).await);
    let in_the_clear = |url: &str| {
        let (host, target) = url.strip_prefix("https://").and_then(|rest| rest.split_once('/')).unwrap();
        let call = env.get(&format!("{GATE}/{target}")).header("host", host);
        call.header("x-forwarded-proto", "http").header("accept", "text/html")
    };
    let home = format!("{APP}/home");
    let sent = at_app.send(in_the_clear(&home)).await.is(302);
    assert!(!sent.headers.contains_key("strict-transport-security"));
    let back = at_tenantry.get(sent.header("location").strip_prefix(&env.url).unwrap()).await.is(303);
    assert!(back.headers.contains_key("strict-transport-security"));
    assert_eq!(at_app.send(in_the_clear(back.header("location"))).await.header("location"), home);
    at_app.send(in_the_clear(&home)).await.is(200);
    let refusal = in_the_clear("https://unlisted.example/page?code=private").await.is(403).body;
    assert!(refusal.contains("http://unlisted.example/page") && !refusal.contains("private"), "{refusal}");
}

#[tokio::test]
async fn no_shared_layer_answers_for_the_gate() {
    let env = TestEnv::setup(Database::Sqlite).flags(&["--cors-origins=https://spa.example"]).start().await;
    let preflight = |path: &str| {
        let call = env.call("OPTIONS", path, Value::Null).header("origin", "https://spa.example");
        call.header("access-control-request-method", "GET")
    };
    preflight("/v1/auth/me").await.is(200);
    for (path, status) in
        [("gate/acme/dashboard", 401), ("gate/acme/-/data", 401), ("gate/acme", 404), ("gat/acme/-", 404)]
    {
        preflight(&format!("/v1/auth/{path}")).await.is(status);
    }
    assert_eq!(preflight(&format!("{GATE},preflight/data")).await.is(200).header("x-auth-role"), "");
}

#[tokio::test]
async fn the_identity_headers_are_the_gates_alone_and_keep_a_plus() {
    let env = TestEnv::start(Database::Sqlite).await;
    let pat = env.create_user(&env.owner("acme").await, "pat+ops", "admin").await;
    assert_eq!(env.get(GATE).by(&pat).await.is(200).header("x-auth-email"), "pat+ops@acme.example");
    env.get(GATE).by(&pat).header("X_Auth_Email", "typed").await.refused(403, "x_auth_email");
}
