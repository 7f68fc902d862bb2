//! Single sign-on: providers, the identities that they vouch for, what their mappings give, and logins under way.

pub mod identities;
pub mod mapped;
pub mod providers;
mod record;
pub mod steps;
