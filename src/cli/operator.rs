//! `tenantry operator`.

use std::net::SocketAddr;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use axum::Router;
use axum::http::StatusCode;
use axum::routing::get;
use clap::ArgAction;
use prometheus_client::registry::Registry;

use super::flags::{HashArgs, SealedDatabaseArgs};
use super::process;
use crate::clock::Clock;
use crate::controller::{Controller, Election, Metrics};
use crate::model::{PublicUrl, Span};
use crate::reconcile::{Engine, Probes};
use crate::store::Db;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: SealedDatabaseArgs,
    /// Where people and apps reach the sidecar. It goes into Secrets as AUTH_URL, and into links in emails.
    #[arg(long, env = "TENANTRY_PUBLIC_URL", default_value = "http://127.0.0.1:8080")]
    public_url: PublicUrl,
    /// The address for /metrics, /healthz and /readyz. Default: none.
    #[arg(long, env = "TENANTRY_METRICS_LISTEN")]
    metrics_listen: Option<SocketAddr>,
    /// Every resource is looked at again within this time, which repairs rows that were edited by hand.
    ///
    /// It does not repair a password hash that was replaced by hand.
    #[arg(long, env = "TENANTRY_RESYNC", default_value = "10m")]
    resync: Span,
    /// Whether to wait for the Lease before reconciling. Turn it off only where two operators can never run at once.
    #[arg(long, help_heading = "Leader election", env = "TENANTRY_LEADER_ELECT", default_value_t = true, action = ArgAction::Set)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    leader_elect: bool,
    /// The name of the Lease.
    #[arg(long, help_heading = "Leader election", env = "TENANTRY_LEASE_NAME", default_value = "tenantry-operator")]
    lease_name: String,
    /// The namespace of the Lease. Default: the pod's, or that of the kubeconfig's context.
    #[arg(long, help_heading = "Leader election", env = "TENANTRY_LEASE_NAMESPACE")]
    lease_namespace: Option<String>,
    /// How long after a leader has died another takes over.
    #[arg(long, help_heading = "Leader election", env = "TENANTRY_LEASE_DURATION", default_value = "15s")]
    lease_duration: Span,
    #[command(flatten)]
    hashing: HashArgs,
    #[command(flatten)]
    sso: super::sso::SsoArgs,
}

pub async fn run(args: Args) -> Result<ExitCode> {
    ensure!(args.resync >= Span::seconds(1), "--resync must be at least 1s");
    ensure!(
        (Span::seconds(3)..=Span::hours(1)).contains(&args.lease_duration),
        "--lease-duration must be from 3s to 1h"
    );
    let (stop, clock) = (process::stop_signal()?, Clock::system());
    let (db, keyring) = args.database.open(clock.clone()).await?;
    let client = super::cluster::client().await?;

    let mut registry = Registry::default();
    let metrics = Metrics::register(&mut registry);
    if let Some(listen) = args.metrics_listen {
        // Neither depends on leading or on the API server: an unready pod would take its sidecar out of service too.
        let (db, keyring) = (db.clone(), keyring.clone());
        let ready = async move || match keyring.check(&mut db.read()).await {
            Ok(()) if !db.refuses_credentials() => (StatusCode::OK, "ok"),
            _ => (StatusCode::SERVICE_UNAVAILABLE, "the database cannot be used"),
        };
        let probes = Router::new().route("/healthz", get("ok")).route("/readyz", get(ready));
        let address = process::serve_metrics(listen, registry, probes).await?;
        tracing::info!(%address, "serving metrics");
    }

    tokio::spawn(follow_the_primary(db.clone()));

    let election = args.leader_elect.then(|| {
        let namespace = args.lease_namespace.as_deref().unwrap_or(client.default_namespace());
        let identity = format!("{}_{}", std::env::var("HOSTNAME").unwrap_or("tenantry".into()), uuid::Uuid::new_v4());
        Election::new(client.clone(), namespace, args.lease_name, identity, args.lease_duration, clock)
    });
    // Declared passwords are hashed seldom, so one thread, and its memory, will do.
    let hasher = HashArgs { hash_threads: args.hashing.hash_threads.or(Some(1)), ..args.hashing }.hasher();
    let new_engine = || {
        Engine::new(db.clone(), keyring.clone(), args.public_url.clone(), hasher.clone(), args.resync)
            .arriving_singly()
            .testing_providers(Probes::in_background(args.sso.outbound()))
    };
    Controller { client, election, resync: args.resync, metrics }.run(new_engine, stop).await?;
    Ok(ExitCode::SUCCESS)
}

/// Reads on a connection to a former primary would go on succeeding, with rows that no longer change.
async fn follow_the_primary(db: Db) {
    loop {
        tokio::time::sleep(std::time::Duration::from_secs(5)).await;
        if let Err(error) = db.check_server().await {
            tracing::warn!(%error, "cannot open a new connection to the database");
        }
    }
}
