//! Mail: what is written, and how it leaves the outbox.

pub mod letters;
pub mod notices;

mod postman;
mod smtp;

pub use letters::welcome;
pub use postman::Postman;
