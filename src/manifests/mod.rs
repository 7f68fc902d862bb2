//! Files instead of a cluster.

pub mod diff;
pub mod import;
pub mod offline;
pub mod references;
pub mod watch;
pub mod yaml;

mod check;
mod diagnostic;
mod files;
mod load;
mod manifest;
mod text;

pub use diagnostic::{Diagnostic, Place};
pub use load::Loaded;
pub use manifest::Manifest;
