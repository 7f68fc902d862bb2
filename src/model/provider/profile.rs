//! What a provider says of a user.

use std::collections::{BTreeMap, BTreeSet};

use super::fields::parse_web_url;
use crate::model::{Email, Label, Time};

/// What a provider says of the person who has just logged in there.
#[derive(Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Profile {
    pub issuer: String,
    pub subject: String,
    pub email: Option<String>,
    pub email_verified: bool,
    /// Google does not host the email address, and saw it verified only once, perhaps by a former owner.
    pub email_is_foreign: bool,
    pub name: Option<String>,
    pub username: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub picture: Option<String>,
    pub groups: BTreeSet<String>,
    /// When the provider last asked the person for proof, if it says.
    #[serde(rename = "proven_at")]
    pub authenticated_at: Option<Time>,
    /// Whether the provider says that it asked for more than one factor.
    #[serde(default)]
    pub used_mfa: bool,
    /// When the provider wants the session to end.
    pub ends_by: Option<Time>,
    /// Every claim or attribute as text, for `scim.linkClaim` and for a test login to show.
    #[serde(default)]
    pub claims: BTreeMap<String, Vec<String>>,
}

impl Profile {
    /// The whole name, the given name and the family name, each if it is fit to keep.
    pub fn names(&self) -> [Option<Label>; 3] {
        let [name, given, family] =
            [&self.name, &self.given_name, &self.family_name].map(|text| text.as_ref()?.parse().ok());
        [name.or_else(|| Label::full_name(given.as_ref(), family.as_ref())), given, family]
    }

    pub fn picture_url(&self) -> Option<String> {
        parse_web_url(self.picture.as_ref()?).filter(|url| url.scheme() == "https").map(String::from)
    }

    pub fn address(&self) -> Option<Email> {
        self.email.as_ref()?.parse().ok()
    }
}
