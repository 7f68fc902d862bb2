//! An installation with the quickstart applied, a sidecar in this process, and a clock that stands still.

// Each test uses its own part of this.
#![allow(dead_code)]

mod http;
mod mailpit;
mod people;
mod platform;
pub mod program;

use std::path::{Path, PathBuf};
use std::sync::Mutex;

pub use http::{Call, Reply, Server};
pub use mailpit::{Mail, Mailpit};
pub use people::*;
pub use platform::*;
use serde_json::Value;
use tempfile::TempDir;
use tenantry::testing::Installation;

use crate::support::postgres;
use crate::support::process::{TIMEOUT, free_port};

pub const QUICKSTART: &str = include_str!("../../../examples/quickstart/quickstart.yaml");
const SAMPLE_MASTER_KEY: &str = "k3Jx9QwVZ0tH7uYb2LmR8aNc5EoDgPi1FsXeT4hUjWA=";
pub const SECOND: i64 = 1000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

#[derive(Clone, Copy, PartialEq)]
pub enum Database {
    Sqlite,
    Postgres,
}

impl Database {
    /// The URL of a new database. SQLite's file is in `dir`.
    pub fn empty(self, dir: &Path) -> String {
        match self {
            Self::Sqlite => format!("sqlite://{}/tenantry.db", dir.display()),
            Self::Postgres => postgres::new_database(),
        }
    }
}

/// Runs each `async fn name(database: Database)` as two tests.
macro_rules! on_both_databases {
    ($($name:ident),+ $(,)?) => {$(
        mod $name {
            #[tokio::test]
            async fn sqlite() {
                super::$name($crate::harness::Database::Sqlite).await
            }

            #[tokio::test]
            async fn postgres() {
                super::$name($crate::harness::Database::Postgres).await
            }
        }
    )+};
}

pub struct Setup {
    database: Database,
    flags: Vec<String>,
    mail: bool,
    restorable: bool,
    start: String,
    host: &'static str,
    s3_endpoint: Option<String>,
    folder: Option<PathBuf>,
    database_url: Option<String>,
}

impl Setup {
    /// Flags of `serve`.
    pub fn flags(mut self, flags: &[&str]) -> Self {
        self.flags.extend(flags.iter().map(|flag| flag.to_string()));
        self
    }

    /// With a Mailpit of its own.
    pub fn with_mail(self) -> Self {
        Self { mail: true, ..self }
    }

    /// For talking to a real server that has the real time.
    #[expect(clippy::disallowed_methods)]
    pub fn at_the_present(self) -> Self {
        Self { start: jiff::Timestamp::now().to_string(), ..self }
    }

    /// With `localhost` in the public URL.
    pub fn on_localhost(self) -> Self {
        Self { host: "localhost", ..self }
    }

    pub fn with_s3(self, endpoint: &str) -> Self {
        Self { s3_endpoint: Some(endpoint.to_owned()), ..self }
    }

    /// With the master key that is in `folder`, and the generated Secrets there too.
    pub fn kept_in(self, folder: &Path) -> Self {
        Self { folder: Some(folder.to_owned()), ..self }
    }

    /// With a master key in a file, which `back_up` and `restore` need.
    pub fn restorable(self) -> Self {
        Self { restorable: true, ..self }
    }

    /// On this empty database.
    pub fn on(self, database_url: &str) -> Self {
        Self { database_url: Some(database_url.to_owned()), ..self }
    }

    pub async fn start(mut self) -> TestEnv {
        let (dir, port) = (tempfile::tempdir().unwrap(), free_port());
        if self.restorable {
            std::fs::write(dir.path().join("master-key"), SAMPLE_MASTER_KEY).unwrap();
            self.folder = Some(dir.path().to_owned());
        }
        let database_url = self.database_url.clone().unwrap_or_else(|| self.database.empty(dir.path()));
        let url = format!("http://{}:{port}", self.host);
        let installation = Installation::open(&database_url, &url, &self.start, self.folder.as_deref()).await.unwrap();
        let env = self.serve(installation.testing_providers().unwrap(), database_url, url, port, dir).await;
        env.edit(|_| QUICKSTART.to_owned()).await;
        env
    }

    /// On data that is there already, and was stored under this public URL. Nothing is applied yet.
    pub async fn resume(self, database_url: &str, url: &str) -> TestEnv {
        let installation = Installation::open(database_url, url, &self.start, self.folder.as_deref()).await.unwrap();
        self.serve(installation, database_url.into(), url.into(), free_port(), tempfile::tempdir().unwrap()).await
    }

    async fn serve(
        mut self,
        installation: Installation,
        database_url: String,
        url: String,
        port: u16,
        dir: TempDir,
    ) -> TestEnv {
        let mailpit = self.mail.then(|| Mailpit::start(dir.path()));
        let mut flags =
            ["--public-url", &url, "--argon2", Installation::CHEAP_ARGON2, "--trusted-proxies", "127.0.0.1"]
                .map(String::from)
                .to_vec();
        flags.extend(mailpit.iter().map(|mailpit| format!("--smtp-url={}", mailpit.smtp_url())));
        // The defaults are real hosts, which no test may reach.
        flags.extend(["--ssh-test-hosts=127.0.0.1:1", "--dns-resolver=127.0.0.1:1"].map(String::from));
        flags.append(&mut self.flags);
        let server = Server::start(&installation, &flags, port, self.s3_endpoint.as_deref()).await;
        let (manifests, s3_endpoint) = (Mutex::default(), self.s3_endpoint);
        TestEnv { installation, server, url, database_url, mailpit, manifests, flags, s3_endpoint, dir }
    }
}

/// It dereferences to its first sidecar, which makes the calls.
pub struct TestEnv {
    pub installation: Installation,
    pub server: Server,
    /// The public URL.
    pub url: String,
    pub database_url: String,
    pub mailpit: Option<Mailpit>,
    manifests: Mutex<String>,
    flags: Vec<String>,
    s3_endpoint: Option<String>,
    pub dir: TempDir,
}

impl std::ops::Deref for TestEnv {
    type Target = Server;

    fn deref(&self) -> &Server {
        &self.server
    }
}

impl TestEnv {
    pub fn setup(database: Database) -> Setup {
        Setup {
            database,
            flags: Vec::new(),
            mail: false,
            restorable: false,
            start: "2030-01-15T12:00:00Z".into(),
            host: "127.0.0.1",
            s3_endpoint: None,
            folder: None,
            database_url: None,
        }
    }

    pub async fn start(database: Database) -> Self {
        Self::setup(database).start().await
    }

    /// Another sidecar on the same database, with these flags besides.
    pub async fn replica(&self, flags: &[&str]) -> Server {
        let flags: Vec<String> = self.flags.iter().cloned().chain(flags.iter().map(|flag| flag.to_string())).collect();
        Server::start(&self.installation, &flags, free_port(), self.s3_endpoint.as_deref()).await
    }

    /// Rewrites the manifests and applies them.
    pub async fn edit(&self, change: impl FnOnce(&str) -> String) {
        let file = self.dir.path().join("manifests.yaml");
        {
            let mut manifests = self.manifests.lock().unwrap();
            *manifests = change(&manifests);
            std::fs::write(&file, &*manifests).unwrap();
        }
        self.installation.apply(&[file]).await.unwrap();
    }

    pub async fn replace(&self, from: &str, to: &str) {
        self.edit(|manifests| {
            assert!(manifests.contains(from), "the manifests lack {from:?}");
            manifests.replace(from, to)
        })
        .await;
    }

    /// Adds documents to the manifests.
    pub async fn declare(&self, yaml: &str) {
        self.edit(|manifests| format!("{}\n---\n{yaml}\n", manifests.trim_end())).await;
    }

    /// Sets a field of the spec of the tenant `acme`.
    pub async fn set_on_acme(&self, field: &str, value: Value) {
        const ANCHOR: &str = "  displayName: Acme Inc.\n";
        let is_earlier = |line: &&str| line.starts_with(&format!("  {field}: ")) && line.ends_with("# set\n");
        self.edit(|manifests| {
            let others: String = manifests.split_inclusive('\n').filter(|line| !is_earlier(line)).collect();
            others.replace(ANCHOR, &format!("{ANCHOR}  {field}: {value} # set\n"))
        })
        .await;
    }

    pub async fn set_policy(&self, policy: Value) {
        self.set_on_acme("policy", policy).await;
    }

    /// `ready`, `stalled`, `reason` and `message` of `Kind/namespace/name`, after the operator has caught up.
    pub async fn status(&self, resource: &str) -> Value {
        self.installation.reconcile().await.unwrap().remove(resource).unwrap()
    }

    pub async fn secret(&self, namespace: &str, name: &str, key: &str) -> String {
        self.installation.reconcile().await.unwrap();
        self.installation.secret(namespace, name, key).await.unwrap_or_else(|| panic!("no {key} in {namespace}/{name}"))
    }

    pub fn advance(&self, millis: i64) {
        self.installation.advance_millis(millis);
    }

    /// Sends what is in the outbox, and takes out of Mailpit what has come since the last time.
    pub async fn new_mail(&self) -> Vec<Mail> {
        self.replica.send_mail().await.unwrap();
        self.mailpit.as_ref().expect("a world with mail").take().await
    }

    /// The one new email to this address that is not a notice. Other new mail is dropped.
    pub async fn mail_to(&self, address: &str) -> Mail {
        let mut emails: Vec<Mail> =
            self.new_mail().await.into_iter().filter(|mail| mail.to == [address] && !mail.is_notice()).collect();
        assert_eq!(emails.len(), 1, "{emails:?}");
        emails.remove(0)
    }

    /// Runs a command of the program on this database.
    pub fn run(&self, arguments: &[&str]) -> String {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_tenantry"));
        command.env("TENANTRY_DATABASE_URL", &self.database_url).env("TENANTRY_MASTER_KEY_FILE", "master-key");
        crate::support::process::output(command.current_dir(self.dir.path()).args(arguments))
    }

    pub fn back_up(&self) {
        let _ = std::fs::remove_file(self.dir.path().join("backup.gz"));
        self.run(&["backup", "backup.gz"]);
    }

    /// Returns a new sidecar. The operator has not looked yet.
    pub async fn restore(&self) -> Server {
        self.run(&["restore", "backup.gz", "--replace", "--force"]);
        self.replica(&[]).await
    }

    /// As when the operator starts.
    pub async fn restart_operator(&self) {
        self.edit(str::to_owned).await;
        self.installation.resync().await.unwrap();
    }

    pub async fn sql(&self, statement: &str) -> Vec<String> {
        sql(&self.database_url, statement).await
    }
}

/// Runs SQL by hand, and returns the first column, which must be text.
pub async fn sql(database_url: &str, statement: &str) -> Vec<String> {
    let Some(file) = database_url.strip_prefix("sqlite://") else {
        let client = connect(database_url).await;
        return client.query(statement, &[]).await.unwrap().iter().map(|row| row.get(0)).collect();
    };
    let connection = rusqlite::Connection::open(file).unwrap();
    connection.execute_batch("PRAGMA foreign_keys = ON; PRAGMA busy_timeout = 60000").unwrap();
    connection.prepare(statement).unwrap().query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

/// A PostgreSQL session, for a test that holds a lock.
pub async fn connect(url: &str) -> tokio_postgres::Client {
    let socket = tokio::net::TcpStream::connect(postgres::address_in(url)).await.unwrap();
    let config: tokio_postgres::Config = url.parse().unwrap();
    let (client, connection) = config.connect_raw(socket, tokio_postgres::NoTls).await.unwrap();
    tokio::spawn(connection);
    client
}

/// Polls until `holds`.
pub async fn until(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let deadline = std::time::Instant::now() + TIMEOUT;
    while !holds().await {
        assert!(std::time::Instant::now() < deadline, "still waiting until {what}");
        tokio::time::sleep(std::time::Duration::from_millis(50)).await;
    }
}
