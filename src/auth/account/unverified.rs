//! An account whose address is not verified may be a stranger's. It gives way to whoever verifies that address.

use crate::auth::Result;
use crate::model::AccountState;
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::{Tx, mfa, recovery, tickets};

/// A platform admin's archiving or lock stands.
pub fn gives_way(account: &Account) -> bool {
    !account.email_proven && account.state != AccountState::Archived && account.locked_at.is_none()
}

/// Nothing by which the registrant could come back stays, but for second factors, which need the password too.
pub async fn evict_registrant(tx: &mut Tx, account: &Account) -> Result<()> {
    accounts::end_sessions(tx, &account.id, "password_changed", None).await?;
    tickets::revoke_all(tx, &account.id).await?;
    recovery::end_keys(tx, &account.id, None).await?;
    Ok(recovery::erase_stored_credentials(tx, account).await.map(drop)?)
}

/// The account for someone who owns the address and does not know the password, which is erased. A second factor is
/// never skipped, so an account that has one is archived, and a new one takes its address.
pub async fn hand_over(tx: &mut Tx, held: Account) -> Result<Account> {
    tx.lock(&held.id).await?;
    evict_registrant(tx, &held).await?;
    if mfa::methods(tx, &held.id).await?.is_empty() {
        accounts::set_password(tx, &held.id, None).await?;
        return Ok(Account { password_hash: None, ..held });
    }
    recovery::displace(tx, &held).await?;
    tx.audit(Event::new("account.displaced", None, &held.id).with("email", &held.email)).await?;
    let account = Account { state: held.state, ..Account::new(None, held.email, None, tx.now) };
    accounts::save(tx, &account).await?;
    tx.audit(Event::new("account.registered", None, &account.id).with("email", &account.email)).await?;
    Ok(account)
}
