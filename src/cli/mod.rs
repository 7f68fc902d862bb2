//! The command line: the only place that reads configuration and wires things together.

mod backup;
mod cluster;
mod crds;
mod dev;
mod diff;
mod examples;
mod flags;
mod import;
mod init_master_key;
mod operator;
mod pause;
mod process;
mod restore;
mod retire_signing_keys;
mod rotate_master_key;
mod router;
mod serve;
mod sso;
mod terminal;
pub mod testing;
mod validate;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Multi-tenant identity for Kubernetes.
#[derive(Parser)]
#[command(name = "tenantry", version, after_help = examples::OVERVIEW)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How log lines are written. TENANTRY_LOG filters them, as in `debug` or `warn,tenantry=info`.
    #[arg(long, global = true, help_heading = "Logging", env = "TENANTRY_LOG_FORMAT", default_value = "text")]
    log_format: process::LogFormat,
}

#[derive(Subcommand)]
enum Command {
    /// Reconciles the cluster's resources into the database and Secrets.
    #[command(after_help = examples::OPERATOR)]
    Operator(Box<operator::Args>),
    /// Serves login, tokens and the API. Needs no access to Kubernetes.
    #[command(after_help = examples::SERVE)]
    Serve(Box<serve::Args>),
    /// Runs the operator and the sidecar with no cluster, from files of manifests, and follows edits.
    #[command(after_help = examples::DEV)]
    Dev(Box<dev::Args>),
    /// Prints the CustomResourceDefinitions.
    #[command(after_help = examples::CRDS)]
    Crds(crds::Args),
    /// Checks manifests with no cluster: schema, rules and references. Exits with 1 on an error.
    #[command(after_help = examples::VALIDATE)]
    Validate(validate::Args),
    /// Shows who gains and loses which permission between two sets of manifests, and which settings change. Exits with 1 if any do.
    #[command(after_help = examples::DIFF)]
    Diff(diff::Args),
    /// Prints manifests made from another system's export.
    #[command(subcommand)]
    #[command(after_help = examples::IMPORT)]
    Import(import::ImportCommand),
    /// Writes a consistent copy of the database, which may be in use.
    #[command(after_help = examples::BACKUP)]
    Backup(backup::Args),
    /// Loads a backup into SQLite or PostgreSQL, whichever it came from.
    #[command(after_help = examples::RESTORE)]
    Restore(restore::Args),
    /// Seals the database's secrets under a new master key.
    #[command(after_help = examples::ROTATE_MASTER_KEY)]
    RotateMasterKey(rotate_master_key::Args),
    /// Ends every signing key at once, after a leak. The sidecars may be running, and make new ones.
    #[command(after_help = examples::RETIRE_SIGNING_KEYS)]
    RetireSigningKeys(flags::DatabaseArgs),
    /// Prints a script that makes a shell complete commands and flags.
    #[command(after_help = examples::COMPLETIONS)]
    Completions {
        /// The shell that will run the script.
        shell: clap_complete::Shell,
    },
    /// For the chart: copies the master key from its Secret to --master-key-file, and makes one for an empty database.
    #[command(hide = true)]
    InitMasterKey(init_master_key::Args),
    /// For the chart: does nothing until it is stopped.
    #[command(hide = true)]
    Pause,
}

impl Command {
    async fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Operator(args) => operator::run(*args).await,
            Self::Serve(args) => serve::run(*args).await,
            Self::Crds(args) => crds::run(args),
            Self::Validate(args) => validate::run(args),
            Self::Diff(args) => Ok(diff::run(args).await),
            Self::Dev(args) => dev::run(*args).await,
            Self::Import(command) => import::run(command),
            Self::Backup(args) => backup::run(args).await,
            Self::Restore(args) => restore::run(args).await,
            Self::RotateMasterKey(args) => rotate_master_key::run(args).await,
            Self::RetireSigningKeys(database) => retire_signing_keys::run(database).await,
            Self::Completions { shell } => print_completions(shell),
            Self::InitMasterKey(args) => init_master_key::run(args).await,
            Self::Pause => pause::run().await,
        }
    }
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<ExitCode> {
    // Into a buffer, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tenantry", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(ExitCode::SUCCESS)
}

/// Runs the `tenantry` program with the arguments of this process.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    process::prepare(cli.log_format);
    let runtime = tokio::runtime::Runtime::new().map_err(anyhow::Error::from);
    let ended = runtime.and_then(|runtime| {
        let ended = runtime.block_on(cli.command.run());
        // A name lookup that hangs cannot be interrupted, and must not keep the process alive.
        runtime.shutdown_timeout(std::time::Duration::from_secs(2));
        ended
    });
    ended.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}
