//! Stores new accounts, tenants and keys for the flows above, which have checked who may.
pub mod account;
pub mod key;
pub mod tenant;
