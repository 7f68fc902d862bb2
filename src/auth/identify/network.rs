//! The networks from which a tenant allows requests.

use std::net::IpAddr;

use crate::auth::{Problem, Result};
use crate::model::Reason;
use crate::store::tenants::Tenant;

pub fn check_network(tenant: &Tenant, address: IpAddr) -> Result<()> {
    let allowed = &tenant.policy.allowed_cidrs;
    if allowed.is_empty() || allowed.iter().any(|network| network.contains(address)) {
        return Ok(());
    }
    Err(Problem::denied(format!("The tenant {} does not allow requests from {address}.", tenant.name))
        .because(Reason::Network))
}
