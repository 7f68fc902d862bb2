//! What providers have sent through SCIM, and the tokens with which they do it.

pub mod grants;
pub mod groups;
pub mod tokens;
pub mod users;

use super::sso::providers::Provider;
use super::{Result, Timeout, Tx};

/// Which users or groups to read. All but `All` use an index.
#[derive(Clone, Copy)]
pub enum Key<'a> {
    All,
    Id(&'a str),
    /// `userName` or `displayName`, in any case.
    Name(&'a str),
    ExternalId(&'a str),
    /// One of a user's `emails`, in any case.
    Address(&'a str),
}

/// A stretch of a list, in the order of the ids.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub after: &'a str,
    pub skip: i64,
    pub count: i64,
}

impl Window<'_> {
    pub const FIRST: Self = Self { after: "", skip: 0, count: 1 };
}

/// Forgets a provider's users and groups. Their accounts stay as they are.
pub async fn forget(tx: &mut Tx, Provider { tenant_id, name, .. }: &Provider) -> Result<()> {
    tx.allow(Timeout::Bulk);
    sql!("DELETE FROM scim_groups WHERE tenant_id = $1 AND provider = $2", tenant_id, name).run(tx).await?;
    sql!("DELETE FROM scim_users WHERE tenant_id = $1 AND provider = $2", tenant_id, name).run(tx).await.map(drop)
}
