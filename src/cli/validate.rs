//! `tenantry validate`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use serde::Serialize;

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
    /// The form of the report.
    #[arg(long, short, env = "TENANTRY_VALIDATE_OUTPUT", default_value = "text")]
    output: Output,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Output {
    Text,
    Json,
}

#[derive(Serialize)]
struct Report<'a> {
    /// Whether the exit status is 0.
    valid: bool,
    resources: usize,
    files: usize,
    errors: usize,
    warnings: usize,
    problems: Vec<ReportedProblem<'a>>,
}

#[derive(Serialize)]
struct ReportedProblem<'a> {
    file: &'a str,
    line: Option<usize>,
    severity: &'static str,
    message: &'a str,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let mut loaded = Loaded::read(&args.paths);
    // While an object is unreadable, references to it would only add noise.
    let partial = args.partial || loaded.has_errors();
    loaded.problems.extend(references::check(&loaded.manifests, partial));

    let report = Report::of(&loaded, args.strict);
    match args.output {
        Output::Json => terminal::print(&(serde_json::to_string_pretty(&report)? + "\n"))?,
        Output::Text => terminal::print(&Diagnostic::listing(&loaded.problems))?,
    }
    ensure!(report.resources + report.errors > 0, "no Tenantry resources found in {}", count(report.files, "file"));
    if let Output::Text = args.output {
        terminal::print(&report.summary())?;
    }
    Ok(if report.valid { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl<'a> Report<'a> {
    fn of(loaded: &'a Loaded, strict: bool) -> Self {
        let sorted = BTreeSet::from_iter(&loaded.problems);
        let errors = sorted.iter().filter(|problem| problem.is_error).count();
        let warnings = sorted.len() - errors;
        let resources = loaded.resources();
        let problems = sorted.into_iter().map(|problem| ReportedProblem {
            file: &problem.place.file,
            line: problem.place.line,
            severity: problem.severity(),
            message: &problem.message,
        });
        // A check that was pointed at the wrong folder must not pass.
        let valid = resources > 0 && errors == 0 && !(strict && warnings > 0);
        Self { valid, resources, files: loaded.files, errors, warnings, problems: problems.collect() }
    }

    fn summary(&self) -> String {
        let (resources, files) = (count(self.resources, "resource"), count(self.files, "file"));
        format!("{resources} in {files}: {}, {}\n", count(self.errors, "error"), count(self.warnings, "warning"))
    }
}
