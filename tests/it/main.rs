//! Tests that act as a user, through the real router and both databases.

#[path = "../support/mod.rs"]
mod support;

#[macro_use]
mod harness;

mod all_tenants;
mod audit;
mod credentials;
mod examples;
mod infrastructure;
mod isolation;
mod keys;
mod layers;
mod lockout;
mod login;
mod mail;
mod matrix;
mod members;
mod mfa;
mod oauth;
mod openapi;
mod pages;
mod passkeys;
mod passwords;
mod people;
mod quotas;
mod refresh;
mod registration;
mod released;
mod requests;
mod schemathesis;
mod serve;
mod sessions;
mod signing;
mod sso;
mod takeover;
mod tenants;
mod usernames;
mod users;
