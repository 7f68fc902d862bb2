//! TLS to the server, which accepts no certificate that `psql` refuses with the same URL.

use std::sync::{Arc, LazyLock};

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, aws_lc_rs, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

word_enum! {
    SslMode {
        Disable = "disable",
        Allow = "allow",
        Prefer = "prefer",
        Require = "require",
        VerifyCa = "verify-ca",
        VerifyFull = "verify-full",
    }
}

/// Each certificate and key is a path, or PEM itself.
pub struct TlsSettings {
    pub mode: SslMode,
    pub root_certificate: Option<String>,
    pub certificate: Option<String>,
    pub key: Option<String>,
}

#[derive(Clone)]
pub struct Tls {
    connector: TlsConnector,
    name: ServerName<'static>,
    pub is_optional: bool,
}

#[derive(Debug)]
struct Roots {
    store: RootCertStore,
    /// Those of `sslrootcert`, one of which may be the server's own.
    certificates: Vec<CertificateDer<'static>>,
}

impl Roots {
    /// PostgreSQL's manual makes a self-signed certificate that calls itself an authority, which rustls takes from no server.
    fn is_self_signed_root(&self, certificate: &CertificateDer<'_>, now: UnixTime) -> bool {
        let is_good = |parsed: x509_cert::Certificate| {
            let (fields, now) = (parsed.tbs_certificate, std::time::Duration::from_secs(now.as_secs()));
            let valid = fields.validity.not_before.to_unix_duration()..=fields.validity.not_after.to_unix_duration();
            fields.subject == fields.issuer && valid.contains(&now)
        };
        self.certificates.iter().any(|root| root == certificate)
            && x509_cert::der::Decode::from_der(certificate).is_ok_and(is_good)
    }
}

static SYSTEM_ROOTS: LazyLock<Arc<Roots>> = LazyLock::new(|| {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    Arc::new(Roots { store: roots, certificates: Vec::new() })
});

impl Tls {
    /// Reads the files anew, so that a renewed CA or client certificate needs no restart.
    pub fn of(settings: &TlsSettings, host: &str) -> Result<Option<Self>, String> {
        let mode = settings.mode;
        let (roots, checks_name) = match (mode, settings.root_certificate.as_deref()) {
            (SslMode::Disable | SslMode::Allow, _) => return Ok(None),
            (SslMode::Prefer | SslMode::Require, None) => (None, false),
            // A public CA signs for anyone, so only the name tells our server from another.
            (_, None | Some("system")) => (Some(SYSTEM_ROOTS.clone()), true),
            // It would go on with no TLS at all if the server said so.
            (SslMode::Prefer, Some(_)) => (None, false),
            (_, Some(source)) => (Some(roots_in(source)?), mode == SslMode::VerifyFull),
        };
        let provider = Arc::new(aws_lc_rs::default_provider());
        let verifier = Verifier { roots, checks_name, algorithms: provider.signature_verification_algorithms };
        let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
        let builder = builder.map_err(|error| error.to_string())?;
        let builder = builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
        let config = match (&settings.certificate, &settings.key) {
            (None, None) => builder.with_no_client_auth(),
            (Some(certificate), Some(key)) => {
                let key =
                    PrivateKeyDer::from_pem_slice(&read("sslkey", key)?).map_err(|_| "sslkey holds no key in PEM")?;
                let chain = certificates("sslcert", certificate)?;
                builder.with_client_auth_cert(chain, key).map_err(|error| format!("sslcert and sslkey: {error}"))?
            }
            _ => return Err("sslcert and sslkey must be given together".into()),
        };
        let name = ServerName::try_from(host.to_owned()).map_err(|_| "TLS cannot be used with this host name")?;
        let is_optional = mode == SslMode::Prefer && !checks_name;
        Ok(Some(Self { connector: Arc::new(config).into(), name, is_optional }))
    }

    pub async fn handshake(&self, stream: TcpStream) -> std::io::Result<TlsStream<TcpStream>> {
        self.connector.connect(self.name.clone(), stream).await
    }
}

fn read(parameter: &str, source: &str) -> Result<Vec<u8>, String> {
    if source.trim_start().starts_with("-----BEGIN") {
        return Ok(source.into());
    }
    let bytes = std::fs::read(source).map_err(|error| format!("{parameter} {source} cannot be read: {error}"))?;
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned().into())
}

fn certificates(parameter: &str, source: &str) -> Result<Vec<CertificateDer<'static>>, String> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&read(parameter, source)?).collect();
    found.ok().filter(|found| !found.is_empty()).ok_or_else(|| format!("{parameter} holds no certificate in PEM"))
}

fn roots_in(source: &str) -> Result<Arc<Roots>, String> {
    let (mut store, certificates) = (RootCertStore::empty(), certificates("sslrootcert", source)?);
    for certificate in &certificates {
        store.add(certificate.clone()).map_err(|error| format!("sslrootcert: {error}"))?;
    }
    Ok(Arc::new(Roots { store, certificates }))
}

/// rustls's own checks, each made only where the mode asks for it.
#[derive(Debug)]
struct Verifier {
    roots: Option<Arc<Roots>>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if let Some(roots) = &self.roots {
            let parsed = ParsedCertificate::try_from(certificate)?;
            if !roots.is_self_signed_root(certificate, now) {
                verify_server_cert_signed_by_trust_anchor(
                    &parsed,
                    &roots.store,
                    intermediates,
                    now,
                    self.algorithms.all,
                )?;
            }
            if self.checks_name {
                verify_server_name(&parsed, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
