//! What is done to an account by whoever is in charge of it: a tenant's admin for a managed account, and a
//! platform admin for a personal one.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::members::{self, Seat};
use super::users::{self, Temporary, User};
use crate::auth::account::passwords;
use crate::auth::identify::needs::{ReadUsers, WriteUsers};
use crate::auth::identify::{Actor, Allowed, Caller, Person, PlatformAdmin};
use crate::auth::{Problem, Result};
use crate::crypto::Plain;
use crate::model::{AccountId, AccountState, Email, Label, Metadata, Quota, Time, check_metadata, check_quotas};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::throttle::{self, Lock};
use crate::store::{Tx, grants, memberships, mfa, tickets, wakeups};

/// An account that the caller may look at.
pub struct Viewed {
    caller: Caller,
    account: Account,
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

impl Viewed {
    pub async fn in_tenant(actor: &Allowed<ReadUsers>, id: &AccountId) -> Result<Self> {
        Self::find(actor, id).await
    }

    pub async fn personal(admin: &PlatformAdmin, id: &AccountId) -> Result<Self> {
        let account = accounts::by_id(&mut admin.person.service().db.read(), id).await?.filter(Account::is_personal);
        Ok(Self { caller: admin.person.caller.clone(), account: account.ok_or_else(|| Problem::not_found("account"))? })
    }

    async fn find(actor: &Actor, id: &AccountId) -> Result<Self> {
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
                        .because("personal_account"));
                }
            }
            _ => return Err(Problem::not_found("user")),
        }
        Ok(Self { caller: actor.caller.clone(), account })
    }

    pub fn describe(&self) -> User {
        self.account.clone().into()
    }

    pub async fn lock_status(&self) -> Result<LockStatus> {
        let view = &self.caller.view;
        let history = throttle::locks(&mut view.service.db.read(), self.account.id.as_str(), 10).await?;
        let locked_until = history.first().filter(|lock| lock.holds(view.now)).map(|lock| lock.locked_until);
        let locked_by_admin_at = self.account.locked_at;
        Ok(LockStatus {
            locked: locked_until.or(locked_by_admin_at).is_some(),
            locked_by_admin_at,
            locked_until,
            history,
        })
    }
}

/// An account that the caller outranks, and whose permissions the caller all has.
pub struct Ward {
    caller: Caller,
    id: AccountId,
    /// `None` for a personal account.
    actor: Option<Actor>,
}

#[derive(Deserialize, ToSchema)]
pub struct UserEdit {
    pub email: Option<Email>,
    pub display_name: Option<Label>,
    #[schema(value_type = Option<std::collections::BTreeMap<String, String>>)]
    pub metadata: Option<Metadata>,
    pub quotas: Option<Vec<Quota>>,
}

#[derive(Serialize, ToSchema)]
pub struct PasswordReset {
    /// With no mail server, shown this once. Otherwise a link has gone out.
    pub temporary_password: Option<Plain>,
}

impl Ward {
    pub async fn in_tenant(actor: &Allowed<WriteUsers>, id: &AccountId) -> Result<Self> {
        if Viewed::find(actor, id).await?.account.is_personal() {
            return Self::personal(&PlatformAdmin::of(Person::unchecked(actor.caller.clone())?).await?, id).await;
        }
        Ok(Self { caller: actor.caller.clone(), id: id.clone(), actor: Some(Actor::clone(actor)) })
    }

    pub async fn personal(admin: &PlatformAdmin, id: &AccountId) -> Result<Self> {
        let Viewed { caller, account } = Viewed::personal(admin, id).await?;
        if caller.view.platform_rank(&account).await?.is_some_and(|rank| rank >= admin.rank) {
            return Err(Problem::denied("This needs a higher rank in the tenant platform than this account has."));
        }
        Ok(Self { caller, id: account.id, actor: None })
    }

    /// The rank is judged here, under the tenant's lock, so that a promotion cannot slip in between.
    async fn open(&self) -> Result<(Tx, Account)> {
        let mut tx = match &self.actor {
            Some(actor) => actor.write().await?,
            None => self.caller.write().await?,
        };
        tx.lock(&self.id).await?;
        let account = accounts::by_id(&mut tx, &self.id).await?.ok_or_else(|| Problem::not_found("user"))?;
        self.check_in_charge(&mut tx, &account).await?;
        Ok((tx, account))
    }

    async fn check_in_charge(&self, tx: &mut Tx, account: &Account) -> Result<()> {
        let Some(actor) = &self.actor else { return Ok(()) };
        let grants = grants::of(tx, &actor.tenant.id, account, actor.caller.view.now).await?.unwrap_or_default();
        actor.require_over(&crate::model::Access::from_grants(&grants), "this account")
    }

    async fn close(&self, mut tx: Tx, event: Event) -> Result<User> {
        let account = accounts::by_id(&mut tx, &self.id).await?.ok_or_else(|| Problem::not_found("user"))?;
        wakeups::wake(&mut tx, account.source.as_ref()).await?;
        tx.audit(event.with("email", &account.email)).await?;
        tx.commit().await?;
        Ok(account.into())
    }

    fn event(&self, action: &'static str) -> Event {
        Event::new(action, self.actor.as_ref().map(|actor| &actor.tenant.id), &self.id)
    }

    fn require_session(&self) -> Result<()> {
        Person::unchecked(self.caller.clone()).map(drop)
    }

    pub async fn edit(&self, edit: UserEdit) -> Result<User> {
        let (mut tx, mut account) = self.open().await?;
        Problem::unless_runtime("user", account.source.as_ref())?;
        let new_email = edit.email.filter(|email| *email != account.email);
        let event = self.event("user.updated").with("former_email", &account.email);
        account.metadata = edit.metadata.unwrap_or(account.metadata);
        account.quotas = edit.quotas.unwrap_or(account.quotas);
        check_metadata(&account.metadata).map_err(Problem::of_field("metadata"))?;
        check_quotas(&account.quotas).map_err(Problem::of_field("quotas"))?;
        if let Some(name) = edit.display_name {
            accounts::set_profile(&mut tx, &account.id, None, account.photo_url.as_deref()).await?;
            account.display_name = name.to_string();
        }
        if let Some(email) = new_email {
            self.require_session()?;
            let actor = self
                .actor
                .as_ref()
                .ok_or_else(|| Problem::precondition("A personal account's address cannot be changed.").at("email"))?;
            if !email.is_same_mailbox(&account.email) && users::is_taken(&mut tx, &actor.tenant, &email).await? {
                return Err(Problem::exists("email", "This address is in the tenant already."));
            }
            account.email = email;
            tickets::revoke_all(&mut tx, &account.id).await?;
            grants::claim_waiting(&mut tx, &account).await?;
            // A binding may have been waiting for the new address.
            self.check_in_charge(&mut tx, &account).await?;
        }
        accounts::save(&mut tx, &account).await?;
        self.close(tx, event).await
    }

    pub async fn approve(&self) -> Result<User> {
        let platform_rank = self.caller.platform_rank().await?;
        let (mut tx, account) = self.open().await?;
        if account.state != AccountState::Pending {
            return Err(Problem::precondition("This account is not waiting for approval."));
        }
        members::approve(&mut tx, &account, platform_rank).await?;
        tx.commit().await?;
        Ok(Account { state: AccountState::Active, email_proven: account.is_personal(), ..account }.into())
    }

    /// Sessions end for good. Keys stop, and work again if the account is brought back.
    pub async fn archive(&self) -> Result<User> {
        let (mut tx, account) = self.open().await?;
        Problem::unless_runtime("user", account.source.as_ref())?;
        if let Some(actor) = &self.actor
            && let Some(seat) = Seat::of(&mut tx, actor, account.clone()).await?
        {
            seat.check_not_last_owner(&mut tx, actor).await?;
        }
        accounts::save(&mut tx, &Account { state: AccountState::Archived, ..account }).await?;
        self.shut_out(&mut tx, "archived").await?;
        self.close(tx, self.event("user.archived")).await
    }

    pub async fn unarchive(&self) -> Result<User> {
        let (mut tx, account) = self.open().await?;
        Problem::unless_runtime("user", account.source.as_ref())?;
        if account.state != AccountState::Archived {
            return Err(Problem::precondition("This account is not archived."));
        }
        accounts::save(&mut tx, &Account { state: AccountState::Active, ..account }).await?;
        self.close(tx, self.event("user.unarchived")).await
    }

    /// Works on a declared user too, for emergencies.
    pub async fn lock(&self, reason: &Label) -> Result<User> {
        let (mut tx, _) = self.open().await?;
        accounts::set_locked(&mut tx, &self.id, true).await?;
        self.shut_out(&mut tx, "locked").await?;
        self.close(tx, self.event("account.locked").with("reason", reason)).await
    }

    /// Lifts an admin's lock, and any after wrong passwords or codes.
    pub async fn unlock(&self, reason: &Label) -> Result<User> {
        let (mut tx, _) = self.open().await?;
        accounts::set_locked(&mut tx, &self.id, false).await?;
        for subject in [self.id.as_str(), crate::auth::limits::Lockout::of_operation("mfa", &self.id).subject()] {
            throttle::unlock(&mut tx, subject, reason.as_str()).await?;
        }
        self.close(tx, self.event("account.unlocked").with("reason", reason)).await
    }

    pub async fn log_out(&self) -> Result<()> {
        let (mut tx, _) = self.open().await?;
        self.shut_out(&mut tx, "forced").await?;
        self.close(tx, self.event("user.logged_out")).await.map(drop)
    }

    /// The old password stops working at once.
    pub async fn reset_password(&self) -> Result<PasswordReset> {
        self.require_session()?;
        let service = &self.caller.view.service;
        let password = Temporary::new(service).await?;
        let (mut tx, account) = self.open().await?;
        passwords::check_replaceable(&account)?;
        self.shut_out(&mut tx, "password_changed").await?;
        let temporary_password = password.set(service, &mut tx, &self.id).await?;
        if temporary_password.is_none() {
            if let Some(actor) = &self.actor {
                users::count_letter(&mut tx, &actor.tenant).await?;
            }
            passwords::mail_reset_link(service, &mut tx, &account).await?;
        }
        self.close(tx, self.event("password.reset_by_admin")).await?;
        Ok(PasswordReset { temporary_password })
    }

    pub async fn reset_mfa(&self) -> Result<()> {
        self.require_session()?;
        let (mut tx, _) = self.open().await?;
        mfa::remove_all(&mut tx, &self.id).await?;
        self.shut_out(&mut tx, "mfa_reset").await?;
        self.close(tx, self.event("mfa.reset_by_admin")).await.map(drop)
    }

    /// Ends sessions, and logins that are under way.
    async fn shut_out(&self, tx: &mut Tx, reason: &str) -> Result<()> {
        tickets::revoke_all(tx, &self.id).await?;
        Ok(accounts::end_sessions(tx, &self.id, reason, None).await?)
    }
}
