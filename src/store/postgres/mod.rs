//! PostgreSQL: its URL, the way to the server, and a connection.

mod connection;
mod generation;
mod password_file;
mod server;
mod settings;
mod tls;
mod transport;
mod values;

pub use connection::Connection;
pub use server::{Access, Server};
pub use settings::PostgresUrl;
