//! Single sign-on: providers, the identities that they vouch for, what their mappings give, and logins under way.

/// A `LIKE` pattern for the names of the rows that `mapped` writes.
macro_rules! mapped_name {
    () => {
        "'sso:%'"
    };
}

/// The condition that `column`, which holds an `amr` in JSON, tells of a login through a provider.
macro_rules! through_provider {
    ($column:literal) => {
        concat!("(", $column, r#" LIKE '%"sso"%' OR "#, $column, r#" LIKE '%"social"%')"#)
    };
}

pub mod identities;
pub mod mapped;
pub mod providers;
mod record;
pub mod steps;
