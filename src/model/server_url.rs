//! The URL of a database or mail server. It may hold a password, so no message quotes it.

use percent_encoding::percent_decode_str;
use url::{Host, Url};

use super::Invalid;

/// The parts, each percent-decoded.
pub struct ServerUrl {
    pub scheme: String,
    pub user: Option<String>,
    pub password: Option<String>,
    /// If the server refuses the password, a `%` in it may have been meant as it stands.
    pub password_has_escapes: bool,
    pub host: Option<String>,
    pub port: Option<u16>,
    /// Without its slashes.
    pub path: Option<String>,
    pub parameters: Vec<(String, String)>,
    /// The names of the other parameters.
    pub unknown: Vec<String>,
}

impl ServerUrl {
    /// `what` is its name in messages.
    pub fn parse(what: &str, text: &str, is_known: impl Fn(&str) -> bool) -> Result<Self, Invalid> {
        let needs_encoding = || {
            Invalid(format!(
                "{what} cannot be read: its user name or password needs percent-encoding \
                 (write / as %2F, ? as %3F, # as %23, @ as %40 and % as %25)"
            ))
        };
        // A `/`, `?` or `#` in a password ends the host early, and leaves the real `@` behind it.
        let rest = text.split_once("://").map_or("", |(_, rest)| rest);
        let has_stray_at = rest.find(['/', '?', '#']).is_some_and(|end| rest[end..].contains('@'));
        let url = match Url::parse(text) {
            Ok(url) => url,
            Err(_) if has_stray_at => return Err(needs_encoding()),
            Err(_) if rest.rsplit('@').next().is_some_and(|hosts| hosts.contains(',')) => {
                return Err(Invalid(format!("{what} must name one host, not a list")));
            }
            Err(why) => return Err(Invalid(format!("{what} cannot be read: {why}"))),
        };
        let (parameters, unknown): (Vec<_>, Vec<_>) =
            url.query_pairs().into_owned().partition(|(name, _)| is_known(name));
        let misplaced =
            unknown.iter().flat_map(|(name, value)| [&**name, value]).chain([url.path()]).chain(url.fragment());
        let misplaced: String = misplaced.collect();
        if has_stray_at && misplaced.contains('@') {
            return Err(needs_encoding());
        }
        let decoded = |part: &str| match percent_decode_str(part).decode_utf8() {
            Ok(part) => Ok(Some(part.into_owned()).filter(|part| !part.is_empty())),
            Err(_) => Err(needs_encoding()),
        };
        let host = match url.host() {
            Some(Host::Ipv6(address)) => Some(address.to_string()),
            _ => decoded(url.host_str().unwrap_or_default())?,
        };
        Ok(Self {
            scheme: url.scheme().to_owned(),
            user: decoded(url.username())?,
            password: decoded(url.password().unwrap_or_default())?,
            password_has_escapes: rest.rsplit_once('@').is_some_and(|(login, _)| login.contains('%')),
            host,
            port: url.port(),
            path: decoded(url.path().trim_matches('/'))?,
            parameters,
            unknown: unknown.into_iter().map(|(name, _)| name).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<ServerUrl, Invalid> {
        ServerUrl::parse("the URL", text, |name| name == "user")
    }

    #[test]
    fn a_password_that_breaks_the_url_is_named_as_the_cause_and_never_quoted() {
        for password in [
            "hunter/2",
            "hunter#2",
            "hunter?2",
            "12/hunter",
            "12#hunter",
            "12?hunter",
            "a@hunter/2",
            "/hunter",
            "hunter%ff",
        ] {
            let Err(Invalid(message)) = parse(&format!("x://me:{password}@host/db")) else { panic!("{password}") };
            assert!(message.contains("percent-encoding") && !message.contains("hunter"), "{message}");
        }
    }

    #[test]
    fn other_signs_work_as_they_stand() {
        for password in ["a@b", "a:b", "100%", "a b", "é+&=[x]"] {
            let url = parse(&format!("x://me:{password}@host:1/db?user=a@b")).unwrap();
            assert_eq!((url.password.unwrap(), url.host.unwrap()), (password.into(), "host".into()));
        }
    }
}
