//! Signing up in a tenant.

use super::*;

on_both_databases!(the_link_makes_a_managed_account_once);

const PAGE: &str = "/t/acme/register";

async fn ask(browser: &mut Browser<'_>, page: &str, email: &str) -> Reply {
    browser.submit(page, &[("do", "sign-up"), ("email", email)]).await
}

async fn link_for(env: &TestEnv, page: &str, email: &str) -> String {
    ask(&mut Browser::new(env), page, email).await.is(303);
    env.mail_to(email).await.link().strip_prefix(&env.url).unwrap().to_owned()
}

async fn follow(browser: &mut Browser<'_>, link: &str, password: &str) -> Reply {
    browser.submit(link, &[("do", "create"), ("display_name", "Newt"), ("password", password)]).await
}

async fn the_link_makes_a_managed_account_once(database: Database) {
    let env = TestEnv::setup(database).with_mail().start().await;
    env.set_policy(json!({ "registration": "open", "defaultRole": "auditor" })).await;
    env.put_tenant("globex", json!({ "policy": { "registration": "open" } })).await;
    let (owner, mut browser) = (env.owner("acme").await, Browser::new(&env));
    assert!(browser.get("/t/acme/login").await.body.contains(PAGE));
    let (link, second) =
        (link_for(&env, &format!("{PAGE}?return_to=/account/keys"), PAT).await, link_for(&env, PAGE, PAT).await);
    assert!(!env.get(&format!("{ACME}/users")).by(&owner).await.body.contains(PAT));

    follow(&mut browser, &link.replace("acme", "globex"), PASSWORD).await.is(400);
    assert!(follow(&mut browser, &link, "short").await.is(400).body.contains("The password must"));
    assert_eq!(follow(&mut browser, &link, PASSWORD).await.header("location"), "/account/keys");
    let me = browser.get("/v1/auth/me").await;
    assert_eq!(
        json!([me["tenant"], me["role"], me["personal"], me["display_name"]]),
        json!(["acme", "auditor", false, "Newt"])
    );
    follow(&mut Browser::new(&env), &link, NEW_PASSWORD).await.is(400);
    follow(&mut Browser::new(&env), &second, NEW_PASSWORD).await.is(409);
    env.login(PAT, "acme").await;

    ask(&mut browser, PAGE, ADA).await.is(303);
    let mail = env.mail_to(ADA).await;
    assert!(mail.text.contains("already has an account") && !mail.text.contains("token"), "{mail:?}");
    let late = link_for(&env, PAGE, "late@home.example").await;
    env.advance(15 * MINUTE);
    assert!(follow(&mut browser, &late, PASSWORD).await.is(400).body.contains("Sign up again"));
}

#[tokio::test]
async fn the_policy_holds_when_the_link_is_asked_for_and_when_it_is_followed() {
    let env = TestEnv::setup(Database::Sqlite).with_mail().start().await;
    let mut browser = Browser::new(&env);
    assert!(!browser.get("/t/acme/login").await.body.contains(PAGE));
    browser.get(PAGE).await.is(403);
    ask(&mut browser, PAGE, "newt@acme.example").await.is(403);

    env.set_policy(json!({ "registration": "domains" })).await;
    for outside in [PAT, "newt@eu.acme.example", "newt@acme.example.org"] {
        assert!(ask(&mut browser, PAGE, outside).await.is(403).body.contains("has not verified the domain"));
    }
    assert!(env.new_mail().await.is_empty());
    let link = link_for(&env, PAGE, "newt@acme.example").await;
    env.replace("domains: [acme.example]", "domains: []").await;
    follow(&mut browser, &link, PASSWORD).await.is(403);
    env.set_policy(json!({ "registration": "open", "allowedCIDRs": ["203.0.113.0/24"] })).await;
    follow(&mut browser, &link, PASSWORD).await.is(403);
    env.set_policy(json!({})).await;
    follow(&mut browser, &link, PASSWORD).await.is(403);
    assert_eq!(env.sql("SELECT id FROM accounts WHERE email = 'newt@acme.example'").await, [""; 0]);

    env.set_policy(json!({ "registration": "open" })).await;
    for _ in 0..5 {
        ask(&mut browser, PAGE, PAT).await.is(303);
    }
    assert_eq!(env.new_mail().await.len(), 3);
}
