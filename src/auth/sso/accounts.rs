//! Whose account a provider's word opens: a linked one, one with the same email address, or a new one.

use super::by_email::{check_may_link_by_email, must_link_manually};
use super::follow;
use super::pending::stale;
use super::provider::Upstream;
use crate::auth::account::unverified;
use crate::auth::create::account;
use crate::auth::identify::{RequestInfo, Snapshot};
use crate::auth::{Problem, Registration, Result, notices, verification};
use crate::mail::notices::Notice;
use crate::model::provider::{Mapping, Profile};
use crate::model::{Access, AccountId, AccountState, AuditAction, Email, Name, Reason, Role};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::sso::identities::{self, Identity};
use crate::store::sso::{mapped, providers};
use crate::store::{Tx, grants, memberships, mfa, recovery};
use crate::upstream::excerpt;

/// Also brings what the mappings give up to date, whether or not the login then succeeds.
pub async fn provide(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    upstream: &Upstream,
    profile: &Profile,
) -> Result<AccountId> {
    let (service, provider) = (&snapshot.service, &upstream.provider);
    let personal_address = profile.address().filter(|_| upstream.config.is_personal());
    let mut admins = Vec::new();
    if let Some(email) = &personal_address
        && accounts::personal(&mut service.db.read(), email).await?.is_none()
    {
        admins =
            verification::admins_to_notify(snapshot, &Account::new(None, email.clone(), None, snapshot.now)).await?;
    }

    let mut tx = service.db.write(&request_info.anonymous()).await?;
    if let Some(email) = &personal_address {
        tx.lock(&format!("register/{}", email.lookup_key())).await?;
    }
    hold(&mut tx, upstream).await?;
    let admitted = check_admitted(upstream, profile);
    let mut rank_when_found = None;
    let (identity, account) = match known(&mut tx, upstream, profile).await? {
        Some(found) => found,
        None => {
            admitted.clone()?;
            let (account, is_new) = match upstream.config.is_personal() {
                true => personal(snapshot, &mut tx, upstream, profile, &admins).await?,
                false => managed(&mut tx, upstream, profile).await?,
            };
            let rank = rank_of(&mut tx, upstream, &account).await?;
            check_may_link_by_email(&mut tx, upstream, &account).await?;
            if account.last_login_at.is_some() {
                notices::notify(service, &mut tx, &account, Notice::Provider).await?;
            }
            rank_when_found = Some(rank).filter(|_| account.source.is_none() && account.password_hash.is_some());
            (
                attach(&mut tx, upstream, profile, &account, if is_new { Link::NewAccount } else { Link::ByEmail })
                    .await?,
                account,
            )
        }
    };
    if identity.made_account && admitted.is_ok() {
        let email = verified_address(upstream, profile).ok();
        follow::apply(service, &mut tx, upstream, &identity, profile, email).await?;
    }
    identities::note_login(&mut tx, &identity.id, provider, profile).await?;
    // Grants that waited on a removed member would go to whoever resets the account and adds it again.
    let is_member = memberships::get(&mut tx, &upstream.tenant.id, &account.id).await?.is_some();
    let applies = |mapping: &&Mapping| is_member && admitted.is_ok() && is_mapped(mapping, profile);
    let mappings: Vec<&Mapping> = upstream.config.mappings().iter().filter(applies).collect();
    if mapped::settle(&mut tx, provider, &account.id, &mappings).await? {
        let list = |names: Vec<&str>| names.join(", ");
        let groups = list(mappings.iter().filter_map(|mapping| Some(mapping.group.as_ref()?.as_str())).collect());
        let roles = list(mappings.iter().filter_map(|mapping| Some(mapping.role.as_ref()?.as_str())).collect());
        tx.audit(event(AuditAction::SsoMapped, upstream, &account).with("groups", groups).with("roles", roles)).await?;
    }
    if let Some(before) = rank_when_found
        && rank_of(&mut tx, upstream, &account).await? > before
    {
        void_credentials(&mut tx, upstream, &account).await?;
    }
    tx.commit().await?;
    admitted.map(|()| account.id)
}

fn is_mapped(mapping: &Mapping, profile: &Profile) -> bool {
    mapping.upstream_group == "*" || profile.groups.contains(&mapping.upstream_group)
}

/// Locks the tenant, and makes sure that the settings by which the provider was believed still stand.
pub async fn hold(tx: &mut Tx, upstream: &Upstream) -> Result<()> {
    tx.lock(&upstream.tenant.id).await?;
    let current = providers::by_name(tx, &upstream.tenant.id, &upstream.provider.name).await?;
    let stands = current.is_some_and(|current| current.is_in_force() && current.settings == upstream.provider.settings);
    if stands { Ok(()) } else { Err(stale()) }
}

/// The linked account. A link from when the provider served the other kind of account is dropped.
pub async fn known(tx: &mut Tx, upstream: &Upstream, profile: &Profile) -> Result<Option<(Identity, Account)>> {
    let Some(identity) = identities::find(tx, &upstream.provider, profile, upstream.config.saml.is_none()).await?
    else {
        return Ok(None);
    };
    match accounts::by_id(tx, &identity.account_id).await?.filter(|account| upstream.speaks_for(account)) {
        Some(account) => Ok(Some((identity, account))),
        None => Ok(identities::remove(tx, &identity.id).await.map(|()| None)?),
    }
}

/// How an identity comes to its account.
#[derive(Clone, Copy)]
pub enum Link {
    NewAccount,
    ByEmail,
    /// By hand, with the word for the audit log.
    By(&'static str),
}

/// An account has one identity at each provider: an email address that passes to someone else there opens nothing here.
pub async fn attach(
    tx: &mut Tx,
    upstream: &Upstream,
    profile: &Profile,
    account: &Account,
    link: Link,
) -> Result<Identity> {
    let is_rival = |other: &Identity| other.provider == upstream.provider.name && other.issuer == profile.issuer;
    if identities::of_account(tx, &account.id).await?.iter().any(is_rival) {
        let detail = format!("The account {} is linked to someone else at {}.", account.email, upstream.label());
        return Err(Problem::precondition(detail).because(Reason::LinkedToAnother));
    }
    let linked = event(AuditAction::SsoLinked, upstream, account)
        .with("issuer", &profile.issuer)
        .with("subject", &profile.subject);
    tx.audit(linked.with("by", if let Link::By(by) = link { by } else { "login" })).await?;
    Ok(identities::insert(tx, &upstream.provider, profile, &account.id, matches!(link, Link::NewAccount)).await?)
}

fn event(action: AuditAction, upstream: &Upstream, account: &Account) -> Event {
    Event::new(action, &account.tenant_id, &account.id).with("provider", &upstream.provider.name)
}

/// `domains` and the allowed groups hold for every login and link, not only for the first.
pub fn check_admitted(upstream: &Upstream, profile: &Profile) -> Result<()> {
    let config = &upstream.config;
    if !config.domains.is_empty() && !profile.address().is_some_and(|email| config.lists_domain_of(&email)) {
        let detail =
            format!("Your email address at {} is in none of the domains that it serves here.", upstream.label());
        return Err(Problem::denied(detail).because(Reason::Domain));
    }
    let allowed = config.allowed_groups();
    if allowed.is_empty() || allowed.iter().any(|group| profile.groups.contains(group)) {
        return Ok(());
    }
    let detail = format!("At {} you are in none of the groups that may log in here.", upstream.label());
    Err(Problem::denied(detail).because(Reason::GroupNotAllowed))
}

/// Groups and bindings name people by email address, so even a new account must not have one that is merely claimed.
fn verified_address(upstream: &Upstream, profile: &Profile) -> Result<Email> {
    let (config, label) = (&upstream.config, upstream.label());
    let email = profile.address().ok_or_else(|| {
        let detail = match &profile.email {
            Some(text) => format!("{label} gave {:?} as your email address, which is none.", excerpt(text)),
            None => format!("{label} gave no email address for you."),
        };
        let remedy =
            if config.oidc.is_some() { " An administrator can name another claim in oidc.claims.email." } else { "" };
        Problem::denied(detail + remedy).because(Reason::NoEmail)
    })?;
    if !profile.email_verified && !config.provisioning.as_ref().is_some_and(|provisioning| provisioning.trust_email) {
        let remedy = if config.oidc.is_some() { ", or have an administrator set provisioning.trustEmail" } else { "" };
        let detail = format!("{label} has not verified the email address {email}. Verify it there{remedy}.");
        return Err(Problem::denied(detail).because(Reason::EmailUnverified));
    }
    Ok(email)
}

fn new_account(tx: &Tx, upstream: &Upstream, profile: &Profile, email: Email) -> Account {
    let [name, ..] = profile.names();
    Account::new(
        Some(upstream.tenant.id.clone()).filter(|_| !upstream.config.is_personal()),
        email,
        name.as_ref(),
        tx.now,
    )
}

/// The account, and whether it is new.
async fn managed(tx: &mut Tx, upstream: &Upstream, profile: &Profile) -> Result<(Account, bool)> {
    let tenant = &upstream.tenant;
    let no_account = || must_link_manually(upstream, format!("No account in {} is linked to this login.", tenant.name));
    let provisioning = upstream.config.provisioning.as_ref().ok_or_else(no_account)?;
    let email = verified_address(upstream, profile)?;
    match accounts::managed(tx, &tenant.id, &email).await? {
        // A delegate chooses its accounts' email addresses, and can log in to them.
        Some(account) if provisioning.link_by_email && !account.is_delegated() => return Ok((account, false)),
        Some(_) => {
            return Err(must_link_manually(
                upstream,
                format!("The account {email} exists, but is not linked to this login."),
            ));
        }
        None if !provisioning.create_accounts => return Err(no_account()),
        None => {}
    }
    if account::is_taken(tx, &tenant.id, &email).await? {
        let detail = format!(
            "{email} is a member with a personal account, or a username, which a tenant's provider cannot open."
        );
        return Err(Problem::denied(detail).because(Reason::PersonalAccount));
    }
    let account = new_account(tx, upstream, profile, email);
    accounts::save(tx, &account).await?;
    let is_given_a_role =
        upstream.config.mappings().iter().any(|mapping| mapping.role.is_some() && is_mapped(mapping, profile));
    let role = if is_given_a_role { Name::fixed(Role::MEMBER) } else { account::default_role(tx, tenant).await? };
    memberships::save(tx, &tenant.id, &account.id, role.as_str(), None).await?;
    grants::claim_waiting(tx, &account).await?;
    tx.audit(event(AuditAction::UserCreated, upstream, &account).with("email", &account.email)).await?;
    Ok((account, true))
}

/// The account, and whether it is new.
async fn personal(
    snapshot: &Snapshot,
    tx: &mut Tx,
    upstream: &Upstream,
    profile: &Profile,
    admins: &[Email],
) -> Result<(Account, bool)> {
    let email = verified_address(upstream, profile)?;
    match accounts::personal(tx, &email).await? {
        Some(_) if profile.email_is_foreign => {
            return Err(must_link_manually(
                upstream,
                format!("{} does not host {email}, which has an account.", upstream.label()),
            ));
        }
        Some(account) if account.email_verified => return Ok((account, false)),
        Some(held) if unverified::is_replaceable(&held) => {
            let was_waiting = held.state == AccountState::Pending;
            let account = Account { state: AccountState::Active, ..unverified::hand_over(tx, held, false).await? };
            accounts::save(tx, &account).await?;
            verification::mark_verified(tx, &account).await?;
            if was_waiting && snapshot.service.settings.registration == Registration::Open {
                verification::give_own_tenant(tx, &account, None).await?;
            }
            return Ok((account, false));
        }
        Some(_) => {
            let detail = format!("The account {email} is archived or locked. Ask an administrator.");
            return Err(Problem::denied(detail).because(Reason::NotLinked));
        }
        None => {}
    }
    let account = new_account(tx, upstream, profile, email);
    accounts::save(tx, &account).await?;
    tx.audit(event(AuditAction::AccountRegistered, upstream, &account).with("email", &account.email)).await?;
    verification::mark_verified(tx, &account).await?;
    if snapshot.service.settings.registration == Registration::Open {
        verification::give_own_tenant(tx, &account, None).await?;
    }
    verification::notify_admins(&snapshot.service, tx, admins, &account).await?;
    Ok((account, true))
}

async fn rank_of(tx: &mut Tx, upstream: &Upstream, account: &Account) -> Result<i64> {
    let now = tx.now;
    let held = grants::of(tx, &upstream.tenant.id, account, now).await?.unwrap_or_default();
    Ok(Access::from_grants(&held).rank)
}

/// An admin may have made the account under a superior's email address, to wait for the rank that the mappings bring.
async fn void_credentials(tx: &mut Tx, upstream: &Upstream, account: &Account) -> Result<()> {
    accounts::set_password(tx, &account.id, None).await?;
    mfa::remove_all(tx, &account.id).await?;
    accounts::end_sessions(tx, &account.id, Reason::PasswordChanged, None).await?;
    recovery::end_keys(tx, &account.id, Some(&upstream.tenant.id)).await?;
    Ok(tx.audit(event(AuditAction::PasswordRemoved, upstream, account)).await?)
}
