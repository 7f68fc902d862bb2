//! What people do to their own account, and what admins do to people.

mod admins;
mod own_account;
