//! A real SMTP server, and what it has received.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use serde_json::Value;

use crate::support::process::{Process, free_port, tool};

pub struct Mailpit {
    smtp_port: u16,
    api_port: u16,
    dir: PathBuf,
    flags: Vec<String>,
    process: Mutex<Option<Process>>,
}

#[derive(Debug)]
pub struct Mail {
    /// Everyone it went to, seen or unseen.
    pub to: Vec<String>,
    pub subject: String,
    pub text: String,
    pub html: String,
}

impl Mail {
    pub fn is_notice(&self) -> bool {
        self.text.contains(". The account is ")
    }

    pub fn link(&self) -> &str {
        self.text
            .split_whitespace()
            .find(|word| word.contains("?token="))
            .unwrap_or_else(|| panic!("no link in {self:?}"))
    }

    pub fn token(&self) -> &str {
        self.link().split_once("?token=").unwrap().1
    }

    pub fn code(&self) -> &str {
        self.text.split_whitespace().find(|word| word.len() == 6 && word.parse::<u32>().is_ok()).unwrap()
    }
}

impl Mailpit {
    pub fn start(dir: &Path) -> Self {
        Self::start_with(dir, Vec::new())
    }

    pub fn start_with(dir: &Path, flags: Vec<String>) -> Self {
        let (smtp_port, api_port) = (free_port(), free_port());
        let mailpit = Self { smtp_port, api_port, dir: dir.to_owned(), flags, process: Mutex::default() };
        mailpit.resume();
        mailpit
    }

    pub fn smtp_url(&self) -> String {
        format!("smtp://127.0.0.1:{}", self.smtp_port)
    }

    pub fn stop(&self) {
        self.process.lock().unwrap().take();
    }

    pub fn resume(&self) {
        let mut command = Command::new(tool("mailpit"));
        command
            .arg(format!("--smtp=127.0.0.1:{}", self.smtp_port))
            .arg(format!("--listen=127.0.0.1:{}", self.api_port));
        command.args(["--disable-version-check", "--smtp-disable-rdns", "--database"]).arg(self.dir.join("mailpit.db"));
        let mut process = Process::start(command.args(&self.flags), &self.dir.join("mailpit.log"));
        process.wait_for_port(self.smtp_port);
        process.wait_for_port(self.api_port);
        *self.process.lock().unwrap() = Some(process);
    }

    /// Returns what has arrived, oldest first, and empties the mailbox.
    pub async fn take(&self) -> Vec<Mail> {
        let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        let api = format!("http://127.0.0.1:{}/api/v1", self.api_port);
        let get = async |path: String| {
            client.get(format!("{api}/{path}")).send().await.unwrap().json::<Value>().await.unwrap()
        };
        let (mut emails, mut ids) = (Vec::new(), Vec::new());
        for summary in get("messages?limit=1000".into()).await["messages"].as_array().unwrap().iter().rev() {
            let message = get(format!("message/{}", summary["ID"].as_str().unwrap())).await;
            ids.push(summary["ID"].clone());
            let text = |value: &Value| value.as_str().unwrap().to_owned();
            let recipients = ["To", "Cc", "Bcc"].into_iter().filter_map(|header| message[header].as_array()).flatten();
            emails.push(Mail {
                to: recipients.map(|to| text(&to["Address"])).collect(),
                subject: text(&message["Subject"]),
                text: text(&message["Text"]),
                html: text(&message["HTML"]),
            });
        }
        // Only those that were read: another may have arrived since. An empty list would delete all.
        if !ids.is_empty() {
            let delete = client.delete(format!("{api}/messages")).json(&serde_json::json!({ "IDs": ids }));
            delete.send().await.unwrap().error_for_status().unwrap();
        }
        emails
    }
}
