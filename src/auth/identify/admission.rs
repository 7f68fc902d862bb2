//! Whether a caller may act in a tenant, and as what. It is decided anew for every request.

use std::sync::Arc;

use super::authentication::Authentication;
use super::cache::Snapshot;
use super::caller::{Caller, Credential};
use super::needs::{Need, WriteTenants};
use super::network::check_network;
use crate::auth::{Problem, Result};
use crate::model::{
    Access, AuditAction, IdentityScope, Name, PLATFORM_TENANT, Permission, Reason, Role, TenantId, Time,
};
use crate::store::accounts::Account;
use crate::store::audit::Event;
use crate::store::keys::Key;
use crate::store::sessions::Session;
use crate::store::tenants::Tenant;

/// Owners are excepted, so that a broken provider cannot lock everybody out.
pub fn check_required_sso(tenant: &Tenant, account: &Account, amr: &[String], rank: i64) -> Result<()> {
    if !tenant.requires_sso_of(&account.email)
        || rank >= Role::OWNER_RANK
        || amr.iter().any(|word| word == Authentication::TENANT_SSO)
    {
        return Ok(());
    }
    Err(Problem::denied(format!("The tenant {} requires single sign-on.", tenant.name)).because(Reason::SsoRequired))
}

fn check_mfa(tenant: &Tenant, session: &Session, now: Time) -> Result<()> {
    let mut accepted = tenant
        .policy
        .mfa
        .methods
        .iter()
        .map(|method| Authentication::word_for(*method))
        .chain([Authentication::BACKUP_CODE])
        .chain((!tenant.imposed.mfa).then_some(Authentication::PROVIDER_MFA));
    if tenant.mfa_deadline.is_none_or(|deadline| now < deadline)
        || accepted.any(|word| session.amr.iter().any(|used| used == word))
    {
        return Ok(());
    }
    let detail =
        format!("The tenant {} requires a second factor. Log in to it again to use one or set one up.", tenant.name);
    Err(Problem::denied(detail).because(Reason::MfaRequired))
}

impl Snapshot {
    /// The account's rank in `platform`, if that makes it a platform admin.
    pub async fn platform_rank(&self, account: &Account) -> Result<Option<i64>> {
        if self.service.settings.first_user_is_platform_admin && self.founder().await?.as_ref() == Some(&account.id) {
            return Ok(Some(Role::PLATFORM_ADMIN_RANK));
        }
        let Some(platform) = self.platform().await?.filter(|platform| platform.source.is_some()) else {
            return Ok(None);
        };
        let tenant_access = self.tenant_access(&platform.id, account).await?;
        Ok(tenant_access.map(|tenant_access| tenant_access.access.rank).filter(|rank| *rank >= Role::ADMIN_RANK))
    }
}

impl Caller {
    /// Like `Snapshot::platform_rank`, for a session that is not bound to another tenant and meets the platform's policy.
    pub async fn platform_rank(&self) -> Result<Option<i64>> {
        let Credential::Session(live, account) = &self.credential else { return Ok(None) };
        let (snapshot, session) = (&self.snapshot, &live.session);
        if session.bound
            && snapshot.tenant_by_id(session.tenant_id.as_ref()).await?.is_none_or(|home| home.name != PLATFORM_TENANT)
        {
            return Ok(None);
        }
        if Authentication::is_on_a_tenants_word(account, &session.amr)
            || Authentication::is_on_an_admins_word(&session.amr)
        {
            return Ok(None);
        }
        let platform = snapshot.platform().await?;
        let refuses = |platform: &Tenant, rank: i64| {
            let sso = check_required_sso(platform, account, &session.amr, rank);
            sso.and(check_network(platform, self.request_info.address))
                .and(check_mfa(platform, session, snapshot.now))
                .is_err()
        };
        let Some(rank) = snapshot.platform_rank(account).await? else { return Ok(None) };
        Ok(Some(rank).filter(|_| platform.is_none_or(|platform| !refuses(&platform, rank))))
    }

    /// Whether the caller sets terms for tenants: a platform admin, or a key for all tenants with `iam.tenants:write`.
    pub async fn speaks_for_platform(&self) -> Result<bool> {
        match self.all_tenants_key() {
            Some(key) => Ok(key.scopes.allows(&Permission::fixed(WriteTenants::PERMISSION))),
            None => Ok(self.platform_rank().await?.is_some()),
        }
    }

    /// What the caller may do in `tenant`. Crossing into a foreign one is refused and audited.
    pub async fn admit(&self, tenant: &Tenant) -> Result<Arc<Access>> {
        let access = self.admit_without_mfa(tenant).await?;
        self.session().map_or(Ok(()), |session| check_mfa(tenant, session, self.snapshot.now))?;
        Ok(access)
    }

    /// Counts a request against the tenant's rates. Call it once, and after `admit`, so that no outsider uses them up.
    pub async fn count_request(&self, tenant: &Tenant) -> Result<()> {
        // Or a tenant could keep its use from being metered, by using up its own rate.
        if self.is_the_platforms_program() {
            return Ok(());
        }
        let Err(too_many) =
            self.snapshot.service.rates.take(tenant, self.key().map(|key| &key.id), self.snapshot.now).await
        else {
            return Ok(());
        };
        // They must be able to raise the rate.
        if Box::pin(self.platform_rank()).await?.is_some() { Ok(()) } else { Err(too_many) }
    }

    /// For the routes by which one sets MFA up.
    pub async fn admit_without_mfa(&self, tenant: &Tenant) -> Result<Arc<Access>> {
        let access = match &self.credential {
            Credential::Session(live, account) => self.session_access(&live.session, account, tenant).await?,
            Credential::Key(live, owner) => self.key_access(&live.key, owner.as_deref(), tenant).await?,
        };
        let Some(access) = access else {
            Box::pin(self.record_crossing(tenant)).await?;
            let detail = match self.all_tenants_key() {
                Some(_) => "A key for all tenants does not act in platform. Name another tenant.".to_owned(),
                None => format!("This credential is not for the tenant {}.", tenant.name),
            };
            return Err(Problem::denied(detail).because(Reason::WrongTenant));
        };
        if !self.is_the_platforms_program() {
            check_network(tenant, self.request_info.address)?;
        }
        if let Credential::Session(live, account) = &self.credential {
            check_required_sso(tenant, account, &live.session.amr, access.rank)?;
            if access.rank >= Role::ADMIN_RANK && Authentication::is_on_an_admins_word(&live.session.amr) {
                let detail = "You came through a provider that an admin set up, which opens no admin's account. Log in another way.";
                return Err(Problem::unauthenticated(detail).because(Reason::RankTooHigh));
            }
        }
        Ok(access)
    }

    async fn session_access(
        &self,
        session: &Session,
        account: &Account,
        tenant: &Tenant,
    ) -> Result<Option<Arc<Access>>> {
        let reachable = !session.bound || session.tenant_id.as_ref() == Some(&tenant.id);
        let tenant_access = if reachable { self.snapshot.tenant_access(&tenant.id, account).await? } else { None };
        if let Some(rank) = self.platform_rank().await? {
            if tenant_access.is_none() {
                Box::pin(self.record(
                    Event::new(AuditAction::TenantEntered, &tenant.id, &tenant.id).with("role", Role::PLATFORM_ADMIN),
                ))
                .await?;
            }
            // Within `platform` the usual ranks hold, so that one platform admin cannot make or take over another.
            let rank = if tenant.name == PLATFORM_TENANT { rank } else { Role::PLATFORM_ADMIN_RANK };
            let groups = tenant_access.map(|tenant_access| tenant_access.access.groups.clone()).unwrap_or_default();
            return Ok(Some(Arc::new(Access { rank, groups, ..Access::of_platform_admin() })));
        }
        match tenant_access {
            // A bound session is ended outright. This one lives on in the account's other tenants.
            Some(tenant_access)
                if !session.bound && tenant_access.logged_out_at.is_some_and(|at| session.created_at <= at) =>
            {
                Err(Problem::unauthenticated("An administrator logged you out of this tenant. Log in again.")
                    .because(Reason::Forced))
            }
            Some(_)
                if !session.bound && session.created_at + tenant.policy.sessions.max_lifetime <= self.snapshot.now =>
            {
                Err(Problem::unauthenticated("This session is older than the tenant allows. Log in again.")
                    .because(Reason::Expired))
            }
            tenant_access => Ok(tenant_access.map(|tenant_access| tenant_access.access)),
        }
    }

    async fn key_access(&self, key: &Key, owner: Option<&Account>, tenant: &Tenant) -> Result<Option<Arc<Access>>> {
        let reaches = if key.all_tenants { key.tenant_id != tenant.id } else { key.tenant_id == tenant.id };
        if !reaches {
            return Ok(None);
        }
        let Some(owner) = owner else {
            return Ok(Some(Arc::new(Access {
                rank: key.rank,
                permissions: key.scopes.clone(),
                ..Access::from_grants(&[])
            })));
        };
        let tenant_access = self.snapshot.tenant_access(&tenant.id, owner).await?;
        let held =
            tenant_access.ok_or_else(|| Problem::unauthenticated("The key's owner is no longer a member."))?.access;
        let mut access = Access { rank: held.rank.min(key.rank), ..Access::clone(&held) };
        let is_narrower = !key.scopes.lacks(&held.permissions).is_empty();
        if is_narrower {
            access.permissions = key.scopes.intersect(&held.permissions);
        }
        // Apps trust `role` and `groups`, so a key that is narrower than its owner shows neither.
        if self.granted().map_or(is_narrower, |scopes| !scopes.has(IdentityScope::Groups)) {
            (access.role, access.groups) = (Name::fixed(Role::MEMBER), Vec::new());
        }
        Ok(Some(Arc::new(access)))
    }

    /// Both sides learn of it, but a tenant does not learn where else a personal account tries to go.
    async fn record_crossing(&self, tenant: &Tenant) -> Result<()> {
        let own = self.key().map(|key| &key.tenant_id).or_else(|| self.account()?.tenant_id.as_ref());
        // In a queue of the caller's own tenant, so that a flood of these holds up no other.
        let queue = own.map(TenantId::as_str).or(self.account().map(|account| account.id.as_str())).unwrap_or_default();
        let mut tx = self.write_locked(&format!("crossing/{queue}")).await?;
        for side in std::iter::once(&tenant.id).chain(own.filter(|own| **own != tenant.id)) {
            tx.audit_counted(Event::new(AuditAction::TenantDenied, side, &tenant.id).failed()).await?;
        }
        Ok(tx.commit().await?)
    }

    /// For an event that goes with no change.
    pub async fn record(&self, event: Event) -> Result<()> {
        let mut tx = self.write().await?;
        tx.audit(event).await?;
        Ok(tx.commit().await?)
    }
}
