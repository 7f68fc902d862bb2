//! Child processes that end with the test, whatever becomes of it.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

/// Generous, because a pass never waits this long and the machine may be busy.
pub const TIMEOUT: Duration = Duration::from_secs(120);

/// A port below the range that the kernel hands out, so that no client socket takes it meanwhile.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let start = std::process::id().wrapping_mul(2_654_435_761) % 20_000;
    let candidates =
        std::iter::repeat_with(|| 10_000 + ((start + TAKEN.fetch_add(1, Ordering::Relaxed)) % 20_000) as u16);
    candidates.take(20_000).find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).expect("a free port")
}

/// The program's path. A missing one fails the test.
pub fn tool(name: &str) -> PathBuf {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path).map(|dir| dir.join(name)).find(|file| file.is_file());
    found.unwrap_or_else(|| panic!("{name} is not on PATH: run the tests with tests/run, which installs it"))
}

/// Runs a command to its end and returns what it printed. A failure fails the test.
pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert!(output.status.success(), "{command:?} failed:\n{stdout}{stderr}");
    stdout
}

/// The shell kills the program's whole group when its standard input closes: on drop, and also when the
/// test binary exits or is killed with the server still in a static.
const GUARD: &str = r#"
exec 3<&0
setsid "$@" >&2 3<&- &
program=$!
echo $program
(read -r _ <&3; kill -s KILL -- -$program; [ -z "$SCRATCH" ] || { sleep 1; rm -rf "$SCRATCH"; }) >/dev/null 2>&1 &
wait $program
"#;

pub struct Process {
    guard: Child,
    pid: u32,
    log: PathBuf,
}

impl Process {
    /// Starts the command's program with its arguments, environment and folder. All output goes to `log`.
    /// A folder named by the variable `SCRATCH` is removed when the process has been ended.
    pub fn start(command: &Command, log: &Path) -> Self {
        let mut shell = Command::new("sh");
        shell.args(["-c", GUARD, "guard"]).arg(command.get_program()).args(command.get_args()).env_remove("SCRATCH");
        for (name, value) in command.get_envs() {
            match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        if let Some(dir) = command.get_current_dir() {
            shell.current_dir(dir);
        }
        let file = File::options().create(true).append(true).open(log).unwrap();
        let mut guard =
            shell.process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(file).spawn().unwrap();
        let mut pid = String::new();
        BufReader::new(guard.stdout.take().unwrap()).read_line(&mut pid).unwrap();
        Self { guard, pid: pid.trim().parse().unwrap(), log: log.to_owned() }
    }

    pub fn pid(&self) -> u32 {
        self.pid
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(&self.log).unwrap_or_default()).into_owned()
    }

    pub fn is_running(&mut self) -> bool {
        self.guard.try_wait().unwrap().is_none()
    }

    /// Sends a signal, such as `TERM` or `KILL`.
    pub fn signal(&self, name: &str) {
        output(Command::new("sh").args(["-c", r#"kill -s "$0" "$1""#, name, &self.pid.to_string()]));
    }

    /// Waits for the program to end, and says whether it succeeded.
    pub fn wait(&mut self) -> bool {
        let deadline = Instant::now() + TIMEOUT;
        while self.is_running() {
            assert!(Instant::now() < deadline, "the process did not end:\n{}", self.log());
            std::thread::sleep(Duration::from_millis(20));
        }
        self.guard.wait().unwrap().success()
    }

    /// Polls `ready`, and fails with the log if the program ends first.
    pub fn wait_until(&mut self, mut ready: impl FnMut(&Self) -> bool) {
        let deadline = Instant::now() + TIMEOUT;
        while !ready(self) {
            assert!(self.is_running() && Instant::now() < deadline, "the process did not get ready:\n{}", self.log());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    pub fn wait_for_port(&mut self, port: u16) {
        self.wait_until(|_| TcpStream::connect(("127.0.0.1", port)).is_ok());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        drop(self.guard.stdin.take());
        let _ = self.guard.wait();
    }
}
