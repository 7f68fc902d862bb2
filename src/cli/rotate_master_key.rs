//! `tenantry rotate-master-key`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};

use super::backup::connect_existing;
use super::flags::{SealedDatabaseArgs, read_master_key};
use super::terminal::Progress;
use crate::clock::Clock;
use crate::store::reseal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    current: SealedDatabaseArgs,
    /// A file with the new key, as from `openssl rand -base64 32`.
    #[arg(long, env = "TENANTRY_NEW_MASTER_KEY_FILE")]
    new_master_key_file: PathBuf,
    /// Goes on although other connections to the database are open.
    #[arg(long, env = "TENANTRY_FORCE")]
    force: bool,
}

pub async fn run(args: Args) -> Result<ExitCode> {
    let new = read_master_key(&args.new_master_key_file)?;
    // A mistyped path must not make a new database, and report success for that.
    connect_existing(&args.current.database).await?.close();
    let (db, keyring) = args.current.open(Clock::system()).await?;
    db.close();
    ensure!(new.open("", &keyring.master().seal("", b"")).is_err(), "the new master key is the current one");

    // A process that still had the old key would go on sealing values under it.
    let db = connect_existing(&args.current.database).await?;
    if !args.force {
        db.require_sole_use().await?;
    }
    let progress = Progress::new("Sealing");
    let count = reseal(&db, &keyring, &new, move |done| progress.say(format!("{done} values"))).await?;
    db.close();
    eprintln!(
        "Sealed {count} values under the new master key. Start Tenantry with it, and take a new backup:\n\
         older backups open only with the old key."
    );
    Ok(ExitCode::SUCCESS)
}
