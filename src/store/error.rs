pub type Result<T, E = StoreError> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the database failed: {0}")]
    Database(String),
    #[error("cannot connect to the database at {0}")]
    Unreachable(String),
    #[error("the database refused the login: {0}")]
    Credentials(String),
    #[error("the database server is read-only or a standby, and Tenantry needs the primary")]
    ReadOnly,
    #[error("the connection to the database is no longer to be trusted")]
    Replaced,
    #[error("the database did not answer in time")]
    Timeout,
    #[error("a row with this name or id already exists")]
    Duplicate,
    #[error("text must not contain the character U+0000")]
    Nul,
    #[error("the database holds a value that cannot be read: {0}")]
    Corrupt(String),
    #[error("{0}")]
    Unusable(String),
    /// One of the tenant's limits would be passed.
    #[error("{0}")]
    Limit(String),
}

impl From<crate::crypto::UnsealError> for StoreError {
    fn from(error: crate::crypto::UnsealError) -> Self {
        Self::Corrupt(error.to_string())
    }
}
