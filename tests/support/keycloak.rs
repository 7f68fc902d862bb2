//! A Keycloak server, with a database of its own. It takes many seconds to start, so share it.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use super::process::{Process, free_port, output, tool};

pub const ADMIN_PASSWORD: &str = "test-only-admin";

pub struct Keycloak {
    pub url: String,
    server: Process,
    dir: TempDir,
}

fn command(dir: &Path, subcommand: &str) -> Command {
    let mut command = Command::new(tool("keycloak"));
    command.args([subcommand, "--optimized"]).env("KC_CACHE", "local");
    command.env("KC_DB_URL", format!("jdbc:h2:file:{}/db;NON_KEYWORDS=VALUE", dir.display()));
    command
}

fn curl() -> Command {
    let mut curl = Command::new(tool("curl"));
    curl.args(["-sS", "--fail-with-body", "--noproxy", "*"]);
    curl
}

impl Keycloak {
    pub fn start() -> Self {
        let (dir, port) = (tempfile::tempdir().unwrap(), free_port());
        let url = format!("http://127.0.0.1:{port}");
        let mut start = command(dir.path(), "start");
        start.args([
            "--http-enabled=true",
            "--http-host=127.0.0.1",
            &format!("--http-port={port}"),
            &format!("--hostname={url}"),
        ]);
        start.env("KC_BOOTSTRAP_ADMIN_USERNAME", "admin").env("KC_BOOTSTRAP_ADMIN_PASSWORD", ADMIN_PASSWORD);
        let mut server = Process::start(&start, &dir.path().join("keycloak.log"));
        server.wait_for_port(port);
        server.wait_until(|_| curl().arg(format!("{url}/realms/master")).output().unwrap().status.success());
        Self { url, server, dir }
    }

    /// Calls the admin API at `/admin/realms{path}`. A null body is none, and so is a null answer.
    pub fn admin(&self, method: &str, path: &str, body: &Value) -> Value {
        let form = format!("grant_type=password&client_id=admin-cli&username=admin&password={ADMIN_PASSWORD}");
        let login =
            output(curl().args(["-d", &form, &format!("{}/realms/master/protocol/openid-connect/token", self.url)]));
        let token = serde_json::from_str::<Value>(&login).unwrap()["access_token"].as_str().unwrap().to_owned();
        let mut call = curl();
        call.args(["-X", method, "--oauth2-bearer", &token, &format!("{}/admin/realms{path}", self.url)]);
        if !body.is_null() {
            call.args(["-H", "Content-Type: application/json", "--data-raw", &body.to_string()]);
        }
        serde_json::from_str(&output(&mut call)).unwrap_or_default()
    }

    /// Stops the server, as an export needs, and writes all realms to a folder within `into`.
    pub fn export(mut self, into: &Path) -> PathBuf {
        self.server.signal("TERM");
        self.server.wait();
        let folder = into.join("export");
        output(command(self.dir.path(), "export").arg("--dir").arg(&folder));
        folder
    }
}
