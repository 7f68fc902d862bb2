//! `tenantry diff`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};

use super::terminal::{self, Progress};
use crate::clock::Clock;
use crate::manifests::{Diagnostic, Loaded, diff};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Output {
    Text,
    Json,
    Markdown,
}

#[derive(clap::Args)]
pub struct Args {
    /// The manifests as they are: a folder or a file.
    old: PathBuf,
    /// The manifests as they would be.
    new: PathBuf,
    /// The form of the report.
    #[arg(long, short, env = "TENANTRY_OUTPUT", default_value = "text")]
    output: Output,
}

/// As for diff(1), 1 means a difference and 2 trouble.
pub async fn run(args: Args) -> ExitCode {
    compare(args).await.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::from(2)
    })
}

async fn compare(args: Args) -> Result<ExitCode> {
    let (mut old, new) = (Loaded::read(&[args.old]), Loaded::read(&[args.new]));
    // A change that fixes a broken manifest must be comparable; a path that cannot be read is still an error.
    old.problems.iter_mut().for_each(|problem| problem.is_error &= problem.place.line.is_none());
    eprint!("{}{}", Diagnostic::listing(&old.problems), Diagnostic::listing(&new.problems));
    ensure!(!old.has_errors() && !new.has_errors(), "fix the errors above first");
    ensure!(old.resources() + new.resources() > 0, "no Tenantry resources found on either side");
    let progress = Progress::new("Applying both sets to a database in memory");
    let diff = diff::compare(&old, &new, Clock::system().now()).await?;
    drop(progress);
    terminal::print(&match args.output {
        Output::Text => diff::text(&diff),
        Output::Json => serde_json::to_string_pretty(&diff)? + "\n",
        Output::Markdown => diff::markdown(&diff),
    })?;
    Ok(if diff.changes.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
