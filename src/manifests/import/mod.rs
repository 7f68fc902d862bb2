//! Manifests from what other systems export.

mod columns;
mod draft;
mod keycloak;
mod names;
mod people;
mod state;
mod table;

pub use columns::ColumnMapping;
pub use keycloak::{KeycloakOptions, from_keycloak};
pub use people::from_csv;
