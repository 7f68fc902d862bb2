//! `tenantry restore`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};

use super::flags::{SealedDatabaseArgs, read_master_key};
use super::terminal::Progress;
use crate::clock::Clock;
use crate::store::{Db, backup};

#[derive(clap::Args)]
pub struct Args {
    /// A file from `tenantry backup`; - for standard input.
    file: PathBuf,
    #[command(flatten)]
    target: SealedDatabaseArgs,
    /// Discards the tenants and accounts that the database holds.
    #[arg(long, env = "TENANTRY_REPLACE")]
    replace: bool,
    /// Goes on although other connections to the database are open.
    #[arg(long, env = "TENANTRY_FORCE")]
    force: bool,
}

pub async fn run(args: Args) -> Result<ExitCode> {
    let master = read_master_key(&args.target.master_key_file)?;
    let input: Box<dyn Read> = match args.file == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(&args.file).with_context(|| format!("cannot read {}", args.file.display()))?),
    };
    let db = Db::connect(&args.target.database.url()?, 1, Clock::system()).await.context("cannot open the database")?;
    if !args.force {
        db.require_sole_use().await?;
    }
    let progress = Progress::new("Restoring");
    let header = backup::restore(&db, input, &master, args.replace, move |done, all| {
        progress.say(format!("{done} of {all} rows"))
    })
    .await?;
    db.close();
    eprintln!(
        "Restored {} rows from the backup of {}.\n\
         Every session has ended, and password reset and verification links no longer work.\n\
         Runtime changes made after the backup are lost, revocations included: revoke, lock and archive again what was.",
        header.rows, header.created,
    );
    Ok(ExitCode::SUCCESS)
}
