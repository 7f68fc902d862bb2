//! Mail: what is written, and how it leaves the outbox.

pub mod messages;
pub mod notices;

mod html;
mod mailer;
mod smtp;

pub use mailer::Mailer;
pub use messages::welcome;
