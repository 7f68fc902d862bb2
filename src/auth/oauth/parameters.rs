//! The parameters of an OAuth request, from its query or its body.

use std::collections::BTreeSet;

use super::refusal;
use crate::auth::Result;
use crate::model::{ClientSettings, IdentityScope, Permissions, Reason, Scopes, SecretString};

/// One with no value counts as absent, and one that is repeated is an error, as RFC 6749 has it.
pub struct Parameters(Vec<(String, SecretString)>);

impl Parameters {
    pub fn parse(encoded: &[u8]) -> Self {
        fn owned<T: AsRef<str>>(pairs: impl Iterator<Item = (T, T)>) -> Vec<(String, SecretString)> {
            let given = pairs.filter(|(_, value)| !value.as_ref().is_empty());
            given.map(|(name, value)| (name.as_ref().to_owned(), SecretString::new(value.as_ref()))).collect()
        }
        Self(match str::from_utf8(encoded) {
            // A token is long and has no escapes, and decoding goes byte by byte.
            Ok(text) if !text.contains('%') && !text.contains('+') => {
                owned(text.split('&').filter_map(|pair| pair.split_once('=')))
            }
            _ => owned(url::form_urlencoded::parse(encoded)),
        })
    }

    pub fn optional(&self, name: &str) -> Result<Option<&str>> {
        let mut values = self.0.iter().filter(|(other, _)| other == name).map(|(_, value)| value.expose());
        match (values.next(), values.next()) {
            (value, None) => Ok(value),
            _ => Err(refusal(Reason::InvalidRequest, format!("The parameter {name} is repeated."))),
        }
    }

    /// For the one parameter that may be repeated.
    fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(other, _)| other == name).map(|(_, value)| value.expose())
    }

    /// The APIs that `resource` names (RFC 8707). For a client that lists none, the parameter is ignored.
    pub fn audiences(&self, settings: &ClientSettings) -> Result<Vec<String>> {
        if settings.audiences.is_empty() && settings.default_audience.is_none() {
            return Ok(Vec::new());
        }
        let named: BTreeSet<&str> = self.all("resource").collect();
        if !named.iter().all(|audience| settings.has_audience(audience)) {
            return Err(refusal(
                Reason::InvalidTarget,
                "The resource is not one of those that the OIDCClient lists in spec.audiences.",
            ));
        }
        Ok(named.into_iter().map(str::to_owned).collect())
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.optional(name)?.ok_or_else(|| refusal(Reason::InvalidRequest, format!("The parameter {name} is missing.")))
    }

    /// The `scope` that is asked for, out of `allowed`. A permission of the tenant's `catalogue` beyond that is refused, and
    /// any other scope is just left out. With no `scope` it is all that is allowed, but offline access has to be asked for.
    pub fn scopes(&self, allowed: &Scopes, catalogue: &Permissions) -> Result<Scopes> {
        let Some(text) = self.optional("scope")? else {
            let mut all = allowed.clone();
            all.identity.remove(&IdentityScope::OfflineAccess);
            return Ok(all);
        };
        let asked =
            Scopes::requested(text, |permission| allowed.permissions.knows(permission) || catalogue.knows(permission));
        let asked = asked.map_err(|invalid| refusal(Reason::InvalidScope, invalid.0))?;
        let beyond = allowed.permissions.lacks(&asked.permissions);
        if !beyond.is_empty() {
            return Err(refusal(Reason::InvalidScope, format!("This client may not ask for: {beyond}.")));
        }
        Ok(Scopes { identity: asked.within(allowed).identity, permissions: asked.permissions })
    }

    /// As a query, without the parameters in `drop`.
    pub fn encode_without(&self, drop: &[&str]) -> String {
        let kept = self
            .0
            .iter()
            .filter(|(name, _)| !drop.contains(&name.as_str()))
            .map(|(name, value)| (name, value.expose()));
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(kept).finish()
    }
}
