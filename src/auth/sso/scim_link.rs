//! Which SCIM user a login is, while the provider has SCIM on.

use super::provider::Upstream;
use crate::auth::{Problem, Result};
use crate::model::provider::Profile;
use crate::model::scim::Person;
use crate::model::{AccountId, Email, Reason};
use crate::store::scim::users::{self, ScimUser};
use crate::store::scim::{Key, Window};
use crate::store::{Tx, accounts};

fn external_id<'a>(upstream: &Upstream, profile: &'a Profile) -> Option<&'a str> {
    Some(profile.claims.get(upstream.config.link_claim()?.as_str())?.first()?)
}

/// For a login that is linked to no account yet. `email` is its address, if that is verified.
pub async fn find(
    tx: &mut Tx,
    upstream: &Upstream,
    profile: &Profile,
    email: Option<&Email>,
) -> Result<Option<ScimUser>> {
    let (provider, config) = (&upstream.provider, &upstream.config);
    if !config.has_scim() {
        return Ok(None);
    }
    let several = Window { count: 32, ..Window::FIRST };
    if let Some(id) = external_id(upstream, profile) {
        let mut found = users::find(tx, provider, Key::ExternalId(id), several).await?;
        if found.len() > 1 {
            return Err(mismatch(upstream));
        }
        return Ok(found.pop().or(users::deleted(tx, provider, id).await?));
    }
    let Some(email) = email.filter(|_| config.link_claim().is_none()) else { return Ok(None) };
    if let Some(account) = accounts::managed(tx, &provider.tenant_id, email).await? {
        return Ok(users::of_account(tx, provider, &account.id).await?);
    }
    // One that was never active has no account, and must not get one by logging in.
    let mut candidates = users::find(tx, provider, Key::Name(email.as_str()), several).await?;
    candidates.extend(users::find(tx, provider, Key::Address(email.as_str()), several).await?);
    Ok(candidates
        .into_iter()
        .find(|user| user.account_id.is_none() && Person(&user.document).email(config).as_ref() == Some(email)))
}

pub fn check_is_active(upstream: &Upstream, user: &ScimUser) -> Result<()> {
    if user.active {
        return Ok(());
    }
    Err(Problem::denied(format!("{} has deactivated this account. Ask an administrator.", upstream.label()))
        .because(Reason::Inactive))
}

/// The SCIM user that has the account, if any. It must be active.
pub async fn of_account(tx: &mut Tx, upstream: &Upstream, account: &AccountId) -> Result<Option<ScimUser>> {
    if !upstream.config.has_scim() {
        return Ok(None);
    }
    let user = users::of_account(tx, &upstream.provider, account).await?;
    user.iter().try_for_each(|user| check_is_active(upstream, user))?;
    Ok(user)
}

/// As `of_account`. An account that the login opened before SCIM began must not stay beside the one that SCIM manages.
pub async fn of_login(
    tx: &mut Tx,
    upstream: &Upstream,
    profile: &Profile,
    account: &AccountId,
) -> Result<Option<ScimUser>> {
    if let Some(user) = of_account(tx, upstream, account).await? {
        return Ok(Some(user));
    }
    let Some(user) = find(tx, upstream, profile, None).await? else { return Ok(None) };
    check_is_active(upstream, &user)?;
    if user.account_id.is_some() {
        return Err(mismatch(upstream));
    }
    let linked = ScimUser { account_id: Some(account.clone()), ..user.clone() };
    users::save(tx, &upstream.provider, &linked, Some(&user)).await?;
    Ok(Some(linked))
}

/// With `linkClaim`, an email address opens no SCIM user's account for someone else.
pub fn check_is_the_same(upstream: &Upstream, profile: &Profile, user: &ScimUser) -> Result<()> {
    let differs = user.external_id.as_deref().is_some_and(|id| Some(id) != external_id(upstream, profile));
    if differs && upstream.config.link_claim().is_some() { Err(mismatch(upstream)) } else { Ok(()) }
}

fn mismatch(upstream: &Upstream) -> Problem {
    let claim = upstream.config.link_claim().map_or("", |claim| claim.as_str());
    let detail = format!(
        "The claim {claim} of this login is not the externalId of this account's user, and of no other. Ask an administrator."
    );
    Problem::denied(detail).because(Reason::LinkedToAnother)
}
