//! Takes away every way into an account that someone else may hold.

use super::accounts::{self, Account};
use super::audit::Event;
use super::keys::{self, Key};
use super::sso::{identities, mapped, providers};
use super::{Result, Tx, mfa, tickets, wakeups};
use crate::model::{AccountId, AccountState, AuditAction, Reason, TenantId};

/// The account's keys in one tenant, or in all. One that lives in a Secret gets a new value there instead.
pub async fn end_keys(tx: &mut Tx, account: &AccountId, tenant: Option<&TenantId>) -> Result<()> {
    let held = sql!(
        "SELECT * FROM api_keys WHERE account_id = $1 AND tenant_id = COALESCE($2, tenant_id) AND revoked_at IS NULL",
        account,
        tenant
    );
    for key in held.all::<Key>(tx).await? {
        let action = if key.source.is_some() {
            keys::retire_values(tx, &key.id, tx.now).await?;
            wakeups::wake(tx, key.source.as_ref()).await?;
            AuditAction::KeyRotationRequested
        } else {
            keys::revoke(tx, &key.id).await?;
            AuditAction::KeyRevoked
        };
        tx.audit(Event::new(action, &key.tenant_id, &key.id).with("name", &key.name)).await?;
    }
    Ok(())
}

/// Ends sessions, links in email, keys, second factors and linked providers. The password is the caller's to replace.
/// An account that has none keeps its first provider, which is its only way in.
pub async fn revoke_all(tx: &mut Tx, account: &Account, reason: Reason) -> Result<()> {
    accounts::end_sessions(tx, &account.id, reason, None).await?;
    tickets::revoke_all(tx, &account.id).await?;
    end_keys(tx, &account.id, None).await?;
    mfa::remove_all(tx, &account.id).await?;
    let kept = usize::from(account.password_hash.is_none());
    for identity in identities::of_account(tx, &account.id).await?.into_iter().skip(kept) {
        identities::remove(tx, &identity.id).await?;
        if let Some(provider) = providers::by_name(tx, &identity.tenant_id, &identity.provider).await? {
            mapped::settle(tx, &provider, &account.id, &[]).await?;
        }
    }
    Ok(())
}

/// An admin may have made the account under a superior's email address, to wait for the rank that the mappings bring.
pub async fn void_credentials(tx: &mut Tx, provider: &providers::Provider, account: &Account) -> Result<()> {
    accounts::set_password(tx, &account.id, None).await?;
    accounts::set_opened_by_admin(tx, &account.id, false).await?;
    mfa::remove_all(tx, &account.id).await?;
    accounts::end_sessions(tx, &account.id, Reason::PasswordChanged, None).await?;
    end_keys(tx, &account.id, Some(&provider.tenant_id)).await?;
    tx.audit(Event::new(AuditAction::PasswordRemoved, &account.tenant_id, &account.id).with("provider", &provider.name))
        .await
}

/// For when someone other than the person could now log in. Says whether there were any.
pub async fn erase_stored_credentials(tx: &mut Tx, account: &Account) -> Result<bool> {
    let count = sql!("DELETE FROM stored_credentials WHERE account_id = $1", account.id).run(tx).await?;
    if count > 0 {
        tx.changed(&account.id);
        sql!("UPDATE accounts SET credentials_erased_at = $2 WHERE id = $1", account.id, tx.now).run(tx).await?;
        tx.audit(Event::new(AuditAction::CredentialErased, &account.tenant_id, &account.id).with("count", count))
            .await?;
    }
    Ok(count > 0)
}

pub const DISPLACED_DOMAIN: &str = "displaced.invalid";

/// Archives the account under an email address that is nobody's, so that another can have its own.
pub async fn displace(tx: &mut Tx, account: &Account) -> Result<()> {
    let email =
        format!("{}@{DISPLACED_DOMAIN}", account.id).parse().map_err(|_| super::StoreError::Corrupt("an id".into()))?;
    accounts::save(tx, &Account { email, username: None, state: AccountState::Archived, ..account.clone() }).await?;
    accounts::end_sessions(tx, &account.id, Reason::Archived, None).await?;
    tickets::revoke_all(tx, &account.id).await
}
