//! `tenantry validate`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};

use super::terminal::{self, count};
use crate::manifests::{Diagnostic, Loaded, references};

#[derive(clap::Args)]
pub struct Args {
    /// Files and folders of manifests; - for standard input.
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The files are only a part of the cluster's: tenants, roles and people may be declared elsewhere.
    #[arg(long, env = "TENANTRY_PARTIAL")]
    partial: bool,
    /// Fails on a warning too.
    #[arg(long, env = "TENANTRY_STRICT")]
    strict: bool,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let mut loaded = Loaded::read(&args.paths);
    // While an object is unreadable, references to it would only add noise.
    let partial = args.partial || loaded.has_errors();
    loaded.problems.extend(references::check(&loaded.manifests, partial));
    let resources = loaded.resources();
    let errors = loaded.problems.iter().filter(|problem| problem.is_error).count();
    let warnings = loaded.problems.len() - errors;
    terminal::print(&Diagnostic::listing(&loaded.problems))?;
    // A check that was pointed at the wrong folder must not pass.
    ensure!(resources + errors > 0, "no Tenantry resources found in {}", count(loaded.files, "file"));
    let [resources, files, faults, doubts] =
        [(resources, "resource"), (loaded.files, "file"), (errors, "error"), (warnings, "warning")]
            .map(|(number, noun)| count(number, noun));
    terminal::print(&format!("{resources} in {files}: {faults}, {doubts}\n"))?;
    Ok(if errors > 0 || (args.strict && warnings > 0) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
