//! Changing and resetting passwords.

use std::sync::Arc;

use super::{Subject, unverified};
use crate::auth::identify::{Person, RequestInfo, Snapshot};
use crate::auth::limits::{Lockout, RateLimit};
use crate::auth::signin::entrance::Entrance;
use crate::auth::signin::password::check_length;
use crate::auth::signin::second_factor::Attempt;
use crate::auth::signin::steps::{Login, Step};
use crate::auth::{Problem, ProblemKind, Result, Service, notices, verification};
use crate::crypto::{PasswordHash, Verdict};
use crate::mail::messages;
use crate::mail::notices::Notice;
use crate::model::{AccountState, AuditAction, Email, PasswordOrigin, PasswordPolicy, Reason, SecretString};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::outbox::{self, Priority};
use crate::store::tickets::{self, Purpose};
use crate::store::{Tx, wakeups};

/// Checks a new account's password against every rule, and hashes it.
pub async fn validate_and_hash(
    snapshot: &Snapshot,
    account: &Account,
    password: &SecretString,
) -> Result<PasswordHash> {
    let policy = snapshot.policy_for(account).await?.password;
    hash_if_allowed(snapshot, account, &policy, "password", password, &[]).await
}

/// `used` are the hashes that the password must not match.
async fn hash_if_allowed(
    snapshot: &Snapshot,
    account: &Account,
    policy: &PasswordPolicy,
    field: &str,
    password: &SecretString,
    used: &[PasswordHash],
) -> Result<PasswordHash> {
    check_length(field, password)?;
    let service = &snapshot.service;
    let mut violations = policy.violations(password.expose());
    let tenant = snapshot.tenant_by_id(account.tenant_id.as_ref()).await?;
    let hasher = service.hasher_for(tenant.as_deref());
    let tenant = tenant.as_ref().map_or(["", ""], |tenant| [tenant.name.as_str(), &tenant.display_name]);
    let names = ["tenantry", tenant[0], tenant[1], account.email.as_str(), account.name()];
    if policy.is_guessable_from(password.expose(), &names) {
        violations.push("be more than your name, your email address or the organisation's name".into());
    }
    for hash in used {
        if let Verdict::Right { .. } = hasher.verify(password, Some(hash)).await? {
            violations.push("not be one that was used recently".into());
            break;
        }
    }
    if !violations.is_empty() {
        let detail = format!("The password must {}.", violations.join("; "));
        return Err(Problem { violations, ..Problem::new(ProblemKind::Invalid, detail).at(field) });
    }
    Ok(hasher.hash(password).await?)
}

/// `validate_and_hash` for an existing account. With `must_differ`, the current password is refused whatever the policy.
async fn validate_replacement(
    snapshot: &Snapshot,
    account: &Account,
    password: &SecretString,
    must_differ: bool,
) -> Result<PasswordHash> {
    let policy = snapshot.policy_for(account).await?.password;
    let remembered = policy.history().max(i64::from(must_differ));
    let mut used =
        accounts::former_passwords(&mut snapshot.service.db.read(), &account.id, (remembered - 1).max(0)).await?;
    used.extend(account.password_hash.clone().filter(|_| remembered > 0));
    hash_if_allowed(snapshot, account, &policy, "new_password", password, &used).await
}

/// Refuses where a resource, or the lack of a password, says that there is none for a person to choose.
pub fn check_replaceable(account: &Account) -> Result<()> {
    match account.password_origin {
        Some(PasswordOrigin::Enforced) => Problem::unless_runtime("password", account.source.as_ref()),
        Some(_) => Ok(()),
        None => Err(Problem::precondition("This account has no password: it signs in another way.")),
    }
}

/// Whether `password` is the account's, asked again for `operation`. The verdict is for an `Attempt` to give.
pub async fn is_current(
    snapshot: &Snapshot,
    operation: &str,
    account: &Account,
    password: &SecretString,
) -> Result<bool> {
    let service = &snapshot.service;
    Lockout::of_operation(operation, &account.id).check(&mut service.db.read(), service.db.now()).await?;
    check_length("password", password)?;
    let hasher = service.hasher_for(snapshot.tenant_by_id(account.tenant_id.as_ref()).await?.as_deref());
    Ok(matches!(hasher.verify(password, account.password_hash.as_ref()).await?, Verdict::Right { .. }))
}

/// For what cannot be undone. An account with no password needs none.
pub async fn confirm(person: &Person, action: AuditAction, password: Option<&SecretString>) -> Result<()> {
    if person.account.password_hash.is_none() {
        return Ok(());
    }
    let password = password.ok_or_else(|| Problem::invalid("password", "is missing"))?;
    let is_right = is_current(&person.caller.snapshot, action.as_str(), &person.account, password).await?;
    let mut tx = person.write().await?;
    let attempt = Attempt::begin(&mut tx, action.as_str(), &person.account.id).await?;
    if !is_right {
        return attempt.refuse(tx, person.event(action), wrong_password("password")).await;
    }
    attempt.succeed(&mut tx).await?;
    Ok(tx.commit().await?)
}

pub fn wrong_password(field: &str) -> Problem {
    Problem::unauthenticated("The current password is wrong.").at(field)
}

/// Checks the current password, and then the new one. In a login the current one has just been given.
pub(super) async fn confirm_and_hash(
    subject: &Subject,
    current: Option<&SecretString>,
    new: &SecretString,
    must_differ: bool,
) -> Result<PasswordHash> {
    const OPERATION: &str = "password";
    let (snapshot, account) = (subject.snapshot(), subject.account());
    if let Subject::Session(person) = subject {
        person.require_own_login()?;
    }
    check_replaceable(account)?;
    let knows_it = match current {
        Some(current) => is_current(snapshot, OPERATION, account, current).await?,
        None if matches!(subject, Subject::Step(..)) => true,
        None => return Err(Problem::invalid("current_password", "is missing")),
    };
    // The verdict comes first: the history check would otherwise tell a right guess from a wrong one.
    let mut tx = subject.write().await?;
    let attempt = Attempt::begin(&mut tx, OPERATION, &account.id).await?;
    if !knows_it {
        return attempt
            .refuse(tx, subject.event(AuditAction::PasswordChanged), wrong_password("current_password"))
            .await;
    }
    attempt.succeed(&mut tx).await?;
    tx.commit().await?;
    validate_replacement(snapshot, account, new, must_differ).await
}

/// In a login, the next step is returned.
pub async fn change(subject: Subject, current: Option<&SecretString>, new: &SecretString) -> Result<Option<Step>> {
    let (service, account) = (subject.snapshot().service.clone(), subject.account().clone());
    let hash = confirm_and_hash(&subject, current, new, matches!(subject, Subject::Step(..))).await?;

    let mut tx = subject.write().await?;
    if accounts::by_id(&mut tx, &account.id)
        .await?
        .is_none_or(|present| present.password_set_at != account.password_set_at)
    {
        return Err(wrong_password("current_password"));
    }
    tx.audit(subject.event(AuditAction::PasswordChanged)).await?;
    let step = match subject {
        Subject::Session(person) => {
            replace(&service, &mut tx, &account, &hash, Some(&person.session().id)).await.map(|()| None)?
        }
        Subject::Step(login, token) => {
            Login::spend(&mut tx, &token).await?;
            replace(&service, &mut tx, &account, &hash, None).await?;
            Some(login.advance(&mut tx).await?)
        }
    };
    tx.commit().await?;
    Ok(step)
}

pub(super) async fn replace(
    service: &Service,
    tx: &mut Tx,
    account: &Account,
    hash: &PasswordHash,
    keep: Option<&crate::model::SessionId>,
) -> Result<()> {
    accounts::set_password(tx, &account.id, Some((hash, PasswordOrigin::Own))).await?;
    accounts::end_sessions(tx, &account.id, Reason::PasswordChanged, keep).await?;
    // A new user's first password is no news.
    if account.password_origin != Some(PasswordOrigin::Temporary) || account.last_login_at.is_some() {
        notices::notify(service, tx, account, Notice::Password).await?;
    }
    Ok(wakeups::wake(tx, account.source.as_ref()).await?)
}

/// Emails a reset link. The answer is the same whether or not there is such an account.
pub async fn forgot(snapshot: Snapshot, request_info: RequestInfo, entrance: Entrance, email: &Email) -> Result<()> {
    let service = &snapshot.service;
    if !service.settings.has_mail {
        return Err(Problem::precondition("No mail server is set up. Ask an administrator to reset your password."));
    }
    let account = entrance.look_up_from(&snapshot, email, request_info.address).await?.account;
    let mut tx = service.db.write(&request_info.anonymous()).await?;
    RateLimit::of_address("forgot", request_info.address, 50).take(&mut tx).await?;
    let recipient = account.as_ref().map_or_else(|| email.lookup_key().to_string(), |account| account.id.to_string());
    let has_room = RateLimit::new("reset-mail", &recipient, 3).take_quietly(&mut tx).await?;
    if let Some(account) = account.filter(|account| has_room && may_reset(account)) {
        mail_reset_link(service, &mut tx, &account).await?;
        tx.audit(Event::new(AuditAction::PasswordResetRequested, &account.tenant_id, &account.id)).await?;
    }
    Ok(tx.commit().await?)
}

fn may_reset(account: &Account) -> bool {
    let waiting = account.state == AccountState::Pending && account.is_personal();
    (account.may_sign_in() || waiting) && check_replaceable(account).is_ok()
}

pub async fn mail_reset_link(service: &Service, tx: &mut Tx, account: &Account) -> Result<()> {
    let token =
        tickets::issue(tx, Purpose::PasswordReset, &account.id, &account.email, messages::RESET_LIFETIME).await?;
    let message = messages::password_reset(&service.settings.public_url, account, &token);
    Ok(outbox::enqueue(tx, &service.keyring, account.tenant_id.as_ref(), Priority::Awaited, &message).await?)
}

/// The account that a reset link is for. Looking does not use the link up.
pub async fn account_of_reset_link(snapshot: &Snapshot, token: &SecretString) -> Result<Arc<Account>> {
    let ticket = tickets::peek::<Email>(&mut snapshot.service.db.read(), Purpose::PasswordReset, token, snapshot.now)
        .await?
        .ok_or_else(Problem::dead_link)?;
    snapshot
        .account(&ticket.account_id)
        .await?
        .filter(|account| account.email == ticket.payload && may_reset(account))
        .ok_or_else(Problem::dead_link)
}

/// It starts no session, so that the next login still asks for the second factor.
pub async fn reset(
    snapshot: Snapshot,
    request_info: RequestInfo,
    token: &SecretString,
    new: &SecretString,
) -> Result<()> {
    let account = account_of_reset_link(&snapshot, token).await?;
    let hash = validate_replacement(&snapshot, &account, new, false).await?;
    let admins = verification::admins_to_notify(&snapshot, &account).await?;
    let mut tx = snapshot.service.db.write(&request_info.acting_as(&account)).await?;
    tx.lock(&account.id).await?;
    if !tickets::spend(&mut tx, token).await? {
        return Err(Problem::dead_link());
    }
    replace(&snapshot.service, &mut tx, &account, &hash, None).await?;
    Lockout::lift_password_locks(&mut tx, &account.id, "password reset").await?;
    tx.audit(Event::new(AuditAction::PasswordReset, &account.tenant_id, &account.id)).await?;
    if account.readdressed {
        notices::erase_stored_credentials(&snapshot.service, &mut tx, &account).await?;
    }
    if account.is_personal() && !account.email_verified {
        unverified::evict_registrant(&mut tx, &account).await?;
        // A second factor may be a stranger's. While the email address is not verified, its owner can still start afresh.
        if crate::store::mfa::methods(&mut tx, &account.id).await?.is_empty() {
            verification::verify_by_link(&snapshot.service, &mut tx, &account, None, &admins).await?;
        }
    } else if !account.is_delegated() {
        accounts::mark_email_verified(&mut tx, &account.id).await?;
    }
    Ok(tx.commit().await?)
}
