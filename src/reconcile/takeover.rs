//! A Tenant takes over a tenant that was made through the API, whose makers may be strangers.

use super::{Context, ReconcileError, Result};
use crate::model::{AuditAction, Email};
use crate::store::accounts::Account;
use crate::store::sso::providers;
use crate::store::tenants::Tenant;
use crate::store::{self, Conn, Tx, declared, memberships, recovery};

pub async fn refuse(ctx: &mut Context<'_>, stored: &Tenant) -> Result<ReconcileError> {
    let Tenant { name, id, .. } = stored;
    let advice = format!("Set spec.id to {id} to take it over with its people and data, or choose another name.");
    if let (Some(_), Some(home)) = (&stored.source, &stored.home_namespace) {
        return Ok(ctx.already_exists(format!(
            "A tenant {name} is retained from a Tenant whose home namespace was {home}. {advice}"
        )));
    }
    let owners = memberships::owners(&mut ctx.read(), id).await?;
    let describe = |owner: &(Account, bool)| {
        format!("{}{}", owner.0.email, if is_verified(owner) { "" } else { " (not verified)" })
    };
    let mut named: Vec<String> = owners.iter().take(3).map(describe).collect();
    named.extend((owners.len() > 3).then(|| format!("{} more", owners.len() - 3)));
    let owners = if named.is_empty() { "nobody".into() } else { named.join(", ") };
    Ok(ctx.already_exists(format!(
        "A tenant {name} was made through the API. {advice} Unless admin.email is a verified owner, its owners and admins then \
         become members, and their keys and providers end. It is owned by {owners}."
    )))
}

/// A tenant can give a managed account any email address, except for its founder, who has theirs from a platform admin.
fn is_verified((owner, is_founder): &(Account, bool)) -> bool {
    owner.email_verified || (!owner.is_personal() && *is_founder)
}

/// The owner, made through the API, who is known to have this email address.
pub async fn owner_with(conn: &mut Conn, tenant: &Tenant, email: &Email) -> store::Result<Option<Account>> {
    let mut verified =
        memberships::owners(conn, &tenant.id).await?.into_iter().filter(is_verified).map(|(owner, _)| owner);
    Ok(verified.find(|owner| owner.source.is_none() && owner.email.is_same_mailbox(email)))
}

/// Unless the first admin owns it already, nobody keeps a way to run the tenant.
pub async fn demote_runtime_admins(
    ctx: &Context<'_>,
    tx: &mut Tx,
    tenant: &Tenant,
    admin: &Email,
) -> store::Result<()> {
    if owner_with(tx, tenant, admin).await?.is_some() {
        return Ok(());
    }
    for account in declared::takeover::demote_admins(tx, &tenant.id).await? {
        recovery::end_keys(tx, &account, Some(&tenant.id)).await?;
        tx.audit(ctx.event(AuditAction::MemberRoleChanged, &account).with("to", "member")).await?;
    }
    for key in declared::takeover::revoke_tenant_keys(tx, &tenant.id).await? {
        tx.audit(ctx.event(AuditAction::KeyRevoked, &key)).await?;
    }
    for provider in providers::of_tenant(tx, &tenant.id).await?.into_iter().filter(|provider| provider.enabled) {
        tx.audit(ctx.event(AuditAction::SsoUpdated, provider.name.as_str()).with("enabled", false)).await?;
        providers::turn_off(tx, provider).await?;
    }
    Ok(())
}
