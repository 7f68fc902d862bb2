//! Passwords that resources declare. At rest none is hashed: a keyed fingerprint says that it has been set.

use super::generated::{Generated, Values};
use super::notices::{erase_stored_credentials, notify};
use super::{Context, ReconcileError, Result};
use crate::crypto::PasswordHash;
use crate::mail::notices::Notice;
use crate::model::{AuditAction, PasswordOrigin, Reason, SecretString, StatusReason};
use crate::store::accounts::{self, Account};
use crate::store::declared;
use crate::store::tenants::Tenant;

pub const PASSWORD: &str = "PASSWORD";

pub enum Password {
    Given(SecretString),
    Hashed(SecretString),
    Generated(SecretString),
    None,
}

pub fn is_own(account: &Account) -> bool {
    account.password_origin == Some(PasswordOrigin::Own)
}

/// `EMAIL` and a generated `PASSWORD`. None is made up for a person who has chosen their own.
pub fn login_values(secret: &Generated, account: &Account, keep: bool) -> Values {
    let kept = secret.value(PASSWORD).filter(|_| keep).cloned();
    let password = kept.or_else(|| (!is_own(account)).then(SecretString::password));
    [("EMAIL", SecretString::new(account.email.as_str()))]
        .into_iter()
        .chain(password.map(|password| (PASSWORD, password)))
        .collect()
}

pub async fn set(
    ctx: &mut Context<'_>,
    tenant: &Tenant,
    account: &Account,
    password: Password,
    origin: PasswordOrigin,
) -> Result<()> {
    let yields = |account: &Account| origin != PasswordOrigin::Enforced && is_own(account);
    let (form, text) = match &password {
        Password::Given(text) | Password::Generated(text) => ("plain", text.expose()),
        Password::Hashed(text) => ("hash", text.expose()),
        Password::None => ("none", ""),
    };
    let parts = ["declared password", account.id.as_str(), origin.as_str(), form, text].map(str::as_bytes);
    let fingerprint = Some(ctx.engine.keyring.pepper().mac(&parts).stored().to_owned());
    let is_intact = account.password_hash.is_none() == matches!(password, Password::None)
        && (origin != PasswordOrigin::Enforced || account.password_origin == Some(origin));
    if yields(account) || (is_intact && ctx.state.password == fingerprint) {
        return Ok(());
    }
    let hash = match &password {
        Password::Given(text) => {
            let broken = tenant.policy.password.violations(text.expose());
            if !broken.is_empty() {
                let message = format!(
                    "The password must {}. Change it in the Secret that spec.password names.",
                    broken.join("; ")
                );
                return Err(ReconcileError::stall(StatusReason::InvalidSecret, message));
            }
            Some(ctx.engine.hash(text, false).await?)
        }
        Password::Generated(text) => Some(ctx.engine.hash(text, true).await?),
        Password::Hashed(text) => Some(PasswordHash::import(text.expose()).map_err(|why| {
            ReconcileError::stall(
                StatusReason::InvalidSecret,
                format!("In the Secret that spec.password.hashSecretRef names, {why}."),
            )
        })?),
        Password::None => None,
    };

    let mut tx = ctx.begin(&tenant.id).await?;
    tx.lock(&account.id).await?;
    // The person may have chosen one while this was being hashed.
    let Some(account) = accounts::by_id(&mut tx, &account.id).await?.filter(|account| !yields(account)) else {
        return Err(ReconcileError::Raced);
    };
    // Whoever reads the Secret knows this password, and did not know the last.
    let was_declared = matches!(account.password_origin, Some(PasswordOrigin::Declared | PasswordOrigin::Enforced));
    if hash.is_some() && !(was_declared && account.password_hash.is_some()) && account.last_login_at.is_some() {
        notify(ctx, &mut tx, &account, Notice::Password).await?;
        erase_stored_credentials(ctx, &mut tx, &account).await?;
    }
    accounts::set_password(&mut tx, &account.id, hash.as_ref().map(|hash| (hash, origin))).await?;
    if hash.is_none() {
        declared::accounts::forbid_password(&mut tx, &account.id).await?;
    }
    if account.password_hash.is_some() {
        accounts::end_sessions(&mut tx, &account.id, Reason::PasswordChanged, None).await?;
    }
    tx.audit(
        ctx.event(if hash.is_some() { AuditAction::PasswordSet } else { AuditAction::PasswordRemoved }, &account.id),
    )
    .await?;
    ctx.state.password = fingerprint;
    ctx.commit(tx).await
}
