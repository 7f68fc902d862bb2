//! The mail server: its URL, and the conversation with it.

use std::net::IpAddr;
use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};
use lettre::Address;
use lettre::transport::smtp::Error;
use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, TlsParameters};
use lettre::transport::smtp::commands::{Data, Mail, Rcpt};
use lettre::transport::smtp::extension::{ClientId, Extension, MailParameter};

use crate::model::{PublicUrl, ServerUrl};

const SEND_TIMEOUT: Duration = Duration::from_secs(30);
const FORMS: &str = "smtps://USER:PASSWORD@HOST, smtp://USER:PASSWORD@HOST:587?tls=required or smtp://HOST:25";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Encryption {
    None,
    StartTlsIfOffered,
    StartTls,
    /// From the first byte.
    Implicit,
}

pub struct SmtpServer {
    host: String,
    port: u16,
    encryption: Encryption,
    credentials: Option<Credentials>,
    greeting: ClientId,
}

/// A connection that has carried the last email, and can carry the next.
#[derive(Default)]
pub struct Session(Option<AsyncSmtpConnection>);

pub enum Failure {
    UnknownRecipient(anyhow::Error),
    /// The server does not take this email now. Someone may yet fix the cause.
    Deferred(anyhow::Error),
    /// No email can be sent now.
    Unreachable(anyhow::Error),
}

impl SmtpServer {
    pub fn parse(text: &str, public_url: &PublicUrl) -> Result<Self> {
        let scheme = text.split_once("://").map(|(scheme, _)| scheme.to_lowercase());
        ensure!(matches!(scheme.as_deref(), Some("smtp" | "smtps")), "the SMTP URL must be like {FORMS}");
        let url = ServerUrl::parse("the SMTP URL", text, |name| name == "tls")?;
        for name in &url.unknown {
            tracing::warn!("the SMTP URL has the unknown parameter {name:?}, which is ignored");
        }
        let Some(host) = url.host else { bail!("the SMTP URL names no host: it must be like {FORMS}") };
        if url.user.is_some() && url.password.is_none() {
            tracing::warn!("the SMTP URL has a user but no password, so Tenantry does not log in to the mail server");
        }
        let (encryption, usual_port) = match (&*url.scheme, url.parameters.first().map(|(_, value)| value.as_str())) {
            ("smtps", _) => (Encryption::Implicit, 465),
            (_, Some("required")) => (Encryption::StartTls, 587),
            (_, Some("opportunistic")) => (Encryption::StartTlsIfOffered, 587),
            (_, None) if url.password.is_some() => (Encryption::StartTlsIfOffered, 25),
            (_, None | Some("none")) => (Encryption::None, 25),
            _ => bail!("in the SMTP URL, tls must be required, opportunistic or none"),
        };
        let port = url.port.unwrap_or(usual_port);
        // A tunnel on this host may use any port in any way.
        if host != "localhost" && !host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback()) {
            match (encryption, port) {
                (Encryption::Implicit, 25 | 587) => {
                    bail!("port {port} starts without TLS, so the SMTP URL must be smtp://…:{port}?tls=required")
                }
                (Encryption::Implicit, _) => {}
                (_, 465) => bail!("port 465 starts with TLS, so the SMTP URL must be smtps://…"),
                _ => {}
            }
        }
        ensure!(
            url.path.as_ref().is_none_or(|name| name.bytes().all(|byte| byte.is_ascii_graphic())),
            "the path of the SMTP URL must be a host name"
        );
        let greeting = match url.path {
            Some(name) => ClientId::Domain(name),
            None => greeting_of(public_url)?,
        };
        let credentials = url.password.map(|password| Credentials::new(url.user.unwrap_or_default(), password));
        Ok(Self { host, port, encryption, credentials, greeting })
    }

    pub async fn send(
        &self,
        session: &mut Session,
        from: &Address,
        to: &Address,
        message: &[u8],
    ) -> Result<(), Failure> {
        let attempt = async {
            // After any failure the connection is dropped, since its state is not known.
            let mut connection = match session.0.take() {
                Some(connection) => connection,
                None => self.connect().await.map_err(|error| Failure::Unreachable(error.into()))?,
            };
            transfer(&mut connection, from, to, message).await?;
            session.0 = Some(connection);
            Ok(())
        };
        let late = || Failure::Unreachable(anyhow!("{} did not answer within 30 seconds", self.host));
        tokio::time::timeout(SEND_TIMEOUT, attempt).await.unwrap_or_else(|_| Err(late()))
    }

    async fn connect(&self) -> Result<AsyncSmtpConnection, Error> {
        let tls = || TlsParameters::new(self.host.clone());
        let implicit = (self.encryption == Encryption::Implicit).then(tls).transpose()?;
        let server = (self.host.as_str(), self.port);
        let mut connection = AsyncSmtpConnection::connect_tokio1(server, None, &self.greeting, implicit, None).await?;
        let is_offered = self.encryption == Encryption::StartTlsIfOffered && connection.can_starttls();
        if is_offered || self.encryption == Encryption::StartTls {
            connection.starttls(tls()?, &self.greeting).await?;
        }
        if let Some(credentials) = &self.credentials {
            connection.auth(DEFAULT_MECHANISMS, credentials).await?;
        }
        Ok(connection)
    }
}

impl Session {
    pub async fn end(self) {
        if let Some(mut connection) = self.0 {
            let _ = tokio::time::timeout(Duration::from_secs(2), connection.quit()).await;
        }
    }
}

fn greeting_of(public_url: &PublicUrl) -> Result<ClientId> {
    Ok(match url::Url::parse(public_url.as_str())?.host() {
        Some(url::Host::Ipv4(address)) => ClientId::Ipv4(address),
        Some(url::Host::Ipv6(address)) => ClientId::Ipv6(address),
        Some(url::Host::Domain(name)) => ClientId::Domain(name.to_owned()),
        None => bail!("the public URL has no host"),
    })
}

/// Step by step, since a refusal of the sender says nothing about the recipient.
async fn transfer(
    connection: &mut AsyncSmtpConnection,
    from: &Address,
    to: &Address,
    message: &[u8],
) -> Result<(), Failure> {
    let mut options = Vec::new();
    if [from, to].iter().any(|address| !address.to_string().is_ascii()) {
        if !connection.server_info().supports_feature(Extension::SmtpUtfEight) {
            return Err(Failure::Deferred(anyhow!("the email address is not ASCII, and the server has no SMTPUTF8")));
        }
        options.push(MailParameter::SmtpUtfEight);
    }
    connection.command(Mail::new(Some(from.clone()), options)).await.map_err(temporary_failure)?;
    let rest = async {
        connection.command(Rcpt::new(to.clone(), Vec::new())).await?;
        connection.command(Data).await?;
        connection.message(message).await
    };
    rest.await.map(drop).map_err(|error| {
        // RFC 3463: the enhanced code is the first word of the reply's text. Exchange says 5.1.10, which by RFC 7505 is
        // also a domain that takes no email.
        let text = std::error::Error::source(&error).map(ToString::to_string).unwrap_or_default();
        let is_unknown = error.is_permanent() && matches!(text.split_whitespace().next(), Some("5.1.1" | "5.1.10"));
        if is_unknown { Failure::UnknownRecipient(error.into()) } else { temporary_failure(error) }
    })
}

fn temporary_failure(error: Error) -> Failure {
    if error.status().is_some() { Failure::Deferred(error.into()) } else { Failure::Unreachable(error.into()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<SmtpServer> {
        SmtpServer::parse(text, &"https://auth.example".parse().unwrap())
    }

    #[test]
    fn the_url_decides_the_encryption_and_the_port() {
        for (url, encryption, port) in [
            ("smtp://mail.example", Encryption::None, 25),
            ("smtp://me:secret@mail.example:587", Encryption::StartTlsIfOffered, 587),
            ("smtp://me:secret@mail.example?tls=none", Encryption::None, 25),
            ("smtp://mail.example?tls=opportunistic", Encryption::StartTlsIfOffered, 587),
            ("smtp://mail.example?tls=required", Encryption::StartTls, 587),
            ("smtps://mail.example", Encryption::Implicit, 465),
            ("smtp://127.0.0.1:465", Encryption::None, 465),
        ] {
            let server = parse(url).unwrap();
            assert_eq!((server.encryption, server.port), (encryption, port), "{url}");
        }
        assert_eq!(parse("smtp://mail.example/own.example").unwrap().greeting.to_string(), "own.example");
    }

    #[test]
    fn a_url_that_cannot_work_is_refused_with_its_cause() {
        for (url, cause) in [
            ("smtp://me:hunter/2@mail.example", "percent-encoding"),
            ("smtp://me:hunter2@mail.example:465", "smtps://"),
            ("smtps://me:hunter2@mail.example:587", "tls=required"),
            ("smtp://me:hunter2@mail.example?tls=yes", "required, opportunistic or none"),
            ("smtp://me:hunter2@mail.example:99999", "port"),
            ("smtp://", "no host"),
            ("me:hunter2@mail.example", "must be like"),
        ] {
            let message = parse(url).err().unwrap().to_string();
            assert!(message.contains(cause) && !message.contains("hunter"), "{url}: {message}");
        }
    }
}
