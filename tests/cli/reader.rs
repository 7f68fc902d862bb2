//! Follows a page of the manual as a reader would: block by block, in a folder with a copy of `examples/`.
//!
//! Commands run as printed, in Bash. Only this differs from a reader's machine:
//!
//! - The ports 8080, 8000 and 3000 are free loopback ports, in the page, in the examples and in `TENANTRY_LISTEN`.
//! - The folder is also the home folder, and the `tenantry` on `PATH` is the program under test.
//! - npm is offline.

use std::collections::{HashMap, VecDeque};
use std::path::Path;
use std::process::Command;

use regex::{Captures, Regex};

use crate::markdown::{Block, Page, ROOT};
use crate::support::process::{Process, free_port, output, tool};
use crate::workdir::Workdir;

pub struct Reader {
    pub workdir: Workdir,
    prose: String,
    blocks: VecDeque<Block>,
    ports: HashMap<String, u16>,
}

/// A command that the reader leaves running.
pub struct Terminal {
    pub process: Process,
    /// How much of its output has been read.
    seen: usize,
}

/// A page in the reader's browser, after any redirects.
#[derive(Debug)]
pub struct OpenedPage {
    pub url: String,
    pub status: u16,
    pub body: String,
}

/// A page's sample output as a regular expression, in which `…` stands for any text.
fn pattern(sample: &str) -> String {
    Vec::from_iter(sample.trim_end().split('…').map(regex::escape)).join("(?s:.*?)")
}

impl Reader {
    pub fn of(page: &str) -> Self {
        let Page { prose, blocks } = Page::read(page);
        let ports = ["8080", "8000", "3000"].map(|port| (port.to_owned(), free_port())).into();
        let reader = Self { workdir: Workdir::new(), prose, blocks: blocks.into(), ports };
        reader.copy("examples");
        reader.workdir.write(".shell", "");
        std::fs::create_dir(reader.workdir.path(".bin")).unwrap();
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_tenantry"), reader.workdir.path(".bin/tenantry")).unwrap();
        reader
    }

    fn copy(&self, folder: &str) {
        for entry in std::fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(Result::unwrap) {
            let name = format!("{folder}/{}", entry.file_name().display());
            if entry.path().is_file() {
                self.workdir.write(&name, self.with_ports(&std::fs::read_to_string(entry.path()).unwrap()));
            } else if !name.ends_with("/node_modules") && !name.ends_with("/.tenantry") {
                self.copy(&name);
            }
        }
    }

    fn with_ports(&self, text: &str) -> String {
        let port = Regex::new(r"\b(8080|8000|3000)\b").unwrap();
        port.replace_all(text, |found: &Captures| self.ports[&found[0]].to_string()).into_owned()
    }

    /// The page's next block, which must be in this language.
    #[track_caller]
    pub fn next_block(&mut self, language: &str) -> String {
        let block = self.blocks.pop_front().expect("another block on the page");
        assert_eq!(block.language, language, "{}", block.code);
        self.with_ports(&block.code)
    }

    /// A URL or a value that the page's sentences must give.
    #[track_caller]
    pub fn is_told(&self, value: &str) -> String {
        assert!(self.prose.contains(value), "the page does not give {value}");
        self.with_ports(value)
    }

    /// The next block is the whole of this file.
    #[track_caller]
    pub fn sees_file(&mut self, language: &str, path: &str) {
        self.is_told(path);
        assert_eq!(self.next_block(language), self.workdir.read(path), "the page and {path} differ");
    }

    fn shell(&self, script: &str) -> Command {
        let mut shell = Command::new(tool("bash"));
        shell.args(["-aeo", "pipefail", "-c", &format!("exec 2>&1; . ~/.shell\n{script}")]);
        shell.current_dir(self.workdir.path("")).env("HOME", self.workdir.path(""));
        shell.env("PATH", format!("{}:{}", self.workdir.path(".bin").display(), std::env::var("PATH").unwrap()));
        shell.env("TENANTRY_LISTEN", self.with_ports("127.0.0.1:8080")).env("no_proxy", "*");
        shell.env("npm_config_offline", "true").env("npm_config_update_notifier", "false");
        shell.env_remove("XDG_CONFIG_HOME").env_remove("XDG_DATA_HOME");
        shell
    }

    /// Runs the next block, and returns what it printed. Its variables, functions and folder stay for later blocks.
    #[track_caller]
    pub fn runs_with_exit_code(&mut self, code: i32) -> String {
        let script = self.next_block("sh");
        let keep = r#"{ export -p | grep -v '^declare -[a-z]*r'; declare -f; printf 'cd %q\n' "$PWD"; } > ~/.shell"#;
        let done = self.shell(&format!("{script}{keep}")).output().unwrap();
        let printed = String::from_utf8_lossy(&done.stdout).into_owned();
        assert_eq!(done.status.code(), Some(code), "{script}\n{printed}");
        printed
    }

    #[track_caller]
    pub fn runs(&mut self) -> String {
        self.runs_with_exit_code(0)
    }

    /// The next block is the whole of `printed`.
    #[track_caller]
    pub fn sees(&mut self, printed: &str) {
        let sample = self.next_block("text");
        let is_same = Regex::new(&format!("^{}$", pattern(&sample))).unwrap().is_match(printed.trim_end());
        assert!(is_same, "the page shows:\n{sample}\nbut the output is:\n{printed}");
    }

    /// Runs the next block, whose output is the block after it.
    #[track_caller]
    pub fn runs_and_compares(&mut self) {
        let printed = self.runs();
        self.sees(&printed);
    }

    /// Leaves the next block running until it listens on the page's `port`. Later blocks run in a new terminal.
    #[track_caller]
    pub fn starts(&mut self, port: u16) -> Terminal {
        let (script, port) = (self.next_block("sh"), self.ports[&port.to_string()]);
        let mut process = Process::start(&self.shell(&script), &self.workdir.path(&format!(".{port}.log")));
        process.wait_for_port(port);
        self.workdir.write(".shell", "");
        Terminal { process, seen: 0 }
    }

    /// Waits until the terminal shows the next block.
    #[track_caller]
    pub fn watches(&mut self, terminal: &mut Terminal) {
        let sample = self.next_block("text");
        // Shown only if the test fails.
        println!("waiting for:\n{sample}");
        terminal.wait_for(&pattern(&sample));
    }

    /// No block of the page is left untried.
    #[track_caller]
    pub fn has_finished(&self) {
        assert_eq!(self.blocks.front().map(|block| &block.code), None);
    }

    fn browse(&self, url: &str, arguments: &[&str]) -> OpenedPage {
        let mut curl = Command::new(tool("curl"));
        curl.args(["-sSL", "--noproxy", "*", "-b", ".cookies", "-c", ".cookies", "-H", "Accept: text/html"]);
        curl.args(["-w", "\n%{http_code} %{url_effective}", url]).args(arguments).current_dir(self.workdir.path(""));
        let answer = output(&mut curl);
        let (body, last_line) = answer.rsplit_once('\n').unwrap();
        let (status, url) = last_line.split_once(' ').unwrap();
        OpenedPage { url: url.to_owned(), status: status.parse().unwrap(), body: body.to_owned() }
    }

    pub fn opens(&self, url: &str) -> OpenedPage {
        self.browse(url, &[])
    }

    pub fn submits(&self, url: &str) -> OpenedPage {
        self.browse(url, &["-d", ""])
    }

    /// Opens `url`, which must lead to Tenantry's login page, and fills in that page's form.
    #[track_caller]
    pub fn logs_in(&self, url: &str, email: &str, password: &str) -> OpenedPage {
        let form = self.opens(url);
        assert!(form.url.starts_with(&self.with_ports("http://127.0.0.1:8080/t/")), "{form:?}");
        let csrf = Regex::new(r#"name="csrf" value="([^"]*)""#).unwrap().captures(&form.body).unwrap()[1].to_owned();
        let fields = [("csrf", &*csrf), ("do", "login"), ("email", email), ("password", password)];
        self.browse(&form.url, &["--data-raw", &serde_urlencoded::to_string(fields).unwrap()])
    }
}

impl Terminal {
    /// Passes over all that has been printed so far.
    pub fn catch_up(&mut self) {
        self.seen = self.process.log().len();
    }

    /// Waits for new output that matches the regular expression.
    pub fn wait_for(&mut self, pattern: &str) {
        let (pattern, seen) = (Regex::new(pattern).unwrap(), self.seen);
        self.process.wait_until(|process| pattern.is_match(&process.log()[seen..]));
        self.seen += pattern.find(&self.process.log()[seen..]).unwrap().end();
    }
}
