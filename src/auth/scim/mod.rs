//! SCIM 2.0: a provider keeps its users and groups here, and their accounts follow in the same transaction.

mod accounts;
mod directory;
pub mod groups;
mod members;
mod resource;
pub mod search;
pub mod users;

pub use directory::Directory;

use super::{Problem, ProblemKind};
use crate::model::scim::ScimError;

impl From<ScimError> for Problem {
    fn from(ScimError { reason, detail }: ScimError) -> Self {
        Self::new(ProblemKind::Invalid, detail).because(reason)
    }
}
