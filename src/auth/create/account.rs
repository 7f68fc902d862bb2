//! Stores a new managed account, with a temporary password.

use crate::auth::limits::RateLimit;
use crate::auth::{Problem, Result, Service};
use crate::crypto::PasswordHash;
use crate::mail::messages;
use crate::model::{
    Access, AccountId, AuditAction, Email, Name, PasswordOrigin, Permission, Role, SecretString, TenantId,
};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::outbox::{self, Priority};
use crate::store::tenants::Tenant;
use crate::store::{Conn, Tx, grants, memberships, roles};

/// A generated password, hashed ahead of the transaction. Where there is mail nobody ever sees it.
pub struct TemporaryPassword {
    plain: SecretString,
    hash: PasswordHash,
    is_mailed: bool,
}

impl TemporaryPassword {
    pub async fn new(service: &Service, tenant: Option<&Tenant>) -> Result<Self> {
        let plain = SecretString::password();
        Ok(Self { hash: service.hasher_for(tenant).hash(&plain).await?, plain, is_mailed: service.settings.has_mail })
    }

    /// For an admin who passes the password on, although there is mail.
    pub fn shown(self) -> Self {
        Self { is_mailed: false, ..self }
    }

    /// Returns the password, unless a link is to be mailed.
    pub async fn set(self, tx: &mut Tx, account: &AccountId) -> Result<Option<SecretString>> {
        accounts::set_password(tx, account, Some((&self.hash, PasswordOrigin::Temporary))).await?;
        Ok(Some(self.plain).filter(|_| !self.is_mailed))
    }
}

/// Stores a new managed account and welcomes it. The caller makes it a member.
pub async fn enrol(
    service: &Service,
    tx: &mut Tx,
    tenant: &Tenant,
    account: &Account,
    password: TemporaryPassword,
) -> Result<Option<SecretString>> {
    if is_taken(tx, &tenant.id, &account.email).await? {
        return Err(Problem::exists("email", "This email address is in the tenant already."));
    }
    accounts::save(tx, account).await?;
    grants::claim_waiting(tx, account).await?;
    tx.audit(Event::new(AuditAction::UserCreated, &tenant.id, &account.id).with("email", &account.email)).await?;
    let shown = password.set(tx, &account.id).await?;
    if shown.is_none() {
        count_email(tx, tenant).await?;
        crate::mail::welcome(tx, &service.keyring, &service.settings.public_url, tenant, account).await?;
    }
    Ok(shown)
}

/// For each account that has become a member at runtime: its default key, and an email to the admins who want one.
pub async fn after_joining(service: &Service, tx: &mut Tx, tenant: &Tenant, account: &Account) -> Result<()> {
    super::key::ensure_default(tx, tenant, &account.id).await?;
    if !service.settings.has_mail {
        return Ok(());
    }
    for admin in memberships::hearing_of_new_users(tx, &tenant.id).await? {
        let now = tx.now;
        let access = Access::from_grants(&grants::of(tx, &tenant.id, &admin, now).await?.unwrap_or_default());
        let may_know = admin.may_sign_in() && access.permissions.allows(&Permission::fixed("iam.members:read"));
        // A first sync brings thousands.
        if may_know && RateLimit::new("new-user-mail", &admin.id, 20).take_quietly(tx).await? {
            let message = messages::new_user(&service.settings.public_url, &admin.email, tenant, account);
            outbox::enqueue(tx, &service.keyring, Some(&tenant.id), Priority::Bulk, &message).await?;
        }
    }
    Ok(())
}

/// Whoever can register can have a runtime tenant, and could otherwise use it to send mail in bulk.
pub async fn count_email(tx: &mut Tx, tenant: &Tenant) -> Result<()> {
    if tenant.source.is_some() { Ok(()) } else { RateLimit::new("tenant-mail", &tenant.id, 100).take(tx).await }
}

pub async fn is_taken(tx: &mut Tx, tenant: &TenantId, email: &Email) -> Result<bool> {
    if email.other_spelling().is_some() {
        // The unique index does not know that the two are one.
        tx.lock(&format!("register/{}", email.lookup_key())).await?;
    }
    let now = tx.now;
    Ok(memberships::has_personal(tx, tenant, email, now).await?
        || accounts::managed(tx, tenant, email).await?.is_some()
        || accounts::with_username_like(tx, tenant, email).await?.is_some())
}

/// `policy.defaultRole`. While no such role exists it is `member`, so that a later role of that name reaches nobody unasked.
pub async fn default_role(conn: &mut Conn, tenant: &Tenant) -> Result<Name> {
    let role = roles::by_name(conn, &tenant.id, &tenant.policy.default_role).await?;
    Ok(role.filter(|role| role.rank < Role::ADMIN_RANK).map_or_else(|| Name::fixed(Role::MEMBER), |role| role.name))
}
