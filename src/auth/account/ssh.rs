//! Stored SSH keys: making, importing, and trying them against a host that the installation allows.

use std::str::FromStr;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use russh::keys::ssh_key::private::Ed25519Keypair;
use russh::keys::ssh_key::{HashAlg, LineEnding, PrivateKey};
use russh::keys::{PrivateKeyWithHashAlg, PublicKeyOrCertificate};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::credentials::{self, SSH_KEY};
use crate::auth::identify::Person;
use crate::auth::limits::RateLimit;
use crate::auth::{Problem, Result};
use crate::crypto::random_bytes;
use crate::model::{Invalid, Label, Name, SecretString};
use crate::store::credentials::StoredCredential;

const TEST_TIMEOUT: Duration = Duration::from_secs(10);

/// `HOST` or `HOST:PORT`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SshHost {
    name: String,
    port: u16,
}

impl FromStr for SshHost {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let (name, port) = text.trim().split_once(':').unwrap_or((text.trim(), "22"));
        match port.parse() {
            Ok(port) if !name.is_empty() => Ok(Self { name: name.to_lowercase(), port }),
            _ => Err(Invalid::value(text, "is not HOST or HOST:PORT")),
        }
    }
}

#[derive(Deserialize, ToSchema)]
pub struct NewSshKey {
    pub name: Name,
    pub label: Option<Label>,
    /// A key to import, in OpenSSH's format or in PEM, with no passphrase. Without it, an Ed25519 key is generated.
    pub private_key: Option<SecretString>,
}

pub async fn add(person: &Person, new: NewSshKey) -> Result<StoredCredential> {
    let mut key = match &new.private_key {
        Some(text) => parse(text)?,
        None => PrivateKey::from(Ed25519Keypair::from_seed(&random_bytes())),
    };
    // An imported comment could hold a line break, and so a second line for authorized_keys.
    key.set_comment(new.name.as_str());
    let credential = StoredCredential {
        public_key: Some(key.public_key().to_openssh().map_err(Problem::internal)?),
        fingerprint: Some(key.fingerprint(HashAlg::Sha256).to_string()),
        ..credentials::blank(person, SSH_KEY, new.name, new.label.as_ref())
    };
    credentials::keep(
        person,
        credential,
        &SecretString::new(key.to_openssh(LineEnding::LF).map_err(Problem::internal)?.as_str()),
    )
    .await
}

fn parse(text: &SecretString) -> Result<PrivateKey> {
    let refused = |why| Problem::invalid("private_key", why);
    let tidy = SecretString::new(text.expose().trim_start_matches('\u{feff}').trim().replace("\r\n", "\n"));
    if tidy.expose().len() > 16 * 1024 {
        return Err(refused("is over 16 KiB"));
    }
    let has_passphrase = || refused("has a passphrase; remove it from a copy with: ssh-keygen -p -N '' -f FILE");
    match russh::keys::decode_secret_key(tidy.expose(), None) {
        Ok(key) => Ok(key),
        Err(russh::keys::Error::KeyIsEncrypted) => Err(has_passphrase()),
        Err(_) if tidy.expose().lines().take(2).any(|line| line.contains("ENCRYPTED")) => Err(has_passphrase()),
        Err(_) => Err(refused("is not an Ed25519, ECDSA or RSA private key, in OpenSSH's format or in PEM")),
    }
}

#[derive(Default, Deserialize, ToSchema)]
pub struct SshTest {
    /// One of `--ssh-test-hosts`; the first unless given.
    pub host: Option<String>,
    /// `git` unless given.
    pub user: Option<Label>,
}

#[derive(Serialize, ToSchema)]
pub struct SshTestResult {
    pub accepted: bool,
    pub detail: String,
    /// The key that the host showed. It is reported, not checked: nothing secret is sent.
    pub host_fingerprint: Option<String>,
}

pub async fn test(person: &Person, name: &Name, test: &SshTest) -> Result<SshTestResult> {
    let allowed = &person.service().settings.ssh_test_hosts;
    let host = match &test.host {
        Some(text) => text.parse::<SshHost>().ok().filter(|host| allowed.contains(host)),
        None => allowed.first().cloned(),
    };
    let host =
        host.ok_or_else(|| Problem::invalid("host", "is not one of the hosts that keys may be tested against"))?;
    let key = parse(&credentials::read(person, SSH_KEY, name).await?.value)?;

    let mut tx = person.write().await?;
    RateLimit::new("ssh-test", &person.account.id, 20).take(&mut tx).await?;
    tx.commit().await?;

    let (shown, user) = (Arc::new(OnceLock::new()), test.user.as_ref().map_or("git", Label::as_str));
    let log_in = async {
        let mut session = russh::client::connect(
            Arc::new(client_settings()),
            (host.name.as_str(), host.port),
            NoteHostKey(shown.clone()),
        )
        .await?;
        let hash = match key.algorithm().is_rsa() {
            true => session.best_supported_rsa_hash().await?.unwrap_or(Some(HashAlg::Sha256)),
            false => None,
        };
        Ok::<_, russh::Error>(
            session.authenticate_publickey(user, PrivateKeyWithHashAlg::new(Arc::new(key), hash)).await?.success(),
        )
    };
    let (accepted, outcome) = match tokio::time::timeout(TEST_TIMEOUT, log_in).await {
        Ok(Ok(true)) => (true, "accepted the key".into()),
        Ok(Ok(false)) => (false, "refused the key".into()),
        Ok(Err(error)) => (false, format!("could not be reached: {error}")),
        Err(_) => (false, "did not answer within 10 seconds".into()),
    };
    Ok(SshTestResult { accepted, detail: format!("{} {outcome}.", host.name), host_fingerprint: shown.get().cloned() })
}

/// Some hosts have only the NIST curves, which russh does not offer by default.
fn client_settings() -> russh::client::Config {
    let mut settings = russh::client::Config::default();
    settings.preferred.kex.to_mut().extend([russh::kex::ECDH_SHA2_NISTP256, russh::kex::ECDH_SHA2_NISTP384]);
    settings
}

struct NoteHostKey(Arc<OnceLock<String>>);

impl russh::client::Handler for NoteHostKey {
    type Error = russh::Error;

    async fn check_server_key(&mut self, shown: &PublicKeyOrCertificate) -> Result<bool, russh::Error> {
        self.0.get_or_init(|| shown.public_key().fingerprint(HashAlg::Sha256).to_string());
        Ok(true)
    }
}
