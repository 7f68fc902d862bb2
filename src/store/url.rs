//! Where the database is.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::postgres::PostgresUrl;
use crate::model::{Invalid, Plain};

/// Room for certificates that stand in the URL itself.
const LARGEST_FILE: u64 = 64 * 1024;

#[derive(Debug, Clone)]
pub enum DatabaseUrl {
    Sqlite(PathBuf),
    Postgres(PostgresUrl),
}

impl DatabaseUrl {
    /// A PostgreSQL URL is read again for each new connection, so that its password can change.
    pub fn in_file(file: &Path) -> Result<Self, Invalid> {
        Self::parse(read_file(file)?.expose(), Some(file))
    }

    fn parse(text: &str, file: Option<&Path>) -> Result<Self, Invalid> {
        match text.trim().split_once("://") {
            Some(("sqlite", path)) if !path.is_empty() => Ok(Self::Sqlite(path.into())),
            Some(("postgres" | "postgresql", _)) => PostgresUrl::new(text.trim(), file).map(Self::Postgres),
            _ => Err(Invalid("the database URL must be sqlite://PATH or postgres://USER:PASSWORD@HOST/NAME".into())),
        }
    }
}

impl FromStr for DatabaseUrl {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        Self::parse(text, None)
    }
}

pub(super) fn read_file(file: &Path) -> Result<Plain, Invalid> {
    let unreadable =
        |why: &dyn std::fmt::Display| Invalid(format!("the database URL's file {}: {why}", file.display()));
    let mut bytes = zeroize::Zeroizing::new(Vec::new());
    let read = std::fs::File::open(file).and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes));
    if read.map_err(|error| unreadable(&error))? as u64 > LARGEST_FILE {
        return Err(unreadable(&"it is over 64 KiB"));
    }
    match encoding_rs::UTF_8.decode(&bytes) {
        (text, _, false) => Ok(Plain::new(text.trim())),
        _ => Err(unreadable(&"it is not text")),
    }
}
