//! Connections that stop answering, locks that are not given up, and a server that is down.

use super::*;

#[tokio::test]
async fn a_replica_that_goes_silent_before_its_commit_does_not_block_the_others() {
    let (relay, env) = behind_a_relay(&postgres::new_database()).await;
    let (other, first, second) = (env.replica(&[]).await, env.ada().await, env.ada().await);
    relay.lose_next_commit();
    let meanwhile = async {
        until("the commit is lost", async || relay.has_lost_a_commit()).await;
        until("a logout works", async || log_out(&other, &second).await.status == 204).await;
        logins_work_again(&other).await;
    };
    tokio::join!(log_out(&env, &first).into_future(), meanwhile).0.is(503);
    never_accepts(&env, &second).await;
    log_out(&env, &first).await.is(204);
}

#[tokio::test]
async fn open_connections_that_go_silent_are_replaced() {
    let (relay, env) = behind_a_relay(&postgres::new_database()).await;
    env.set_policy(json!({ "sessions": { "maxPerUser": 100 } })).await;
    let ada = env.ada().await;
    race((0..20).map(|_| env.get("/v1/auth/sessions").by(&ada))).await;
    relay.silence_open_connections();
    log_out(&env.replica(&[]).await, &ada).await.is(204);
    never_accepts(&env, &ada).await;
    // One failure has retired all of them.
    env.try_login(ADA, PASSWORD, "acme").await.is(200);
}

#[tokio::test]
async fn background_jobs_go_on_after_silence_and_a_signal_is_obeyed_during_it() {
    let (url, folder) = (postgres::new_database(), folder_with_keys());
    let (relay, mailpit) = (Relay::to(postgres::address_in(&url)), Mailpit::start(folder.path()));
    let mut command = serve(folder.path(), "key");
    command.env("TENANTRY_DATABASE_URL", postgres::at(&relay.address, &url));
    let mut sidecar = Running::start(command.args(["--registration=open", "--smtp-url", &mailpit.smtp_url()]));
    relay.silence_open_connections();
    until("a job says why it failed", async || sidecar.process.log().contains("did not answer")).await;
    until("the sidecar is ready", async || sidecar.get("/readyz").await.status == 200).await;
    sidecar.register().await;
    until("the email arrives", async || !mailpit.take().await.is_empty()).await;

    relay.silence_open_connections();
    sidecar.process.signal("TERM");
    sidecar.process.wait();
}

#[tokio::test]
async fn a_refresh_that_timed_out_on_a_lock_can_be_tried_again() {
    let env = TestEnv::start(Database::Postgres).await;
    let holder = connect(&env.database_url).await;
    for mode in ["EXCLUSIVE", "ACCESS EXCLUSIVE"] {
        let ada = env.ada().await;
        holder.batch_execute(&format!("BEGIN; LOCK TABLE sessions IN {mode} MODE")).await.unwrap();
        env.refresh(&ada.refresh_token).await.is(503);
        // Whatever still waits for the lock is served before this second turn.
        holder.batch_execute("COMMIT; BEGIN; LOCK TABLE sessions; COMMIT").await.unwrap();
        env.advance(MINUTE);
        env.refresh(&ada.refresh_token).await.is(200);
    }
}

#[tokio::test]
async fn the_keys_are_served_while_the_database_is_down() {
    let (mut server, folder) = (Postgres::start(), folder_with_keys());
    let sidecar = Running::start(serve(folder.path(), "key").env("TENANTRY_DATABASE_URL", server.new_database()));
    sidecar.register().await;
    let (ada, keys) = (sidecar.login().await, sidecar.get("/.well-known/jwks.json").await.is(200).body);
    server.stop();
    until("a job has failed", async || sidecar.process.log().contains("cannot tidy up")).await;
    sidecar.get("/readyz").await.is(503);
    sidecar.get("/v1/auth/check").by(&ada).await.is(503);
    sidecar.get("/readyz?allow=outage").await.is(200);
    assert_eq!(sidecar.get("/.well-known/jwks.json").await.is(200).body, keys);
    server.resume();
    until("the token works", async || sidecar.get("/v1/auth/check").by(&ada).await.status == 200).await;
}
