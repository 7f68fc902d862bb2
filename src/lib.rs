//! Tenantry: multi-tenant identity for Kubernetes. This crate is the `tenantry` program; see the README.
//!
//! Imports run downward only:
//!
//! ```text
//! cli → controller, manifests → reconcile → crd, mail, store
//! cli → pages → api → auth → mail, archive, store
//! crd, store → sso → crypto, clock → model
//! ```
//!
//! The one exception: the single sign-on routes in `api` end a browser's login through `pages`.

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
mod upstream;

pub use cli::run;
#[doc(hidden)]
pub use cli::testing;
