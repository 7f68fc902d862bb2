//! The database's name moves to a promoted standby, while open connections stay with the old server.

use std::process::Command;

use super::*;
use crate::support::process::output;

struct Fixture {
    primary: Postgres,
    standby: Postgres,
    relay: Relay,
    env: TestEnv,
    /// In the cache of the resource cache's sidecar.
    ada: Session,
}

async fn before_a_switchover() -> Fixture {
    let primary = Postgres::start();
    let (relay, env) = behind_a_relay(&primary.new_database()).await;
    let (standby, ada) = (primary.standby(), env.ada().await);
    env.check(&ada, "").await.is(200);
    Fixture { primary, standby, relay, env, ada }
}

#[tokio::test]
async fn an_old_server_that_is_read_only_is_not_believed() {
    let Fixture { mut primary, mut standby, relay, env, ada } = before_a_switchover().await;
    let (kept, since) = (env.ada().await, primary.run("SELECT now()"));
    let other = env.replica(&[]).await;
    other.check(&ada, "").await.is(200);
    let of_other =
        format!("SELECT pid FROM pg_stat_activity WHERE application_name = 'tenantry' AND backend_start > '{since}'");
    assert_ne!(primary.run(&of_other), "");
    standby.take_over_from(&primary);
    primary.set("default_transaction_read_only", "on");
    relay.move_to(&standby.address());
    log_out(&env.replica(&[]).await, &ada).await.is(204);
    for server in [&env.server, &other] {
        never_accepts(server, &ada).await;
        logins_work_again(server).await;
        server.check(&kept, "").await.is(200);
    }
    until("connections leave the old server", async || primary.run(&of_other).is_empty()).await;
}

#[tokio::test]
async fn an_old_server_that_still_takes_writes_is_left_at_the_next_check() {
    let Fixture { primary, mut standby, relay, env, ada } = before_a_switchover().await;
    standby.take_over_from(&primary);
    relay.move_to(&standby.address());
    log_out(&env.replica(&[]).await, &ada).await.is(204);
    env.replica.check_database().await.unwrap();
    never_accepts(&env, &ada).await;
    logins_work_again(&env).await;
}

#[tokio::test]
async fn a_name_that_leads_to_a_standby_serves_nothing_until_it_is_promoted() {
    let Fixture { mut primary, mut standby, relay, env, ada } = before_a_switchover().await;
    relay.move_to(&standby.address());
    primary.restart();
    for path in ["/v1/auth/check", "/readyz", "/v1/auth/check"] {
        env.get(path).by(&ada).await.is(503);
    }
    standby.take_over_from(&primary);
    logins_work_again(&env).await;
    env.get("/readyz").await.is(200);
}

/// With asynchronous replication the new primary has not heard of the last changes, and counts those revisions again.
#[tokio::test]
async fn a_failover_that_loses_writes_empties_the_caches() {
    let Fixture { mut primary, mut standby, relay, env, ada } = before_a_switchover().await;
    let lost = env.ada().await;
    standby.take_over_from(&primary);
    log_out(&env, &lost).await.is(204);
    env.check(&ada, "").await.is(200);
    primary.stop();
    relay.move_to(&standby.address());
    log_out(&env.replica(&[]).await, &ada).await.is(204);
    never_accepts(&env, &ada).await;
}

#[test]
fn a_standby_can_be_backed_up_but_not_served() {
    let (primary, folder) = (Postgres::start(), folder_with_keys());
    let (dir, url) = (folder.path(), primary.new_database());
    drop(start(serve(dir, "key").env("TENANTRY_DATABASE_URL", &url), &dir.join("log")));
    let standby = primary.standby();
    let url = postgres::at(&standby.address(), &url);
    refusal(serve(dir, "key").env("TENANTRY_DATABASE_URL", &url), "read-only");
    output(Command::new(env!("CARGO_BIN_EXE_tenantry")).current_dir(dir).args([
        "backup",
        "copy",
        "--database-url",
        &url,
    ]));
    assert!(output(Command::new("zcat").arg(dir.join("copy"))).contains("signing_keys"));
}
