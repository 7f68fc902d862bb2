//! What follows when an account's email address is verified.

use super::identify::Snapshot;
use super::{Problem, Registration, Result, Service};
use crate::auth::create;
use crate::crypto::random_bytes;
use crate::mail::messages;
use crate::model::{AccountState, AuditAction, Email, Name, TenantId};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::outbox::{self, Priority};
use crate::store::tenants::Tenant;
use crate::store::{Tx, grants};

/// Under open registration, a link is all that a waiting account needs. Says whether the account is active.
pub async fn verify_by_link(
    service: &Service,
    tx: &mut Tx,
    account: &Account,
    wanted: Option<Name>,
    admins: &[Email],
) -> Result<bool> {
    let account = accounts::by_id(tx, &account.id).await?.ok_or_else(Problem::dead_link)?;
    mark_verified(tx, &account).await?;
    if account.state != AccountState::Pending || service.settings.registration != Registration::Open {
        return Ok(account.state == AccountState::Active);
    }
    accounts::save(tx, &Account { state: AccountState::Active, ..account.clone() }).await?;
    give_own_tenant(tx, &account, wanted).await?;
    notify_admins(service, tx, admins, &account).await?;
    Ok(true)
}

/// The wanted name may have been taken since it was asked for. The account then gets a made-up one.
pub async fn give_own_tenant(tx: &mut Tx, account: &Account, wanted: Option<Name>) -> Result<()> {
    let name = match wanted {
        Some(name) if create::tenant::name_taken(tx, &name, false).await?.is_none() => name,
        _ => format!("personal-{}", hex::encode(random_bytes::<6>())).parse().map_err(Problem::internal)?,
    };
    let tenant = Tenant::new(TenantId::random(), name, None, tx.now);
    create::tenant::establish(tx, &tenant, account).await.map(drop)
}

/// From here on, the groups and bindings that name the email address mean this account.
pub async fn mark_verified(tx: &mut Tx, account: &Account) -> Result<()> {
    if !account.email_verified {
        accounts::mark_email_verified(tx, &account.id).await?;
        grants::claim_waiting(tx, account).await?;
        tx.audit(Event::new(AuditAction::AccountEmailVerified, None, &account.id)).await?;
    }
    Ok(())
}

/// The platform admins, if `account` may be about to count as new and there is a way to tell them.
pub async fn admins_to_notify(snapshot: &Snapshot, account: &Account) -> Result<Vec<Email>> {
    let mut candidates = Vec::new();
    if snapshot.service.settings.has_mail && account.is_personal() && !account.email_verified {
        if let Some(platform) = snapshot.platform().await? {
            candidates = grants::role_holders(&mut snapshot.service.db.read(), &platform.id).await?;
        }
        if let Some(founder) = snapshot.founder().await? {
            candidates.extend(accounts::by_id(&mut snapshot.service.db.read(), &founder).await?);
        }
    }
    let mut admins = std::collections::BTreeSet::new();
    for candidate in candidates {
        if candidate.may_sign_in() && snapshot.platform_rank(&candidate).await?.is_some() {
            admins.insert(candidate.email);
        }
    }
    Ok(admins.into_iter().collect())
}

pub async fn notify_admins(service: &Service, tx: &mut Tx, admins: &[Email], account: &Account) -> Result<()> {
    for admin in admins {
        outbox::enqueue(tx, &service.keyring, None, Priority::Bulk, &messages::new_account(admin, account)).await?;
    }
    Ok(())
}
