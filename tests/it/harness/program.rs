//! The real `tenantry serve`, as a process.

use std::path::Path;
use std::process::Command;

use serde_json::json;

use super::{ADA, Call, PASSWORD, Session};
use crate::support::process::{Process, free_port, output, tool};

pub fn serve(dir: &Path, key: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tenantry"));
    command.current_dir(dir).args(["serve", "--master-key-file", key]).env("TENANTRY_LISTEN", "127.0.0.1:0");
    command
}

pub fn folder_with_keys() -> tempfile::TempDir {
    let dir = tempfile::tempdir().unwrap();
    for name in ["key", "other-key"] {
        std::fs::write(dir.path().join(name), output(Command::new(tool("openssl")).args(["rand", "-base64", "32"])))
            .unwrap();
    }
    dir
}

pub fn start(command: &Command, log: &Path) -> Process {
    let mut process = Process::start(command, log);
    process.wait_until(|process| process.log().contains("listening on"));
    process
}

#[track_caller]
pub fn refusal(command: &Command, words: &str) -> String {
    let log = tempfile::NamedTempFile::new().unwrap();
    let mut process = Process::start(command, log.path());
    assert!(!process.wait() && process.log().contains(words), "{}", process.log());
    process.log()
}

/// A sidecar with cheap hashes and metrics, in which the first person to register owns the tenant `default`.
pub struct Running {
    pub process: Process,
    pub port: u16,
    metrics_port: u16,
    client: reqwest::Client,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let (port, metrics_port) = (free_port(), free_port());
        command.args([format!("--listen=127.0.0.1:{port}"), format!("--metrics-listen=127.0.0.1:{metrics_port}")]);
        command.args(["--first-user-owns-default", "--argon2=m=64,t=1,p=1"]);
        let log = command.get_current_dir().unwrap().join(format!("{port}.log"));
        let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        Self { process: start(command, &log), port, metrics_port, client }
    }

    pub fn get(&self, path: &str) -> Call {
        Call(self.client.get(format!("http://127.0.0.1:{}{path}", self.port)))
    }

    pub fn post(&self, path: &str, body: serde_json::Value) -> Call {
        Call(self.client.post(format!("http://127.0.0.1:{}{path}", self.port)).json(&body))
    }

    /// With a mail server, this puts an email in the outbox.
    pub async fn register(&self) {
        let reply = self.post("/v1/auth/register", json!({ "email": ADA, "password": PASSWORD })).await;
        assert!([201, 202].contains(&reply.status), "{reply:?}");
    }

    pub fn try_login(&self) -> Call {
        self.post("/v1/auth/login", json!({ "email": ADA, "password": PASSWORD }))
    }

    pub async fn login(&self) -> Session {
        Session::of(self.try_login().await)
    }

    pub async fn metrics(&self) -> String {
        Call(self.client.get(format!("http://127.0.0.1:{}/metrics", self.metrics_port))).await.body
    }
}
