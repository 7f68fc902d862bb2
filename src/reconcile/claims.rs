//! The names in a tenant that only one resource can have.

use std::collections::BTreeMap;

use crate::crd::{Kind, Object};
use crate::model::{ClientId, Email, Name};

pub fn of_account(email: &Email) -> String {
    format!("account/{}", email.lookup_key())
}

pub fn of_group(name: &Name) -> String {
    format!("group/{name}")
}

pub fn of_role(name: &Name) -> String {
    format!("role/{name}")
}

pub fn of_client(client_id: &ClientId) -> String {
    format!("client/{client_id}")
}

/// The email address in a claim, if it is an account's.
pub fn claimed_address(claim: Option<&str>) -> Option<Email> {
    claim?.strip_prefix("account/")?.parse().ok()
}

/// The name that a resource asks for, read from a spec that may be invalid.
pub fn claim_of(object: &Object) -> Option<String> {
    let address = |email: Option<Email>| Some(of_account(&email?));
    match object.source.kind.as_str() {
        "TenantGroup" => Some(of_group(&object.source.name.parse().ok()?)),
        "TenantRole" => Some(of_role(&object.source.name.parse().ok()?)),
        "TenantUser" => address(object.field("email")?),
        Kind::TENANT => address(object.field::<BTreeMap<String, Email>>("admin")?.remove("email")),
        _ => None,
    }
}
