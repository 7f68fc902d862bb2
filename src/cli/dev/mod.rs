//! `tenantry dev`: the operator and the sidecar in one process, with files in place of a cluster.

mod data_dir;
mod screen;

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use self::data_dir::DataDir;
use super::process;
use super::serve::{Mode, ServeArgs, Sidecar};
use super::terminal::{Progress, count, print};
use crate::manifests::offline::{Offline, Report};
use crate::manifests::watch::{Stamps, Watch};
use crate::manifests::{Diagnostic, Loaded};

const POLL: Duration = Duration::from_millis(200);

#[derive(clap::Args)]
pub struct Args {
    /// Files and folders of manifests.
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Where the database, the master key, generated Secrets and mail are kept.
    #[arg(long, env = "TENANTRY_DATA_DIR", default_value = ".tenantry")]
    data_dir: PathBuf,
    #[command(flatten)]
    serve: ServeArgs,
}

pub async fn run(args: Args) -> Result<ExitCode> {
    for path in &args.paths {
        ensure!(path.is_file() || path.is_dir(), "{} is not a file or a folder", path.display());
    }
    let (stop, watch) = (process::stop_signal()?, Watch::new(Stamps::of_manifests(&args.paths)));
    let loaded = Loaded::read(&args.paths);
    print(&Diagnostic::listing(&loaded.problems))?;
    ensure!(!loaded.has_errors(), "fix the errors above, and start again");

    let data =
        DataDir::open(&args.data_dir).await.with_context(|| format!("cannot use {}", args.data_dir.display()))?;
    let mode = Mode::Dev { mail_folder: args.data_dir.join("mail") };
    let sidecar = Sidecar::start(&args.serve, data.db.clone(), data.keyring.clone(), mode).await?;
    let (address, url, secrets) = (sidecar.address, sidecar.public_url().clone(), args.data_dir.join("secrets"));
    if !address.ip().is_loopback() {
        tracing::warn!("others can reach {address}, and the first to register there becomes a platform admin");
    }
    let mut offline =
        Offline::new(data.db.clone(), data.keyring.clone(), url.clone(), args.serve.hashing.hasher(), Some(&secrets))?
            .testing_providers(args.serve.sso.outbound());
    let progress = Progress::new("Applying the manifests");
    let Some(reports) = stop.run_until_cancelled(offline.apply(loaded.values())).await else {
        return Ok(ExitCode::SUCCESS);
    };
    drop(progress);
    print(&(screen::statuses(&reports?, &loaded) + &screen::welcome(address, &url, &offline, &loaded, &secrets)))?;

    let follower = Follower { paths: &args.paths, secrets: &secrets, offline, loaded };
    let (served, _) = tokio::join!(sidecar.run(stop.clone()), stop.run_until_cancelled(follower.follow(watch)));
    data.db.close();
    served.map(|()| ExitCode::SUCCESS)
}

struct Follower<'a> {
    paths: &'a [PathBuf],
    secrets: &'a Path,
    offline: Offline,
    /// The last good state.
    loaded: Loaded,
}

impl Follower<'_> {
    async fn follow(mut self, mut manifests: Watch) {
        let (mut secrets, mut failing) = (Watch::new(Stamps::default()), false);
        loop {
            tokio::time::sleep(POLL).await;
            let said = if manifests.has_stable_change(Stamps::of_manifests(self.paths)) {
                self.reload().await
            } else if secrets.has_stable_change(Stamps::of_folder(self.secrets)) {
                self.offline.resync().await.map(|changed| screen::statuses(&changed, &self.loaded))
            } else {
                self.offline.tick().await.map(|changed| screen::statuses(&changed, &self.loaded))
            };
            // Logins go on meanwhile, and a failed reconcile is tried again.
            let result = said.and_then(|text| print(&text));
            if let (Err(error), false) = (&result, std::mem::replace(&mut failing, result.is_err())) {
                tracing::error!("{error:#}");
            }
        }
    }

    async fn reload(&mut self) -> Result<String> {
        let loaded = Loaded::read(self.paths);
        let problems = Diagnostic::listing(&loaded.problems);
        if loaded.has_errors() {
            return Ok(format!("\n{problems}Not applied: the last good state stays in force.\n"));
        }
        let mut before: HashMap<_, _> =
            self.offline.reports().into_iter().map(|report| (report.source.clone(), report)).collect();
        let mut reports: Vec<Report> = self.offline.apply(loaded.values()).await?;
        let applied = count(reports.len(), "resource");
        reports.retain(|report| before.remove(&report.source).as_ref() != Some(report) || !report.ready);
        let deleted: BTreeSet<String> = before.keys().map(|source| format!("Deleted {source}\n")).collect();
        self.loaded = loaded;
        Ok(format!(
            "\n{problems}{}{}Applied {applied}.\n",
            screen::statuses(&reports, &self.loaded),
            String::from_iter(deleted)
        ))
    }
}
