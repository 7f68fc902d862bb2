//! What a provider's word may not open.

use super::provider::Upstream;
use crate::auth::{Problem, Result};
use crate::model::{PLATFORM_TENANT, Reason, Role};
use crate::store::accounts::Account;
use crate::store::{Tx, grants};

pub fn must_link_manually(upstream: &Upstream, why: String) -> Problem {
    Problem::denied(format!(
        "{why} Log in another way and link {} to your account, or ask an administrator.",
        upstream.label()
    ))
    .because(Reason::NotLinked)
}

/// Whoever runs the installation links a provider by hand. So does an owner, if another owner may have set it up.
pub async fn check_may_link_by_email(tx: &mut Tx, upstream: &Upstream, account: &Account) -> Result<()> {
    check_within_rank(tx, upstream, account).await?;
    let rank = grants::potential_rank(tx, &upstream.tenant.id, account).await?;
    let is_platform = upstream.tenant.name == PLATFORM_TENANT;
    let what = match rank {
        Role::OWNER_RANK.. if is_platform => "owns the platform",
        Role::OWNER_RANK.. if upstream.provider.source.is_none() => "owns the tenant",
        Role::ADMIN_RANK.. if account.is_personal() => "administers the platform",
        _ => return Ok(()),
    };
    Err(must_link_manually(upstream, format!("{} {what}, so an email address alone does not open it.", account.email)))
}

/// An admin could point their provider anywhere, so it gives them no more than they have over others anyway.
pub async fn check_within_rank(tx: &mut Tx, upstream: &Upstream, account: &Account) -> Result<()> {
    if !upstream.provider.by_admin || grants::potential_rank(tx, &upstream.tenant.id, account).await? < Role::ADMIN_RANK
    {
        return Ok(());
    }
    let detail = format!("An admin set up {}, so it opens no account of an admin or an owner.", upstream.label());
    Err(Problem::denied(detail).because(Reason::RankTooHigh))
}
