//! Email addresses, and the one way in which they are compared.

use std::str::FromStr;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use super::Invalid;

/// An email address, trimmed and in lower case. It is safe in a mail header.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Email(Arc<str>);

impl Email {
    pub fn local_part(&self) -> &str {
        self.0.split_once('@').map_or("", |(local, _)| local)
    }

    pub fn domain(&self) -> &str {
        self.0.split_once('@').map_or("", |(_, domain)| domain)
    }

    /// The same mailbox, with an international domain in its other form: `bücher.example` or `xn--bcher-kva.example`.
    /// Only where each form leads back to the other, so that no look-alike counts.
    pub fn other_spelling(&self) -> Option<Self> {
        let domain = Some(self.domain()).filter(|domain| !domain.is_ascii() || domain.contains("xn--"))?;
        let ascii = idna::domain_to_ascii(domain).ok()?;
        let unicode = idna::domain_to_unicode(&ascii).0;
        let other = if domain == ascii { unicode } else { Some(ascii).filter(|_| domain == unicode)? };
        let email: Self = format!("{}@{other}", self.local_part()).parse().ok()?;
        (email.domain() == other && email != *self).then_some(email)
    }

    /// In either spelling.
    pub fn is_same_mailbox(&self, other: &Self) -> bool {
        self.lookup_key() == other.lookup_key()
    }

    /// The same for both spellings.
    pub fn lookup_key(&self) -> Self {
        self.other_spelling().filter(|other| other < self).unwrap_or_else(|| self.clone())
    }
}

impl FromStr for Email {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let refused = || Invalid::value(text, "is not an email address such as ann@example.com");
        if text.len() > 1024 {
            return Err(refused());
        }
        let address: String = text.trim().to_lowercase().nfc().collect();
        let (local, domain) = address.split_once('@').ok_or_else(refused)?;
        let dotted = |part: &str, signs: &str| {
            part.split('.')
                .all(|atom| !atom.is_empty() && atom.chars().all(|c| c.is_alphanumeric() || signs.contains(c)))
        };
        let fits = address.len() <= 254 && local.len() <= 64;
        if fits && dotted(local, "!#$%&'*+-/=?^_`{|}~") && dotted(domain, "-") {
            Ok(Self(address.into()))
        } else {
            Err(refused())
        }
    }
}

string_newtype!(Email);
text_form!(Email, { "type": "string", "maxLength": 254, "pattern": "^\\s*[^@\\s]+@[^@\\s]+\\s*$" });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_surrounding_space_do_not_count() {
        assert_eq!(" Ann@Example.com\n".parse::<Email>().unwrap().as_str(), "ann@example.com");
        assert_eq!("Ce\u{301}line@x.fr".parse::<Email>(), "céline@x.fr".parse());
    }

    #[test]
    fn an_international_domain_has_two_spellings_and_a_look_alike_has_none() {
        let other = |text: &str| text.parse::<Email>().unwrap().other_spelling().map(|email| email.to_string());
        assert_eq!(other("Jo@BÜCHER.example").unwrap(), "jo@xn--bcher-kva.example");
        assert_eq!(other("jo@xn--bcher-kva.example").unwrap(), "jo@bücher.example");
        for text in ["jo@acme.example", "jo@ａcme.example", "jo@ｂücher.example", "jo@xn--.example", "jö@acme.example"]
        {
            assert_eq!(other(text), None, "{text}");
        }
    }

    #[test]
    fn what_could_break_a_header_is_refused() {
        for text in ["ann", "@x", "a@", "a@b@c", "a b@x", "a@x\r\nBcc: b", "a,b@x", "<a>@x", "a..b@x", "a\0@x"] {
            assert!(text.parse::<Email>().is_err(), "{text:?}");
        }
    }
}
