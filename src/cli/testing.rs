//! Tenantry inside a test's own process, on a clock that the test moves. For this crate's tests alone: it is no
//! part of the interface, and may change in any release.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use clap::Parser;
use object_store::aws::AmazonS3Builder;
use tokio::sync::Mutex;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::flags::read_master_key;
use super::process::{self, LogFormat};
use super::serve::{Mode, ServeArgs, Sidecar};
use crate::auth::jobs::BackgroundJobs;
use crate::clock::Clock;
use crate::crypto::{Hasher, MasterKey};
use crate::manifests::Loaded;
use crate::manifests::offline::Offline;
use crate::model::{AuditAction, Reason, Span, StatusReason};
use crate::store::{DatabaseUrl, Db, Keyring};
use crate::upstream::Outbound;

pub use crate::model::Term;

/// A database, and the operator's reconcile code over it.
pub struct Installation {
    url: DatabaseUrl,
    clock: Clock,
    keyring: Arc<Keyring>,
    operator: Mutex<Offline>,
}

/// A sidecar with a connection pool and caches of its own. It runs its background jobs only when told to.
pub struct Replica {
    pub address: SocketAddr,
    jobs: Arc<BackgroundJobs>,
    _stop: DropGuard,
}

#[derive(Parser)]
#[command(args_override_self = true)]
struct Flags {
    #[command(flatten)]
    serve: ServeArgs,
}

impl Installation {
    pub const CHEAP_ARGON2: &str = "m=64,t=1,p=1";

    /// The clock stands at `start`, in RFC 3339. A `folder` keeps the master key and the generated Secrets.
    pub async fn open(database_url: &str, public_url: &str, start: &str, folder: Option<&Path>) -> Result<Self> {
        process::prepare(LogFormat::Text);
        let (url, clock): (DatabaseUrl, _) = (database_url.parse()?, Clock::stopped_at(start.parse()?));
        let db = Db::open(&url, 4, clock.clone()).await?;
        let master = match folder {
            Some(folder) => read_master_key(&folder.join("master-key"))?,
            None => MasterKey::parse(MasterKey::generate().expose().as_bytes())?,
        };
        let keyring = Arc::new(Keyring::open(&db, master).await?);
        let (hasher, secrets) = (Hasher::new(Self::CHEAP_ARGON2.parse()?, 1), folder.map(|dir| dir.join("secrets")));
        let operator = Offline::new(db, keyring.clone(), public_url.parse()?, hasher, secrets.as_deref())?;
        Ok(Self { url, clock, keyring, operator: Mutex::new(operator) })
    }

    /// Lets the operator test the providers that are on 127.0.0.1.
    pub fn testing_providers(self) -> Result<Self> {
        let operator = self.operator.into_inner().testing_providers(Outbound::new(&["127.0.0.1".parse()?], &[]));
        Ok(Self { operator: Mutex::new(operator), ..self })
    }

    pub fn now_millis(&self) -> i64 {
        self.clock.now().millis()
    }

    pub fn advance_millis(&self, millis: i64) {
        self.clock.advance(Span::from_millis(millis));
    }

    /// Makes these files the whole desired state.
    pub async fn apply(&self, paths: &[PathBuf]) -> Result<()> {
        let loaded = Loaded::read(paths);
        ensure!(
            !loaded.has_errors(),
            "{}",
            loaded.problems.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
        );
        self.operator.lock().await.apply(loaded.values()).await.map(drop)
    }

    /// Lets the operator do what is due, and returns each resource's status by `Kind/namespace/name`.
    pub async fn reconcile(&self) -> Result<BTreeMap<String, serde_json::Value>> {
        let mut operator = self.operator.lock().await;
        operator.tick().await?;
        let describe = |report: crate::manifests::offline::Report| {
            let status = serde_json::json!({ "ready": report.ready, "stalled": report.stalled, "reason": report.reason, "message": report.message });
            (report.source.to_string(), status)
        };
        Ok(operator.reports().into_iter().map(describe).collect())
    }

    /// Has the operator look at every resource, as it does when it starts.
    pub async fn resync(&self) -> Result<()> {
        self.operator.lock().await.resync().await.map(drop)
    }

    pub async fn secret(&self, namespace: &str, name: &str, key: &str) -> Option<String> {
        Some(self.operator.lock().await.secret(namespace, name)?.get(key)?.expose().to_owned())
    }

    /// `flags` are those of `serve`.
    pub async fn serve(&self, flags: &[String], s3_endpoint: Option<&str>) -> Result<Replica> {
        let args = Flags::try_parse_from(std::iter::once("serve").chain(flags.iter().map(String::as_str)))?.serve;
        // Never without credentials: the client would ask the cloud's metadata IP address for some.
        let bucket =
            AmazonS3Builder::new().with_access_key_id("test").with_secret_access_key("test").with_allow_http(true);
        ensure!(s3_endpoint.is_some() || args.audit_archive_url.is_none(), "an archive needs a local endpoint");
        let bucket = bucket.with_endpoint(s3_endpoint.unwrap_or_default());
        let db = Db::open(&self.url, 10, self.clock.clone()).await?;
        let (sidecar, stop) = (
            Sidecar::start_with_bucket(&args, db, self.keyring.clone(), Mode::Production, bucket).await?,
            CancellationToken::new(),
        );
        let replica =
            Replica { address: sidecar.address, jobs: sidecar.jobs.clone(), _stop: stop.clone().drop_guard() };
        tokio::spawn(sidecar.answer(stop));
        Ok(replica)
    }
}

impl Replica {
    pub async fn clean_up(&self) -> Result<()> {
        self.jobs.clean_up().await?;
        self.jobs.sweep_if_due().await
    }

    pub async fn check_database(&self) -> Result<()> {
        self.jobs.check_database().await
    }

    pub async fn send_mail(&self) -> Result<()> {
        self.jobs.send_mail().await
    }

    pub async fn send_logouts(&self) -> Result<()> {
        self.jobs.send_logouts().await
    }

    pub async fn check_domains(&self) -> Result<()> {
        self.jobs.check_domains().await
    }

    pub async fn archive(&self) -> Result<()> {
        self.jobs.archive().await
    }
}

/// Each set of public words, for the manual's reference.
pub const AUDIT_ACTIONS: &[Term] = AuditAction::TERMS;
pub const REASONS: &[Term] = Reason::TERMS;
pub const STATUS_REASONS: &[Term] = StatusReason::TERMS;

/// The definition of the command line, for the manual's reference.
pub fn command() -> clap::Command {
    <super::Cli as clap::CommandFactory>::command()
}
