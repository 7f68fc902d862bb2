//! Proofs that a caller has passed the checks that a flow needs.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use super::Authentication;
use super::cache::{LiveSession, disagreement};
use super::caller::{Caller, Credential};
use super::needs::Need;
use crate::auth::{Problem, Result, Service};
use crate::model::{Access, AccountId, AuditAction, Permission, Permissions, Reason, Role};
use crate::store::Tx;
use crate::store::accounts::Account;
use crate::store::audit::Event;
use crate::store::sessions::Session;
use crate::store::tenants::Tenant;

/// A person or key that has been admitted to a tenant.
#[derive(Clone)]
pub struct Actor {
    pub caller: Caller,
    pub tenant: Arc<Tenant>,
    pub access: Arc<Access>,
}

impl Actor {
    /// Enters the tenant that the request names, or else the credential's.
    pub async fn enter(caller: Caller, names: &[String]) -> Result<Self> {
        let mut named = Self::enter_named(&caller, names).await?;
        if named.is_none()
            && let Some(home) = caller.snapshot.tenant_by_id(caller.home()).await?
        {
            named = Some((caller.admit(&home).await?, home));
        }
        let (access, tenant) =
            named.ok_or_else(|| Problem::denied("This account is in no tenant yet.").because(Reason::NoTenant))?;
        caller.count_request(&tenant).await?;
        Ok(Self { caller, tenant, access })
    }

    /// Each named tenant is tried, so that naming a foreign one beside one's own is audited too.
    async fn enter_named(caller: &Caller, names: &[String]) -> Result<Option<(Arc<Access>, Arc<Tenant>)>> {
        let mut entered = Vec::new();
        for tenant in caller.snapshot.tenants_named(names).await? {
            entered.push((caller.admit(&tenant).await?, tenant));
        }
        if entered.len() > 1 { Err(disagreement()) } else { Ok(entered.pop()) }
    }

    pub fn service(&self) -> &Arc<Service> {
        &self.caller.snapshot.service
    }

    pub fn require(&self, permission: &Permission) -> Result<()> {
        if self.access.permissions.allows(permission) {
            return Ok(());
        }
        Err(Problem::denied(format!("This needs the permission {permission}.")))
    }

    /// For an app's gate, where `None` lets any member in.
    pub fn require_to_enter(&self, permission: Option<&Permission>) -> Result<()> {
        match permission {
            Some(permission) => self.require(permission),
            // Or any app could open this one with the tokens of its own users.
            None if self.caller.granted().is_some() => Err(Problem::denied(
                "An OIDC client's token is accepted only if the request names a permission. Add one to the check or the gate.",
            )),
            None => Ok(()),
        }
    }

    /// Passes only a client's access token whose `aud` has `audience`.
    pub fn require_audience(&self, audience: &str) -> Result<()> {
        if self.caller.is_for(audience) {
            return Ok(());
        }
        Err(Problem::denied("This credential is not an access token for that audience.").because(Reason::WrongAudience))
    }

    pub fn allowed<N: Need>(self) -> Result<Allowed<N>> {
        self.require(&Permission::fixed(N::PERMISSION))?;
        Ok(Allowed(self, PhantomData))
    }

    pub fn is(&self, account: &AccountId) -> bool {
        self.caller.account().is_some_and(|own| own.id == *account)
    }

    /// For what hands out or replaces a credential: a leaked key must not be able to outlive its revocation.
    pub fn require_session(&self) -> Result<&Session> {
        self.caller.session().ok_or_else(no_keys)
    }

    pub fn require_owner(&self) -> Result<()> {
        self.require_session()?;
        if self.access.rank >= Role::OWNER_RANK { Ok(()) } else { Err(Problem::denied("This needs the role owner.")) }
    }

    pub fn require_above(&self, rank: i64, what: &str) -> Result<()> {
        if self.access.rank > rank {
            return Ok(());
        }
        Err(Problem::denied(format!(
            "This needs a higher rank than {what} has ({rank}); yours is {}.",
            self.access.rank
        )))
    }

    /// Nobody grants, or takes charge of, a permission that they lack.
    pub fn require_all(&self, permissions: &Permissions) -> Result<()> {
        let lacking = self.access.permissions.lacks(permissions);
        if lacking.is_empty() {
            Ok(())
        } else {
            Err(Problem::denied(format!("This needs permissions that you lack: {lacking}.")))
        }
    }

    /// For permissions that are about to reach a person. With a key's help they would outlive its revocation, and could
    /// reset passwords.
    pub fn require_may_give(&self, permissions: &Permissions) -> Result<()> {
        self.require_all(permissions)?;
        let administrative = permissions.administrative();
        if self.caller.session().is_some() || administrative.is_empty() {
            return Ok(());
        }
        Err(Problem::denied(format!(
            "An API key gives no person {administrative}. That needs an admin who has logged in."
        )))
    }

    pub fn require_over(&self, access: &Access, what: &str) -> Result<()> {
        self.require_above(access.rank, what)?;
        self.require_all(&access.permissions)
    }

    /// A transaction that no other change to this tenant's access runs beside.
    pub async fn write(&self) -> Result<Tx> {
        self.caller.write_locked(self.tenant.id.as_str()).await
    }

    pub fn event(&self, action: AuditAction, target: &impl std::fmt::Display) -> Event {
        Event::new(action, &self.tenant.id, target)
    }
}

/// An actor with the permission `N`.
pub struct Allowed<N>(Actor, PhantomData<N>);

impl<N> Deref for Allowed<N> {
    type Target = Actor;

    fn deref(&self) -> &Actor {
        &self.0
    }
}

/// Someone in a session, acting on their own account. No key is ever one.
#[derive(Clone)]
pub struct Person {
    pub caller: Caller,
    pub account: Arc<Account>,
    live: Arc<LiveSession>,
}

impl Person {
    /// A session that is bound to a tenant must still be welcome there, as it must in any tenant that it names.
    pub async fn of(caller: Caller, names: &[String]) -> Result<Self> {
        let person = Self::unchecked(caller)?;
        if Actor::enter_named(&person.caller, names).await?.is_none()
            && let Some(home) = person.bound_to().await?
        {
            person.caller.admit(&home).await?;
        }
        Ok(person)
    }

    /// As `of`, for someone who may not meet the tenant's MFA policy yet.
    pub async fn enrolling(caller: Caller) -> Result<Self> {
        let person = Self::unchecked(caller)?;
        if let Some(home) = person.bound_to().await? {
            person.caller.admit_without_mfa(&home).await?;
        }
        Ok(person)
    }

    /// With no check of any tenant's policy: for logging out, which is always allowed.
    pub fn unchecked(caller: Caller) -> Result<Self> {
        let Credential::Session(live, account) = caller.credential.clone() else { return Err(no_keys()) };
        Ok(Self { caller, account, live })
    }

    async fn bound_to(&self) -> Result<Option<Arc<Tenant>>> {
        self.caller.snapshot.tenant_by_id(self.caller.home().filter(|_| self.session().bound)).await
    }

    /// Whether this is a personal account's token for one tenant, whose apps therefore hold it, or
    /// a session that the tenant's provider has opened. Owners are no
    /// exception, since a tenant can make anyone its owner.
    pub async fn is_tenant_bound(&self) -> Result<bool> {
        let bound = self.bound_to().await?.filter(|_| self.caller.by_token && self.account.is_personal());
        Ok(self.is_on_a_tenants_word() || bound.is_some_and(|tenant| tenant.name != crate::model::PLATFORM_TENANT))
    }

    pub fn is_on_a_tenants_word(&self) -> bool {
        Authentication::is_on_a_tenants_word(&self.account, &self.session().amr)
    }

    /// For any change to the account itself.
    pub fn require_own_login(&self) -> Result<()> {
        if !self.is_on_a_tenants_word() {
            return Ok(());
        }
        let detail = "You came through an organisation's single sign-on, which cannot change your personal account. Log in to the account itself first.";
        Err(Problem::denied(detail).because(Reason::PersonalAccount))
    }

    /// For what no tenant may reach of a personal account.
    pub async fn require_full_session(&self) -> Result<()> {
        self.require_own_login()?;
        if self.is_tenant_bound().await? {
            return Err(Problem::denied(
                "This token is for one tenant. Log in without naming one, or use the account pages.",
            )
            .because(Reason::PersonalAccount));
        }
        Ok(())
    }

    pub fn session(&self) -> &Session {
        &self.live.session
    }

    pub fn service(&self) -> &Arc<Service> {
        &self.caller.snapshot.service
    }

    /// A transaction that no other change to this account's credentials runs beside.
    pub async fn write(&self) -> Result<Tx> {
        self.caller.write_locked(self.account.id.as_str()).await
    }

    /// As `write`, and holding the tenant of the account's providers, under whose lock a login changes what they give.
    pub async fn write_with_tenant(&self) -> Result<Tx> {
        let Some(tenant) = self.caller.snapshot.home_tenant(&self.account).await? else { return self.write().await };
        let mut tx = self.caller.write_locked(tenant.id.as_str()).await?;
        tx.lock(&self.account.id).await?;
        Ok(tx)
    }

    /// What a personal account does to itself is no tenant's business.
    pub fn event(&self, action: AuditAction) -> Event {
        Event::new(action, &self.account.tenant_id, &self.account.id)
    }
}

pub struct PlatformAdmin {
    pub person: Person,
    /// The rank within `platform`.
    pub rank: i64,
}

impl PlatformAdmin {
    pub async fn of(person: Person) -> Result<Self> {
        let rank = person
            .caller
            .platform_rank()
            .await?
            .ok_or_else(|| Problem::denied("This needs the role platform_admin."))?;
        Ok(Self { person, rank })
    }
}

fn no_keys() -> Problem {
    Problem::denied("An API key cannot do this: it needs a person who has logged in.")
}
