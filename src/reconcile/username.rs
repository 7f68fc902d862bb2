//! The username of a `TenantUser`. It is set apart from the account, so that a conflict never holds up archiving.

use super::{Context, Result, Scope};
use crate::model::{AccountState, AuditAction, Username};
use crate::store::accounts::{self, Account};
use crate::store::{Tx, declared};

pub async fn declare(ctx: &mut Context<'_>, scope: &Scope, account: &Account, wanted: Option<&Username>) -> Result<()> {
    if account.username.as_ref() == wanted {
        return Ok(());
    }
    let mut tx = ctx.begin(&scope.tenant.id).await?;
    if let Some(name) = wanted
        && let Some(holder) = accounts::other_known_as(&mut tx, account, name).await?
    {
        if holder.username.as_ref() != wanted || !gives_way(&mut tx, scope, &holder).await? {
            // A delegate is not told who it is.
            let who =
                if scope.is_home() { format!("The account {}", holder.email) } else { "Another account".to_owned() };
            return Err(ctx.already_exists(format!(
                "{who} is already known as {name}. Change spec.username, or that account's."
            )));
        }
        accounts::set_username(&mut tx, &holder.id, None).await?;
    }
    accounts::set_username(&mut tx, &account.id, wanted).await?;
    tx.audit(ctx.event(AuditAction::UserUpdated, &account.id).with("username", wanted.map_or("", Username::as_str)))
        .await?;
    ctx.commit(tx).await
}

/// Nobody could take the name from an archived account whose resource is gone.
async fn gives_way(tx: &mut Tx, scope: &Scope, holder: &Account) -> Result<bool> {
    let Some(source) = &holder.source else { return Ok(false) };
    let is_reachable = scope.is_home() || !scope.is_at_home(source);
    Ok(is_reachable && holder.state == AccountState::Archived && declared::get(tx, source).await?.is_none())
}
