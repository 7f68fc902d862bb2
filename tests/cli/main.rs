//! The commands that need no cluster, run as a person would run them.

#[path = "../support/mod.rs"]
mod support;

#[allow(dead_code)]
#[path = "../cluster/harness/http.rs"]
mod http;

mod markdown;
mod reader;
mod workdir;

mod all_tenants;
mod backup;
mod dev;
mod guides;
mod help;
mod import_exports;
mod import_keycloak;
mod import_realms;
mod import_users;
mod links;
mod pull_request;
mod reference;
mod walkthrough;
