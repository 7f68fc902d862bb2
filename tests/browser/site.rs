//! A `tenantry dev` on `localhost`, and the one browser that all tests share.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use tempfile::TempDir;

use crate::support::process::{Process, free_port, output, tool};

pub struct Site {
    pub url: String,
    server: Process,
    dir: TempDir,
}

/// Runs a script of this folder, with the packages that are installed outside the checkout.
fn node(script: &str) -> Command {
    let packages = tool("playwright-core").parent().and_then(Path::parent).unwrap().to_owned();
    let mut node = Command::new(tool("node"));
    node.arg(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/browser").join(script)).env("NODE_PATH", packages);
    node
}

fn browser() -> &'static str {
    static BROWSER: LazyLock<(Process, String)> = LazyLock::new(|| {
        let (dir, port) = (tempfile::Builder::new().prefix("tenantry-browser").tempdir().unwrap().keep(), free_port());
        let mut command = node("fixtures/browser.mjs");
        command.arg(tool("chromium")).arg(port.to_string()).env("TMPDIR", &dir).env("SCRATCH", &dir);
        let mut process = Process::start(&command, &dir.join("browser.log"));
        let endpoint =
            |process: &Process| process.log().lines().find(|line| line.starts_with("ws://")).map(str::to_owned);
        process.wait_until(|process| endpoint(process).is_some());
        let endpoint = endpoint(&process).unwrap();
        (process, endpoint)
    });
    &BROWSER.1
}

impl Site {
    /// With the quickstart applied. Journeys add manifests of their own, which `dev` follows.
    pub fn start(flags: &[&str]) -> Self {
        let (dir, port) = (tempfile::tempdir().unwrap(), free_port());
        let (manifests, url) = (dir.path().join("manifests"), format!("http://localhost:{port}"));
        std::fs::create_dir(&manifests).unwrap();
        std::fs::write(manifests.join("quickstart.yaml"), include_str!("../../examples/quickstart/quickstart.yaml"))
            .unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_tenantry"));
        command.arg("dev").arg(manifests).arg("--data-dir").arg(dir.path().join("data"));
        command.args([&format!("--listen=127.0.0.1:{port}"), "--public-url", &url, "--argon2=m=64,t=1,p=1"]);
        // The defaults of these two are real hosts, which no test may reach.
        command.arg("--ssh-test-hosts=127.0.0.1:1").args(flags);
        if !flags.iter().any(|flag| flag.starts_with("--dns-resolver")) {
            command.arg("--dns-resolver=127.0.0.1:1");
        }
        let mut server = Process::start(&command, &dir.path().join("dev.log"));
        server.wait_until(|_| dir.path().join("data/secrets/acme/acme-admin/API_KEY").exists());
        Self { url, server, dir }
    }

    /// Runs a file of journeys, with these variables besides. `JOURNEY=words` runs only those so named.
    pub fn run(&self, script: &str, variables: &[(&str, &str)]) {
        // Shown only if the test fails.
        let _log = PrintLog(&self.server);
        run(script, &self.url, self.dir.path(), variables);
    }
}

/// Runs a file of journeys that starts `tenantry dev` itself, as a guide prints it.
pub fn follow_guide(script: &str, variables: &[(&str, &str)]) {
    let (dir, url) = (tempfile::tempdir().unwrap(), format!("http://127.0.0.1:{}", free_port()));
    run(script, &url, dir.path(), &[variables, &[("TENANTRY", env!("CARGO_BIN_EXE_tenantry"))]].concat());
}

fn run(script: &str, url: &str, dir: &Path, variables: &[(&str, &str)]) {
    let mut command = node(script);
    command.env("SITE_URL", url).env("SITE_DIR", dir).env("BROWSER_ENDPOINT", browser());
    println!("{}", output(command.envs(variables.iter().copied())));
}

struct PrintLog<'a>(&'a Process);

impl Drop for PrintLog<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}", self.0.log());
        }
    }
}
