//! Tenantry: multi-tenant identity for Kubernetes. This crate is the `tenantry` program; see the README.
//!
//! Imports run downward only. `docs/contributing.md` explains the layers, and `tests/it/layers.rs` enforces them.

#[macro_use]
mod model;
#[macro_use]
mod store;

mod api;
mod archive;
mod auth;
mod cli;
mod clock;
mod controller;
mod crd;
mod crypto;
mod gate;
mod http;
mod mail;
mod manifests;
mod pages;
mod reconcile;
mod scim;
mod upstream;

pub use cli::run;
#[doc(hidden)]
pub use cli::testing;
