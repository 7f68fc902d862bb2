//! Logging in through an identity provider.
//!
//! ```text
//! start ─► provider ─► callback ─► the hosted pages' next step
//!              └► acs ─┘      └──► the app, with a code ─► exchange
//! ```
//!
//! Each arrow carries a single-use token. A cookie ties the callback to the browser that started; SAML's `acs` is a
//! POST from another site, which brings no such cookie, so it only checks the assertion and redirects.

pub mod admin;
pub mod links;
pub mod login;

mod accounts;
pub(super) mod by_email;
pub mod configure;
pub(super) mod follow;
pub mod login_options;
mod pending;
mod provider;
pub mod saml;
mod scim_link;
pub mod test_login;

pub use provider::Connections;
pub(super) use provider::Upstream;

use super::{Problem, ProblemKind};
use crate::model::Reason;
use crate::upstream::{Failure, Fault};

/// The word in `amr` for platform-wide Google or GitHub login. It satisfies no tenant's `required`.
const SOCIAL: &str = "social";

impl From<Failure> for Problem {
    fn from(Failure { fault, message }: Failure) -> Self {
        match fault {
            Fault::Refused => Self::new(ProblemKind::Denied, message).because(Reason::SsoRefused),
            Fault::Unreachable => Self::unavailable(message).because(Reason::ProviderUnreachable),
            Fault::NetworkNotAllowed => Self::unavailable(message).because(Reason::ProviderNetwork),
            Fault::Invalid => Self::unavailable(message).because(Reason::ProviderInvalid),
        }
    }
}
pub use pending::ProviderRedirect;
