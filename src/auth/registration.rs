//! How personal accounts come to be, and how their email addresses are verified.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::account::{passwords, unverified};
use super::admin::invitations::{self, ValidInvitation};
use super::create::account::TemporaryPassword;
use super::identify::{RequestInfo, Snapshot};
use super::limits::RateLimit;
use super::verification::{admins_to_notify, mark_verified, notify_admins, verify_by_link};
use super::{Problem, Registration, Result, Service};
use crate::auth::create;
use crate::crypto::{PasswordHash, Verdict};
use crate::mail::messages;
use crate::model::{
    AccountId, AccountKind, AccountState, AuditAction, DEFAULT_TENANT, Email, Label, Name, PasswordOrigin, Reason,
    SecretString, TenantId,
};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::outbox::{self, Priority};
use crate::store::tenants::{self, Tenant};
use crate::store::tickets::{self, Purpose};
use crate::store::{Tx, installation};

#[derive(Deserialize, ToSchema)]
pub struct NewAccount {
    pub email: Email,
    pub password: SecretString,
    pub display_name: Option<Label>,
    /// The token of an invitation to this email address.
    pub invitation: Option<SecretString>,
    /// Under open registration, the name of the tenant that the account will own.
    pub tenant_name: Option<Name>,
    /// With a mailed invitation: archives an unverified account of this email address that has someone else's second factor.
    #[serde(default)]
    pub start_afresh: bool,
}

/// The two waiting answers are given for an email address that is taken too, so that they tell nothing.
#[derive(Serialize, ToSchema)]
#[serde(tag = "status", rename_all = "snake_case")]
pub enum Registered {
    Active { user_id: AccountId },
    PendingApproval,
    PendingVerification,
}

pub async fn register(snapshot: Snapshot, request_info: RequestInfo, new: &NewAccount) -> Result<Registered> {
    let (service, mode) = (&snapshot.service, snapshot.service.settings.registration);
    let invitation = match &new.invitation {
        Some(token) => Some(invitations::find(&snapshot, token, &new.email).await?),
        None => None,
    };
    let may_found =
        service.settings.first_user_owns_default && invitation.is_none() && snapshot.founder().await?.is_none();
    if mode == Registration::Closed && invitation.is_none() && !may_found {
        return Err(closed());
    }
    if let Some(name) = &new.tenant_name {
        if mode != Registration::Open || invitation.is_some() || may_found {
            return Err(Problem::invalid(
                "tenant_name",
                "is only for open registration, where the account gets a tenant of its own",
            ));
        }
        create::tenant::check_name_is_free(&mut service.db.read(), "tenant_name", name, false).await?;
    }
    let rate_limit = RateLimit::of_address("register", request_info.address, 50);
    rate_limit.check(&mut service.db.read(), snapshot.now).await?;
    let managed = invitation.as_ref().filter(|valid| valid.invitation.account == AccountKind::Managed);
    let home = managed.map(|valid| valid.invitation.tenant_id.clone());
    let account = Account::new(home, new.email.clone(), new.display_name.as_ref(), snapshot.now);
    let hash = passwords::validate_and_hash(&snapshot, &account, &new.password).await?;
    let admins = admins_to_notify(&snapshot, &account).await?;
    let contested =
        if invitation.is_none() && mode == Registration::Approval { find_contested(service, new).await? } else { None };

    let mut tx = service.db.write(&request_info.anonymous()).await?;
    rate_limit.take(&mut tx).await?;
    tx.lock(&format!("register/{}", new.email.lookup_key())).await?;
    let registered = if let Some(invitation) = &invitation {
        by_invitation(service, &mut tx, account, &hash, invitation, new.start_afresh, &admins).await?
    } else if may_found && installation::claim_founder(&mut tx, &account.id).await? {
        register_first_user(service, &mut tx, account, &hash).await?
    } else if mode == Registration::Closed {
        return Err(closed());
    } else {
        if let Some((id, unknown)) = contested {
            void_password(&mut tx, &id, unknown).await?;
        }
        register_pending(service, &mut tx, account, &hash, new.tenant_name.as_ref(), &admins).await?
    };
    tx.commit().await?;
    Ok(registered)
}

/// The account that waits for approval under this email address, if it has another password. Then nobody can tell whom an
/// approval would be for. The work is the same for an email address that is free, so that its time tells nothing.
async fn find_contested(service: &Service, new: &NewAccount) -> Result<Option<(AccountId, TemporaryPassword)>> {
    let waiting = accounts::personal(&mut service.db.read(), &new.email).await?.filter(is_unclaimed);
    let verdict = service
        .hasher
        .verify(&new.password, waiting.as_ref().and_then(|account| account.password_hash.as_ref()))
        .await?;
    let unknown = TemporaryPassword::new(service, None).await?;
    Ok(waiting.filter(|_| matches!(verdict, Verdict::Wrong)).map(|account| (account.id, unknown)))
}

fn is_unclaimed(account: &Account) -> bool {
    account.state == AccountState::Pending && !account.email_verified
}

/// Neither registrant gets in, until one follows the link or an admin resets the password.
async fn void_password(tx: &mut Tx, id: &AccountId, unknown: TemporaryPassword) -> Result<()> {
    tx.lock(id).await?;
    if accounts::by_id(tx, id).await?.is_some_and(|account| is_unclaimed(&account)) {
        unknown.set(tx, id).await?;
        tx.audit(Event::new(AuditAction::AccountContested, None, id)).await?;
    }
    Ok(())
}

fn closed() -> Problem {
    Problem::denied("Registration is by invitation only.").because(Reason::RegistrationClosed)
}

async fn create(tx: &mut Tx, account: &Account, hash: &PasswordHash) -> Result<()> {
    accounts::save(tx, account).await?;
    accounts::set_password(tx, &account.id, Some((hash, PasswordOrigin::Own))).await?;
    Ok(tx.audit(Event::new(AuditAction::AccountRegistered, None, &account.id).with("email", &account.email)).await?)
}

async fn register_first_user(
    service: &Service,
    tx: &mut Tx,
    account: Account,
    hash: &PasswordHash,
) -> Result<Registered> {
    create(tx, &account, hash).await?;
    // A `default` that is declared has its own owner.
    if tenants::by_name(tx, DEFAULT_TENANT).await?.is_none() {
        let tenant = Tenant::new(TenantId::random(), Name::fixed(DEFAULT_TENANT), None, tx.now);
        create::tenant::establish(tx, &tenant, &account).await?;
    }
    // Being first gives `default`, and not whatever other tenants hold ready for the email address that was typed.
    match service.settings.first_user_is_platform_admin {
        true => mark_verified(tx, &account).await?,
        false => mail_link(service, tx, &account, None).await?,
    }
    Ok(Registered::Active { user_id: account.id })
}

async fn by_invitation(
    service: &Service,
    tx: &mut Tx,
    new: Account,
    hash: &PasswordHash,
    valid: &ValidInvitation,
    afresh: bool,
    admins: &[Email],
) -> Result<Registered> {
    let invitation = &valid.invitation;
    tx.lock(&invitation.tenant_id).await?;
    if invitation.account == AccountKind::Managed {
        return Ok(Registered::Active {
            user_id: invitations::redeem_as_managed(service, tx, valid, new, Some(hash)).await?,
        });
    }
    let account = match accounts::personal(tx, &new.email).await? {
        None => {
            create(tx, &new, hash).await?;
            notify_admins(service, tx, admins, &new).await?;
            new
        }
        Some(held) if invitation.mailed && unverified::is_replaceable(&held) => {
            let account = Account {
                state: AccountState::Active,
                display_name: new.display_name,
                ..unverified::hand_over(tx, held, afresh).await?
            };
            accounts::save(tx, &account).await?;
            accounts::set_password(tx, &account.id, Some((hash, PasswordOrigin::Own))).await?;
            account
        }
        // Neither has verified the email address, so neither gives way.
        Some(held) if valid.may_create_user && unverified::is_replaceable(&held) => {
            let user_id = invitations::redeem_as_managed(service, tx, valid, new, Some(hash)).await?;
            return Ok(Registered::Active { user_id });
        }
        Some(_) => {
            return Err(Problem::exists(
                "email",
                "This email address has an account. Log in, then accept the invitation.",
            ));
        }
    };
    invitations::redeem(service, tx, invitation, &account).await?;
    Ok(Registered::Active { user_id: account.id })
}

async fn register_pending(
    service: &Service,
    tx: &mut Tx,
    new: Account,
    hash: &PasswordHash,
    tenant: Option<&Name>,
    admins: &[Email],
) -> Result<Registered> {
    let needs_approval = service.settings.registration == Registration::Approval;
    // Registering again never sets the password, or anyone could take over an account that awaits approval.
    let account = match accounts::personal(tx, &new.email).await? {
        Some(existing) => existing,
        None => {
            let account = Account { state: AccountState::Pending, ..new };
            create(tx, &account, hash).await?;
            notify_admins(service, tx, if needs_approval { admins } else { &[] }, &account).await?;
            account
        }
    };
    mail_link(service, tx, &account, tenant).await?;
    Ok(if needs_approval { Registered::PendingApproval } else { Registered::PendingVerification })
}

async fn mail_link(service: &Service, tx: &mut Tx, account: &Account, tenant: Option<&Name>) -> Result<()> {
    let settings = &service.settings;
    if settings.has_mail && RateLimit::new("verify-mail", &account.id, 3).take_quietly(tx).await? {
        let message = if account.email_verified {
            messages::already_registered(&settings.public_url, &account.email)
        } else {
            let token =
                tickets::issue(tx, Purpose::VerifyEmail, &account.id, &tenant, messages::VERIFY_LIFETIME).await?;
            messages::verify_email(&settings.public_url, &account.email, &token)
        };
        outbox::enqueue(tx, &service.keyring, None, Priority::Awaited, &message).await?;
    }
    Ok(())
}

/// Whoever holds the link owns the email address. If they give another password than the registrant did, theirs counts.
pub async fn verify_email(
    snapshot: Snapshot,
    request_info: RequestInfo,
    token: &SecretString,
    password: &SecretString,
    afresh: bool,
) -> Result<Registered> {
    let service = &snapshot.service;
    let ticket = tickets::peek::<Option<Name>>(&mut service.db.read(), Purpose::VerifyEmail, token, snapshot.now)
        .await?
        .ok_or_else(Problem::dead_link)?;
    let account = snapshot
        .account(&ticket.account_id)
        .await?
        .filter(|account| account.state != AccountState::Archived)
        .ok_or_else(Problem::dead_link)?;
    crate::auth::signin::password::check_length("password", password)?;
    let replacement = match service.hasher.verify(password, account.password_hash.as_ref()).await? {
        Verdict::Right { .. } if !afresh => None,
        _ => Some(passwords::validate_and_hash(&snapshot, &account, password).await?),
    };
    let admins = admins_to_notify(&snapshot, &account).await?;
    let mut tx = service.db.write(&request_info.acting_as(&account)).await?;
    tx.lock(&account.id).await?;
    if !tickets::spend(&mut tx, token).await? {
        return Err(Problem::dead_link());
    }
    tickets::revoke_all(&mut tx, &account.id).await?;
    let mut account = Account::clone(&account);
    if let Some(hash) = &replacement {
        // The link is from before the email address was verified in another way, and is no reset link.
        if account.email_verified {
            return Err(Problem::dead_link());
        }
        account = unverified::hand_over(&mut tx, account, afresh).await?;
        accounts::set_password(&mut tx, &account.id, Some((hash, PasswordOrigin::Own))).await?;
    }
    let active = verify_by_link(service, &mut tx, &account, ticket.payload, &admins).await?;
    tx.commit().await?;
    Ok(if active { Registered::Active { user_id: account.id } } else { Registered::PendingApproval })
}
