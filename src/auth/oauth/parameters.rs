//! The parameters of an OAuth request, from its query or its body.

use super::refusal;
use crate::auth::Result;
use crate::model::{Reason, Scopes, SecretString};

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

    pub fn required(&self, name: &str) -> Result<&str> {
        self.optional(name)?.ok_or_else(|| refusal(Reason::InvalidRequest, format!("The parameter {name} is missing.")))
    }

    /// The `scope` that is asked for, out of `allowed`; all of that if none is. A permission beyond it is refused,
    /// while a part of the profile is just left out, since clients ask for those by habit.
    pub fn scopes(&self, allowed: &Scopes) -> Result<Scopes> {
        let Some(text) = self.optional("scope")? else { return Ok(allowed.clone()) };
        let asked: Scopes = text.parse().map_err(|invalid| refusal(Reason::InvalidScope, format!("{invalid}")))?;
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
