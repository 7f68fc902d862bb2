//! What people do to their own accounts.

pub mod apps;
pub mod credentials;
pub mod mfa;
pub mod passwords;
pub mod profile;
pub mod sessions;
pub mod ssh;
pub mod unverified;

pub mod address;
pub mod deletion;
pub mod remove_factor;
pub mod revoke_all;
mod subject;

pub use subject::Subject;
