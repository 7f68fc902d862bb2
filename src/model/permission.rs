//! One permission.

use std::borrow::Borrow;
use std::str::FromStr;
use std::sync::Arc;

use super::Invalid;

pub(super) const ANY: &str = "*";
pub(super) const ANY_IAM: &str = "iam.*";

/// `resource:action`, or `resource` for every action. `resource:*` is stored in the short form.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Permission(Arc<str>);

impl Permission {
    /// For permissions that stand in the source code.
    pub fn fixed(text: &'static str) -> Self {
        Self(text.into())
    }

    pub(super) fn from_parts(resource: &str, action: &str) -> Self {
        Self(if action == ANY { resource.into() } else { format!("{resource}:{action}").into() })
    }

    pub(super) fn parts(&self) -> (&str, &str) {
        self.0.split_once(':').unwrap_or((&self.0, ANY))
    }

    /// The wildcard that stands for this resource. `*` stops short of Tenantry's own resources, so that "everything in
    /// the app" never administers the tenant.
    pub(super) fn wildcard(&self) -> &'static str {
        if self.0.starts_with("iam.") { ANY_IAM } else { ANY }
    }

    /// Whether it lets its holder change the tenant itself.
    pub fn administers(&self) -> bool {
        self.wildcard() == ANY_IAM && self.parts().1 != "read"
    }
}

impl Borrow<str> for Permission {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl FromStr for Permission {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let (resource, action) = text.split_once(':').unwrap_or((text, ANY));
        let word = |part: &str| {
            part.starts_with(|c: char| c.is_ascii_alphanumeric())
                && part.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
        };
        if text.len() <= 128
            && (word(resource) || [ANY, ANY_IAM].contains(&resource))
            && (word(action) || action == ANY)
        {
            return Ok(Self::from_parts(resource, action));
        }
        Err(Invalid::value(
            text,
            "is not a permission: write resource or resource:action, each '*' or letters, digits, '.', '_' and '-'",
        ))
    }
}

string_newtype!(Permission);
text_form!(Permission, {
    "type": "string",
    "maxLength": 128,
    "pattern": "^(\\*|iam\\.\\*|[A-Za-z0-9][A-Za-z0-9._-]*)(:(\\*|[A-Za-z0-9][A-Za-z0-9._-]*))?$"
});

#[test]
fn malformed_permissions_are_refused() {
    for text in ["", ":", "a:", ":read", "a:b:c", "dev*", "a.*", "a b", "-", "é"] {
        assert!(text.parse::<Permission>().is_err(), "{text}");
    }
}
