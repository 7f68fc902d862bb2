//! `tenantry serve`: the sidecar.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use lettre::message::Mailbox;
use object_store::aws::AmazonS3Builder;
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::flags::{HashArgs, SealedDatabaseArgs, read_key_file};
use super::process;
use super::router::router;
use crate::archive::Archive;
use crate::auth::account::ssh::SshHost;
use crate::auth::jobs::BackgroundJobs;
use crate::auth::{Registration, Service, Settings, SigningSource};
use crate::clock::Clock;
use crate::crypto::SigningKey;
use crate::http::{self, CorsOrigin};
use crate::mail::Mailer;
use crate::model::{Cidr, PublicUrl, Span};
use crate::store::{Db, Keyring};
use crate::upstream::DnsResolver;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub database: SealedDatabaseArgs,
    #[command(flatten)]
    pub serve: ServeArgs,
}

/// The flags that `serve` and `dev` share.
#[derive(clap::Args, Clone)]
pub struct ServeArgs {
    /// The IP address and port to listen on.
    ///
    /// It speaks plain HTTP/1.1, so put TLS in front. It also serves /healthz, which does no I/O, and /readyz, which
    /// needs the database.
    #[arg(long, help_heading = "Network", env = "TENANTRY_LISTEN", default_value = "127.0.0.1:8080")]
    pub listen: SocketAddr,
    /// Where people and apps reach this service. Issuers, links and passkeys are built from it. Default, on loopback only: --listen.
    #[arg(long, help_heading = "Network", env = "TENANTRY_PUBLIC_URL")]
    pub public_url: Option<PublicUrl>,
    /// Where to serve Prometheus metrics. Default: nowhere.
    #[arg(long, help_heading = "Network", env = "TENANTRY_METRICS_LISTEN")]
    pub metrics_listen: Option<SocketAddr>,
    /// How long an idle connection stays open. Keep it above the proxy's own, or the proxy reports stray 502s.
    #[arg(long, help_heading = "Network", env = "TENANTRY_IDLE_TIMEOUT", default_value = "620s")]
    pub idle_timeout: Span,
    /// Networks whose X-Forwarded-For is believed, with commas between.
    ///
    /// The header is read from the right. A request is refused if its client's IP address cannot be read there.
    #[arg(long, help_heading = "Network", env = "TENANTRY_TRUSTED_PROXIES", value_delimiter = ',')]
    pub trusted_proxies: Vec<Cidr>,
    /// Origins whose pages may call the API, with commas between.
    ///
    /// Those pages act with the visitor's cookies, in all of the visitor's tenants. An OIDC client needs no entry here.
    /// `*` is refused.
    #[arg(long, help_heading = "Network", env = "TENANTRY_CORS_ORIGINS", value_delimiter = ',')]
    pub cors_origins: Vec<CorsOrigin>,
    /// The DNS server that is asked for the TXT records of tenants' domains, as IP or IP:PORT. Default: those in /etc/resolv.conf.
    #[arg(long, help_heading = "Network", env = "TENANTRY_DNS_RESOLVER")]
    pub dns_resolver: Option<DnsResolver>,
    /// The mail server: `smtps://USER:PASSWORD@HOST`, `smtp://USER:PASSWORD@HOST:587?tls=required`, or the
    /// unencrypted `smtp://HOST:25`.
    #[arg(long, help_heading = "Email", env = "TENANTRY_SMTP_URL", hide_env_values = true)]
    pub smtp_url: Option<String>,
    /// The sender of emails. Default: no-reply at the public URL's host.
    #[arg(long, help_heading = "Email", env = "TENANTRY_MAIL_FROM")]
    pub mail_from: Option<Mailbox>,
    /// Who may register: closed (by invitation), approval or open. Default: closed; in dev, approval.
    #[arg(long, help_heading = "Accounts", env = "TENANTRY_REGISTRATION")]
    pub registration: Option<Registration>,
    /// The first account to register is active at once, and owns the tenant `default`. On in dev.
    #[arg(long, help_heading = "Accounts", env = "TENANTRY_FIRST_USER_OWNS_DEFAULT", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub first_user_owns_default: Option<bool>,
    #[command(flatten)]
    pub hashing: HashArgs,
    /// How many sessions, accounts and keys are kept in memory, of each.
    #[arg(long, help_heading = "Tokens", env = "TENANTRY_CACHE_ENTRIES", default_value_t = 120_000, value_parser = clap::value_parser!(u32).range(1000..=100_000_000))]
    pub cache_entries: u32,
    /// An Ed25519 key in PKCS #8 to sign tokens with, instead of generated ones. Further ones are only published.
    #[arg(long, help_heading = "Tokens", env = "TENANTRY_SIGNING_KEY_FILE", value_delimiter = ',')]
    pub signing_key_file: Vec<PathBuf>,
    /// How often a generated signing key is replaced; 2h or more.
    #[arg(long, help_heading = "Tokens", env = "TENANTRY_SIGNING_KEY_ROTATION", default_value = "90d")]
    pub signing_key_rotation: Span,
    /// Where to archive audit events: `s3://BUCKET/PREFIX`. The endpoint, region and credentials come from the `AWS_*`
    /// variables.
    #[arg(long, help_heading = "Audit archive", env = "TENANTRY_AUDIT_ARCHIVE_URL")]
    pub audit_archive_url: Option<String>,
    /// How often audit events are archived.
    #[arg(long, help_heading = "Audit archive", env = "TENANTRY_AUDIT_ARCHIVE_INTERVAL", default_value = "1h")]
    pub audit_archive_interval: Span,
    /// How long events stay in the database once they are archived. With no archive they stay for ever.
    #[arg(long, help_heading = "Audit archive", env = "TENANTRY_AUDIT_RETENTION", default_value = "90d")]
    pub audit_retention: Span,
    /// The hosts that stored SSH keys may be tested against, as HOST or HOST:PORT with commas between.
    #[arg(
        long,
        help_heading = "Accounts",
        env = "TENANTRY_SSH_TEST_HOSTS",
        value_delimiter = ',',
        default_value = "github.com"
    )]
    pub ssh_test_hosts: Vec<SshHost>,
    #[command(flatten)]
    pub sso: super::sso::SsoArgs,
}

pub async fn run(args: Args) -> Result<ExitCode> {
    let stop = process::stop_signal()?;
    let (db, keyring) = args.database.open(Clock::system()).await?;
    let sidecar = Sidecar::start(&args.serve, db.clone(), keyring, Mode::Production).await?;
    tracing::info!("listening on {} for {}", sidecar.address, sidecar.public_url());
    sidecar.run(stop).await?;
    db.close();
    Ok(ExitCode::SUCCESS)
}

pub enum Mode {
    Production,
    /// Registration is by approval, the first user runs the installation, and mail goes to a folder.
    Dev {
        mail_folder: PathBuf,
    },
}

/// Bound to its port, and not yet answering.
pub struct Sidecar {
    pub address: SocketAddr,
    pub jobs: Arc<BackgroundJobs>,
    service: Arc<Service>,
    listener: TcpListener,
    router: axum::Router,
    idle_timeout: Span,
}

impl Sidecar {
    pub async fn start(args: &ServeArgs, db: Db, keyring: Arc<Keyring>, mode: Mode) -> Result<Self> {
        Self::start_with_bucket(args, db, keyring, mode, AmazonS3Builder::from_env()).await
    }

    pub async fn start_with_bucket(
        args: &ServeArgs,
        db: Db,
        keyring: Arc<Keyring>,
        mode: Mode,
        bucket: AmazonS3Builder,
    ) -> Result<Self> {
        let listener =
            listen(args.listen).with_context(|| format!("cannot listen on {} (see --listen)", args.listen))?;
        let (address, is_dev) = (listener.local_addr()?, matches!(mode, Mode::Dev { .. }));
        ensure!(
            args.public_url.is_some() || address.ip().is_loopback(),
            "--public-url is needed, since --listen is not on loopback"
        );
        ensure!(args.idle_timeout >= Span::seconds(1), "--idle-timeout must be at least 1s");
        let public_url = args.public_url.clone().map_or_else(|| format!("http://{address}").parse(), Ok)?;
        let mailer = args.mailer(&public_url, mode)?;
        let registration =
            args.registration.unwrap_or(if is_dev { Registration::Approval } else { Registration::Closed });
        ensure!(
            registration != Registration::Open || mailer.is_some(),
            "--registration open needs --smtp-url, to verify email addresses"
        );
        let archive = args
            .audit_archive_url
            .as_ref()
            .map(|url| Archive::new(bucket, url, args.audit_archive_interval, args.audit_retention));
        let settings = Settings {
            public_url,
            registration,
            first_user_owns_default: args.first_user_owns_default.unwrap_or(is_dev),
            first_user_is_platform_admin: is_dev,
            has_mail: mailer.is_some(),
            cache_entries: args.cache_entries as usize,
            trusted_proxies: args.trusted_proxies.clone(),
            ssh_test_hosts: args.ssh_test_hosts.clone(),
            sso: args.sso.outbound().into(),
            dns: args.dns_resolver.unwrap_or_default(),
        };
        let service = Service::start(db, keyring, args.hashing.hasher(), args.signing_source()?, settings).await?;
        if let Some(listen) = args.metrics_listen {
            process::serve_metrics(listen, service.metrics.registry(), axum::Router::new()).await?;
        }
        let jobs = Arc::new(BackgroundJobs::new(service.clone(), mailer, archive.transpose()?));
        Ok(Self {
            address,
            jobs,
            router: router(service.clone(), &args.cors_origins),
            service,
            listener,
            idle_timeout: args.idle_timeout,
        })
    }

    pub fn public_url(&self) -> &PublicUrl {
        &self.service.settings.public_url
    }

    /// Answers requests and runs the background jobs until `stop`.
    pub async fn run(self, stop: CancellationToken) -> Result<()> {
        let jobs = self.jobs.clone();
        let tend = async { jobs.run(&stop).await.inspect_err(|_| stop.cancel()) };
        let (answered, tended) = tokio::join!(tokio::spawn(self.answer(stop.clone())), tend);
        answered?;
        tended?;
        // The last seconds of activity are not worth a failed shutdown.
        if let Ok(Err(error)) = tokio::time::timeout(std::time::Duration::from_secs(3), jobs.finish()).await {
            tracing::warn!("cannot note the latest activity: {error:#}");
        }
        Ok(())
    }

    /// Only answers requests.
    pub async fn answer(self, stop: CancellationToken) {
        http::serve(self.listener, self.router, self.idle_timeout.to_std(), stop).await;
    }
}

/// With a long backlog, so that a burst of logins waits and is not dropped.
fn listen(address: SocketAddr) -> std::io::Result<TcpListener> {
    let socket = if address.is_ipv4() { tokio::net::TcpSocket::new_v4() } else { tokio::net::TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(4096)
}

impl ServeArgs {
    fn mailer(&self, public_url: &PublicUrl, mode: Mode) -> Result<Option<Mailer>> {
        let from = || match &self.mail_from {
            Some(from) => Ok(from.clone()),
            None => {
                let url = url::Url::parse(public_url.as_str())?;
                format!("Tenantry <no-reply@{}>", url.domain().unwrap_or("localhost"))
                    .parse()
                    .context("--mail-from is needed")
            }
        };
        match (&self.smtp_url, mode) {
            (Some(url), _) => Mailer::by_smtp(url.trim(), from()?, public_url).map(Some),
            (None, Mode::Dev { mail_folder }) => Mailer::into_folder(mail_folder, from()?).map(Some),
            (None, Mode::Production) => Ok(None),
        }
    }

    fn signing_source(&self) -> Result<SigningSource> {
        ensure!(self.signing_key_rotation >= Span::hours(2), "--signing-key-rotation must be 2h or more");
        let read =
            |path: &PathBuf| SigningKey::parse_file(&read_key_file(path)?).with_context(|| path.display().to_string());
        let supplied = self.signing_key_file.iter().map(read).collect::<Result<_>>()?;
        Ok(SigningSource { rotation: self.signing_key_rotation, supplied })
    }
}
