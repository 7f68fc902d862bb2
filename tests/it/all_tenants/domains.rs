//! Domains, against a real DNS server.

use super::*;
use crate::support::dns::Dns;

on_both_databases!(
    an_owner_verifies_a_domain_by_its_record,
    a_domain_has_one_tenant,
    a_domain_lapses_without_its_record
);

const DOMAIN: &str = "globex.example";
const RECORD: &str = "_tenantry-challenge.globex.example";

async fn with_dns(database: Database) -> (Dns, TestEnv, Session, Session) {
    let dns = Dns::start();
    let (env, platform, boss) =
        with_globex(TestEnv::setup(database).flags(&[&format!("--dns-resolver={}", dns.address)])).await;
    (dns, env, platform, boss)
}

fn add(env: &TestEnv, tenant: &str, by: &str, domain: &str) -> Call {
    env.post(&format!("/v1/tenants/{tenant}/domains"), json!({ "domain": domain })).by(by)
}

fn verify(env: &TestEnv, tenant: &str, by: &str) -> Call {
    env.post(&format!("/v1/tenants/{tenant}/domains/{DOMAIN}/verify"), Value::Null).by(by)
}

async fn logs_in_by_domain(env: &TestEnv) -> bool {
    env.try_login("boss@globex.example", PASSWORD, None).await.status == 200
}

async fn an_owner_verifies_a_domain_by_its_record(database: Database) {
    let (mut dns, env, _, boss) = with_dns(database).await;
    for (domain, why) in [
        ("co.uk", "public suffix"),
        ("gmail.com", "public mail"),
        ("a b", "not a domain"),
        ("https://globex.example", "not a domain"),
    ] {
        add(&env, "globex", &boss, domain).await.refused(400, why);
    }
    let added = add(&env, "globex", &boss, "Globex.Example").await.is(201);
    let value = added.text("record/value");
    assert_eq!([added.text("state"), added.text("record/name")], ["pending", RECORD]);
    add(&env, "globex", &boss, DOMAIN).await.is(409);
    verify(&env, "globex", &boss).await.refused(409, "record_missing");
    dns.publish(&[(RECORD, &format!("{value}0")), (DOMAIN, &value)]);
    verify(&env, "globex", &boss).await.refused(409, RECORD);
    assert!(!logs_in_by_domain(&env).await);

    // Beside records that do not fit a UDP answer, and in two parts as some registrars store it.
    let (filler, split) = ("x".repeat(250), value.replace('=', "=,"));
    dns.publish(&[[(RECORD, filler.as_str())].repeat(12), vec![(RECORD, &split)]].concat());
    assert_eq!(verify(&env, "globex", &boss).await.is(200)["state"], "verified");
    assert!(logs_in_by_domain(&env).await);
    assert_eq!(env.get(GLOBEX).by(&boss).await["domains"], json!([DOMAIN]));
    env.delete(&format!("{GLOBEX}/domains/{DOMAIN}")).by(&boss).await.is(204);
    assert!(!logs_in_by_domain(&env).await);
    env.delete(&format!("{ACME}/domains/acme.example")).by(&env.owner("acme").await).await.refused(409, "declared");
}

async fn a_domain_has_one_tenant(database: Database) {
    let (mut dns, env, platform, boss) = with_dns(database).await;
    let rival = env.runtime_tenant(&platform, "rival").await;
    add(&env, "rival", &rival, "acme.example").await.refused(409, "domain_taken");
    let theirs = add(&env, "rival", &rival, DOMAIN).await.is(201).text("record/value");
    let ours = add(&env, "globex", &boss, DOMAIN).await.is(201).text("record/value");
    dns.publish(&[(RECORD, &ours)]);
    verify(&env, "rival", &rival).await.refused(409, "record_missing");
    dns.publish(&[(RECORD, &ours), (RECORD, &theirs)]);
    let (counts, replies) = race([verify(&env, "globex", &boss), verify(&env, "rival", &rival)]).await;
    assert_eq!(counts, [(200, 1), (409, 1)]);
    let (holder, owner) = if replies[0].status == 200 { ("globex", &boss) } else { ("rival", &rival) };

    env.put_tenant("initech", json!({ "domains": [DOMAIN, "initech.example"] })).await;
    env.assert_status("Tenant/initech", "AlreadyExists", &format!("belongs to the tenant {holder}")).await;
    let initech = env.owner("initech").await;
    assert_eq!(env.get("/v1/tenants/initech").by(&initech).await["domains"], json!(["initech.example"]));
    env.delete(&format!("/v1/tenants/{holder}")).by(owner).await.is(204);
    env.advance(MINUTE);
    env.assert_status("Tenant/initech", "Succeeded", "").await;

    // From one Tenant to another in one apply.
    env.edit(|all| {
        all.replace("domains: [acme.example]", "domains: []").replace(r#""initech.example"]"#, r#""acme.example"]"#)
    })
    .await;
    env.assert_status("Tenant/initech", "Succeeded", "").await;
    assert_eq!(env.get("/v1/tenants/initech").by(&initech).await["domains"], json!(["acme.example", DOMAIN]));
}

async fn a_domain_lapses_without_its_record(database: Database) {
    let (mut dns, env, _, boss) = with_dns(database).await;
    let value = add(&env, "globex", &boss, DOMAIN).await.text("record/value");
    dns.publish(&[(RECORD, &value)]);
    verify(&env, "globex", &boss).await.is(200);
    let works_after = async |wait: i64| {
        env.advance(wait);
        env.replica.check_domains().await.unwrap();
        env.get("/login?login_hint=anyone@globex.example").await.status == 303
    };
    assert!(works_after(DAY).await);
    dns.publish(&[]);
    assert!(works_after(DAY - MINUTE).await);
    assert!(!works_after(MINUTE).await && !logs_in_by_domain(&env).await);
    let page = env.get("/login?login_hint=anyone@globex.example").await.is(200).body;
    assert!(page.contains("globex.example is no longer verified") && page.contains("Go to its login"), "{page}");
    let boss = env.login("boss@globex.example", "globex").await;
    assert!(
        env.get(&format!("{GLOBEX}/audit?action=domain.lapsed"))
            .by(&boss)
            .await
            .text("items/0/detail/cause")
            .contains(RECORD)
    );
    dns.publish(&[(RECORD, &value)]);
    assert!(works_after(HOUR).await);

    dns.stop();
    verify(&env, "globex", &env.login("boss@globex.example", "globex").await).await.refused(503, "dns_unreachable");
    assert!(works_after(7 * DAY - HOUR).await);
    assert!(!works_after(HOUR).await);
}

#[tokio::test]
async fn a_server_that_refuses_the_question_has_not_said_that_the_record_is_gone() {
    let (_dns, env, _, boss) = with_dns(Database::Sqlite).await;
    add(&env, "globex", &boss, "globex.test").await.is(201);
    env.post(&format!("{GLOBEX}/domains/globex.test/verify"), Value::Null)
        .by(&boss)
        .await
        .refused(503, "dns_unreachable");
}
