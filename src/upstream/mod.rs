//! Talking to identity providers. The operator's connection test and the sidecar's logins share it.

mod client_keys;
mod connection;
mod dns;
mod github;
mod guard;
mod id_token;
mod latest;
mod oidc;
mod oidc_claims;
mod outbound;
mod saml;

pub use client_keys::ClientKeys;
pub use connection::{Connection, Request};
pub use dns::DnsResolver;
pub use outbound::Outbound;
pub use saml::KeyPair;

use crate::model::Invalid;

word_enum! {
    /// The words are reasons in a resource's status.
    Fault {
        Unreachable = "ProviderUnreachable",
        NetworkNotAllowed = "NetworkNotAllowed",
        Invalid = "ProviderInvalid",
        /// The provider works, but its word on this login is no, or cannot be trusted.
        Refused = "LoginRefused",
    }
}

/// Its message names the cause for people, and holds no secret.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    pub fault: Fault,
    pub message: String,
}

type Result<T, E = Failure> = std::result::Result<T, E>;

impl Failure {
    fn new(fault: Fault, message: impl Into<String>) -> Self {
        Self { fault, message: message.into() }
    }

    fn invalid(message: impl Into<String>) -> Self {
        Self::new(Fault::Invalid, message)
    }

    fn refused(message: impl Into<String>) -> Self {
        Self::new(Fault::Refused, message)
    }

    fn groups_left_out() -> Self {
        Self::refused(
            "The provider left out your groups because they are too many. \
             An administrator must have it send only the groups that are assigned to this application.",
        )
    }
}

impl From<Failure> for Invalid {
    fn from(failure: Failure) -> Self {
        Invalid(failure.message)
    }
}

/// The start of a provider's own words, so that a huge answer does not make a huge message.
pub fn excerpt(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).take(300).collect()
}
