//! Where a browser may be sent after a login.

use std::str::FromStr;

use url::Url;

use super::Invalid;

/// An origin, with a path that it allows and everything below that path.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ReturnUrl(Url);

fn plain_web_url(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok()?;
    (["http", "https"].contains(&url.scheme()) && url.username().is_empty() && url.password().is_none()).then_some(url)
}

impl ReturnUrl {
    pub fn origin(&self) -> url::Origin {
        self.0.origin()
    }

    /// `text` as it was understood, if one of `allowed` admits it. Redirect to that, never to `text` itself.
    pub fn admit(allowed: &[ReturnUrl], text: &str) -> Option<Url> {
        let url = plain_web_url(text)?;
        let below = |base: &Url| {
            let rest = url.path().strip_prefix(base.path().trim_end_matches('/'));
            url.origin() == base.origin() && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        };
        allowed.iter().any(|entry| below(&entry.0)).then_some(url)
    }
}

impl FromStr for ReturnUrl {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        // As it will be stored, where `%2A` in a host has become `*`.
        let url =
            plain_web_url(text).filter(|url| !url.as_str().contains('*') && url.query().or(url.fragment()).is_none());
        url.map(Self).ok_or_else(|| {
            Invalid::value(text, "is not a URL such as https://app.example.com/, with no wildcard or query")
        })
    }
}

impl std::fmt::Display for ReturnUrl {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

text_form!(ReturnUrl, { "type": "string", "maxLength": 2048, "pattern": "^https?://[^*?#\\s]+$" });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_origin_at_or_below_the_path_is_admitted() {
        let allowed = ["https://app.example/shop".parse().unwrap()];
        for text in ["https://app.example/shop", "https://APP.example:443/shop/cart?a=1&b=2"] {
            assert!(ReturnUrl::admit(&allowed, text).is_some(), "{text}");
        }
        for text in [
            "https://app.example/shopping",
            "https://app.example/shop/../admin",
            "https://app.example.evil.example/shop",
            "https://app.example@evil.example/shop",
            "https://evil.example\\@app.example/shop",
            "http://app.example/shop",
            "https://app.example:8443/shop",
            "//app.example/shop",
            "javascript:alert(1)",
        ] {
            assert!(ReturnUrl::admit(&allowed, text).is_none(), "{text}");
        }
    }
}
