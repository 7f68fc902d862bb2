//! Real servers for the tests, each on a free loopback port.

// Each test binary uses its own part of this.
#![allow(dead_code)]

pub mod certificates;
pub mod dns;
pub mod keycloak;
pub mod pkce;
pub mod postgres;
pub mod process;
pub mod relay;
