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

/// The condition that a session is one that the providers of the tenant `$1` may end. Only those of `platform` reach
/// what a personal account does in other tenants.
macro_rules! within_reach {
    () => {
        "(tenant_id = $1 OR $1 IN (SELECT id FROM tenants WHERE name = 'platform'))"
    };
}

pub mod identities;
pub mod mapped;
pub mod providers;
mod record;
pub mod steps;
