//! What admins do to a tenant and the people in it.

pub mod account_admin;
pub mod audit;
pub mod groups;
pub mod invitations;
pub mod members;
pub mod review;
pub mod roles;
pub mod tenants;
pub mod users;
