//! What a release stored and offered still works. `tests/released` has a folder for each release.

mod data;
mod interface;
mod record;

use std::path::{Path, PathBuf};

fn releases() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    let found = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let releases: Vec<PathBuf> = found.filter(|path| path.is_dir()).collect();
    assert!(!releases.is_empty());
    releases
}

/// The folder for a new release's fixtures, when they are being saved.
fn saving_to() -> Option<PathBuf> {
    std::env::var_os("TENANTRY_SAVE_RELEASE").map(PathBuf::from)
}
