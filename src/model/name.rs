//! Names for programs, and labels for people.

use std::str::FromStr;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::Invalid;

/// The name of a tenant, group, role or meter: a Kubernetes name that may also hold `_`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(Arc<str>);

impl Name {
    /// For names that stand in the source code.
    pub fn fixed(name: &'static str) -> Self {
        Self(name.into())
    }

    /// A tenant is found by name or by id, so its name must not read as an id.
    pub fn is_shaped_like_an_id(&self) -> bool {
        self.0.parse::<super::TenantId>().is_ok()
    }
}

impl FromStr for Name {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
        let inner = |c: char| plain(c) || "-._".contains(c);
        if text.len() <= 253 && text.starts_with(plain) && text.ends_with(plain) && text.chars().all(inner) {
            return Ok(Self(text.into()));
        }
        Err(Invalid::value(text, "is not a name: use up to 253 of a-z and 0-9, with '-', '.' or '_' between them"))
    }
}

impl PartialEq<&str> for Name {
    fn eq(&self, other: &&str) -> bool {
        *self.0 == **other
    }
}

string_newtype!(Name);
text_form!(Name, { "type": "string", "maxLength": 253, "pattern": "^[a-z0-9]([a-z0-9._-]*[a-z0-9])?$" });

/// Free text of 1 to 200 characters, such as a display name. Whoever shows it must escape it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(String);

impl FromStr for Label {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let label = text.trim();
        if label.is_empty() || label.chars().count() > 200 || label.contains('\0') {
            return Err(Invalid::value(text, "must be 1 to 200 characters of text"));
        }
        Ok(Self(label.to_owned()))
    }
}

impl Label {
    /// A person's whole name, if either part is known.
    pub fn full_name(given: Option<&Self>, family: Option<&Self>) -> Option<Self> {
        [given, family].map(|part| part.map_or("", Self::as_str)).join(" ").parse().ok()
    }
}

string_newtype!(Label);
text_form!(Label, { "type": "string", "minLength": 1, "maxLength": 200 });

/// What apps get as `preferred_username`. It is kept in lower case.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Username(String);

impl FromStr for Username {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let name: String = text.nfkc().collect::<String>().to_lowercase().nfkc().collect();
        // Nothing invisible, with which one name could pass for another.
        let is_visible =
            |c: char| c.is_ascii_graphic() || ((c.is_alphanumeric() || is_combining_mark(c)) && !shows_nothing(c));
        if (1..=255).contains(&name.chars().count()) && name.chars().all(is_visible) {
            return Ok(Self(name));
        }
        Err(Invalid::value(text, "is not a username: use 1 to 255 letters, digits and ASCII signs, with no spaces"))
    }
}

/// The letters and marks among Unicode's default ignorable code points.
fn shows_nothing(c: char) -> bool {
    matches!(u32::from(c), 0x34f | 0x115f | 0x1160 | 0x17b4 | 0x17b5 | 0x180b..=0x180f | 0x3164 | 0xfe00..=0xfe0f | 0xffa0 | 0xe0100..=0xe01ef)
}

string_newtype!(Username);
text_form!(Username, { "type": "string", "maxLength": 255, "pattern": "^\\S+$" });
