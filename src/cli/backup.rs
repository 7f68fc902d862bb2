//! `tenantry backup`.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};

use super::flags::DatabaseArgs;
use super::terminal::Progress;
use crate::clock::Clock;
use crate::store::{DatabaseUrl, Db, backup};

#[derive(clap::Args)]
pub struct Args {
    /// The file to write, which must not exist yet; - for standard output.
    file: PathBuf,
    #[command(flatten)]
    database: DatabaseArgs,
}

pub async fn run(args: Args) -> Result<ExitCode> {
    let db = Db::connect_to_read(&existing(&args.database)?, Clock::system()).await;
    let db = db.context("cannot open the database")?;
    let rows = if args.file == Path::new("-") {
        ensure!(
            !io::stdout().is_terminal(),
            "a backup is binary: redirect it to a file, and leave -t off kubectl exec"
        );
        copy(&db, io::stdout()).await?
    } else {
        ensure!(!args.file.exists(), "{} already exists; give a new name", args.file.display());
        // Only a whole backup ever has the name asked for.
        let partial = args.file.with_added_extension(format!("{}.partial", uuid::Uuid::new_v4().simple()));
        let written = copy_to_file(&db, &partial, &args.file).await.inspect_err(|_| drop(fs::remove_file(&partial)));
        written.with_context(|| args.file.display().to_string())?
    };
    eprintln!("Backed up {rows} rows. Restoring them needs the current master key.");
    Ok(ExitCode::SUCCESS)
}

/// Connects without making or migrating anything.
pub async fn connect_existing(database: &DatabaseArgs) -> Result<Db> {
    Db::connect(&existing(database)?, 1, Clock::system()).await.context("cannot open the database")
}

fn existing(database: &DatabaseArgs) -> Result<DatabaseUrl> {
    let url = database.url()?;
    if let DatabaseUrl::Sqlite(path) = &url {
        ensure!(path.exists(), "there is no database at {}; check --database-url", path.display());
    }
    Ok(url)
}

async fn copy_to_file(db: &Db, partial: &Path, whole: &Path) -> Result<u64> {
    let file = File::options().write(true).create_new(true).mode(0o600).open(partial)?;
    let rows = copy(db, &file).await?;
    file.sync_all()?;
    fs::rename(partial, whole)?;
    Ok(rows)
}

async fn copy(db: &Db, out: impl Write) -> Result<u64> {
    let progress = Progress::new("Backing up");
    Ok(backup::write(db, out, |done, all| progress.say(format!("{done} of {all} rows"))).await?.rows)
}
