//! The pages for those who are not logged in.

mod confirm;
mod form;
mod front;
mod invitation;
mod link;
mod next_page;
mod providers;
mod recovery;
mod registration;
mod sign_up;
mod steps;

use std::sync::Arc;

use super::Routes;
use super::paths::path_in;
use super::request::PageRequest;
use super::screen::{page, screen};
use crate::auth::Result;
use crate::http::with_query;
use crate::model::Name;
use crate::pages::paths::login_path;
use crate::store::tenants::Tenant;

pub use front::unknown_organization;
pub use next_page::{after_login, destination};

pub fn routes() -> Routes {
    let of_a_login = Routes::new()
        .route("/login", screen(form::show, form::act))
        .route("/login/mfa", screen(steps::show_mfa, steps::pass_mfa))
        .route("/login/mfa-setup", screen(steps::show_setup, steps::set_up))
        .route("/login/password", screen(steps::show_password, steps::change_password))
        .route("/forgot", screen(recovery::show_forgot, recovery::send_link));
    Routes::new()
        .nest("/t/{tenant}", of_a_login.clone())
        .merge(of_a_login)
        .route("/login/find", screen(front::show_find, front::send_tenants))
        .route("/t/{tenant}/login/confirm", screen(confirm::show, confirm::act))
        .route("/t/{tenant}/register", screen(sign_up::show, sign_up::act))
        .route("/reset", screen(recovery::show_reset, recovery::reset))
        .route("/register", screen(registration::show_register, registration::register))
        .route("/verify", screen(registration::show_verify, registration::verify))
        .route("/invitation", screen(invitation::show, invitation::join))
        .route("/t/{tenant}/app", page(invitation::to_app))
        .route("/t/{tenant}/login/link", screen(link::show, link::act))
}

/// Where a login is for, and where it leads.
struct LoginContext {
    page: PageRequest,
    tenant: Option<Arc<Tenant>>,
}

impl LoginContext {
    /// A `return_to` that is not allowed is refused before anyone types a password.
    async fn of(page: PageRequest) -> Result<Self> {
        let context = Self { tenant: page.tenant().await?, page };
        context.destination().await.map(|_| context)
    }

    fn name(&self) -> Option<&Name> {
        self.tenant.as_ref().map(|tenant| &tenant.name)
    }

    fn return_to(&self) -> Option<&str> {
        self.page.query.given("return_to")
    }

    async fn destination(&self) -> Result<String> {
        destination(&self.page.snapshot, self.tenant.as_deref(), self.return_to()).await
    }

    /// Another page of the same login.
    fn path(&self, page: &str) -> String {
        with_query(&path_in(self.name(), page), &[("return_to", self.return_to())])
    }

    fn link(&self, page: &str) -> String {
        self.page.link(&self.path(page))
    }

    /// A login page, with all that this one was asked for.
    fn login_in(&self, tenant: Option<&Name>, more: &[(&str, Option<&str>)]) -> String {
        let kept = ["return_to", "prompt", "max_age"].map(|name| (name, self.page.query.given(name)));
        with_query(&login_path(tenant), &[&kept, more].concat())
    }

    /// The login form, even if the browser has a session.
    fn start_path(&self) -> String {
        with_query(&self.path("/login"), &[("prompt", Some("login"))])
    }
}
