//! A folder to work in, and the program run from there.

use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::http::Sidecar;
use crate::support::process::{Process, free_port};

pub const QUICKSTART: &str = include_str!("../../examples/quickstart/quickstart.yaml");
pub const ADA: &str = "ada@acme.example";
pub const PASSWORD: &str = "Sample-only-7-tulips";

pub struct Workdir(TempDir);

pub struct RunOutput {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl RunOutput {
    #[track_caller]
    pub fn exits(self, code: i32, saying: &str) -> Self {
        let all = format!("{}{}", self.out, self.err);
        assert!(self.code == code && all.contains(saying), "wanted {code} and {saying:?}, got {}:\n{all}", self.code);
        self
    }
}

#[track_caller]
pub fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "{from}");
    text.replacen(from, to, 1)
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

impl Workdir {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// By a rename, as editors do, so that `dev` never sees half of it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(".draft"), content).unwrap();
        std::fs::rename(self.path(".draft"), self.path(name)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    /// A value that `dev` has written, by `namespace/name/KEY`.
    pub fn secret(&self, place: &str) -> String {
        self.read(&format!(".tenantry/secrets/{place}"))
    }

    /// Runs a line of shell, in which `tenantry` is the program under test.
    pub fn run(&self, line: &str) -> RunOutput {
        let script = format!("tenantry() {{ \"$0\" \"$@\"; }}; {line}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_tenantry")]).env("no_proxy", "*").current_dir(self.0.path());
        let done = shell.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        RunOutput { code: done.status.code().unwrap(), out: text(&done.stdout), err: text(&done.stderr) }
    }

    /// Starts `dev` or `serve` with these arguments, and waits until it answers.
    pub fn start(&self, arguments: &str) -> Sidecar {
        let port = free_port();
        let mut command = Command::new(env!("CARGO_BIN_EXE_tenantry"));
        command.args(arguments.split(' ')).arg(format!("--listen=127.0.0.1:{port}")).current_dir(self.0.path());
        let mut process = Process::start(&command, &self.path(&format!("{port}.log")));
        process.wait_until(|process| process.log().to_lowercase().contains("listening on"));
        Sidecar { _process: process, url: format!("http://127.0.0.1:{port}") }
    }
}

impl Sidecar {
    pub fn process(&mut self) -> &mut Process {
        &mut self._process
    }

    /// Does `act`, and returns what is printed from then until `ending`.
    pub fn printed_after(&mut self, act: impl FnOnce(), ending: &str) -> String {
        let start = self.process().log().len();
        act();
        self.process().wait_until(|process| process.log()[start..].contains(ending));
        self.process().log()[start..].to_owned()
    }

    pub fn stop(mut self) {
        self.process().signal("TERM");
        assert!(self.process().wait(), "{}", self.process().log());
    }
}
