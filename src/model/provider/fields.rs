//! Text fields of a provider's settings.

use std::str::FromStr;

use url::Url;

use crate::model::{Email, Invalid};

/// An `http` or `https` URL, kept as it was written, since an issuer is compared exactly.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WebUrl(String);

impl WebUrl {
    /// `path` starts with a slash.
    pub fn with_path(&self, path: &str) -> String {
        format!("{}{path}", self.0.trim_end_matches('/'))
    }
}

pub fn parse_web_url(text: &str) -> Option<Url> {
    let plain = |url: &Url| url.username().is_empty() && url.password().or(url.fragment()).is_none();
    Url::parse(text).ok().filter(|url| text.len() <= 2048 && ["http", "https"].contains(&url.scheme()) && plain(url))
}

impl FromStr for WebUrl {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match parse_web_url(text).filter(|_| !text.contains(char::is_whitespace)) {
            Some(_) => Ok(Self(text.to_owned())),
            // The text is not quoted: it may hold a password.
            None => Err(Invalid("expected a URL such as https://login.example.com, with no user or fragment".into())),
        }
    }
}

string_newtype!(WebUrl);
text_form!(WebUrl, { "type": "string", "maxLength": 2048, "pattern": "^https?://[^#\\s]+$" });

/// What follows the `@` of an email address, in the form in which addresses are compared.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Domain(String);

impl Domain {
    pub fn of(email: &Email) -> Self {
        Self(email.domain().to_owned())
    }

    /// In either spelling.
    pub fn any_has(domains: &[Self], email: &Email) -> bool {
        std::iter::once(email).chain(&email.other_spelling()).any(|email| domains.contains(&Self::of(email)))
    }
}

impl FromStr for Domain {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let email = format!("a@{text}").parse::<Email>();
        email.map(|email| Self::of(&email)).map_err(|_| Invalid::value(text, "is not a domain such as example.com"))
    }
}

string_newtype!(Domain);
text_form!(Domain, { "type": "string", "maxLength": 252, "pattern": "^[^@*/\\s]+$" });
