//! Keeps a SCIM user's account in line with it. `tx` holds the tenant.
//!
//! | Account | Its fields follow | While the user is inactive |
//! |---|---|---|
//! | Runtime and managed | Yes | Archived |
//! | Declared | No | Locked |
//! | Personal | No | No member |

use super::resource::taken;
use crate::auth::admin::members;
use crate::auth::create::account;
use crate::auth::sso::{Upstream, by_email, follow};
use crate::auth::{Problem, Result, Service};
use crate::model::scim::Person;
use crate::model::{AccountState, AuditAction, Email, Name, Reason, Role};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::limits::{self, Counted};
use crate::store::scim::users::{self, ScimUser};
use crate::store::sso::identities;
use crate::store::{Tx, grants, memberships, recovery, tickets, wakeups};

/// Sets the user's `account_id` and `suspended_at`.
pub async fn bring_in_line(service: &Service, tx: &mut Tx, upstream: &Upstream, user: &mut ScimUser) -> Result<()> {
    let email = Person(&user.document).email(&upstream.config);
    if user.account_id.is_none() {
        find_existing(tx, upstream, user, email.as_ref()).await?;
    }
    let Some(id) = user.account_id.clone() else {
        if let Some(email) = email.filter(|_| user.active) {
            user.account_id = Some(create(service, tx, upstream, user, email).await?.id);
        }
        return Ok(());
    };
    tx.lock(&id).await?;
    let mut account = accounts::by_id(tx, &id).await?.ok_or_else(|| Problem::not_found("user"))?;
    by_email::check_within_rank(tx, upstream, &account).await?;
    if !user.active {
        // No field follows now, so that nothing in the document can stand in the way of this.
        return suspend(tx, upstream, user, account).await;
    }
    resume(tx, upstream, user, &mut account).await?;
    if account.is_personal() || account.source.is_some() {
        return Ok(());
    }
    let email = email.filter(|email| !email.is_same_mailbox(&account.email));
    if let Some(email) = &email {
        // Owners may use their password, and a link to the new address would reset it.
        if account.password_hash.is_some()
            && grants::potential_rank(tx, &upstream.tenant.id, &account).await? >= Role::OWNER_RANK
        {
            return Err(taken(format!("SCIM cannot change the email address of {}: it is an owner's.", account.email)));
        }
        make_room(tx, upstream, email).await?;
    }
    follow::update(service, tx, upstream, &account, &Person(&user.document).profile(), email, true).await
}

fn event(action: AuditAction, upstream: &Upstream, account: &Account) -> Event {
    Event::new(action, &upstream.tenant.id, &account.id)
        .with("provider", &upstream.provider.name)
        .with("email", &account.email)
}

/// The account of a deleted user with the same `externalId`, or else one with the email address that SCIM may manage.
async fn find_existing(tx: &mut Tx, upstream: &Upstream, user: &mut ScimUser, email: Option<&Email>) -> Result<()> {
    let provider = &upstream.provider;
    if let Some(id) = &user.external_id
        && let Some(deleted) = users::deleted(tx, provider, id).await?
    {
        (user.account_id, user.suspended_at) = (deleted.account_id.clone(), deleted.suspended_at);
        return Ok(users::remove(tx, &deleted).await?);
    }
    let Some(email) = email else { return Ok(()) };
    let holder = match accounts::managed(tx, &upstream.tenant.id, email).await? {
        None => accounts::personal(tx, email).await?,
        managed => managed,
    };
    let Some(holder) = holder else { return Ok(()) };
    let earlier = users::of_account(tx, provider, &holder.id).await?;
    // An archived account may be a namesake's, and is not handed to someone new.
    let is_available =
        earlier.as_ref().is_none_or(|earlier| earlier.name.is_none() && holder.state != AccountState::Archived);
    if !is_available || why_not_manageable(tx, upstream, &holder).await?.is_some() {
        return Ok(());
    }
    if let Some(earlier) = earlier {
        user.suspended_at = earlier.suspended_at;
        users::remove(tx, &earlier).await?;
    }
    user.account_id = Some(holder.id.clone());
    Ok(tx.audit(event(AuditAction::ScimLinked, upstream, &holder)).await?)
}

async fn why_not_manageable(tx: &mut Tx, upstream: &Upstream, account: &Account) -> Result<Option<&'static str>> {
    let (tenant, provider) = (&upstream.tenant.id, &upstream.provider);
    let mut links = identities::of_account(tx, &account.id).await?.into_iter();
    let link = links.find(|link| link.tenant_id == *tenant && link.provider == provider.name);
    let rank = grants::potential_rank(tx, tenant, account).await?;
    Ok(match link {
        _ if provider.by_admin && rank >= Role::ADMIN_RANK => {
            Some("it is an admin's, and an admin set this provider up")
        }
        Some(link) if link.made_account => None,
        _ if rank >= Role::OWNER_RANK => Some("it is an owner's"),
        Some(_) if account.is_personal() => None,
        None if account.is_personal() => {
            Some("it is a personal account, whose owner has to log in through the provider first")
        }
        _ if account.is_delegated() => Some("a delegated namespace declares it"),
        _ if !upstream.config.links_by_email() => Some("provisioning.linkByEmail is off"),
        _ => None,
    })
}

/// Fails unless the email address is free, or is that of an account which this provider has archived.
async fn make_room(tx: &mut Tx, upstream: &Upstream, email: &Email) -> Result<()> {
    let tenant = &upstream.tenant.id;
    if !account::is_taken(tx, tenant, email).await? {
        return Ok(());
    }
    let holder = match accounts::managed(tx, tenant, email).await? {
        None => accounts::personal(tx, email).await?,
        managed => managed,
    };
    let Some(holder) = holder else { return Err(taken(format!("Someone in the tenant has {email} as a username."))) };
    let other = users::of_account(tx, &upstream.provider, &holder.id).await?;
    let was_archived_here = other.as_ref().is_some_and(|other| !other.active) && holder.state == AccountState::Archived;
    if was_archived_here && holder.source.is_none() && !holder.is_personal() {
        recovery::displace(tx, &holder).await?;
        // So that groups and bindings which name the address reach the person who has it now.
        grants::release_all(tx, &holder.id).await?;
        return Ok(tx.audit(event(AuditAction::UserDisplaced, upstream, &holder)).await?);
    }
    let why = why_not_manageable(tx, upstream, &holder).await?.filter(|_| other.is_none());
    Err(taken(format!("SCIM cannot take over the account {email}: {}.", why.unwrap_or("it is another user's"))))
}

async fn create(service: &Service, tx: &mut Tx, upstream: &Upstream, user: &ScimUser, email: Email) -> Result<Account> {
    make_room(tx, upstream, &email).await?;
    let (tenant, profile) = (&upstream.tenant, Person(&user.document).profile());
    let [name, given_name, family_name] = profile.names();
    let mut account =
        Account::new(Some(tenant.id.clone()), email, None, tx.now).named(name.as_ref(), given_name, family_name);
    account.username = follow::free_username(tx, upstream, &account, &profile).await?;
    accounts::save(tx, &account).await?;
    let is_given_a_role =
        upstream.config.mappings_for(&Default::default()).iter().any(|mapping| mapping.role.is_some());
    let role = if is_given_a_role { Name::fixed(Role::MEMBER) } else { account::default_role(tx, tenant).await? };
    memberships::save(tx, &tenant.id, &account.id, role.as_str(), None).await?;
    if grants::is_awaited(tx, Some(&tenant.id), &account.email).await? {
        grants::claim_waiting(tx, &account).await?;
        by_email::check_may_link_by_email(tx, upstream, &account).await?;
    }
    tx.audit(event(AuditAction::UserCreated, upstream, &account)).await?;
    account::after_joining(service, tx, tenant, &account).await?;
    Ok(account)
}

async fn suspend(tx: &mut Tx, upstream: &Upstream, user: &mut ScimUser, account: Account) -> Result<()> {
    let tenant = &upstream.tenant.id;
    let membership = memberships::get(tx, tenant, &account.id).await?;
    let is_out = match &account {
        personal if personal.is_personal() => grants::of(tx, tenant, personal, user.updated_at).await?.is_none(),
        declared if declared.source.is_some() => declared.locked_at.is_some(),
        runtime => runtime.state == AccountState::Archived,
    };
    if is_out {
        return Ok(());
    }
    if membership.is_some_and(|membership| membership.role == Role::OWNER)
        && !memberships::has_other_owner(tx, tenant, &account.id).await?
    {
        return Err(members::last_owner());
    }
    if account.is_personal() {
        members::remove_membership(tx, tenant, &account).await?;
        return Ok(memberships::decline(tx, tenant, &account.id).await?);
    }
    user.suspended_at = Some(tx.now);
    tickets::revoke_all(tx, &account.id).await?;
    if account.source.is_some() {
        accounts::set_locked(tx, &account.id, true).await?;
        accounts::end_sessions(tx, &account.id, Reason::Locked, None).await?;
        wakeups::wake(tx, account.source.as_ref()).await?;
        return Ok(tx
            .audit(event(AuditAction::AccountLocked, upstream, &account).with("reason", "deactivated by SCIM"))
            .await?);
    }
    accounts::save(tx, &Account { state: AccountState::Archived, ..account.clone() }).await?;
    accounts::end_sessions(tx, &account.id, Reason::Archived, None).await?;
    recovery::end_keys(tx, &account.id, None).await?;
    Ok(tx.audit(event(AuditAction::UserArchived, upstream, &account)).await?)
}

/// Undoes only what SCIM did. An admin's lock or archiving stands.
async fn resume(tx: &mut Tx, upstream: &Upstream, user: &mut ScimUser, account: &mut Account) -> Result<()> {
    let Some(suspended_at) = user.suspended_at.take() else { return Ok(()) };
    if account.source.is_some() && account.locked_at == Some(suspended_at) {
        accounts::set_locked(tx, &account.id, false).await?;
        wakeups::wake(tx, account.source.as_ref()).await?;
        tx.audit(event(AuditAction::AccountUnlocked, upstream, account).with("reason", "activated by SCIM")).await?;
    } else if account.source.is_none() && account.state == AccountState::Archived {
        limits::add_one(tx, &upstream.tenant.id, Counted::Users).await?;
        account.state = AccountState::Active;
        accounts::save(tx, account).await?;
        tx.audit(event(AuditAction::UserUnarchived, upstream, account)).await?;
    }
    Ok(())
}
