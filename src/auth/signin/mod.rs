//! Logging in, and staying logged in.

pub mod entrance;
pub mod find_tenant;
pub mod known_browser;
pub mod password;
pub mod refresh;
pub mod refresh_token;
pub(super) mod rotations;
pub mod second_factor;
pub mod steps;
pub mod tenant_choice;
pub mod tokens;
