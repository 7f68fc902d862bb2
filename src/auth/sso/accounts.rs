//! Whose account a provider's word opens: a linked one, one with the same email address, or a new one.

use std::collections::BTreeSet;

use super::by_email::{check_may_link_by_email, check_within_rank, must_link_manually};
use super::pending::stale;
use super::provider::Upstream;
use super::{follow, scim_link};
use crate::auth::account::unverified;
use crate::auth::create::account;
use crate::auth::identify::{RequestInfo, Snapshot};
use crate::auth::{Problem, Registration, Result, Service, notices, verification};
use crate::mail::notices::Notice;
use crate::model::provider::Profile;
use crate::model::{AccountId, AccountState, AuditAction, Email, Name, Reason, Role};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::scim::users::ScimUser;
use crate::store::sso::identities::{self, Identity};
use crate::store::sso::{mapped, providers};
use crate::store::{Tx, grants, memberships, recovery, scim};
use crate::upstream::excerpt;

/// Also brings what the mappings give up to date, whether or not the login then succeeds.
pub async fn provide(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    upstream: &Upstream,
    profile: &Profile,
) -> Result<AccountId> {
    let service = &snapshot.service;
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
    let account = resolve(snapshot, &mut tx, upstream, profile, &admins).await?;
    tx.commit().await?;
    check_admitted(upstream, profile).map(|()| account.id)
}

/// All that a login does to its account, in `tx`, which holds the tenant. The caller still has to `check_admitted`.
pub async fn resolve(
    snapshot: &Snapshot,
    tx: &mut Tx,
    upstream: &Upstream,
    profile: &Profile,
    admins: &[Email],
) -> Result<Account> {
    let (service, provider, tenant) = (&snapshot.service, &upstream.provider, &upstream.tenant.id);
    let admitted = check_admitted(upstream, profile);
    let mut rank_when_found = None;
    let (identity, account) = match known(tx, upstream, profile).await? {
        Some(found) => found,
        None => {
            admitted.clone()?;
            let (account, is_new) = match upstream.config.is_personal() {
                true => personal(snapshot, tx, upstream, profile, admins).await?,
                false => by_scim_or_address(service, tx, upstream, profile).await?,
            };
            let rank = grants::rank(tx, tenant, &account).await?;
            check_may_link_by_email(tx, upstream, &account).await?;
            if account.last_login_at.is_some() {
                notices::notify(service, tx, &account, Notice::Provider).await?;
            }
            rank_when_found = Some(rank).filter(|_| account.may_be_known_to_an_admin());
            let link = if is_new { Link::NewAccount } else { Link::ByEmail };
            (attach(tx, upstream, profile, &account, link).await?, account)
        }
    };
    let scim_user = scim_link::of_login(tx, upstream, profile, &account.id).await?;
    if identity.made_account && admitted.is_ok() && scim_user.is_none() {
        follow::apply(service, tx, upstream, &identity, profile, verified_address(upstream, profile).ok()).await?;
    }
    identities::note_login(tx, &identity.id, provider, profile).await?;

    let groups = match &scim_user {
        Some(user) => scim::grants::group_names(tx, user).await?,
        None => claimed_groups(upstream, profile),
    };
    // Grants that waited on a removed member would go to whoever resets the account and adds it again.
    let is_member = memberships::get(tx, tenant, &account.id).await?.is_some_and(|membership| !membership.implied);
    let mut mappings = upstream.config.mappings_for(&groups);
    mappings.retain(|_| is_member && admitted.is_ok());
    mapped::settle_and_record(tx, provider, &account.id, &mappings).await?;
    check_within_rank(tx, upstream, &account).await?;
    if let Some(before) = rank_when_found
        && grants::rank(tx, tenant, &account).await? > before
    {
        recovery::void_credentials(tx, provider, &account).await?;
    }
    if provider.by_admin && !account.is_personal() && (!account.opened_by_admin || rank_when_found.is_some()) {
        accounts::set_opened_by_admin(tx, &account.id, true).await?;
    }
    Ok(account)
}

/// With SCIM on, a login's claims give no group.
fn claimed_groups(upstream: &Upstream, profile: &Profile) -> BTreeSet<String> {
    if upstream.config.has_scim() { BTreeSet::new() } else { profile.groups.clone() }
}

/// The managed account, and whether it is new.
async fn by_scim_or_address(
    service: &Service,
    tx: &mut Tx,
    upstream: &Upstream,
    profile: &Profile,
) -> Result<(Account, bool)> {
    let user = scim_link::find(tx, upstream, profile, verified_address(upstream, profile).ok().as_ref()).await?;
    user.iter().try_for_each(|user| scim_link::check_is_active(upstream, user))?;
    if let Some(id) = user.as_ref().and_then(|user| user.account_id.as_ref())
        && let Some(account) = accounts::by_id(tx, id).await?.filter(|account| !account.is_personal())
    {
        return Ok((account, false));
    }
    let (account, is_new) = managed(service, tx, upstream, profile).await?;
    match (scim_link::of_account(tx, upstream, &account.id).await?, user) {
        (Some(holder), _) => scim_link::check_is_the_same(upstream, profile, &holder)?,
        // SCIM sent no usable email address, and the login has one.
        (None, Some(user)) if is_new && user.account_id.is_none() => {
            let linked = ScimUser { account_id: Some(account.id.clone()), ..user.clone() };
            scim::users::save(tx, &upstream.provider, &linked, Some(&user)).await?;
        }
        (None, _) => {}
    }
    Ok((account, is_new))
}

/// Locks the tenant, and makes sure that the settings by which the provider was believed still stand.
pub async fn hold(tx: &mut Tx, upstream: &Upstream) -> Result<()> {
    tx.lock(&upstream.tenant.id).await?;
    let current = providers::by_name(tx, &upstream.tenant.id, &upstream.provider.name).await?;
    let stands = current.is_some_and(|current| current.is_in_force() && current.settings == upstream.provider.settings);
    if stands { Ok(()) } else { Err(stale()) }
}

/// The linked account. A link is dropped once the provider no longer speaks for the account.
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
    let is_rival = |other: &Identity| {
        (&other.tenant_id, &other.provider) == (&upstream.tenant.id, &upstream.provider.name)
            && other.issuer == profile.issuer
    };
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
    let tenant = Some(&upstream.tenant.id).filter(|_| !upstream.config.is_personal());
    Event::new(action, tenant, &account.id).with("provider", &upstream.provider.name)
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
pub fn verified_address(upstream: &Upstream, profile: &Profile) -> Result<Email> {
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
async fn managed(service: &Service, tx: &mut Tx, upstream: &Upstream, profile: &Profile) -> Result<(Account, bool)> {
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
    let mappings = upstream.config.mappings_for(&claimed_groups(upstream, profile));
    let is_given_a_role = mappings.iter().any(|mapping| mapping.role.is_some());
    let role = if is_given_a_role { Name::fixed(Role::MEMBER) } else { account::default_role(tx, tenant).await? };
    memberships::save(tx, &tenant.id, &account.id, role.as_str(), None).await?;
    grants::claim_waiting(tx, &account).await?;
    tx.audit(event(AuditAction::UserCreated, upstream, &account).with("email", &account.email)).await?;
    account::after_joining(service, tx, tenant, &account).await?;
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
