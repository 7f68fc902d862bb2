//! All SQL, written once for SQLite and PostgreSQL, except for `batch`.

#[macro_use]
mod sql;
#[macro_use]
pub mod defaults;
#[macro_use]
pub mod sso;

mod columns;
mod conn;
mod db;
mod error;
mod exclusive;
mod keyring;
mod layout;
mod migrate;
mod pool;
mod postgres;
mod queues;
mod reseal;
mod row;
mod sqlite;
mod timeout;
mod url;

pub mod accounts;
pub mod app_sessions;
pub mod audit;
pub mod backup;
pub mod batch;
pub mod brand;
pub mod brandings;
pub mod credentials;
pub mod declared;
pub mod domains;
pub mod erasure;
pub mod grants;
pub mod groups;
pub mod installation;
pub mod invitations;
pub mod keys;
pub mod limits;
pub mod locked_out;
pub mod logouts;
pub mod memberships;
pub mod mfa;
pub mod oauth;
pub mod outbox;
pub mod overview;
pub mod passkeys;
pub mod photos;
pub mod quotas;
pub mod recovery;
pub mod revisions;
pub mod roles;
pub mod scim;
pub mod sessions;
pub mod signing_keys;
pub mod sweep;
mod tenant_row;
pub mod tenants;
pub mod throttle;
pub mod tickets;
mod tx;
mod url_file;
pub mod wakeups;

pub use conn::Conn;
pub use db::Db;
pub use error::{Result, StoreError};
pub use keyring::Keyring;
pub use reseal::reseal;
use timeout::Timeout;
pub use tx::{EVERYTHING, Origin, Tx};
pub use url::DatabaseUrl;
