//! Finds the locks that wrong passwords have caused in a tenant.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::auth::identify::Allowed;
use crate::auth::identify::needs::ReadUsers;
use crate::auth::{Page, Problem, Result};
use crate::model::{AccountId, Email};
use crate::store::accounts;
use crate::store::throttle::{self, Lock};

const MOST_LISTED: i64 = 100;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct LockQuery {
    /// The account's email address, or an IP address that the wrong passwords came from.
    pub address: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct AccountLock {
    pub user_id: AccountId,
    pub email: Email,
    /// Whether it still holds.
    pub locked: bool,
    #[serde(flatten)]
    pub lock: Lock,
}

/// The latest 100, of the tenant's managed accounts.
pub async fn list(actor: &Allowed<ReadUsers>, query: &LockQuery) -> Result<Page<AccountLock>> {
    let (conn, tenant, address) = (&mut actor.service().db.read(), &actor.tenant.id, query.address.as_deref());
    let from = address.and_then(|text| text.trim().parse::<IpAddr>().ok());
    let mut account = None;
    if let Some(text) = address.filter(|_| from.is_none()) {
        let email =
            text.parse().map_err(|_| Problem::invalid("address", "is neither an email address nor an IP address"))?;
        let Some(found) = accounts::managed(conn, tenant, &email).await? else { return Ok(Page::whole(Vec::new())) };
        account = Some(found.id);
    }
    let mut listed = Vec::new();
    for (lock, user_id) in throttle::locks_in(conn, tenant, account.as_ref(), from, MOST_LISTED).await? {
        let Some(account) = accounts::by_id(conn, &user_id).await? else { continue };
        listed.push(AccountLock { user_id, email: account.email, locked: lock.holds(actor.caller.snapshot.now), lock });
    }
    Ok(Page::whole(listed))
}
