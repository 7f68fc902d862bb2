//! What an OpenID provider's claims say of the person.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Failure, Result};
use crate::model::provider::{Oidc, Profile};
use crate::model::{Label, Time};

/// What says that `email` is verified. The second is Entra ID's, and counts only where the first is absent.
pub const VERIFIED_CLAIMS: [&str; 2] = ["email_verified", "xms_edov"];

/// By its whole name, which may hold dots, or else by a path.
pub fn claim<'a>(claims: &'a Value, name: &str) -> &'a Value {
    claims.get(name).unwrap_or_else(|| name.split('.').fold(claims, |within, part| &within[part]))
}

/// A claim within another is named by its path.
fn flatten(claims: &Value) -> BTreeMap<String, Vec<String>> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let mut flat = BTreeMap::new();
    for (name, value) in claims.as_object().into_iter().flatten() {
        match value {
            Value::Object(_) => {
                flat.extend(flatten(value).into_iter().map(|(inner, texts)| (format!("{name}.{inner}"), texts)))
            }
            Value::Array(items) => drop(flat.insert(name.clone(), items.iter().map(text).collect())),
            _ => drop(flat.insert(name.clone(), vec![text(value)])),
        }
    }
    flat
}

fn named<'a>(name: &'a Option<Label>, default: &'a str) -> &'a str {
    name.as_ref().map_or(default, Label::as_str)
}

impl Oidc {
    pub(super) fn scope(&self) -> String {
        let Some(scopes) = &self.scopes else { return "openid email profile".into() };
        let others = scopes.iter().map(String::as_str).filter(|scope| *scope != "openid");
        std::iter::once("openid").chain(others).collect::<Vec<_>>().join(" ")
    }

    /// Whether something that the login needs is not among `claims`.
    pub(super) fn misses(&self, claims: &Value, needs_groups: bool) -> bool {
        let lacks = |name: &Option<Label>, default| claim(claims, named(name, default)).is_null();
        lacks(&self.claims.email, "email") || needs_groups && lacks(&self.claims.groups, "groups")
    }

    /// Whether userinfo may know more of what makes an account. Okta has `email_verified` and the parts of a name only there.
    pub(super) fn is_thin(&self, claims: &Value) -> bool {
        self.verdict(claims).is_null() || claims["given_name"].is_null()
    }

    fn verdict<'a>(&self, claims: &'a Value) -> &'a Value {
        match &self.claims.email_verified {
            Some(name) => claim(claims, name.as_str()),
            None => {
                VERIFIED_CLAIMS.iter().map(|name| &claims[name]).find(|said| !said.is_null()).unwrap_or(&Value::Null)
            }
        }
    }

    /// Entra ID leaves the groups out when they are many, which must not read as having none.
    pub(super) fn check_groups_are_listed(&self, claims: &Value) -> Result<()> {
        let name = named(&self.claims.groups, "groups");
        if claims["_claim_names"].get(name).is_none() && !(name == "groups" && claims["hasgroups"] == true) {
            return Ok(());
        }
        Err(Failure::groups_left_out())
    }

    pub(super) fn profile(&self, issuer: String, claims: &Value) -> Profile {
        let text = |name: &str| claim(claims, name).as_str().filter(|text| !text.is_empty()).map(str::to_owned);
        let email = text(named(&self.claims.email, "email"));
        let verdict = self.verdict(claims);
        let is_yes = *verdict == true
            || *verdict == 1
            || verdict.as_str().is_some_and(|text| text == "1" || text.eq_ignore_ascii_case("true"));
        let speaks_of_it = self.claims.email_verified.is_some() || email == text("email");
        let groups = claim(claims, named(&self.claims.groups, "groups"));
        let groups = groups.as_array().map_or(std::slice::from_ref(groups), Vec::as_slice);
        Profile {
            email_is_foreign: false,
            authenticated_at: claims["auth_time"]
                .as_f64()
                .map(|seconds| Time::from_millis((seconds.max(0.0) * 1000.0) as i64)),
            issuer,
            subject: text("sub").unwrap_or_default(),
            email,
            email_verified: speaks_of_it && is_yes,
            name: text(named(&self.claims.name, "name")),
            username: text(named(&self.claims.username, "preferred_username")),
            given_name: text(named(&self.claims.given_name, "given_name")),
            family_name: text(named(&self.claims.family_name, "family_name")),
            // Entra ID's is a URL that needs a token.
            picture: text("picture").filter(|url| !url.starts_with("https://graph.microsoft.")),
            used_mfa: claims["amr"].as_array().is_some_and(|amr| amr.iter().any(|word| word == "mfa")),
            ends_by: None,
            claims: flatten(claims),
            groups: groups.iter().filter_map(Value::as_str).map(str::to_owned).collect(),
        }
    }
}
