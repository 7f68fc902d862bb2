//! The URL at which people and apps reach the sidecar.

use std::str::FromStr;

use super::{Invalid, Name};

/// An `http` or `https` URL with no slash at its end.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PublicUrl(String);

impl PublicUrl {
    pub fn issuer(&self, tenant: &Name) -> String {
        format!("{self}/t/{tenant}")
    }

    /// The issuer of a client of `tenant`. The shared issuer is the public URL itself.
    pub fn issuer_of_client(&self, tenant: &Name, all_tenants: bool) -> String {
        if all_tenants { self.to_string() } else { self.issuer(tenant) }
    }
}

impl FromStr for PublicUrl {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let plain = |url: &url::Url| {
            ["http", "https"].contains(&url.scheme())
                && url.username().is_empty()
                && url.password().or(url.query()).or(url.fragment()).is_none()
        };
        match url::Url::parse(text.trim()).ok().filter(plain) {
            Some(url) => Ok(Self(url.as_str().trim_end_matches('/').to_owned())),
            None => Err(Invalid("expected a URL such as https://auth.example.com, with no user or query".into())),
        }
    }
}

string_newtype!(PublicUrl);
