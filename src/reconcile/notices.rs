//! Tells an account's owner when a resource opens a new way into the account.

use super::Context;
use crate::mail::notices::Notice;
use crate::store::accounts::Account;
use crate::store::{self, Tx, recovery};

pub async fn notify(ctx: &Context<'_>, tx: &mut Tx, account: &Account, notice: Notice) -> store::Result<()> {
    notice.send(tx, &ctx.engine.keyring, &ctx.engine.public_url, account).await
}

/// For whatever could let the resource's author log in as the person.
pub async fn erase_stored_credentials(ctx: &Context<'_>, tx: &mut Tx, account: &Account) -> store::Result<()> {
    match recovery::erase_stored_credentials(tx, account).await? {
        true => notify(ctx, tx, account, Notice::CredentialsErased).await,
        false => Ok(()),
    }
}
