//! What people see of their own account.

mod credentials;
mod profile;
mod security;
mod sessions;

use axum::response::Response;

use super::Routes;
use super::console::quotas::Bars;
use super::console::{ConsoleRequest, keys};
use super::request::PageRequest;
use super::screen::{page, screen};
use crate::auth::Result;
use crate::auth::quotas::{self, QuotaSubject};

pub fn routes() -> Routes {
    Routes::new()
        .route("/", page(|page| async move { Ok(page.go("/account", "")) }))
        .route("/account", screen(profile::show, profile::act))
        .route("/account/email", screen(profile::show_new_email, profile::confirm_new_email))
        .route("/account/security", screen(security::show, security::act))
        .route("/account/sessions", screen(sessions::show, sessions::act))
        .route("/account/credentials", screen(credentials::show, credentials::act))
        .route("/account/keys", screen(keys::show_own, keys::change_own))
        .route("/account/usage", page(usage))
        .route("/logout", screen(sessions::ask_to_log_out, sessions::log_out))
}

async fn usage(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let usages = quotas::read(console.actor()?, &QuotaSubject::default()).await?.items;
    console.show("Usage", Bars { page: &console.page, usages, editable: None }).await
}
