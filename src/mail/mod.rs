//! Mail: what is written, and how it leaves the outbox.

pub mod letters;

mod postman;
mod smtp;

pub use letters::welcome;
pub use postman::Postman;
