//! The paths of a tenant's login pages.

use crate::http::with_query;
use crate::model::{Email, Name};

pub fn path_in(tenant: Option<&Name>, page: &str) -> String {
    tenant.map_or_else(|| page.to_owned(), |tenant| format!("/t/{tenant}{page}"))
}

pub fn login_path(tenant: Option<&Name>) -> String {
    path_in(tenant, "/login")
}

/// The password form for a personal account, wherever its email address would lead.
pub fn personal_login(email: &Email, return_to: &str) -> String {
    let query = [("prompt", "login"), ("method", "password"), ("login_hint", email.as_str()), ("return_to", return_to)];
    with_query("/login", &query.map(|(name, value)| (name, Some(value))))
}
