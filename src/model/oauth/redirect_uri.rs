//! Where a client's browser is sent.

use std::str::FromStr;

use crate::model::Invalid;

/// Schemes that a browser handles itself, or with which it runs code. The schema below repeats them.
const BROWSER_SCHEMES: [&str; 12] = [
    "about",
    "blob",
    "data",
    "file",
    "filesystem",
    "ftp",
    "intent",
    "javascript",
    "vbscript",
    "view-source",
    "ws",
    "wss",
];

const LOOPBACK_ORIGINS: [&str; 3] = ["http://127.0.0.1", "http://[::1]", "http://localhost"];

/// It is compared as text, character for character.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RedirectUri(String);

impl RedirectUri {
    /// Whether both are on the same loopback host, and differ only in the port. A native app listens on whichever port
    /// is free (RFC 8252).
    pub fn is_same_loopback(&self, other: &str) -> bool {
        without_port(&self.0).is_some_and(|own| Some(own) == without_port(other))
    }
}

/// The loopback origin, and what follows its port.
fn without_port(uri: &str) -> Option<(&'static str, &str)> {
    let (origin, rest) = LOOPBACK_ORIGINS.iter().find_map(|origin| Some((*origin, uri.strip_prefix(origin)?)))?;
    let (port, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let is_port = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit()) && digits.parse::<u16>().is_ok();
    (port.is_empty() || port.strip_prefix(':').is_some_and(is_port)).then_some((origin, rest))
}

impl FromStr for RedirectUri {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let is_fit = |url: url::Url| match url.scheme() {
            "http" | "https" => true,
            scheme if BROWSER_SCHEMES.contains(&scheme) => false,
            scheme => scheme.contains('.') || url.as_str()[scheme.len()..].starts_with(":/"),
        };
        let is_plain = text.len() <= 2048 && text.bytes().all(|byte| byte.is_ascii_graphic() && !b"#*".contains(&byte));
        if is_plain && url::Url::parse(text).is_ok_and(is_fit) {
            return Ok(Self(text.to_owned()));
        }
        Err(Invalid::value(
            text,
            "is not a whole URI such as https://app.example.com/callback or myapp://callback, with no wildcard or fragment",
        ))
    }
}

string_newtype!(RedirectUri);
text_form!(RedirectUri, {
    "type": "string",
    "maxLength": 2048,
    "pattern": "^(https?://|[a-z][a-z0-9+-]*(\\.[a-z0-9.+-]+:|:/))[^*#\\s]+$",
    "not": { "pattern": "^(about|blob|data|file|filesystem|ftp|intent|javascript|vbscript|view-source|ws|wss):" }
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_browsers_own_schemes_are_refused_by_the_parser_and_by_the_schema() {
        let schema = schemars::schema_for!(RedirectUri).to_value();
        assert_eq!(schema["not"]["pattern"], format!("^({}):", BROWSER_SCHEMES.join("|")));
        for text in [
            "javascript:alert(1)",
            "javascript://app.example/%0Aalert(1)",
            "JavaScript://app.example/%0Aalert(1)",
            "data:text/html,x",
            "data:/text/html,x",
            "file:///etc/passwd",
            "mailto:ada@acme.example",
            "urn:ietf:wg:oauth:2.0:oob",
            "/callback",
            "https://*.app.example/",
            "https://app.example/#top",
        ] {
            assert!(text.parse::<RedirectUri>().is_err(), "{text}");
        }
        for text in ["https://app.example/cb?a=b", "com.example.app:/cb", "oc://files.example", "app.immich:///cb"] {
            assert!(text.parse::<RedirectUri>().is_ok(), "{text}");
        }
    }

    #[test]
    fn only_the_port_of_a_loopback_host_may_differ() {
        let same = |listed: &str, asked| listed.parse::<RedirectUri>().unwrap().is_same_loopback(asked);
        assert!(same("http://127.0.0.1/cb", "http://127.0.0.1:53117/cb"));
        assert!(same("http://[::1]:1/cb", "http://[::1]:2/cb"));
        assert!(same("http://localhost:8000", "http://localhost:18000"));
        for asked in [
            "http://localhost:1/cb",
            "http://127.0.0.10:1/cb",
            "http://127.0.0.1.app.example/cb",
            "http://127.0.0.1:1@app.example/cb",
            "http://127.0.0.1:+1/cb",
            "http://127.0.0.1:65536/cb",
            "http://127.0.0.1:1/cb/more",
            "https://127.0.0.1:1/cb",
        ] {
            assert!(!same("http://127.0.0.1/cb", asked), "{asked}");
        }
        assert!(!same("http://app.example/cb", "http://app.example:1/cb"));
    }
}
