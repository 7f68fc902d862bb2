//! What an admin may see of an account.

use serde::Serialize;
use utoipa::ToSchema;

use super::users::User;
use crate::auth::account::sessions::{SessionInfo, describe as describe_sessions};
use crate::auth::identify::needs::ReadUsers;
use crate::auth::identify::{Actor, Allowed, Caller, PlatformAdmin};
use crate::auth::{Problem, Result};
use crate::model::{AccountId, MfaMethod, Reason, Time};
use crate::store::accounts::{self, Account};
use crate::store::throttle::{self, Lock};
use crate::store::{memberships, mfa, sessions};

/// An account that the caller may look at.
pub struct AccountDetails {
    pub(super) caller: Caller,
    pub(super) account: Account,
}

#[derive(Serialize, ToSchema)]
pub struct LockStatus {
    pub locked: bool,
    /// Set while an admin's lock holds, which does not clear by itself.
    pub locked_by_admin_at: Option<Time>,
    /// Set while a lock after wrong passwords holds.
    pub locked_until: Option<Time>,
    /// The last 10 locks after wrong passwords, newest first.
    pub history: Vec<Lock>,
}

impl AccountDetails {
    pub async fn in_tenant(actor: &Allowed<ReadUsers>, id: &AccountId) -> Result<Self> {
        Self::find(actor, id).await
    }

    pub async fn personal(admin: &PlatformAdmin, id: &AccountId) -> Result<Self> {
        let account = accounts::by_id(&mut admin.person.service().db.read(), id).await?.filter(Account::is_personal);
        Ok(Self { caller: admin.person.caller.clone(), account: account.ok_or_else(|| Problem::not_found("account"))? })
    }

    pub(super) async fn find(actor: &Actor, id: &AccountId) -> Result<Self> {
        let conn = &mut actor.service().db.read();
        let account = accounts::by_id(conn, id)
            .await?
            .filter(|account| !account.disabled)
            .ok_or_else(|| Problem::not_found("user"))?;
        match &account.tenant_id {
            Some(tenant) if *tenant == actor.tenant.id => {}
            None if memberships::get(conn, &actor.tenant.id, id).await?.is_some() => {
                if actor.caller.platform_rank().await?.is_none() {
                    return Err(Problem::denied("This is a personal account, which no tenant manages.")
                        .because(Reason::PersonalAccount));
                }
            }
            _ => return Err(Problem::not_found("user")),
        }
        Ok(Self { caller: actor.caller.clone(), account })
    }

    pub async fn describe(&self) -> Result<User> {
        User::of(&mut self.caller.snapshot.service.db.read(), self.account.clone(), self.caller.snapshot.now).await
    }

    pub async fn sessions(&self) -> Result<Vec<SessionInfo>> {
        let open = sessions::open_of(&mut self.caller.snapshot.service.db.read(), &self.account.id).await?;
        Ok(describe_sessions(&self.caller, open))
    }

    pub async fn second_factors(&self) -> Result<Vec<MfaMethod>> {
        Ok(mfa::methods(&mut self.caller.snapshot.service.db.read(), &self.account.id).await?)
    }

    pub async fn lock_status(&self) -> Result<LockStatus> {
        let snapshot = &self.caller.snapshot;
        let history = throttle::locks(&mut snapshot.service.db.read(), self.account.id.as_str(), 10).await?;
        let locked_until = history.first().filter(|lock| lock.holds(snapshot.now)).map(|lock| lock.locked_until);
        let locked_by_admin_at = self.account.locked_at;
        Ok(LockStatus {
            locked: locked_until.or(locked_by_admin_at).is_some(),
            locked_by_admin_at,
            locked_until,
            history,
        })
    }
}
