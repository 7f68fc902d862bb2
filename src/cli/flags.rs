//! Flags that several commands share.

use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use clap::builder::{StringValueParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, Command};
use zeroize::Zeroizing;

use crate::clock::Clock;
use crate::crypto::{Argon2Cost, Hasher, MasterKey};
use crate::store::{DatabaseUrl, Db, Keyring};

#[derive(clap::Args, Clone)]
pub struct DatabaseArgs {
    /// The database: `sqlite://PATH` or `postgres://USER:PASSWORD@HOST/NAME`.
    // Parsed later, since clap would print a refused URL with its password.
    #[arg(
        long,
        help_heading = "Database",
        env = "TENANTRY_DATABASE_URL",
        hide_env_values = true,
        default_value = "sqlite://tenantry.db"
    )]
    #[arg(value_parser = GivenUrlParser)]
    database_url: GivenUrl,
    /// A file with the URL, for when --database-url is not on the command line. It is read again for each new connection.
    #[arg(long, help_heading = "Database", env = "TENANTRY_DATABASE_URL_FILE")]
    database_url_file: Option<PathBuf>,
    /// The most connections to the database.
    ///
    /// The sidecar opens two more: one on which it asks for changes, and a brief one that tests the server.
    #[arg(long, help_heading = "Database", env = "TENANTRY_DATABASE_POOL_SIZE", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=1000))]
    pub database_pool_size: u32,
}

#[derive(Clone)]
struct GivenUrl {
    text: String,
    is_typed: bool,
}

#[derive(Clone)]
struct GivenUrlParser;

impl TypedValueParser for GivenUrlParser {
    type Value = GivenUrl;

    fn parse_ref(&self, command: &Command, arg: Option<&Arg>, value: &OsStr) -> Result<GivenUrl, clap::Error> {
        self.parse_ref_(command, arg, value, ValueSource::CommandLine)
    }

    fn parse_ref_(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        value: &OsStr,
        source: ValueSource,
    ) -> Result<GivenUrl, clap::Error> {
        let text = StringValueParser::new().parse_ref(command, arg, value)?;
        Ok(GivenUrl { text, is_typed: source == ValueSource::CommandLine })
    }
}

impl DatabaseArgs {
    /// A typed URL comes first, or a restore that names a scratch database would go to the pod's own.
    pub fn url(&self) -> Result<DatabaseUrl> {
        Ok(match &self.database_url_file {
            Some(file) if !self.database_url.is_typed => DatabaseUrl::in_file(file)?,
            _ => self.database_url.text.parse()?,
        })
    }

    /// Connects and migrates.
    pub async fn open(&self, clock: Clock) -> Result<Db> {
        Db::open(&self.url()?, self.database_pool_size, clock).await.context("cannot open the database")
    }
}

#[derive(clap::Args, Clone)]
pub struct SealedDatabaseArgs {
    #[command(flatten)]
    pub database: DatabaseArgs,
    /// A file with 32 or more random bytes: raw, hex or base64.
    ///
    /// Make one with `openssl rand -base64 32`. A key that is short, a placeholder, or not the database's stops the
    /// start.
    #[arg(long, help_heading = "Database", env = "TENANTRY_MASTER_KEY_FILE")]
    pub master_key_file: PathBuf,
}

impl SealedDatabaseArgs {
    /// Connects, migrates, and makes sure that the master key is the database's.
    pub async fn open(&self, clock: Clock) -> Result<(Db, Arc<Keyring>)> {
        let master = read_master_key(&self.master_key_file)?;
        let db = self.database.open(clock).await?;
        let keyring = Keyring::open(&db, master).await?;
        Ok((db, Arc::new(keyring)))
    }
}

pub fn read_master_key(path: &Path) -> Result<MasterKey> {
    MasterKey::parse(&read_key_file(path).context("cannot read the master key")?)
        .with_context(|| path.display().to_string())
}

pub fn read_key_file(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    const LIMIT: usize = 16 * 1024;
    let mut bytes = Zeroizing::new(Vec::with_capacity(LIMIT + 1));
    let read = std::fs::File::open(path).and_then(|file| file.take(LIMIT as u64 + 1).read_to_end(&mut bytes));
    ensure!(
        read.with_context(|| path.display().to_string())? <= LIMIT,
        "{} is over 16 KiB, too large for a key",
        path.display()
    );
    Ok(bytes)
}

#[derive(clap::Args, Clone)]
pub struct HashArgs {
    /// The cost of Argon2id: memory in KiB, passes and lanes.
    ///
    /// A hash with another cost is replaced at the next login.
    #[arg(long, help_heading = "Password hashing", env = "TENANTRY_ARGON2", default_value = Argon2Cost::DEFAULT)]
    pub argon2: Argon2Cost,
    /// How many passwords are hashed at once, each with the memory of --argon2. Default: the cores, up to 4; for the operator, 1.
    ///
    /// The memory is given back after 10 idle seconds.
    #[arg(long, help_heading = "Password hashing", env = "TENANTRY_HASH_THREADS", value_parser = clap::value_parser!(u16).range(1..=256))]
    pub hash_threads: Option<u16>,
}

impl HashArgs {
    pub fn hasher(&self) -> Hasher {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Hasher::new(self.argon2.clone(), self.hash_threads.map_or(cores.min(4), usize::from))
    }
}
