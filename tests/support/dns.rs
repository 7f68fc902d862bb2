//! A real DNS server on loopback, which knows the names below `example` and asks no other server.

use std::process::Command;

use tempfile::TempDir;

use super::process::{Process, free_port, tool};

pub struct Dns {
    pub address: String,
    port: u16,
    server: Option<Process>,
    dir: TempDir,
}

impl Dns {
    /// With no records.
    pub fn start() -> Self {
        let port = free_port();
        let mut dns =
            Self { address: format!("127.0.0.1:{port}"), port, server: None, dir: tempfile::tempdir().unwrap() };
        dns.publish(&[]);
        dns
    }

    /// Starts again with only these TXT records, each a name and its text. A comma splits a text into parts.
    pub fn publish(&mut self, records: &[(&str, &str)]) {
        self.stop();
        let mut command = Command::new(tool("dnsmasq"));
        command.args([
            "--no-daemon",
            "--conf-file=/dev/null",
            "--no-resolv",
            "--no-hosts",
            "--bind-interfaces",
            "--local=/example/",
        ]);
        command.args(["--listen-address=127.0.0.1", &format!("--port={}", self.port)]);
        command.args(records.iter().map(|(name, text)| format!("--txt-record={name},{text}")));
        let mut server = Process::start(&command, &self.dir.path().join("dnsmasq.log"));
        server.wait_for_port(self.port);
        self.server = Some(server);
    }

    pub fn stop(&mut self) {
        self.server = None;
    }
}
