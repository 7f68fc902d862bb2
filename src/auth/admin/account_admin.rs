//! What is done to an account by whoever is in charge of it: a tenant's admin for a managed account, and a
//! platform admin for a personal one.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::account_details::AccountDetails;
use super::members::{self, MemberDetails};
use super::user_quotas::QuotaSetter;
use super::users::{self, User};
use crate::auth::account::passwords;
use crate::auth::create::account::TemporaryPassword;
use crate::auth::identify::needs::WriteUsers;
use crate::auth::identify::{Actor, Allowed, Caller, Person, PlatformAdmin};
use crate::auth::limits::Lockout;
use crate::auth::{Problem, Result, create, notices};
use crate::mail::notices::Notice;
use crate::model::{
    Access, AccountId, AccountState, AuditAction, Email, Invalid, Label, Metadata, PLATFORM_TENANT, Quota, Reason,
    SecretString, Username, check_metadata, check_quotas,
};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::limits::{self, Counted};
use crate::store::{Tx, erasure, grants, mfa, recovery, scim, tickets, wakeups};

/// An account that the caller outranks, and whose permissions the caller all has.
pub struct AccountAdmin {
    caller: Caller,
    id: AccountId,
    /// `None` for a personal account.
    actor: Option<Actor>,
    /// For a personal account, the caller's rank in `platform`.
    platform_rank: i64,
}

#[derive(Default, Deserialize, ToSchema)]
pub struct UserEdit {
    pub email: Option<Email>,
    /// The empty string removes it.
    pub username: Option<String>,
    /// The empty string removes it.
    pub given_name: Option<String>,
    /// The empty string removes it.
    pub family_name: Option<String>,
    pub display_name: Option<Label>,
    #[schema(value_type = Option<std::collections::BTreeMap<String, String>>)]
    pub metadata: Option<Metadata>,
    pub quotas: Option<Vec<Quota>>,
}

#[derive(Serialize, ToSchema)]
pub struct PasswordReset {
    /// With no mail server, shown this once. Otherwise a link has gone out.
    pub temporary_password: Option<SecretString>,
}

impl AccountAdmin {
    pub async fn in_tenant(actor: &Allowed<WriteUsers>, id: &AccountId) -> Result<Self> {
        if AccountDetails::find(actor, id).await?.account.is_personal() {
            return Self::personal(&PlatformAdmin::of(Person::unchecked(actor.caller.clone())?).await?, id).await;
        }
        Ok(Self { caller: actor.caller.clone(), id: id.clone(), actor: Some(Actor::clone(actor)), platform_rank: 0 })
    }

    pub async fn personal(admin: &PlatformAdmin, id: &AccountId) -> Result<Self> {
        let AccountDetails { caller, account } = AccountDetails::personal(admin, id).await?;
        if caller.snapshot.platform_rank(&account).await?.is_some_and(|rank| rank >= admin.rank) {
            return Err(Problem::denied("This needs a higher rank in the tenant platform than this account has."));
        }
        Ok(Self { caller, id: account.id, actor: None, platform_rank: admin.rank })
    }

    /// The rank is checked here, under the tenant's lock, so that a promotion cannot slip in between.
    async fn open(&self) -> Result<(Tx, Account)> {
        let mut tx = match &self.actor {
            Some(actor) => actor.write().await?,
            None => self.caller.write().await?,
        };
        tx.lock(&self.id).await?;
        let account = accounts::by_id(&mut tx, &self.id).await?.ok_or_else(|| Problem::not_found("user"))?;
        self.check_outranks(&mut tx, &account).await?;
        Ok((tx, account))
    }

    async fn check_outranks(&self, tx: &mut Tx, account: &Account) -> Result<()> {
        let Some(actor) = &self.actor else { return Ok(()) };
        let grants = grants::of(tx, &actor.tenant.id, account, actor.caller.snapshot.now).await?.unwrap_or_default();
        actor.require_over(&Access::from_grants(&grants), "this account")
    }

    /// For what could let the caller log in as the account, now or after a binding has been renewed.
    async fn check_may_impersonate(&self, tx: &mut Tx, account: &Account) -> Result<()> {
        self.require_session()?;
        let what = "this account, counting its expired and waiting bindings,";
        let Some(actor) = &self.actor else {
            let Some(platform) = crate::store::tenants::by_name(tx, PLATFORM_TENANT).await? else { return Ok(()) };
            let rank = Access::from_grants(&grants::potential(tx, &platform.id, account).await?).rank;
            return match rank < self.platform_rank {
                true => Ok(()),
                false => {
                    Err(Problem::denied(format!("This needs a higher rank in the tenant platform than {what} has.")))
                }
            };
        };
        actor.require_over(&Access::from_grants(&grants::potential(tx, &actor.tenant.id, account).await?), what)
    }

    async fn close(&self, mut tx: Tx, event: Event) -> Result<User> {
        let account = accounts::by_id(&mut tx, &self.id).await?.ok_or_else(|| Problem::not_found("user"))?;
        wakeups::wake(&mut tx, account.source.as_ref()).await?;
        tx.audit(event.with("email", &account.email)).await?;
        let user = User::of(&mut tx, account, self.caller.snapshot.now).await?;
        tx.commit().await?;
        Ok(user)
    }

    fn event(&self, action: AuditAction) -> Event {
        Event::new(action, self.actor.as_ref().map(|actor| &actor.tenant.id), &self.id)
    }

    fn require_session(&self) -> Result<()> {
        Person::unchecked(self.caller.clone()).map(drop)
    }

    pub async fn edit(&self, edit: UserEdit) -> Result<User> {
        let setter = match &self.actor {
            Some(actor) => Some(QuotaSetter::of(actor).await?),
            None => None,
        };
        let (mut tx, mut account) = self.open().await?;
        Problem::unless_runtime("user", account.source.as_ref())?;
        if let Some((setter, quotas)) = setter.zip(edit.quotas.as_ref()) {
            setter.allow(&mut tx, &account.id, quotas, &account.quotas).await?;
        }
        let new_email = edit.email.filter(|email| *email != account.email);
        let mut event = self.event(AuditAction::UserUpdated).with("former_email", &account.email);
        account.metadata = edit.metadata.unwrap_or(account.metadata);
        account.quotas = edit.quotas.unwrap_or(account.quotas);
        check_metadata(&account.metadata).map_err(Problem::of_field("metadata"))?;
        check_quotas(&account.quotas).map_err(Problem::of_field("quotas"))?;
        replace(&mut account.given_name, "given_name", edit.given_name)?;
        replace(&mut account.family_name, "family_name", edit.family_name)?;
        let former_username = account.username.clone();
        replace(&mut account.username, "username", edit.username)?;
        if account.username != former_username {
            users::check_username(&mut tx, &account).await?;
            event = event.with("username", account.username.as_ref().map_or("", Username::as_str));
        }
        if let Some(name) = edit.display_name {
            accounts::set_profile(&mut tx, &account.id, None, account.photo_url.as_deref()).await?;
            account.display_name = name.to_string();
        }
        if let Some(email) = new_email {
            self.require_session()?;
            let actor = self.actor.as_ref().ok_or_else(|| {
                Problem::precondition("Only its owner changes a personal account's email address.").at("email")
            })?;
            let is_own_username = former_username.as_ref().is_some_and(|name| name.as_str() == email.as_str());
            if !email.is_same_mailbox(&account.email)
                && !is_own_username
                && create::account::is_taken(&mut tx, &actor.tenant.id, &email).await?
            {
                return Err(Problem::exists("email", "This email address is in the tenant already."));
            }
            if !email.is_same_mailbox(&account.email) {
                let service = actor.service();
                if service.settings.has_mail {
                    create::account::count_email(&mut tx, &actor.tenant).await?;
                }
                notices::notify(service, &mut tx, &account, Notice::Address).await?;
                notices::erase_stored_credentials(service, &mut tx, &account).await?;
            }
            account.email = email;
            tickets::revoke_all(&mut tx, &account.id).await?;
            grants::claim_waiting(&mut tx, &account).await?;
            // A binding may have been waiting for the new email address.
            self.check_may_impersonate(&mut tx, &account).await?;
        }
        accounts::save(&mut tx, &account).await?;
        self.close(tx, event).await
    }

    pub async fn approve(&self) -> Result<User> {
        let platform_rank = self.caller.platform_rank().await?;
        let (mut tx, account) = self.open().await?;
        let is_unverified = account.is_personal() && !account.email_verified && account.state == AccountState::Active;
        if account.state != AccountState::Pending && !is_unverified {
            return Err(Problem::precondition("This account is not waiting for approval."));
        }
        members::approve(&mut tx, &account, platform_rank).await?;
        let account = accounts::by_id(&mut tx, &self.id).await?.ok_or_else(|| Problem::not_found("user"))?;
        let user = User::of(&mut tx, account, self.caller.snapshot.now).await?;
        tx.commit().await?;
        Ok(user)
    }

    /// Sessions end for good. Keys stop, and work again if the account is brought back.
    pub async fn archive(&self) -> Result<User> {
        let (mut tx, account) = self.open().await?;
        Problem::unless_runtime("user", account.source.as_ref())?;
        if let Some(actor) = &self.actor
            && let Some(details) = MemberDetails::of(&mut tx, actor, account.clone()).await?
        {
            details.check_not_last_owner(&mut tx, actor).await?;
        }
        accounts::save(&mut tx, &Account { state: AccountState::Archived, ..account }).await?;
        self.end_sessions(&mut tx, Reason::Archived).await?;
        self.close(tx, self.event(AuditAction::UserArchived)).await
    }

    /// It needs a session, since a leaked key must not be able to do what cannot be undone.
    pub async fn delete(&self) -> Result<()> {
        self.require_session()?;
        let actor = self.actor.as_ref().ok_or_else(|| {
            Problem::precondition("Only its owner deletes a personal account. Archive it instead.")
                .because(Reason::PersonalAccount)
        })?;
        let (mut tx, account) = self.open().await?;
        Problem::unless_runtime("user", account.source.as_ref())?;
        self.check_may_impersonate(&mut tx, &account).await?;
        if let Some(details) = MemberDetails::of(&mut tx, actor, account.clone()).await? {
            details.check_not_last_owner(&mut tx, actor).await?;
        }
        if scim::users::any_has(&mut tx, &actor.tenant.id, &self.id, true).await? {
            return Err(Problem::precondition(
                "A provider keeps this account through SCIM. Remove the person there first.",
            ));
        }
        erasure::erase(&mut tx, &account, std::slice::from_ref(&actor.tenant.id)).await?;
        Ok(tx.commit().await?)
    }

    pub async fn unarchive(&self) -> Result<User> {
        let (mut tx, account) = self.open().await?;
        Problem::unless_runtime("user", account.source.as_ref())?;
        if account.state != AccountState::Archived {
            return Err(Problem::precondition("This account is not archived."));
        }
        if let Some(tenant) = &account.tenant_id {
            limits::add_one(&mut tx, tenant, Counted::Users).await?;
        }
        accounts::save(&mut tx, &Account { state: AccountState::Active, ..account }).await?;
        self.close(tx, self.event(AuditAction::UserUnarchived)).await
    }

    /// Works on a declared user too, for emergencies.
    pub async fn lock(&self, reason: &Label) -> Result<User> {
        let (mut tx, _) = self.open().await?;
        accounts::set_locked(&mut tx, &self.id, true).await?;
        self.end_sessions(&mut tx, Reason::Locked).await?;
        self.close(tx, self.event(AuditAction::AccountLocked).with("reason", reason)).await
    }

    /// Lifts an admin's lock, and any after wrong passwords or codes.
    pub async fn unlock(&self, reason: Option<&Label>) -> Result<User> {
        let reason = reason.map_or("unlocked by an admin", Label::as_str);
        let (mut tx, account) = self.open().await?;
        // For a declared account, the lock is all that a deactivation has.
        if let Some(tenant) = account.tenant_id.as_ref().filter(|_| account.source.is_some())
            && scim::users::any_has(&mut tx, tenant, &self.id, false).await?
        {
            return Err(Problem::precondition(
                "A provider has deactivated this person through SCIM. Activate them there first.",
            ));
        }
        accounts::set_locked(&mut tx, &self.id, false).await?;
        Lockout::lift_all(&mut tx, &self.id, reason).await?;
        self.close(tx, self.event(AuditAction::AccountUnlocked).with("reason", reason)).await
    }

    pub async fn log_out(&self) -> Result<()> {
        let (mut tx, _) = self.open().await?;
        self.end_sessions(&mut tx, Reason::Forced).await?;
        self.close(tx, self.event(AuditAction::UserLoggedOut)).await.map(drop)
    }

    /// The old password stops working at once.
    pub async fn reset_password(&self) -> Result<PasswordReset> {
        let (mut tx, account, password) = self.open_for_reset().await?;
        passwords::check_replaceable(&account)?;
        self.end_sessions(&mut tx, Reason::PasswordChanged).await?;
        let temporary_password = self.replace_password(&mut tx, &account, password).await?;
        self.close(tx, self.event(AuditAction::PasswordResetByAdmin)).await?;
        Ok(PasswordReset { temporary_password })
    }

    /// After a theft: ends every session, key, second factor and linked provider, and resets the password.
    pub async fn revoke_all(&self) -> Result<PasswordReset> {
        let (mut tx, account, password) = self.open_for_reset().await?;
        recovery::revoke_all(&mut tx, &account, Reason::Revoked).await?;
        let mut temporary_password = None;
        if passwords::check_replaceable(&account).is_ok() {
            temporary_password = self.replace_password(&mut tx, &account, password).await?;
        } else if account.password_hash.is_some() {
            // The thief may know it, and no second factor would stop them now.
            accounts::set_locked(&mut tx, &self.id, true).await?;
            tx.audit(self.event(AuditAction::AccountLocked).with("reason", "the enforced password has to be changed"))
                .await?;
        }
        Lockout::lift_all(&mut tx, &self.id, "all access revoked").await?;
        notices::notify(&self.caller.snapshot.service, &mut tx, &account, Notice::AllRevoked).await?;
        self.close(tx, self.event(AuditAction::AccountRevokedAll)).await?;
        Ok(PasswordReset { temporary_password })
    }

    async fn open_for_reset(&self) -> Result<(Tx, Account, TemporaryPassword)> {
        self.require_session()?;
        let password =
            TemporaryPassword::new(&self.caller.snapshot.service, self.actor.as_ref().map(|actor| &*actor.tenant))
                .await?;
        let (mut tx, account) = self.open().await?;
        self.check_may_impersonate(&mut tx, &account).await?;
        Ok((tx, account, password))
    }

    /// Returns the password if the caller is to pass it on, and otherwise mails a link.
    async fn replace_password(
        &self,
        tx: &mut Tx,
        account: &Account,
        password: TemporaryPassword,
    ) -> Result<Option<SecretString>> {
        let service = &self.caller.snapshot.service;
        if let Some(shown) = password.set(tx, &self.id).await? {
            return notices::erase_stored_credentials(service, tx, account).await.map(|()| Some(shown));
        }
        if let Some(actor) = &self.actor {
            create::account::count_email(tx, &actor.tenant).await?;
        }
        passwords::mail_reset_link(service, tx, account).await.map(|()| None)
    }

    pub async fn reset_mfa(&self) -> Result<()> {
        let (mut tx, account) = self.open().await?;
        self.check_may_impersonate(&mut tx, &account).await?;
        if !mfa::methods(&mut tx, &self.id).await?.is_empty() {
            notices::notify(&self.caller.snapshot.service, &mut tx, &account, Notice::SecondFactorRemoved).await?;
        }
        mfa::remove_all(&mut tx, &self.id).await?;
        self.end_sessions(&mut tx, Reason::MfaReset).await?;
        self.close(tx, self.event(AuditAction::MfaResetByAdmin)).await.map(drop)
    }

    /// Ends sessions, and logins that are under way.
    async fn end_sessions(&self, tx: &mut Tx, reason: Reason) -> Result<()> {
        tickets::revoke_all(tx, &self.id).await?;
        Ok(accounts::end_sessions(tx, &self.id, reason, None).await?)
    }
}

/// Applies an edit in which the empty string stands for no value.
fn replace<T: FromStr<Err = Invalid>>(value: &mut Option<T>, field: &'static str, edit: Option<String>) -> Result<()> {
    if let Some(text) = edit {
        *value = (!text.is_empty()).then(|| text.parse()).transpose().map_err(Problem::of_field(field))?;
    }
    Ok(())
}
