//! What a provider says of a user.

use std::collections::BTreeSet;

use crate::model::{Email, Time};

/// What a provider says of the person who has just logged in there.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Profile {
    pub issuer: String,
    pub subject: String,
    pub email: Option<String>,
    pub email_verified: bool,
    /// Google does not host the email address, and saw it verified only once, perhaps by a former owner.
    pub email_is_foreign: bool,
    pub name: Option<String>,
    pub groups: BTreeSet<String>,
    /// When the provider last asked the person for proof, if it says.
    #[serde(rename = "proven_at")]
    pub authenticated_at: Option<Time>,
}

impl Profile {
    pub fn address(&self) -> Option<Email> {
        self.email.as_ref()?.parse().ok()
    }
}
