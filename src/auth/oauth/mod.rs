//! The OpenID provider at each tenant's issuer. A problem's `reason` here is its OAuth error code.

pub mod authorize;
pub mod device;
pub mod inspect;
pub mod logout;
pub mod token;

mod assertion;
pub mod backchannel;
mod claims;
mod clients;
mod discovery;
mod issue;
mod offline;
mod parameters;
pub mod step_up;

pub use clients::{AuthenticatedClient, authenticate};
pub use discovery::metadata;
pub use parameters::Parameters;

use super::{Problem, ProblemKind};
use crate::model::Reason;

fn refusal(code: Reason, description: impl Into<String>) -> Problem {
    Problem::new(ProblemKind::Invalid, description).because(code)
}

/// Libraries build these URIs by themselves, so whoever sets an app up needs to see what was sent. Anyone can make
/// such a link, so only a short URI with no spaces is shown.
fn unlisted_uri(parameter: &str, uri: &str, field: &str) -> Problem {
    let is_showable = uri.len() <= 200 && uri.bytes().all(|byte| byte.is_ascii_graphic());
    let shown = if is_showable { format!(" \"{uri}\"") } else { String::new() };
    let detail = format!("The app's {parameter}{shown} is not one of those that its OIDCClient lists in spec.{field}.");
    refusal(Reason::InvalidRequest, detail)
}

/// The reasons that are OAuth error codes.
const CODES: [Reason; 19] = [
    Reason::AccountSelectionRequired,
    Reason::InvalidTarget,
    Reason::UnmetAuthenticationRequirements,
    Reason::InvalidRequest,
    Reason::InvalidClient,
    Reason::InvalidGrant,
    Reason::InvalidScope,
    Reason::UnauthorizedClient,
    Reason::UnsupportedGrantType,
    Reason::UnsupportedResponseType,
    Reason::RequestNotSupported,
    Reason::RequestUriNotSupported,
    Reason::AccessDenied,
    Reason::LoginRequired,
    Reason::ConsentRequired,
    Reason::AuthorizationPending,
    Reason::SlowDown,
    Reason::ExpiredToken,
    Reason::InsufficientScope,
];

/// The `error` and `error_description` for any problem. `if_refused` is the code for a refusal from another flow.
pub fn error_fields(problem: &Problem, if_refused: Reason) -> [(&'static str, String); 2] {
    let code = problem.reason.filter(|reason| CODES.contains(reason)).unwrap_or(match problem.kind {
        ProblemKind::Unauthenticated | ProblemKind::Denied => if_refused,
        ProblemKind::Unavailable | ProblemKind::Exhausted => Reason::TemporarilyUnavailable,
        ProblemKind::Internal => Reason::ServerError,
        _ => Reason::InvalidRequest,
    });
    // RFC 6749 allows only these characters.
    let fit = |c: char| if (' '..='~').contains(&c) && !"\"\\".contains(c) { c } else { '\'' };
    [("error", code.to_string()), ("error_description", problem.detail.chars().map(fit).collect())]
}
