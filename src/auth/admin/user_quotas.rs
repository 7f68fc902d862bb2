//! A person's or a role's own quota takes the place of the platform's `userQuotas`, so only the platform sets a higher one.

use crate::auth::identify::Actor;
use crate::auth::{Problem, Result};
use crate::model::{AccountId, Quota, check_not_above};
use crate::store::tenants::Tenant;
use crate::store::{Tx, accounts};

/// A quota that is in `former` too may stay. It counts only as far as the platform allows.
pub fn check(tenant: &Tenant, quotas: &[Quota], former: &[Quota]) -> Result<()> {
    let changed: Vec<Quota> = quotas.iter().filter(|quota| !former.contains(quota)).cloned().collect();
    check_not_above(&changed, &tenant.imposed.user_quotas).map_err(|invalid| Problem::denied(invalid.0).at("quotas"))
}

/// Someone who sets an account's quotas.
pub struct QuotaSetter<'a> {
    tenant: &'a Tenant,
    is_platform: bool,
}

impl<'a> QuotaSetter<'a> {
    pub async fn of(actor: &'a Actor) -> Result<Self> {
        Ok(Self { tenant: &actor.tenant, is_platform: actor.caller.speaks_for_platform().await? })
    }

    /// For an account that is stored, in the transaction that gives it `quotas`.
    pub async fn allow(&self, tx: &mut Tx, account: &AccountId, quotas: &[Quota], former: &[Quota]) -> Result<()> {
        if !self.is_platform {
            return check(self.tenant, quotas, former);
        }
        Ok(accounts::set_platform_quotas(tx, account, quotas.to_vec()).await?)
    }
}
