//! What mail servers really answer.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use super::*;
use crate::support::certificates::Authority;

/// A relay with no extensions, which gives one chosen reply and keeps the commands that it hears.
#[derive(Clone, Default)]
struct Scripted {
    heard: Arc<Mutex<Vec<String>>>,
    /// The start of a command, or `.` for the end of the message, and the reply to it.
    refusal: Arc<Mutex<Option<(&'static str, &'static str)>>>,
}

impl Scripted {
    fn start() -> (Self, String) {
        let (relay, listener) = (Self::default(), TcpListener::bind("127.0.0.1:0").unwrap());
        let (flag, server) = (format!("--smtp-url=smtp://{}", listener.local_addr().unwrap()), relay.clone());
        std::thread::spawn(move || listener.incoming().flatten().for_each(|client| drop(server.talk(&client))));
        (relay, flag)
    }

    fn talk(&self, mut client: &std::net::TcpStream) -> std::io::Result<()> {
        client.write_all(b"220 relay.example ESMTP\r\n")?;
        let mut in_message = false;
        for line in BufReader::new(client).lines() {
            let line = line?;
            if in_message && line != "." {
                continue;
            }
            in_message = line == "DATA";
            let refusal = self.refusal.lock().unwrap().filter(|(command, _)| line.starts_with(command));
            let reply = refusal.map_or(if in_message { "354 Go on" } else { "250 Ok" }, |(_, reply)| reply);
            self.heard.lock().unwrap().push(line);
            client.write_all(format!("{reply}\r\n").as_bytes())?;
        }
        Ok(())
    }

    fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.heard.lock().unwrap())
    }
}

#[tokio::test]
async fn only_an_unknown_recipient_loses_an_email() {
    let (relay, flag) = Scripted::start();
    let env = TestEnv::setup(Database::Sqlite).flags(&[&flag]).start().await;
    for (index, (command, reply, is_kept)) in [
        ("MAIL", "553 5.7.1 Sender address rejected: not owned by user", true),
        ("MAIL", "550 5.1.1 <no-reply@auth.example>: Sender address rejected: User unknown", true),
        ("RCPT", "553 5.7.1 <no-reply@auth.example>: Sender address rejected", true),
        ("RCPT", "451 4.7.1 Greylisted, try again from 10.5.1.17", true),
        ("RCPT", "550 5.7.1 Relaying denied for 10.5.1.1", true),
        ("RCPT", "550 5.1.10 RESOLVER.ADR.RecipientNotFound; Recipient not found by SMTP address lookup", false),
        ("RCPT", "450 5.1.1 Mailbox is being moved", true),
        (".", "554 Message rejected: Email address is not verified", true),
        ("RCPT", "550 5.1.1 <x@mail.example>: Recipient address rejected: User unknown", false),
        ("RCPT", "550-5.1.1 No such account.\r\n550 5.1.1 Check the address.", false),
    ]
    .into_iter()
    .enumerate()
    {
        let (owner, invitation) = (env.owner("acme").await, json!({ "email": format!("u{index}@mail.example") }));
        env.post(&format!("{ACME}/invitations"), invitation).by(&owner).await.is(201);
        *relay.refusal.lock().unwrap() = Some((command, reply));
        env.replica.send_mail().await.unwrap();
        assert!(relay.take().iter().any(|line| line.starts_with(command)));

        *relay.refusal.lock().unwrap() = None;
        env.advance(MINUTE);
        env.replica.send_mail().await.unwrap();
        assert_eq!(relay.take().contains(&".".to_owned()), is_kept, "{reply}");
        assert!(env.sql("SELECT id FROM outbox").await.is_empty());
    }
}

#[tokio::test]
async fn the_greeting_is_the_public_host_and_an_international_domain_is_sent_in_ascii() {
    let (relay, flag) = Scripted::start();
    let env = TestEnv::setup(Database::Sqlite).flags(&[&flag, "--public-url=https://auth.example"]).start().await;
    let owner = env.owner("acme").await;
    env.post(&format!("{ACME}/invitations"), json!({ "email": "jo@bücher.example" })).by(&owner).await.is(201);
    env.replica.send_mail().await.unwrap();
    let expected = ["EHLO auth.example", "MAIL FROM:<no-reply@auth.example>", "RCPT TO:<jo@xn--bcher-kva.example>"];
    assert_eq!(relay.take()[..3], expected);
}

on_both_databases!(both_spellings_of_a_domain_are_one_account, either_spelling_takes_grants_and_invitations);

async fn both_spellings_of_a_domain_are_one_account(database: Database) {
    let env = TestEnv::start(database).await;
    let (owner, spellings) = (env.owner("acme").await, ["bücher.example", "xn--bcher-kva.example"]);
    for (name, declared) in ["jo", "kim"].into_iter().zip(spellings) {
        let password = json!({ "secretRef": { "name": "ada-password", "key": "password" } });
        let spec = json!({ "email": format!("{name}@{declared}"), "password": password });
        env.declare(&resource("TenantUser", "acme", name, spec)).await;
        let id = env.login(&format!("{name}@{declared}"), "acme").await.user_id;
        for email in spellings.map(|domain| format!("{name}@{domain}")) {
            assert_eq!(env.login(&email, "acme").await.user_id, id);
            env.post(&format!("{ACME}/users"), json!({ "email": email })).by(&owner).await.is(409);
        }
    }
}

async fn either_spelling_takes_grants_and_invitations(database: Database) {
    let env = TestEnv::start(database).await;
    let owner = env.owner("acme").await;
    let create = |email: &str| env.post(&format!("{ACME}/users"), json!({ "email": email })).by(&owner);
    create("early@bücher.example").await.is(201);
    let members = ["early@xn--bcher-kva.example", "late@xn--bcher-kva.example"];
    env.declare(&resource("TenantGroup", "acme", "readers", json!({ "members": members }))).await;
    create("late@bücher.example").await.is(201);
    assert_eq!(
        env.sql("SELECT name FROM group_members WHERE name LIKE '%xn--%' AND account_id IS NOT NULL ORDER BY name")
            .await,
        members
    );

    let invitation = env.invite(&owner, "acme", "jo@xn--bcher-kva.example", "member").await;
    let newcomer = json!({ "email": "jo@bücher.example", "password": PASSWORD, "invitation": invitation });
    env.post("/v1/auth/register", newcomer).await.is(201);
    for index in 0..10 {
        let both = ["bücher", "xn--bcher-kva"].map(|domain| create(&format!("{index}@{domain}.example")));
        assert_eq!(race(both).await.0, [(201, 1), (409, 1)]);
    }
}

#[tokio::test]
async fn the_outbox_gauge_counts_while_the_server_never_answers() {
    let (folder, silent) = (folder_with_keys(), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("--smtp-url=smtp://{}?timeout=5", silent.local_addr().unwrap());
    let sidecar = Running::start(serve(folder.path(), "key").args(["--registration=open", &url]));
    sidecar.register().await;
    until("the gauge counts", async || sidecar.metrics().await.contains("tenantry_mail_outbox_size 1\n")).await;
    assert!(sidecar.process.log().contains(r#"unknown parameter "timeout""#), "{}", sidecar.process.log());
}

#[tokio::test]
async fn a_password_goes_over_tls_whenever_that_is_offered() {
    let folder = folder_with_keys();
    let (dir, authority) = (folder.path(), Authority::new(folder.path(), "authority"));
    let [certificate, key] = authority.issue("IP:127.0.0.1").map(|file| file.display().to_string());
    std::fs::write(dir.join("passwords"), "me:hunter2\n").unwrap();
    // Unless told otherwise, Mailpit takes a password only over TLS.
    let passwords = format!("--smtp-auth-file={}", dir.join("passwords").display());
    let flags = vec![format!("--smtp-tls-cert={certificate}"), format!("--smtp-tls-key={key}"), passwords];
    let mailpit = Mailpit::start_with(dir, flags);
    let trusting = |authority: &Authority| {
        let mut command = serve(dir, "key");
        command.args(["--registration=open", "--smtp-url", &mailpit.smtp_url().replace("//", "//me:hunter2@")]);
        Running::start(command.env("SSL_CERT_FILE", &authority.certificate))
    };

    let suspicious = trusting(&Authority::new(dir, "other"));
    suspicious.register().await;
    until("the certificate is refused", async || suspicious.process.log().contains("certificate")).await;
    assert!(mailpit.take().await.is_empty());
    drop(suspicious);
    let _sidecar = trusting(&authority);
    until("the email arrives", async || !mailpit.take().await.is_empty()).await;
}
