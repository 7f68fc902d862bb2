//! What admins do to a tenant and the people in it.

pub mod account_admin;
pub mod account_details;
pub mod apps;
pub mod audit;
pub mod branding;
pub mod domains;
pub mod groups;
pub mod invitations;
pub mod locks;
pub mod members;
pub mod review;
pub mod roles;
pub mod tenant_settings;
pub mod tenants;
mod user_quotas;
pub mod users;
