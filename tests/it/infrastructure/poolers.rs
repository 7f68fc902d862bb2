//! PgBouncer, and a schema that changes under prepared statements.

use super::*;

/// Several people at once, so that arguments bound to another's statement would show.
async fn work_in_parallel(env: &TestEnv) {
    let tenant = async |name: &str| {
        let owner = env.owner(name).await;
        for _ in 0..4 {
            let fresh = Session::of(env.refresh(&env.owner(name).await.refresh_token).await);
            assert_eq!(env.get("/v1/auth/me").by(&fresh).await.is(200).text("email"), format!("root@{name}.example"));
            log_out(env, &fresh).await.is(204);
            env.check(&fresh, "").await.is(401);
            env.get(&format!("/v1/tenants/{name}/users")).by(&owner).await.is(200);
        }
    };
    tokio::join!(tenant("acme"), tenant("globex"), tenant("initech"));
}

#[tokio::test]
async fn pgbouncer_works_in_session_mode_and_in_transaction_mode() {
    let server = Postgres::start();
    let transactions = "pool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1";
    for (settings, query) in [("", ""), (transactions, ""), (transactions, "?statement-cache-capacity=0")] {
        let (_pooler, address) = server.pooler(settings);
        let url = postgres::at(&address, &server.new_database()) + query;
        let env = TestEnv::setup(Database::Postgres).on(&url).start().await;
        env.add_tenant("globex").await;
        env.add_tenant("initech").await;
        work_in_parallel(&env).await;
    }
}

#[tokio::test]
async fn a_column_that_a_later_release_adds_fails_no_request() {
    let env = TestEnv::start(Database::Postgres).await;
    env.add_tenant("globex").await;
    env.add_tenant("initech").await;
    work_in_parallel(&env).await;
    let tables = "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'migrations'";
    for table in env.sql(tables).await {
        env.sql(&format!("ALTER TABLE {table} ADD COLUMN later TEXT")).await;
    }
    work_in_parallel(&env).await;
}
