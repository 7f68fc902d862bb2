//! Tells an account's owner of each new way into the account.

use super::limits::RateLimit;
use super::{Result, Service};
use crate::mail::notices::Notice;
use crate::store::accounts::Account;
use crate::store::{Tx, recovery};

/// At most 5 of a kind in 15 minutes, so that notices cannot be used to flood a mailbox.
pub async fn notify(service: &Service, tx: &mut Tx, account: &Account, notice: Notice) -> Result<()> {
    if service.settings.has_mail && RateLimit::new(notice.subject(), &account.id, 5).take_quietly(tx).await? {
        notice.send(tx, &service.keyring, &service.settings.public_url, account).await?;
    }
    Ok(())
}

/// For whatever could let an admin log in as the person.
pub async fn erase_stored_credentials(service: &Service, tx: &mut Tx, account: &Account) -> Result<()> {
    match recovery::erase_stored_credentials(tx, account).await? {
        true => notify(service, tx, account, Notice::CredentialsErased).await,
        false => Ok(()),
    }
}
