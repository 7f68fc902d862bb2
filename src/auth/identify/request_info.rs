//! Where a request comes from.

use std::net::IpAddr;

use crate::store::Origin;
use crate::store::accounts::Account;

/// Where a request comes from.
#[derive(Clone)]
pub struct RequestInfo {
    pub address: IpAddr,
    pub user_agent: String,
}

impl RequestInfo {
    pub fn anonymous(&self) -> Origin {
        Origin { actor: "anonymous".into(), address: self.address.to_string() }
    }

    pub fn acting_as(&self, account: &Account) -> Origin {
        Origin { actor: format!("user:{}", account.id), ..self.anonymous() }
    }
}
