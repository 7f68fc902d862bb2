//! PgBouncer, and a schema that changes under prepared statements.

use super::*;

/// Several people at once, so that arguments bound to another's statement would show.
async fn work_in_parallel(world: &World) {
    let tenant = async |name: &str| {
        let owner = world.owner(name).await;
        for _ in 0..4 {
            let fresh = Session::of(world.refresh(&world.owner(name).await.refresh_token).await);
            assert_eq!(world.get("/v1/auth/me").by(&fresh).await.is(200).text("email"), format!("root@{name}.example"));
            log_out(world, &fresh).await.is(204);
            world.check(&fresh, "").await.is(401);
            world.get(&format!("/v1/tenants/{name}/users")).by(&owner).await.is(200);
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
        let world = World::setup(Database::Postgres).on(&url).start().await;
        world.add_tenant("globex").await;
        world.add_tenant("initech").await;
        work_in_parallel(&world).await;
    }
}

#[tokio::test]
async fn a_column_that_a_later_release_adds_fails_no_request() {
    let world = World::start(Database::Postgres).await;
    world.add_tenant("globex").await;
    world.add_tenant("initech").await;
    work_in_parallel(&world).await;
    let tables = "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'migrations'";
    for table in world.sql(tables).await {
        world.sql(&format!("ALTER TABLE {table} ADD COLUMN later TEXT")).await;
    }
    work_in_parallel(&world).await;
}
