//! A PostgreSQL server.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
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

/// The host and port of a URL from here.
pub fn address_in(url: &str) -> &str {
    url.rsplit_once('@').unwrap().1.split('/').next().unwrap()
}

/// The same database, reached at another host and port.
pub fn at(address: &str, url: &str) -> String {
    url.replace(address_in(url), address)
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

fn program(name: &str) -> Command {
    unprivileged(tool("initdb").canonicalize().unwrap().with_file_name(name))
}

/// PostgreSQL and PgBouncer refuse to run as root.
fn unprivileged(path: PathBuf) -> Command {
    let mut command = Command::new(if is_root() { "setpriv".into() } else { path.clone() });
    if is_root() {
        command.args(["--reuid=postgres", "--regid=postgres", "--clear-groups"]).arg(path);
    }
    command.current_dir("/");
    command
}

/// Whether `psql` can connect with these variables.
pub fn psql_connects(url: &str, variables: &[(&str, &std::path::Path)]) -> bool {
    let mut psql = Command::new(tool("initdb").canonicalize().unwrap().with_file_name("psql"));
    psql.args(["-Xw", "-c", "", url]).envs(variables.iter().copied()).output().unwrap().status.success()
}

fn is_root() -> bool {
    tempfile::tempfile().unwrap().metadata().unwrap().uid() == 0
}

impl Postgres {
    /// A server of one's own, for a test that stops it.
    pub fn start() -> Self {
        Self::start_with(program("initdb").args(["-A", "trust", "-U", "postgres", "-E", "UTF8", "--no-sync"]))
    }

    /// A copy that follows this server.
    pub fn standby(&self) -> Self {
        Self::start_with(program("pg_basebackup").args(["-R", "-c", "fast", "--no-sync", "-d", &self.url("postgres")]))
    }

    fn start_with(fill: &mut Command) -> Self {
        let dir = tempfile::Builder::new().prefix("tenantry-postgres").tempdir().unwrap().keep();
        let janitor = Process::start(Command::new("sleep").arg("86400").env("SCRATCH", &dir), &dir.join("janitor.log"));
        hand_over(&dir);
        output(fill.arg("-D").arg(dir.join("data")));
        let mut postgres = Self { dir, port: free_port(), server: None, _janitor: janitor };
        postgres.resume();
        postgres
    }

    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    fn url(&self, database: &str) -> String {
        format!("postgres://postgres@{}/{database}", self.address())
    }

    /// Runs SQL as the superuser.
    pub fn run(&self, sql: &str) -> String {
        psql(&self.url("postgres"), sql)
    }

    /// Writes a file of the data folder, such as `pg_hba.conf`. It counts from the next start.
    pub fn put(&self, name: &str, content: &str) -> PathBuf {
        let file = self.dir.join("data").join(name);
        std::fs::write(&file, content).unwrap();
        std::fs::set_permissions(&file, std::fs::Permissions::from_mode(0o600)).unwrap();
        hand_over(&file);
        file
    }

    /// Changes a setting, in open sessions too.
    pub fn set(&mut self, name: &str, value: &str) {
        self.run(&format!("ALTER SYSTEM SET {name} = '{value}'"));
        self.run("SELECT pg_reload_conf()");
        let url = self.url("postgres");
        self.server.as_mut().unwrap().wait_until(|_| psql(&url, &format!("SHOW {name}")) == value);
    }

    /// Makes this standby a primary, once it has all that `primary` has.
    pub fn take_over_from(&mut self, primary: &Self) {
        let replayed = format!("SELECT pg_last_wal_replay_lsn() >= '{}'", primary.run("SELECT pg_current_wal_lsn()"));
        let url = self.url("postgres");
        self.server.as_mut().unwrap().wait_until(|_| psql(&url, &replayed) == "t");
        assert_eq!(self.run("SELECT pg_promote()"), "t");
    }

    /// PgBouncer in front of this server with its defaults and these settings, and its address.
    pub fn pooler(&self, settings: &str) -> (Process, String) {
        let (port, users) = (free_port(), self.put("users.txt", r#""postgres" """#));
        let configuration = format!(
            "[databases]\n* = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
             unix_socket_dir =\nauth_type = trust\nauth_file = {}\n{settings}\n",
            self.port,
            users.display()
        );
        let file = self.put(&format!("pgbouncer-{port}.ini"), &configuration);
        let mut pooler = Process::start(unprivileged(tool("pgbouncer")).arg(&file), &file.with_extension("log"));
        pooler.wait_for_port(port);
        (pooler, format!("127.0.0.1:{port}"))
    }

    pub fn restart(&mut self) {
        self.stop();
        self.resume();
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
        self.run(&format!("CREATE DATABASE {name}"));
        self.url(&name)
    }
}

fn hand_over(path: &std::path::Path) {
    if is_root() {
        output(Command::new("chown").arg("postgres").arg(path));
    }
}
