//! The web pages: HTML made on the server, over the same flows as the JSON API.
//!
//! A page is a `screen`: one function that shows it, and one that carries out its forms. Both take a `PageRequest`, whose
//! CSRF token has been checked. Paths in this module are the sidecar's own; `PageRequest::link` adds the public prefix.

mod account;
mod admin;
mod assets;
mod console;
mod form;
mod frame;
mod layout;
mod login;
mod mfa_setup;
mod oauth;
mod one_time_secret;
mod paths;
mod post_form;
mod request;
mod screen;
mod sso;
mod widgets;

pub use layout::{error_page, not_found};

use crate::http::Routes;

pub fn routes() -> Routes {
    Routes::new()
        .merge(assets::routes())
        .merge(login::routes())
        .merge(sso::routes())
        .merge(oauth::routes())
        .merge(account::routes())
        .merge(admin::routes())
}
