//! A personal account's owner changes its email address, by verifying the new one.

use super::{Subject, mfa, passwords, unverified};
use crate::auth::identify::Person;
use crate::auth::limits::RateLimit;
use crate::auth::{Problem, Result, notices};
use crate::mail::messages;
use crate::mail::notices::Notice;
use crate::model::{Access, AuditAction, Email, Reason, Role, SecretString, Time};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::outbox::{self, Priority};
use crate::store::sso::identities;
use crate::store::tenants::{self, Tenant};
use crate::store::tickets::{self, Purpose};
use crate::store::{Conn, grants, memberships, mfa as factors, recovery, scim};

/// Emails a link to the new address. The answer is the same if another account has it.
pub async fn begin_change(person: &Person, email: &Email, password: Option<&SecretString>) -> Result<()> {
    let (service, account) = (person.service(), &person.account);
    check_may_change(person).await?;
    mfa::check_may_change_logins(person).await?;
    mfa::check_may_add(&Subject::Session(person.clone()), &mut service.db.read()).await?;
    if !service.settings.has_mail {
        return Err(Problem::precondition("No mail server is set up, so a new email address cannot be verified."));
    }
    if email.is_same_mailbox(&account.email) {
        return Err(Problem::invalid("email", "is your email address already"));
    }
    passwords::confirm(person, AuditAction::AccountEmailChanged, password).await?;
    let mut tx = person.write().await?;
    RateLimit::new("change-email", &account.id, 5).take(&mut tx).await?;
    let url = &service.settings.public_url;
    let message = match accounts::personal(&mut tx, email).await?.filter(|holder| !unverified::is_replaceable(holder)) {
        Some(_) => messages::already_registered(url, email),
        None => {
            let token =
                tickets::issue(&mut tx, Purpose::ChangeEmail, &account.id, email, messages::VERIFY_LIFETIME).await?;
            messages::change_email(url, email, &token)
        }
    };
    outbox::enqueue(&mut tx, &service.keyring, None, Priority::Awaited, &message).await?;
    Ok(tx.commit().await?)
}

async fn check_may_change(person: &Person) -> Result<()> {
    person.require_full_session().await?;
    if !person.account.is_personal() {
        return Err(Problem::precondition(
            "Your organisation manages this account. Ask an administrator to change its email address.",
        ));
    }
    let Some(tenant) = held_by(&mut person.service().db.read(), &person.account, person.caller.snapshot.now).await?
    else {
        return Ok(());
    };
    let detail = format!(
        "{} knows you by this email address at its provider. Leave it before you change the address.",
        tenant.display_name
    );
    Err(Problem::precondition(detail).because(Reason::SsoRequired))
}

/// A tenant whose provider could no longer offboard the personal account if it had another email address.
pub async fn held_by(conn: &mut Conn, account: &Account, now: Time) -> Result<Option<Tenant>> {
    for id in memberships::tenants_of(conn, &account.id).await? {
        let (Some(tenant), Some(held)) = (tenants::by_id(conn, &id).await?, grants::of(conn, &id, account, now).await?)
        else {
            continue;
        };
        let would_be_a_guest = tenant.sso_domains.is_some() && tenant.requires_sso_of(&account.email);
        if Access::from_grants(&held).rank < Role::OWNER_RANK
            && (would_be_a_guest || scim::users::any_has(conn, &id, &account.id, true).await?)
        {
            return Ok(Some(tenant));
        }
    }
    Ok(None)
}

/// The address that the link is for. It works only in a session of the account that asked for it: whoever follows a
/// stranger's link must not give their address to the stranger's account.
pub async fn pending(person: &Person, token: &SecretString) -> Result<Email> {
    let now = person.caller.snapshot.now;
    let ticket = tickets::peek::<Email>(&mut person.service().db.read(), Purpose::ChangeEmail, token, now).await?;
    Ok(ticket.filter(|ticket| ticket.account_id == person.account.id).ok_or_else(Problem::dead_link)?.payload)
}

pub async fn finish_change(person: &Person, token: &SecretString) -> Result<()> {
    check_may_change(person).await?;
    let email = pending(person, token).await?;
    let mut tx = person.caller.write_locked(&format!("register/{}", email.lookup_key())).await?;
    tx.lock(&person.account.id).await?;
    let former = accounts::by_id(&mut tx, &person.account.id).await?.ok_or_else(Problem::dead_link)?;
    if !tickets::spend(&mut tx, token).await? {
        return Err(Problem::dead_link());
    }
    if let Some(holder) = accounts::personal(&mut tx, &email).await? {
        // Anyone can register an address. An account with a second factor may be in real use, and stays.
        if !unverified::is_replaceable(&holder) || !factors::methods(&mut tx, &holder.id).await?.is_empty() {
            return Err(Problem::exists("email", "Another account has this email address."));
        }
        recovery::displace(&mut tx, &holder).await?;
        tx.audit(Event::new(AuditAction::AccountDisplaced, None, &holder.id).with("email", &email)).await?;
    }
    let account = Account { email, ..former.clone() };
    accounts::save(&mut tx, &account).await?;
    accounts::mark_email_verified(&mut tx, &account.id).await?;
    // Links that went to the old email address must not open the account.
    tickets::revoke_all(&mut tx, &account.id).await?;
    grants::claim_waiting(&mut tx, &account).await?;
    identities::stop_following(&mut tx, &account.id).await?;
    scim::users::release_account(&mut tx, &account.id).await?;
    notices::notify(person.service(), &mut tx, &former, Notice::Address).await?;
    tx.audit(
        person
            .event(AuditAction::AccountEmailChanged)
            .with("email", &account.email)
            .with("former_email", &former.email),
    )
    .await?;
    Ok(tx.commit().await?)
}
