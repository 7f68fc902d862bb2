//! The OpenID provider at each tenant's issuer. A problem's `reason` here is its OAuth error code.

pub mod authorize;
pub mod device;
pub mod inspect;
pub mod logout;
pub mod token;

mod clients;
mod issue;
mod parameters;

pub use clients::{AuthenticatedClient, authenticate};
pub use parameters::Parameters;

use super::{Problem, ProblemKind};

fn refusal(code: &str, description: impl Into<String>) -> Problem {
    Problem::new(ProblemKind::Invalid, description).because(code)
}

const CODES: [&str; 16] = [
    "invalid_request",
    "invalid_client",
    "invalid_grant",
    "invalid_scope",
    "unauthorized_client",
    "unsupported_grant_type",
    "unsupported_response_type",
    "request_not_supported",
    "request_uri_not_supported",
    "access_denied",
    "login_required",
    "consent_required",
    "authorization_pending",
    "slow_down",
    "expired_token",
    "insufficient_scope",
];

/// The `error` and `error_description` for any problem. `if_refused` is the code for a refusal from another flow.
pub fn error_fields(problem: &Problem, if_refused: &'static str) -> [(&'static str, String); 2] {
    let code = CODES.into_iter().find(|code| problem.reason.as_deref() == Some(code)).unwrap_or(match problem.kind {
        ProblemKind::Unauthenticated | ProblemKind::Denied => if_refused,
        ProblemKind::Unavailable | ProblemKind::Exhausted => "temporarily_unavailable",
        ProblemKind::Internal => "server_error",
        _ => "invalid_request",
    });
    // RFC 6749 allows only these characters.
    let fit = |c: char| if (' '..='~').contains(&c) && !"\"\\".contains(c) { c } else { '\'' };
    [("error", code.to_owned()), ("error_description", problem.detail.chars().map(fit).collect())]
}
