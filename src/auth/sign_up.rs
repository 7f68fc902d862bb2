//! Signing up for a managed account in a tenant. Nothing is stored in the tenant until the mailbox is verified.

use serde::{Deserialize, Serialize};

use super::account::passwords;
use super::create::account::{default_role, is_taken};
use super::identify::{RequestInfo, Snapshot, check_network};
use super::limits::RateLimit;
use super::{Problem, Result, Service};
use crate::auth::create::account::after_joining;
use crate::mail::messages;
use crate::model::{AuditAction, Email, Label, PasswordOrigin, Reason, SecretString, SignUp, TenantId};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::outbox::{self, Priority};
use crate::store::sso::steps;
use crate::store::tenants::{self, Tenant};
use crate::store::{grants, memberships};

/// What the link in the email stands for.
#[derive(Serialize, Deserialize)]
pub struct PendingSignUp {
    signs_up_in: TenantId,
    pub email: Email,
    pub return_to: Option<String>,
}

/// An account with a password would be of no use where single sign-on is required.
pub fn is_offered(service: &Service, tenant: &Tenant) -> bool {
    tenant.policy.registration != SignUp::Closed && service.settings.has_mail && !tenant.sso_required
}

pub fn check_is_offered(service: &Service, tenant: &Tenant) -> Result<()> {
    if is_offered(service, tenant) {
        return Ok(());
    }
    let detail =
        format!("Nobody can sign up for {}. Ask an administrator there for an invitation.", tenant.display_name);
    Err(Problem::denied(detail).because(Reason::RegistrationClosed))
}

fn check_admits(service: &Service, request_info: &RequestInfo, tenant: &Tenant, email: &Email) -> Result<()> {
    check_is_offered(service, tenant)?;
    check_network(tenant, request_info.address)?;
    if tenant.policy.registration == SignUp::Domains && !tenant.has_domain_of(email) {
        let detail = format!(
            "{} has not verified the domain {}. Use your work address, or ask for an invitation.",
            tenant.display_name,
            email.domain()
        );
        return Err(Problem::denied(detail).at("email").because(Reason::RegistrationClosed));
    }
    Ok(())
}

/// Emails the link. The answer and the work are the same for an email address that has an account.
pub async fn begin(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    tenant: &Tenant,
    email: Email,
    return_to: Option<&str>,
) -> Result<()> {
    let service = &snapshot.service;
    check_admits(service, request_info, tenant, &email)?;
    let mut tx = service.db.write(&request_info.anonymous()).await?;
    RateLimit::of_address("register", request_info.address, 50).take(&mut tx).await?;
    if tenant.source.is_none() {
        // Apart from the tenant's other email, which strangers must not be able to use up.
        RateLimit::new("sign-up-mail", &tenant.id, 100).take(&mut tx).await?;
    }
    if RateLimit::new("verify-mail", &format!("{}/{}", tenant.id, email.lookup_key()), 3).take_quietly(&mut tx).await? {
        let (token, until) = (SecretString::token(""), tx.now + messages::VERIFY_LIFETIME);
        let is_free = !is_taken(&mut tx, &tenant.id, &email).await?;
        let message = messages::sign_up(&service.settings.public_url, &email, tenant, is_free.then_some(&token));
        let pending = PendingSignUp { signs_up_in: tenant.id.clone(), email, return_to: return_to.map(str::to_owned) };
        steps::put(&mut tx, &service.keyring, &token, &pending, "sign-up", until).await?;
        outbox::enqueue(&mut tx, &service.keyring, Some(&tenant.id), Priority::Awaited, &message).await?;
    }
    Ok(tx.commit().await?)
}

/// Looking does not use the link up.
pub async fn peek(snapshot: &Snapshot, tenant: &Tenant, token: &SecretString) -> Result<PendingSignUp> {
    let service = &snapshot.service;
    let pending = steps::peek::<PendingSignUp>(&mut service.db.read(), &service.keyring, token, snapshot.now).await?;
    pending.filter(|pending| pending.signs_up_in == tenant.id).ok_or_else(Problem::dead_link)
}

/// Makes the account, for whoever holds the link.
pub async fn finish(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    tenant: &Tenant,
    token: &SecretString,
    display_name: Option<&Label>,
    password: &SecretString,
) -> Result<PendingSignUp> {
    let (service, pending) = (&snapshot.service, peek(snapshot, tenant, token).await?);
    let account = Account::new(Some(tenant.id.clone()), pending.email.clone(), display_name, snapshot.now);
    let hash = passwords::validate_and_hash(snapshot, &account, password).await?;

    let mut tx = service.db.write_locked(&request_info.acting_as(&account), tenant.id.as_str()).await?;
    // As it is now: sign-up may have been closed, or the domain lost, since the link was sent.
    let tenant = tenants::by_id(&mut tx, &tenant.id).await?.ok_or_else(Problem::dead_link)?;
    check_admits(service, request_info, &tenant, &account.email)?;
    steps::take::<PendingSignUp>(&mut tx, &service.keyring, token, snapshot.now)
        .await?
        .ok_or_else(Problem::dead_link)?;
    if is_taken(&mut tx, &tenant.id, &account.email).await? {
        return Err(Problem::exists("email", "This email address has an account here already. Log in with it."));
    }
    let role = default_role(&mut tx, &tenant).await?;
    accounts::save(&mut tx, &account).await?;
    accounts::set_password(&mut tx, &account.id, Some((&hash, PasswordOrigin::Own))).await?;
    accounts::mark_email_verified(&mut tx, &account.id).await?;
    memberships::save(&mut tx, &tenant.id, &account.id, role.as_str(), None).await?;
    grants::claim_waiting(&mut tx, &account).await?;
    let event = Event::new(AuditAction::UserCreated, &tenant.id, &account.id).with("email", &account.email);
    tx.audit(event.with("role", &role).with("by", "sign-up")).await?;
    after_joining(service, &mut tx, &tenant, &account).await?;
    tx.commit().await?;
    Ok(pending)
}
