//! Identity providers as data: their settings, what they say of a user, and what a connection test finds.

pub mod fields;
pub mod findings;
mod profile;
pub mod settings;

pub use fields::{Domain, WebUrl};
pub use findings::{Findings, Urls};
pub use profile::Profile;
pub use settings::{
    Accounts, GitHub, Google, Mapping, Oidc, Protocol, ProviderSettings, Provisioning, SamlSettings, Scim,
};
