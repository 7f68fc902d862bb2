//! The web pages: HTML made on the server, over the same flows as the JSON API.
//!
//! A page is a `screen`: one function that shows it, and one that carries out its forms. Both take a `Visit`, whose
//! CSRF token has been checked. Paths in this module are the sidecar's own; `Visit::link` adds the public prefix.

mod account;
mod admin;
mod assets;
mod console;
mod enrol;
mod entrance;
mod form;
mod frame;
mod oauth;
mod screen;
mod visit;
mod widgets;

use axum::Router;

pub use entrance::{after_login, destination};
pub use frame::error_page;
pub use oauth::gate_routes;

use crate::api::State;

type Routes = Router<State>;

pub fn routes() -> Routes {
    Routes::new()
        .merge(assets::routes())
        .merge(entrance::routes())
        .merge(oauth::routes())
        .merge(account::routes())
        .merge(admin::routes())
}
