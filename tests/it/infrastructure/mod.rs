//! Tenantry where it meets PostgreSQL, PgBouncer, mail servers and proxies, and where they fail.

mod connections;
mod database_tls;
mod poolers;
mod silence;
mod smtp;
mod start_up;
mod switchover;

use serde_json::json;

use crate::harness::program::*;
use crate::harness::*;
use crate::support::postgres::{self, Postgres};
use crate::support::relay::Relay;

/// Tenantry reaches the database of `url` only through the relay.
async fn behind_a_relay(url: &str) -> (Relay, TestEnv) {
    let relay = Relay::to(postgres::address_in(url));
    let env = TestEnv::setup(Database::Postgres).on(&postgres::at(&relay.address, url)).start().await;
    (relay, env)
}

fn log_out(server: &Server, session: &Session) -> Call {
    server.post("/v1/auth/logout", json!({})).by(session)
}

async fn logins_work_again(server: &Server) {
    until("a login works", async || server.try_login(ADA, PASSWORD, "acme").await.status == 200).await;
}

/// A replica may fail while it finds its way back, but must not accept the token even once.
async fn never_accepts(server: &Server, revoked: &Session) {
    let is_refused = async || match server.check(revoked, "").await.status {
        503 => false,
        401 => true,
        status => panic!("a revoked token got {status}"),
    };
    until("the token is refused", is_refused).await;
}
