//! Email domains that a tenant can have as its own.

use std::str::FromStr;

use super::{Email, Invalid};

/// A DNS name in lower case, and in its ASCII form.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct DomainName(String);

word_enum! {
    DomainState {
        /// The TXT record has not been seen yet.
        Pending = "pending",
        Verified = "verified",
        /// The TXT record has gone, or DNS has not answered for a week.
        Lapsed = "lapsed",
    }
}

/// Where anyone can get a mailbox. The providers' national domains are covered by `PUBLIC_MAIL_BRANDS`.
const PUBLIC_MAIL: &str = "126.com 163.com aim.com att.net bk.ru btinternet.com comcast.net daum.net duck.com \
    fastmail.com fastmail.fm free.fr freenet.de gmail.com googlemail.com hanmail.net hey.com icloud.com inbox.ru \
    laposte.net libero.it list.ru mac.com mail.com mail.ru mailbox.org mailinator.com me.com msn.com naver.com \
    onet.pl orange.fr pm.me posteo.de privaterelay.appleid.com proton.me protonmail.ch protonmail.com qq.com \
    rambler.ru rediffmail.com rocketmail.com sbcglobal.net seznam.cz sina.com t-online.de tuta.com tuta.io \
    tutanota.com uol.com.br users.noreply.github.com verizon.net web.de wp.pl ya.ru ymail.com zoho.com zohomail.com";
const PUBLIC_MAIL_BRANDS: [&str; 7] = ["aol", "gmx", "hotmail", "live", "outlook", "yahoo", "yandex"];

impl DomainName {
    /// The most that one tenant has.
    pub const MOST: usize = 100;

    /// `None` for a spelling that only looks like a domain's, such as one in full-width letters.
    pub fn of(email: &Email) -> Option<Self> {
        let ascii = if email.domain().is_ascii() { email.clone() } else { email.other_spelling()? };
        Some(Self(ascii.domain().to_owned()))
    }

    /// Refuses a domain whose addresses belong to many unrelated people.
    pub fn check_ownable(&self) -> Result<(), Invalid> {
        let Some(registered) = psl::domain_str(&self.0) else {
            return Err(Invalid::value(&self.0, "is a public suffix: give a domain below it"));
        };
        let is_brand = registered == self.0
            && self.0.split_once('.').is_some_and(|(brand, suffix)| {
                let country = suffix.rsplit('.').next().unwrap_or_default();
                PUBLIC_MAIL_BRANDS.contains(&brand) && (country.len() == 2 || ["com", "net"].contains(&suffix))
            });
        if is_brand || PUBLIC_MAIL.split(' ').any(|public| public == self.0) {
            return Err(Invalid::value(&self.0, "is a public mail domain, which no tenant can have"));
        }
        Ok(())
    }
}

impl FromStr for DomainName {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let name = text.trim();
        let name = Some(name.strip_suffix('.').unwrap_or(name)).filter(|name| name.len() <= 1024);
        let ascii = name.and_then(|name| idna::domain_to_ascii_strict(name).ok());
        // The name of the TXT record is 20 characters longer, and may have 253.
        let is_name =
            |name: &String| name.len() <= 233 && !name.rsplit('.').take(1).any(|last| last.parse::<u64>().is_ok());
        ascii.filter(is_name).map(Self).ok_or_else(|| Invalid::value(text, "is not a domain such as example.com"))
    }
}

string_newtype!(DomainName);
text_form!(DomainName, { "type": "string", "maxLength": 252, "pattern": "^[^@*/\\s]+$" });

#[cfg(test)]
mod tests {
    use super::DomainName;

    #[test]
    fn only_a_domain_that_one_company_can_own_is_accepted() {
        let read = |text: &str| text.parse::<DomainName>().and_then(|name| name.check_ownable().map(|()| name.0)).ok();
        for (text, ascii) in [
            (" Acme.Example. ", "acme.example"),
            ("bücher.de", "xn--bcher-kva.de"),
            ("eu.acme.co.uk", "eu.acme.co.uk"),
            ("live.example", "live.example"),
        ] {
            assert_eq!(read(text).as_deref(), Some(ascii));
        }
        for text in [
            "",
            "com",
            "co.uk",
            "github.io",
            "localhost",
            "10.0.0.1",
            "*.acme.com",
            "a@acme.com",
            "a..com",
            "a b.com",
            "GMAIL.com",
            "yahoo.co.jp",
            "outlook.com",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }

    #[test]
    fn a_look_alike_address_has_no_domain() {
        let of = |text: &str| DomainName::of(&text.parse().unwrap()).map(|name| name.0);
        assert_eq!(of("a@bücher.de").as_deref(), Some("xn--bcher-kva.de"));
        assert_eq!(of("a@ａcme.com"), None);
    }
}
