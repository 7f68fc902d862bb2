//! Linking a provider to one's own account, and undoing that.

use serde::Deserialize;
use utoipa::ToSchema;

use super::by_email::check_within_rank;
use super::pending::{Destination, LoginPurpose, PendingLogin, ProviderRedirect, Stage, stale};
use super::provider::{Upstream, no_such_provider};
use super::{SOCIAL, accounts};
use crate::auth::account::{Subject, mfa};
use crate::auth::admin::members::MemberDetails;
use crate::auth::identify::needs::{ReadUsers, WriteUsers};
use crate::auth::identify::{Actor, Allowed, Authentication, Person, Snapshot};
use crate::auth::{Problem, Result, notices};
use crate::mail::notices::Notice;
use crate::model::provider::Profile;
use crate::model::{AccountId, AuditAction, Email, Name, Reason, SecretString, SessionId};
use crate::store::accounts::Account;
use crate::store::app_sessions::{self, Filter};
use crate::store::audit::Event;
use crate::store::sso::identities::{self, Identity};
use crate::store::sso::{mapped, providers};
use crate::store::{Conn, Tx, accounts as stored, sessions};
use crate::upstream::Request;

pub async fn list(person: &Person) -> Result<Vec<Identity>> {
    person.require_full_session().await?;
    Ok(identities::of_account(&mut person.service().db.read(), &person.account.id).await?)
}

/// The provider `name` of `tenant`, or with none of the tenant that governs the account.
async fn own_provider(person: &Person, tenant: Option<&str>, name: &Name) -> Result<Upstream> {
    let snapshot = &person.caller.snapshot;
    // The email address's true owner may yet take the account over, and the link would be a way back in.
    if person.account.is_personal() && !person.account.email_verified {
        return Err(Problem::precondition("Verify your email address first.").because(Reason::EmailUnverified));
    }
    mfa::check_may_change_logins(person).await?;
    mfa::check_may_add(&Subject::Session(person.clone()), &mut person.service().db.read()).await?;
    let home = snapshot.home_tenant(&person.account).await?;
    let tenant = tenant.or(home.as_ref().map(|home| home.id.as_str())).ok_or_else(no_such_provider)?;
    let upstream = Upstream::enabled(snapshot, tenant, name).await?;
    if may_link(snapshot, &upstream, &person.account).await? { Ok(upstream) } else { Err(no_such_provider()) }
}

async fn may_link(snapshot: &Snapshot, upstream: &Upstream, account: &Account) -> Result<bool> {
    let needs_membership = account.is_personal() && !upstream.config.is_personal();
    Ok(upstream.speaks_for(account)
        && (!needs_membership || snapshot.tenant_access(&upstream.tenant.id, account).await?.is_some()))
}

/// The email address of the personal member who could link this login, and has not.
pub(super) async fn awaiting_link(
    snapshot: &Snapshot,
    upstream: &Upstream,
    profile: &Profile,
) -> Result<Option<Email>> {
    let vouched = accounts::check_admitted(upstream, profile).and(accounts::verified_address(upstream, profile));
    let (conn, tenant) = (&mut snapshot.service.db.read(), &upstream.tenant.id);
    let Some(email) = vouched.ok().filter(|_| !upstream.config.is_personal()) else { return Ok(None) };
    let Some(account) = stored::personal(conn, &email).await? else { return Ok(None) };
    let mut links = identities::of_account(conn, &account.id).await?.into_iter();
    let is_linked = links.any(|link| link.tenant_id == *tenant && link.provider == upstream.provider.name);
    let is_hidden = stored::managed(conn, tenant, &email).await?.is_some();
    Ok((!is_linked && !is_hidden && may_link(snapshot, upstream, &account).await?).then_some(account.email))
}

async fn redirect_to_provider(
    person: &Person,
    upstream: &Upstream,
    destination: Destination,
) -> Result<ProviderRedirect> {
    let purpose = LoginPurpose::Link { session: person.session().id.clone() };
    PendingLogin::redirect_to_provider(
        &person.caller.snapshot,
        &person.caller.request_info,
        upstream,
        purpose,
        destination,
        Request::random(false, None, None),
    )
    .await
}

/// For the hosted pages, after their CSRF check. The link is made at the callback, which then goes to `local_path`.
pub async fn start_in_browser(
    person: &Person,
    tenant: Option<&str>,
    provider: &Name,
    local_path: &str,
) -> Result<ProviderRedirect> {
    redirect_to_provider(
        person,
        &own_provider(person, tenant, provider).await?,
        Destination::Pages(Some(local_path.to_owned())),
    )
    .await
}

#[derive(Deserialize, ToSchema)]
pub struct NewLink {
    /// The name of a provider of the account's tenant; for a personal account, of `platform`.
    pub provider: Name,
    /// For a personal account, in place of `platform`: a tenant that it is a member of, and that has verified its domain.
    pub tenant: Option<String>,
    /// One of that tenant's `policy.ssoRedirectURIs`, which gets a `code`.
    pub return_to: String,
    /// The app's own value, which comes back with the code.
    pub state: Option<String>,
}

/// For an app, which sends the browser to the URL, and brings the code to `finish` in the same session.
pub async fn start(person: &Person, new: NewLink) -> Result<String> {
    let upstream = own_provider(person, new.tenant.as_deref(), &new.provider).await?;
    let destination = Destination::app(&upstream.tenant, &new.return_to, new.state, None)?;
    Ok(redirect_to_provider(person, &upstream, destination).await?.url)
}

pub async fn finish(person: &Person, code: &SecretString) -> Result<Identity> {
    match PendingLogin::resume(&person.caller.snapshot, code).await {
        Ok((
            PendingLogin { purpose: LoginPurpose::Link { session }, tenant, provider, .. },
            Stage::LinkCode(profile),
        )) if session == person.session().id => {
            link(person, &own_provider(person, Some(tenant.as_str()), &provider).await?, &profile).await
        }
        Err(problem) if problem.kind != stale().kind => Err(problem),
        // Not 401, which would tell the app that the session is over.
        _ => Err(Problem::invalid("code", "is unknown, has expired, or is for another session")),
    }
}

pub(super) async fn link(person: &Person, upstream: &Upstream, profile: &Profile) -> Result<Identity> {
    if !may_link(&person.caller.snapshot, upstream, &person.account).await? {
        return Err(no_such_provider());
    }
    accounts::check_admitted(upstream, profile)?;
    let mut tx = person.caller.write().await?;
    accounts::hold(&mut tx, upstream).await?;
    check_within_rank(&mut tx, upstream, &person.account).await?;
    let identity = match accounts::known(&mut tx, upstream, profile).await? {
        Some((identity, account)) if account.id == person.account.id => identity,
        Some(_) => {
            let detail = format!("This login at {} is linked to another account.", upstream.label());
            return Err(Problem::precondition(detail).because(Reason::LinkedToAnother));
        }
        None => {
            notices::notify(person.service(), &mut tx, &person.account, Notice::Provider).await?;
            accounts::attach(&mut tx, upstream, profile, &person.account, accounts::Link::By("person")).await?
        }
    };
    tx.commit().await?;
    Ok(identity)
}

pub async fn unlink(person: &Person, id: &str) -> Result<()> {
    mfa::check_may_change_logins(person).await?;
    let mut tx = person.write_with_tenant().await?;
    let (mut linked, mut has_another_way) = (None, person.account.password_hash.is_some());
    for identity in identities::of_account(&mut tx, &person.account.id).await? {
        if identity.id == id {
            linked = Some(identity);
        } else {
            let provider = providers::by_name(&mut tx, &identity.tenant_id, &identity.provider).await?;
            let config = provider.filter(|provider| provider.is_in_force()).and_then(|provider| provider.config().ok());
            // A tenant's provider opens only that tenant for a personal account.
            has_another_way |= config.is_some_and(|config| config.is_personal() == person.account.is_personal());
        }
    }
    let identity = linked.ok_or_else(|| Problem::not_found("identity"))?;
    if !has_another_way {
        let detail = "This is your only way to log in. Set a password, or link another provider, first.";
        return Err(Problem::precondition(detail).because(Reason::LastLoginMethod));
    }
    detach(&mut tx, &identity, person.event(AuditAction::SsoUnlinked), Some(&person.session().id)).await?;
    Ok(tx.commit().await?)
}

/// What a personal account links is no tenant's business.
async fn managed_member(conn: &mut Conn, actor: &Actor, user: &AccountId) -> Result<MemberDetails> {
    let details = MemberDetails::find(conn, actor, user).await?;
    if details.account.is_personal() {
        return Err(
            Problem::denied("This is a personal account, which no tenant manages.").because(Reason::PersonalAccount)
        );
    }
    Ok(details)
}

pub async fn list_of(actor: &Allowed<ReadUsers>, user: &AccountId) -> Result<Vec<Identity>> {
    let conn = &mut actor.service().db.read();
    managed_member(conn, actor, user).await?;
    Ok(identities::of_account(conn, user).await?)
}

/// For when a person has been made anew at the provider, and so has another subject.
pub async fn unlink_of(actor: &Allowed<WriteUsers>, user: &AccountId, id: &str) -> Result<()> {
    let mut tx = actor.write().await?;
    actor.require_over(&managed_member(&mut tx, actor, user).await?.access, "this account")?;
    let identity = identities::of_account(&mut tx, user).await?.into_iter().find(|identity| identity.id == id);
    detach(
        &mut tx,
        &identity.ok_or_else(|| Problem::not_found("identity"))?,
        actor.event(AuditAction::SsoUnlinked, user),
        None,
    )
    .await?;
    Ok(tx.commit().await?)
}

/// What the mappings gave goes too, since no later login would take it away. So do the sessions that a provider opened,
/// except for `keep`.
async fn detach(tx: &mut Tx, identity: &Identity, event: Event, keep: Option<&SessionId>) -> Result<()> {
    let open = sessions::open_of(tx, &identity.account_id).await?;
    let except_sid = open.iter().find(|session| Some(&session.id) == keep).map(|session| session.sid());
    app_sessions::end(tx, &identity.account_id, Filter { except_sid, ..Filter::default() }).await?;
    for session in &open {
        if Some(&session.id) != keep
            && session.amr.iter().any(|word| word == Authentication::TENANT_SSO || word == SOCIAL)
        {
            sessions::end(tx, session, Reason::Revoked).await?;
        }
    }
    identities::delete_pending_logins(tx, &identity.account_id).await?;
    identities::remove(tx, &identity.id).await?;
    if let Some(provider) = providers::by_name(tx, &identity.tenant_id, &identity.provider).await? {
        mapped::settle(tx, &provider, &identity.account_id, &[]).await?;
    }
    Ok(tx.audit(event.with("provider", &identity.provider).with("subject", &identity.subject)).await?)
}
