//! An account whose email address is not verified may be a stranger's. It can be taken over by whoever verifies that email address.

use crate::auth::{Problem, Result};
use crate::model::{AccountState, AuditAction, Reason};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::{Tx, mfa, recovery, tickets};

/// A platform admin's archiving or lock stands.
pub fn is_replaceable(account: &Account) -> bool {
    !account.email_verified && account.state != AccountState::Archived && account.locked_at.is_none()
}

/// Nothing by which the registrant could come back stays, except for second factors, which need the password too.
pub async fn evict_registrant(tx: &mut Tx, account: &Account) -> Result<()> {
    accounts::end_sessions(tx, &account.id, Reason::PasswordChanged, None).await?;
    tickets::revoke_all(tx, &account.id).await?;
    recovery::end_keys(tx, &account.id, None).await?;
    Ok(recovery::erase_stored_credentials(tx, account).await.map(drop)?)
}

/// The account for someone who owns the email address and does not know the password, which is erased. A second factor is
/// never skipped. An account that has one may be the person's own, so only with `afresh` is it archived for a new one.
pub async fn hand_over(tx: &mut Tx, held: Account, afresh: bool) -> Result<Account> {
    tx.lock(&held.id).await?;
    let has_second_factor = !mfa::methods(tx, &held.id).await?.is_empty();
    if has_second_factor && !afresh {
        let detail = "This email address has an account with a second factor. If it is yours, log in to it. If it is not, start afresh from a verification link or an invitation.";
        return Err(Problem::precondition(detail).because(Reason::HasSecondFactor));
    }
    evict_registrant(tx, &held).await?;
    if !has_second_factor {
        accounts::set_password(tx, &held.id, None).await?;
        return Ok(Account { password_hash: None, ..held });
    }
    recovery::displace(tx, &held).await?;
    tx.audit(Event::new(AuditAction::AccountDisplaced, None, &held.id).with("email", &held.email)).await?;
    let account = Account { state: held.state, ..Account::new(None, held.email, None, tx.now) };
    accounts::save(tx, &account).await?;
    tx.audit(Event::new(AuditAction::AccountRegistered, None, &account.id).with("email", &account.email)).await?;
    Ok(account)
}
