//! What a `postgres://` URL says, with libpq's variables for what it leaves out.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use tokio_postgres::Config;

use super::password_file;
use super::tls::{SslMode, TlsSettings};
use crate::model::{Invalid, SecretString, ServerUrl};
use crate::store::{Result, StoreError};

/// Each parameter's names, and its variable.
const PARAMETERS: [(&[&str], &str); 13] = [
    (&["host"], "PGHOST"),
    (&["hostaddr"], "PGHOSTADDR"),
    (&["port"], "PGPORT"),
    (&["dbname"], "PGDATABASE"),
    (&["user"], "PGUSER"),
    (&["password"], "PGPASSWORD"),
    (&["application_name"], "PGAPPNAME"),
    (&["options"], "PGOPTIONS"),
    (&["sslmode", "ssl-mode"], "PGSSLMODE"),
    (&["sslrootcert", "ssl-root-cert", "ssl-ca"], "PGSSLROOTCERT"),
    (&["sslcert", "ssl-cert"], "PGSSLCERT"),
    (&["sslkey", "ssl-key"], "PGSSLKEY"),
    (&["statement-cache-capacity"], ""),
];

#[derive(Debug, Clone)]
pub struct PostgresUrl {
    /// It may hold a password.
    text: SecretString,
    /// Where it was read from, and is read again for each new connection.
    file: Option<PathBuf>,
}

pub struct Settings {
    pub config: Config,
    /// A name, an IP address, or the folder of a socket.
    pub host: String,
    pub host_address: Option<String>,
    pub port: u16,
    pub tls: TlsSettings,
    pub statement_cache_capacity: usize,
    /// The names of parameters that mean nothing here.
    pub unknown: Vec<String>,
    has_escapes: bool,
}

impl PostgresUrl {
    pub fn new(text: &str, file: Option<&Path>) -> Result<Self, Invalid> {
        Settings::parse(text)?;
        Ok(Self { text: SecretString::new(text), file: file.map(Path::to_owned) })
    }

    pub(super) fn settings(&self) -> Result<Settings> {
        let current = self.file.as_deref().map(crate::store::url_file::read_file).transpose();
        let parsed = current.and_then(|current| Settings::parse(current.as_ref().unwrap_or(&self.text).expose()));
        parsed.map_err(|invalid| StoreError::Database(invalid.0))
    }
}

impl Settings {
    fn parse(text: &str) -> Result<Self, Invalid> {
        let is_known = |name: &str| name.starts_with("options[") || canonical(name).is_some();
        let url = ServerUrl::parse("the database URL", text, is_known)?;
        let mut given = parameters_of(&url);
        let mut take = |name: &str| given.remove(name);
        let wrong = |name: &str, what: &str| Invalid(format!("in the database URL, {name} must be {what}"));

        let port = take("port").map_or(Ok(5432), |port| port.parse()).map_err(|_| wrong("port", "a port number"))?;
        let host_address = take("hostaddr");
        let host = take("host").or(host_address.clone()).unwrap_or_else(|| default_host(port));
        if host.contains(',') {
            return Err(wrong("the host", "one name that leads to the primary, not a list"));
        }
        let mode = take("sslmode").map_or(Ok(SslMode::Prefer), |mode| mode.to_lowercase().parse());
        let mode = mode.map_err(|_| wrong("sslmode", "disable, allow, prefer, require, verify-ca or verify-full"))?;
        let tls = TlsSettings {
            mode,
            root_certificate: take("sslrootcert"),
            certificate: take("sslcert"),
            key: take("sslkey"),
        };
        let capacity = take("statement-cache-capacity").map_or(Ok(512), |capacity| capacity.parse());
        let capacity = capacity.map_err(|_| wrong("statement-cache-capacity", "a number"))?;

        let mut config = Config::new();
        // TLS is begun before the driver gets the socket.
        config.ssl_mode(tokio_postgres::config::SslMode::Disable);
        config.application_name(take("application_name").unwrap_or("tenantry".into()));
        let (user, database) = (take("user"), take("dbname"));
        let wanted = [&host, &port.to_string(), database.as_deref().unwrap_or(""), user.as_deref().unwrap_or("")];
        take("password").or_else(|| password_file::look_up(wanted)).map(|password| config.password(password));
        user.map(|user| config.user(user));
        database.map(|database| config.dbname(database));
        take("options").map(|options| config.options(options));

        let (has_escapes, unknown) = (url.password_has_escapes, url.unknown);
        Ok(Self { config, host, host_address, port, tls, statement_cache_capacity: capacity, unknown, has_escapes })
    }

    pub fn unreachable(&self, why: impl std::fmt::Display) -> StoreError {
        StoreError::Unreachable(format!("{} port {}: {why}", self.host, self.port))
    }

    pub fn password_hint(&self) -> &'static str {
        if self.has_escapes { " (if the password itself has a %, percent-encode that as %25)" } else { "" }
    }
}

fn canonical(name: &str) -> Option<&'static str> {
    PARAMETERS.iter().find(|(names, _)| names.contains(&name)).map(|(names, _)| names[0])
}

/// The query counts before the rest of the URL, and that before the variables.
fn parameters_of(url: &ServerUrl) -> HashMap<&'static str, String> {
    let variables = PARAMETERS.iter().filter_map(|(names, variable)| Some((names[0], std::env::var(variable).ok()?)));
    let mut given: HashMap<_, _> = variables.collect();
    let parts = [
        ("host", url.host.clone()),
        ("port", url.port.map(|port| port.to_string())),
        ("user", url.user.clone()),
        ("password", url.password.clone()),
        ("dbname", url.path.clone()),
    ];
    given.extend(parts.into_iter().filter_map(|(name, value)| Some((name, value?))));
    for (name, value) in &url.parameters {
        let setting = name.strip_prefix("options[").and_then(|rest| rest.strip_suffix(']'));
        let setting = setting.map(|setting| format!("-c {setting}={}", value.replace('\\', r"\\").replace(' ', r"\ ")));
        match (setting.as_ref().or((name == "options").then_some(value)), canonical(name)) {
            (Some(option), _) => given.entry("options").or_default().extend([" ", option]),
            (None, name) => given.extend(name.map(|name| (name, value.clone()))),
        }
    }
    given.retain(|_, value| !value.is_empty());
    given
}

fn default_host(port: u16) -> String {
    let has_socket = |folder: &&str| Path::new(&format!("{folder}/.s.PGSQL.{port}")).exists();
    ["/var/run/postgresql", "/private/tmp", "/tmp"].into_iter().find(has_socket).unwrap_or("localhost").into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_and_parameter_is_read() {
        let url = "postgresql://me%40corp:p%2Fw@[::1]:6432/app?ssl-mode=VERIFY-CA&ssl-ca=/ca.pem&statement-cache-capacity=0\
                   &options=-c%20a%3D1&options[search_path]=b%20c&pool=3";
        let Settings { config, host, port, tls, statement_cache_capacity, unknown, .. } = Settings::parse(url).unwrap();
        assert_eq!((config.get_user(), config.get_password()), (Some("me@corp"), Some(&b"p/w"[..])));
        assert_eq!((&*host, port, config.get_dbname()), ("::1", 6432, Some("app")));
        assert_eq!((tls.mode, tls.root_certificate.unwrap()), (SslMode::VerifyCa, "/ca.pem".into()));
        assert_eq!(config.get_options(), Some(r" -c a=1 -c search_path=b\ c"));
        assert_eq!((statement_cache_capacity, unknown), (0, vec!["pool".into()]));
    }

    #[test]
    fn a_socket_is_named_in_either_place() {
        for url in ["postgres://me@%2Frun%2Fdb/app", "postgres:///app?host=/run/db&user=me@corp"] {
            assert_eq!(Settings::parse(url).unwrap().host, "/run/db");
        }
    }
}
