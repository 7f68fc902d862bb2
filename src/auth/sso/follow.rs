//! Keeps an account that a provider made in step with what that provider says at each login.

use super::by_email::check_may_link_by_email;
use super::provider::Upstream;
use crate::auth::account::address;
use crate::auth::create::account::is_taken;
use crate::auth::{Result, Service, notices};
use crate::mail::notices::Notice;
use crate::model::provider::{Profile, Protocol};
use crate::model::{AuditAction, Email, Username};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::sso::identities::Identity;
use crate::store::{Tx, grants, recovery, scim, tickets};

/// `email` is the profile's, if it counts as verified. `tx` holds the provider's tenant.
pub async fn apply(
    service: &Service,
    tx: &mut Tx,
    upstream: &Upstream,
    identity: &Identity,
    profile: &Profile,
    email: Option<Email>,
) -> Result<()> {
    tx.lock(&identity.account_id).await?;
    // Once a resource has taken the account over, Git decides.
    let former = accounts::by_id(tx, &identity.account_id)
        .await?
        .filter(|account| account.source.is_none() && account.may_sign_in());
    let Some(former) = former else { return Ok(()) };
    let mut email = email.filter(|email| !email.is_same_mailbox(&former.email) && !profile.email_is_foreign);
    if let Some(wanted) = &email
        && !is_free(tx, &former, wanted).await?
    {
        if identity.email.as_ref() != Some(wanted) {
            let refused = event(upstream, &former).failed().with("email", wanted);
            tx.audit(refused.with("cause", "the account cannot have this email address")).await?;
        }
        email = None;
    }
    update(service, tx, upstream, &former, profile, email, identity.last_login_at.is_some()).await?;
    // A photo that the person has chosen or removed stays as it is.
    if let Some(picture) = profile
        .picture_url()
        .filter(|new| former.photo_url == identity.picture && Some(new) != identity.picture.as_ref())
    {
        accounts::set_profile(tx, &former.id, former.chosen_name.as_deref(), Some(&picture)).await?;
    }
    Ok(())
}

fn event(upstream: &Upstream, account: &Account) -> Event {
    Event::new(AuditAction::UserUpdated, &account.tenant_id, &account.id).with("provider", &upstream.provider.name)
}

/// Gives the account the profile's names, and `new_email`, which must be free. A change is audited if it `is_news`.
pub async fn update(
    service: &Service,
    tx: &mut Tx,
    upstream: &Upstream,
    former: &Account,
    profile: &Profile,
    new_email: Option<Email>,
    is_news: bool,
) -> Result<()> {
    let [name, given_name, family_name] = profile.names();
    let mut account = Account {
        email: new_email.unwrap_or(former.email.clone()),
        display_name: name.map_or(former.display_name.clone(), |name| name.to_string()),
        given_name: given_name.or(former.given_name.clone()),
        family_name: family_name.or(former.family_name.clone()),
        ..former.clone()
    };
    if account.username.is_none() {
        account.username = free_username(tx, upstream, &account, profile).await?;
    }
    if (&account.email, &account.display_name, &account.username)
        == (&former.email, &former.display_name, &former.username)
        && (&account.given_name, &account.family_name) == (&former.given_name, &former.family_name)
    {
        return Ok(());
    }
    accounts::save(tx, &account).await?;
    if is_news {
        tx.audit(event(upstream, former).with("email", &account.email).with("former_email", &former.email)).await?;
    }
    if account.email == former.email {
        return Ok(());
    }
    // A displaced account's address is nobody's mailbox.
    if former.email.domain() != recovery::DISPLACED_DOMAIN {
        notices::notify(service, tx, former, Notice::Address).await?;
    }
    // Links that went to the old email address must not open the account.
    tickets::revoke_all(tx, &account.id).await?;
    if account.is_personal() {
        accounts::mark_email_verified(tx, &account.id).await?;
        scim::users::release_account(tx, &account.id).await?;
    } else if grants::is_awaited(tx, account.tenant_id.as_ref(), &account.email).await? {
        // Else whoever can change their email address at the provider could collect the grants of several.
        grants::release_all(tx, &account.id).await?;
        grants::claim_waiting(tx, &account).await?;
        check_may_link_by_email(tx, upstream, &account).await?;
    }
    Ok(())
}

async fn is_free(tx: &mut Tx, account: &Account, email: &Email) -> Result<bool> {
    Ok(match &account.tenant_id {
        Some(tenant) => !is_taken(tx, tenant, email).await?,
        // With a password, the email address is how the person logs in, and not the provider's to change. And no
        // tenant that awaits the new one could be asked.
        None => {
            let now = tx.now;
            account.password_hash.is_none()
                && address::held_by(tx, account, now).await?.is_none()
                && accounts::personal(tx, email).await?.is_none()
                && !grants::is_awaited(tx, None, email).await?
        }
    })
}

/// It is taken once and never follows, since people can often change theirs at the provider, and apps key on it.
pub async fn free_username(
    tx: &mut Tx,
    upstream: &Upstream,
    account: &Account,
    profile: &Profile,
) -> Result<Option<Username>> {
    let name = profile.username.as_ref().and_then(|name| name.parse::<Username>().ok());
    // An email address stands in for a missing username, so nobody may claim another's. Their own needs no copy.
    let name = name.filter(|name| {
        // Letters of other scripts could make one name look like another.
        !name.as_str().contains('@')
            && name.as_str().is_ascii()
            && matches!(upstream.config.protocol(), Protocol::Oidc | Protocol::Saml)
    });
    let Some(name) = name else { return Ok(None) };
    Ok(accounts::other_known_as(tx, account, &name).await?.is_none().then_some(name))
}
