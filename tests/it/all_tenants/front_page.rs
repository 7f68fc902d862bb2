//! Finding the tenant at `/login`.

use super::*;

on_both_databases!(a_verified_domain_comes_after_the_earlier_rules, the_list_of_tenants_goes_only_to_the_mailbox);

async fn type_address(browser: &mut Browser<'_>, page: &str, email: &str) -> Reply {
    let typed = browser.submit(page, &[("do", "email"), ("email", email)]).await.is(303);
    browser.get(typed.header("location")).await
}

#[tokio::test]
async fn the_address_leads_to_its_tenant_and_keeps_where_the_login_was_going() {
    let env = TestEnv::start(Database::Sqlite).await;
    env.put_tenant("platform", json!({ "policy": { "allowedReturnURLs": ["https://app.example"] } })).await;
    let (mut browser, front) = (Browser::new(&env), "/login?return_to=https://app.example/home");
    assert!(!browser.get(front).await.is(200).body.contains(r#"type="password""#));
    let page = type_address(&mut browser, front, "Ada@Acme.example").await.is(303).header("location").to_owned();
    assert!(page.starts_with("/t/acme/login?") && browser.get(&page).await.body.contains(ADA));
    assert_eq!(browser.log_in(&page, ADA).await.header("location"), "https://app.example/home");

    assert!(browser.get("/login").await.body.contains("Logged in as ada@acme.example"));
    browser.submit("/logout?tenant=acme", &[("do", "logout")]).await.is(303);
    let body = browser.get("/login").await.body;
    assert!(body.contains(r#"href="/t/acme/login""#) && !body.contains(ADA), "{body}");

    assert_eq!(env.get("/login?organization=ACME").await.header("location"), "/t/acme/login");
    let unknown = env.get("/login?organization=nowhere&prompt=login").await.is(404).body;
    assert!(
        unknown.contains("no organisation called nowhere") && unknown.contains(r#"href="/login?prompt=login""#),
        "{unknown}"
    );
    assert!(!env.get("/login?organization=Call+555-0100%00+now").await.is(404).body.contains("555"));
}

#[tokio::test]
async fn a_personal_account_in_a_tenants_domain_keeps_its_other_tenants() {
    let (env, platform, _) = with_globex(TestEnv::setup(Database::Sqlite)).await;
    env.verified_personal(&platform, "pat@acme.example", &["globex"]).await;
    let mut browser = Browser::new(&env);
    let page = type_address(&mut browser, "/login", "pat@acme.example").await.header("location").to_owned();
    browser.log_in(&page, "pat@acme.example").await.is(303);
    assert_eq!(browser.get("/v1/auth/me").await["tenant"], "globex");
}

async fn a_verified_domain_comes_after_the_earlier_rules(database: Database) {
    let env = TestEnv::setup(database).with_mail().flags(&["--registration=approval"]).start().await;
    let tenant_of_ada = async || env.try_login(ADA, PASSWORD, None).await.is(200)["user"]["tenant"].clone();
    assert_eq!(tenant_of_ada().await, "acme");
    env.post("/v1/auth/password/forgot", json!({ "email": ADA })).await.is(202);
    assert_eq!(env.mail_to(ADA).await.subject, "Reset your password");
    // Anyone can register her address, which must not hide her.
    env.post("/v1/auth/register", json!({ "email": ADA, "password": NEW_PASSWORD })).await.is(202);
    assert_eq!(tenant_of_ada().await, "acme");

    env.add_tenant("default").await;
    let user = json!({ "email": ADA, "password": { "secretRef": { "name": "password", "key": "password" } } });
    env.declare(
        &[
            secret("default", "password", json!({ "password": PASSWORD })),
            resource("TenantUser", "default", "ada", user),
        ]
        .join("\n---\n"),
    )
    .await;
    assert_eq!(tenant_of_ada().await, "default");
}

/// Each has the same length, and the same domain as its pair.
const WITH_AND_WITHOUT_ACCOUNTS: [[&str; 2]; 3] = [
    ["ada@acme.example", "zed@acme.example"],
    ["pat@home.example", "zed@home.example"],
    ["boss@globex.example", "zeds@globex.example"],
];

#[tokio::test]
async fn no_answer_before_a_login_depends_on_the_addresses_tenants() {
    let (env, platform, _) = with_globex(TestEnv::setup(Database::Sqlite)).await;
    env.verified_personal(&platform, PAT, &["acme", "globex"]).await;
    env.set_defaults(json!({ "policy": { "registration": "open" } })).await;
    let server = env.replica(&["--smtp-url=smtp://127.0.0.1:1"]).await;
    let mut browser = Browser::new(&server);
    browser.csrf_token().await;
    for pair in WITH_AND_WITHOUT_ACCOUNTS {
        let mut seen = Vec::new();
        for email in pair {
            let wrong = [("do", "login"), ("email", email), ("password", NEW_PASSWORD)];
            let answers = [
                type_address(&mut browser, "/login", email).await,
                browser.get(&format!("/t/acme/login?by=domain&login_hint={email}")).await,
                browser.submit("/login", &wrong).await,
                browser.submit("/t/acme/login?by=domain", &wrong).await,
                browser.submit("/login/find", &[("do", "find"), ("email", email)]).await,
                browser.submit("/forgot", &[("do", "forgot"), ("email", email)]).await,
                browser.submit("/t/globex/register", &[("do", "sign-up"), ("email", email)]).await,
                server.try_login(email, NEW_PASSWORD, None).await,
            ];
            browser.cookies.remove("tenantry-notice");
            let name = email.split('@').next().unwrap();
            let shown = |reply: Reply| {
                let headers: Vec<_> = reply.headers.iter().filter(|(name, _)| *name != "date").collect();
                format!("{} {headers:?} {}", reply.status, reply.body)
                    .replace(&format!("{name}@"), "@")
                    .replace(&format!("{name}%40"), "@")
            };
            seen.push(answers.map(shown));
        }
        assert_eq!(seen[0], seen[1]);
    }
}

#[tokio::test]
async fn neither_a_lock_nor_a_network_rule_tells_of_a_membership() {
    let (env, platform, boss) = with_globex(TestEnv::setup(Database::Sqlite)).await;
    env.verified_personal(&platform, PAT, &["acme"]).await;
    env.verified_personal(&platform, "sam@home.example", &["globex"]).await;
    let visitors = std::cell::Cell::new(0);
    let guess = async |page: &str, email: &str| {
        let mut browser = Browser::new(&env);
        let form =
            [("do", "login"), ("email", email), ("password", NEW_PASSWORD), ("csrf", &browser.csrf_token().await)];
        browser
            .send(browser.form(page, &form).from(&format!("203.0.113.{}", visitors.replace(visitors.get() + 1))))
            .await
            .status
    };
    for (locked_at, tried_at, pair) in [
        ("/login", "/t/acme/login", [ADA, "zed@acme.example"]),
        ("/t/acme/login?by=domain", "/t/acme/login", ["grace@acme.example", "yan@acme.example"]),
        ("/t/globex/login?by=domain", "/t/globex/login", ["boss@globex.example", "zed@globex.example"]),
        ("/login", "/t/acme/login", [PAT, "sam@home.example"]),
    ] {
        for email in pair {
            for _ in 0..5 {
                assert_eq!(guess(locked_at, email).await, 401);
            }
            assert_eq!(guess(tried_at, email).await, 429, "{email} at {locked_at}");
        }
    }
    env.put(&format!("{GLOBEX}/policy"), json!({ "allowedCIDRs": ["127.0.0.1"] })).by(&boss).await.is(200);
    for email in ["boss@globex.example", "zed@globex.example"] {
        assert_eq!(guess("/t/globex/login?by=domain", email).await, 403);
    }
}

#[tokio::test]
async fn the_domain_is_no_way_round_a_tenants_networks() {
    let env = TestEnv::setup(Database::Sqlite).with_mail().start().await;
    env.set_policy(json!({ "allowedCIDRs": ["127.0.0.1"] })).await;
    let log_in =
        |email: &str, password: &str| env.post("/v1/auth/login", json!({ "email": email, "password": password }));
    for (email, password) in [(ADA, PASSWORD), (ADA, NEW_PASSWORD), ("zed@acme.example", PASSWORD)] {
        log_in(email, password).from("203.0.113.9").await.refused(401, "does not allow requests from 203.0.113.9");
    }
    log_in(ADA, PASSWORD).await.is(200);
    let forgot = || env.post("/v1/auth/password/forgot", json!({ "email": ADA }));
    let queued =
        async || env.sql("SELECT action FROM audit_events WHERE action = 'password.reset_requested'").await.len();
    forgot().from("203.0.113.9").await.is(202);
    assert_eq!(queued().await, 0);
    forgot().await.is(202);
    assert_eq!(queued().await, 1);
}

/// With the tables of accounts locked, a request that looked at one would wait.
#[tokio::test]
async fn finding_the_tenant_waits_for_no_account() {
    let env = TestEnv::setup(Database::Postgres).with_mail().start().await;
    let (mut browser, lock) = (Browser::new(&env), connect(&env.database_url).await);
    lock.batch_execute("BEGIN; LOCK TABLE accounts, memberships IN ACCESS EXCLUSIVE MODE").await.unwrap();
    type_address(&mut browser, "/login", ADA).await.is(303);
    type_address(&mut browser, "/login", PAT).await.is(200);
    browser.submit("/login/find", &[("do", "find"), ("email", ADA)]).await.is(303);
    lock.batch_execute("ROLLBACK").await.unwrap();
}

async fn the_list_of_tenants_goes_only_to_the_mailbox(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    let platform = env.add_tenant("platform").await;
    for tenant in ["globex", "initech"] {
        env.add_tenant(tenant).await;
    }
    env.verified_personal(&platform, PAT, &["acme"]).await;
    env.post(&format!("{GLOBEX}/users"), json!({ "email": PAT })).by(&platform).await.is(201);
    env.new_mail().await;
    let mut browser = Browser::new(&env);
    for email in ["nobody@home.example", PAT] {
        browser.submit("/login/find?return_to=/account", &[("do", "find"), ("email", email)]).await.is(303);
    }
    until("the list is queued", async || !env.sql("SELECT id FROM outbox").await.is_empty()).await;
    let [mail] = &env.new_mail().await[..] else { panic!("not exactly one email") };
    let links: Vec<&str> = mail.text.split_whitespace().filter_map(|word| word.strip_prefix(&env.url)).collect();
    let query = "login?login_hint=pat%40home.example&return_to=%2Faccount";
    assert_eq!(
        (&mail.to[..], links),
        (&[PAT.to_owned()][..], vec![&*format!("/t/acme/{query}"), &format!("/t/globex/{query}")])
    );
}
