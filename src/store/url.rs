//! Where the database is.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::postgres::PostgresUrl;
use super::url_file::read_file;
use crate::model::Invalid;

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
