//! A PostgreSQL server.

use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};

use super::process::{Process, free_port, output, tool};

pub struct Postgres {
    dir: PathBuf,
    port: u16,
    server: Option<Process>,
    /// Does nothing but remove the folder at the end, when the server may have been stopped and started.
    _janitor: Process,
}

/// The URL of a new, empty database on the server that the whole test binary shares.
pub fn new_database() -> String {
    static SHARED: LazyLock<Postgres> = LazyLock::new(Postgres::start);
    SHARED.new_database()
}

/// Runs SQL by hand, and returns the rows as text.
pub fn psql(url: &str, sql: &str) -> String {
    output(program("psql").args(["-XAtq", "-v", "ON_ERROR_STOP=1", "-c", sql, url])).trim().to_owned()
}

/// The whole database as SQL that `load` takes.
pub fn dump(url: &str) -> String {
    let dump = output(program("pg_dump").args(["--no-owner", "--no-privileges", "--inserts", url]));
    // Commands for psql, which older versions of it do not know.
    dump.split_inclusive('\n').filter(|line| !line.starts_with('\\')).collect()
}

pub fn load(url: &str, dump: &std::path::Path) {
    output(program("psql").args(["-Xq1", "-v", "ON_ERROR_STOP=1", url]).stdin(std::fs::File::open(dump).unwrap()));
}

/// PostgreSQL refuses to run as root.
fn program(name: &str) -> Command {
    let path = tool("initdb").canonicalize().unwrap().with_file_name(name);
    let mut command = Command::new(if is_root() { "setpriv".into() } else { path.clone() });
    if is_root() {
        command.args(["--reuid=postgres", "--regid=postgres", "--clear-groups"]).arg(path);
    }
    command.current_dir("/");
    command
}

fn is_root() -> bool {
    tempfile::tempfile().unwrap().metadata().unwrap().uid() == 0
}

impl Postgres {
    /// A server of one's own, for a test that stops it.
    pub fn start() -> Self {
        let dir = tempfile::Builder::new().prefix("tenantry-postgres").tempdir().unwrap().keep();
        let janitor = Process::start(Command::new("sleep").arg("86400").env("SCRATCH", &dir), &dir.join("janitor.log"));
        if is_root() {
            output(Command::new("chown").arg("postgres").arg(&dir));
        }
        output(
            program("initdb").args(["-A", "trust", "-U", "postgres", "-E", "UTF8", "--no-sync"]).arg(dir.join("data")),
        );
        let mut postgres = Self { dir, port: free_port(), server: None, _janitor: janitor };
        postgres.resume();
        postgres
    }

    pub fn stop(&mut self) {
        let mut server = self.server.take().expect("a running server");
        server.signal("INT");
        server.wait();
    }

    pub fn resume(&mut self) {
        let port = self.port.to_string();
        let mut command = program("postgres");
        command.arg("-D").arg(self.dir.join("data")).arg("-k").arg(&self.dir);
        command.args(["-h", "127.0.0.1", "-p", &port, "-c", "fsync=off", "-c", "max_connections=300"]);
        let mut server = Process::start(&command, &self.dir.join("postgres.log"));
        server.wait_until(|_| {
            program("pg_isready").args(["-q", "-h", "127.0.0.1", "-p", &port]).status().unwrap().success()
        });
        self.server = Some(server);
    }

    pub fn new_database(&self) -> String {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let name = format!("test{}", COUNT.fetch_add(1, Ordering::Relaxed));
        let url = |name: &str| format!("postgres://postgres@127.0.0.1:{}/{name}", self.port);
        psql(&url("postgres"), &format!("CREATE DATABASE {name}"));
        url(&name)
    }
}
