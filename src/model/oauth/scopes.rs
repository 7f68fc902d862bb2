//! OAuth scopes.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use crate::model::{Invalid, Permission, Permissions};

word_enum! {
    /// A scope of OpenID Connect. It gives no permission.
    IdentityScope {
        OpenId = "openid",
        Profile = "profile",
        Email = "email",
        Groups = "groups",
        Address = "address",
        Phone = "phone",
        OfflineAccess = "offline_access",
    }
}

/// What a client may ask for, or was granted. Written with spaces between.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Scopes {
    pub identity: BTreeSet<IdentityScope>,
    pub permissions: Permissions,
}

impl Scopes {
    pub fn has(&self, scope: IdentityScope) -> bool {
        self.identity.contains(&scope)
    }

    /// The part that `allowed` permits. `openid` alone tells a client only that someone logged in, so it is free.
    pub fn within(&self, allowed: &Scopes) -> Scopes {
        let identity =
            self.identity.iter().copied().filter(|scope| *scope == IdentityScope::OpenId || allowed.has(*scope));
        Scopes { identity: identity.collect(), permissions: self.permissions.intersect(&allowed.permissions) }
    }

    /// Without the permissions that `held` does not wholly cover.
    pub fn held_in(&self, held: &Permissions) -> Scopes {
        let permissions = self.permissions.iter().filter(|permission| held.allows(permission)).cloned().collect();
        Scopes { identity: self.identity.clone(), permissions }
    }

    /// Reads a request's scopes. Clients ask for other providers' scopes by habit, so a word is left out unless it is
    /// a scope of OpenID Connect or a permission that `is_known` accepts.
    pub fn requested(text: &str, is_known: impl Fn(&Permission) -> bool) -> Result<Self, Invalid> {
        let (identity, others) = split(text)?;
        Ok(Self { identity, permissions: others.filter_map(|word| word.parse().ok()).filter(is_known).collect() })
    }
}

/// The scopes of OpenID Connect, and the other words.
fn split(text: &str) -> Result<(BTreeSet<IdentityScope>, impl Iterator<Item = &str>), Invalid> {
    let words = text.split(' ').filter(|word| !word.is_empty());
    if words.clone().count() > 256 {
        return Err(Invalid("there may be at most 256 scopes".into()));
    }
    let identity = words.clone().filter_map(|word| word.parse().ok()).collect();
    Ok((identity, words.filter(|word| word.parse::<IdentityScope>().is_err())))
}

impl FromStr for Scopes {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let (identity, others) = split(text)?;
        Ok(Self { identity, permissions: others.map(str::parse).collect::<Result<_, _>>()? })
    }
}

impl fmt::Display for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // An app's own resource `groups` is written `groups:*`, to tell it from the scope.
        let is_taken = |word: &str| word.parse::<IdentityScope>().is_ok();
        let spell =
            |permission: &Permission| format!("{permission}{}", if is_taken(permission.as_str()) { ":*" } else { "" });
        let words: Vec<String> =
            self.identity.iter().map(IdentityScope::to_string).chain(self.permissions.iter().map(spell)).collect();
        f.write_str(&words.join(" "))
    }
}

text_form!(Scopes, { "type": "string" });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wildcard_permission_gives_no_identity_scope() {
        let (asked, allowed): (Scopes, Scopes) =
            ("email openid groups:* phone:* offline_access devices".parse().unwrap(), "*:read".parse().unwrap());
        assert_eq!(asked.within(&allowed).to_string(), "openid devices:read groups:read phone:read");
        assert_eq!(asked.to_string().parse(), Ok(asked));
    }
}
