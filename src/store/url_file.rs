//! Reads the database URL from a file.

use std::io::Read;
use std::path::Path;

use crate::model::{Invalid, SecretString};

/// Room for certificates that stand in the URL itself.
const LARGEST_FILE: u64 = 64 * 1024;

pub(super) fn read_file(file: &Path) -> Result<SecretString, Invalid> {
    let unreadable =
        |why: &dyn std::fmt::Display| Invalid(format!("the database URL's file {}: {why}", file.display()));
    let mut bytes = zeroize::Zeroizing::new(Vec::new());
    let read = std::fs::File::open(file).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    if read.map_err(|error| unreadable(&error))? as u64 > LARGEST_FILE {
        return Err(unreadable(&"it is over 64 KiB"));
    }
    match encoding_rs::UTF_8.decode(&bytes) {
        (text, _, false) => Ok(SecretString::new(text.trim())),
        _ => Err(unreadable(&"it is not text")),
    }
}
