//! The one way in which a request fails.

use crate::crypto::{HasherBusy, UnsealError};
use crate::model::{Invalid, Reason, Source, Span};
use crate::store::StoreError;

pub type Result<T, E = Problem> = std::result::Result<T, E>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ProblemKind {
    Invalid,
    Unauthenticated,
    Denied,
    NotFound,
    WrongMethod,
    TooSlow,
    Exists,
    Precondition,
    TooLarge,
    Exhausted,
    Internal,
    Unavailable,
}

#[derive(Debug, Clone)]
pub struct Problem {
    pub kind: ProblemKind,
    /// For people. It never holds a secret.
    pub detail: String,
    /// The input at fault.
    pub field: Option<Box<str>>,
    /// For programs, where the kind is not enough: `locked`, `pending`, `idle` and the like.
    pub reason: Option<Reason>,
    pub violations: Vec<String>,
    pub retry_after: Option<Span>,
}

impl Problem {
    pub fn new(kind: ProblemKind, detail: impl Into<String>) -> Self {
        Self { kind, detail: detail.into(), field: None, reason: None, violations: Vec::new(), retry_after: None }
    }

    pub fn invalid(field: &str, why: impl std::fmt::Display) -> Self {
        Self::new(ProblemKind::Invalid, format!("{field}: {why}")).at(field)
    }

    pub fn unauthenticated(detail: impl Into<String>) -> Self {
        Self::new(ProblemKind::Unauthenticated, detail)
    }

    pub fn denied(detail: impl Into<String>) -> Self {
        Self::new(ProblemKind::Denied, detail)
    }

    pub fn not_found(what: &str) -> Self {
        Self::new(ProblemKind::NotFound, format!("There is no such {what}."))
    }

    pub fn exists(field: &str, detail: impl Into<String>) -> Self {
        Self::new(ProblemKind::Exists, detail).at(field)
    }

    pub fn precondition(detail: impl Into<String>) -> Self {
        Self::new(ProblemKind::Precondition, detail)
    }

    pub fn exhausted(detail: impl Into<String>, retry_after: Span) -> Self {
        Self { retry_after: Some(retry_after), ..Self::new(ProblemKind::Exhausted, detail) }
    }

    pub fn unavailable(detail: impl Into<String>) -> Self {
        Self { retry_after: Some(Span::seconds(2)), ..Self::new(ProblemKind::Unavailable, detail) }
    }

    pub fn dead_link() -> Self {
        Self::new(ProblemKind::Invalid, "This link has expired or was used already. Ask for a new one.")
            .at("token")
            .because(Reason::LinkExpired)
    }

    /// The cause goes to the log, not to the caller.
    pub fn internal(cause: impl std::fmt::Display) -> Self {
        tracing::error!("a request failed: {cause}");
        Self::new(ProblemKind::Internal, "Something went wrong on our side. The log has the cause.")
    }

    /// Refuses to edit a row that a resource declares.
    pub fn unless_runtime(what: &str, source: Option<&Source>) -> Result<()> {
        let Some(source) = source else { return Ok(()) };
        Err(Self::precondition(format!("This {what} is declared by {source}: change that resource instead."))
            .because(Reason::Declared))
    }

    pub fn unless_at_most(limit: usize, field: &str, length: usize) -> Result<()> {
        if length > limit { Err(Self::invalid(field, format!("may have at most {limit} entries"))) } else { Ok(()) }
    }

    pub fn at(self, field: &str) -> Self {
        Self { field: Some(field.into()), ..self }
    }

    pub fn because(self, reason: Reason) -> Self {
        Self { reason: Some(reason), ..self }
    }

    /// For `map_err` on a check of one field.
    pub fn of_field(field: &'static str) -> impl Fn(Invalid) -> Self {
        move |invalid| Self::new(ProblemKind::Invalid, invalid.0).at(field)
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Duplicate => {
                Self::new(ProblemKind::Exists, "One with this name or email address exists already.")
            }
            StoreError::Nul => Self::new(ProblemKind::Invalid, "Text must not contain the character U+0000."),
            StoreError::Corrupt(_) => Self::internal(error),
            StoreError::Limit(detail) => Self::precondition(detail).because(Reason::LimitReached),
            _ => {
                tracing::warn!("{error}");
                Self::unavailable("The database cannot be reached. Try again shortly.")
            }
        }
    }
}

impl From<UnsealError> for Problem {
    fn from(error: UnsealError) -> Self {
        Self::internal(error)
    }
}

impl From<HasherBusy> for Problem {
    fn from(_: HasherBusy) -> Self {
        Self::unavailable("Too many people are logging in at once. Try again shortly.")
    }
}
