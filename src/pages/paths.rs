//! The paths of a tenant's login pages.

use crate::model::Name;

pub fn path_in(tenant: Option<&Name>, page: &str) -> String {
    tenant.map_or_else(|| page.to_owned(), |tenant| format!("/t/{tenant}{page}"))
}

pub fn login_path(tenant: Option<&Name>) -> String {
    path_in(tenant, "/login")
}
