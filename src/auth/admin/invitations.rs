//! Inviting an email address into a tenant.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::roles;
use crate::auth::account::profile::MembershipInfo;
use crate::auth::identify::needs::{Need, ReadMembers, WriteMembers, WriteUsers};
use crate::auth::identify::{Actor, Allowed, Person, RequestInfo, Snapshot};
use crate::auth::{Page, PageQuery, Problem, Result, Service, create, verification};
use crate::crypto::PasswordHash;
use crate::mail::messages;
use crate::model::{
    Access, AccountId, AccountKind, AuditAction, Email, Name, PasswordOrigin, Permission, Permissions, SecretString,
    ordered_id,
};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::invitations::{self, Invitation};
use crate::store::sso::providers;
use crate::store::{Tx, grants, keys, memberships, outbox, roles as stored_roles, tenants};

#[derive(Serialize, ToSchema)]
pub struct SentInvitation {
    #[serde(flatten)]
    pub invitation: Invitation,
    /// With no mail server, the token and its link are shown here once, for the admin to pass on.
    pub token: Option<SecretString>,
    pub link: Option<SecretString>,
}

pub async fn invite(actor: &Allowed<WriteMembers>, new: &NewInvitation) -> Result<SentInvitation> {
    let account = new.account.unwrap_or(AccountKind::Personal);
    if account == AccountKind::Managed {
        Actor::clone(actor).allowed::<WriteUsers>()?;
    }
    let (service, tenant, role) =
        (actor.service(), &actor.tenant, roles::given_or_default(actor, new.role.as_ref()).await?);
    let mut tx = actor.write().await?;
    roles::check_grantable(&mut tx, actor, &role).await?;
    if create::account::is_taken(&mut tx, &tenant.id, &new.email).await? {
        return Err(Problem::exists("email", "This email address is in the tenant already."));
    }
    if let Some(replaced) = invitations::role_for(&mut tx, &tenant.id, &new.email).await? {
        check_may_withdraw(&mut tx, actor, &replaced).await?;
    }
    create::account::count_email(&mut tx, tenant).await?;
    let token = SecretString::token("inv_");
    let invitation = Invitation {
        id: ordered_id(tx.now),
        tenant_id: tenant.id.clone(),
        email: new.email.clone(),
        role,
        account,
        mailed: service.settings.has_mail,
        invited_by: tx.origin.actor.clone(),
        by_client: actor.caller.granted().is_some(),
        created_at: tx.now,
        expires_at: tx.now + messages::INVITATION_LIFETIME,
    };
    invitations::save(&mut tx, &invitation, &token.digest()).await?;
    let url = &service.settings.public_url;
    if invitation.mailed {
        outbox::enqueue(
            &mut tx,
            &service.keyring,
            Some(&tenant.id),
            outbox::Priority::Bulk,
            &messages::invitation(url, &invitation, tenant, actor.caller.account().map(|account| &**account), &token),
        )
        .await?;
    }
    tx.audit(
        actor
            .event(AuditAction::InvitationSent, &invitation.id)
            .with("email", &new.email)
            .with("role", &invitation.role),
    )
    .await?;
    tx.commit().await?;
    let token = Some(token).filter(|_| !invitation.mailed);
    Ok(SentInvitation {
        link: token.as_ref().map(|token| SecretString::new(messages::invitation_link(url, token))),
        token,
        invitation,
    })
}

pub async fn list(actor: &Allowed<ReadMembers>, query: &PageQuery) -> Result<Page<Invitation>> {
    let (after, count) = query.bounds()?;
    let rows =
        invitations::page(&mut actor.service().db.read(), &actor.tenant.id, actor.caller.snapshot.now, &after, count)
            .await?;
    Ok(Page::of(rows, count, |invitation| invitation.email.to_string()))
}

pub async fn withdraw(actor: &Allowed<WriteMembers>, id: &str) -> Result<()> {
    let mut tx = actor.write().await?;
    let role =
        invitations::remove(&mut tx, &actor.tenant.id, id).await?.ok_or_else(|| Problem::not_found("invitation"))?;
    check_may_withdraw(&mut tx, actor, &role).await?;
    tx.audit(actor.event(AuditAction::InvitationWithdrawn, &id)).await?;
    Ok(tx.commit().await?)
}

async fn check_may_withdraw(tx: &mut Tx, actor: &Actor, role: &Name) -> Result<()> {
    let role = stored_roles::by_name(tx, &actor.tenant.id, role).await?;
    role.map_or(Ok(()), |role| actor.require_above(role.rank, &format!("the invitation's role {}", role.name)))
}

/// An invitation whose sender could send it again now.
pub struct ValidInvitation {
    pub invitation: Invitation,
    /// What the sender may give to a person.
    inviter: Access,
    /// Whether the sender could also create a managed account.
    pub may_create_user: bool,
}

/// The invitation that a token stands for. Looking does not use it up.
pub async fn peek(snapshot: &Snapshot, token: &SecretString) -> Result<Invitation> {
    Ok(validate(snapshot, token).await?.invitation)
}

async fn validate(snapshot: &Snapshot, token: &SecretString) -> Result<ValidInvitation> {
    let invitation = invitations::by_token(&mut snapshot.service.db.read(), &token.digest(), snapshot.now)
        .await?
        .ok_or_else(gone)?;
    let role = stored_roles::by_name(&mut snapshot.service.db.read(), &invitation.tenant_id, &invitation.role)
        .await?
        .ok_or_else(gone)?;
    snapshot.tenant(invitation.tenant_id.as_str()).await?.ok_or_else(gone)?;
    let mut inviter = inviter(snapshot, &invitation).await?.ok_or_else(gone)?;
    let may_invite = inviter.permissions.allows(&Permission::fixed(WriteMembers::PERMISSION));
    let may_write_users = inviter.permissions.allows(&Permission::fixed(WriteUsers::PERMISSION));
    let may_create_user = !invitation.by_client && may_write_users;
    let may_invite = may_invite && (may_write_users || invitation.account == AccountKind::Personal);
    if invitation.by_client || invitation.invited_by.starts_with("key:") {
        inviter.permissions = inviter.permissions.intersect(&Permissions::fixed(&["*", "iam.*:read"]));
    }
    let stands = may_invite && inviter.rank > role.rank && inviter.permissions.lacks(&role.permissions).is_empty();
    if stands { Ok(ValidInvitation { invitation, inviter, may_create_user }) } else { Err(gone()) }
}

/// What whoever sent the invitation may do now: it must not outlive their right to send it.
async fn inviter(snapshot: &Snapshot, invitation: &Invitation) -> Result<Option<Access>> {
    let (kind, id) = invitation.invited_by.split_once(':').unwrap_or_default();
    let (mut key, mut person) = (None, id.parse().ok());
    if let ("key", Ok(id)) = (kind, id.parse()) {
        let Some(live) =
            keys::by_id(&mut snapshot.service.db.read(), &id).await?.filter(|key| key.is_live(snapshot.now))
        else {
            return Ok(None);
        };
        if snapshot.tenant(live.tenant_id.as_str()).await?.is_none() {
            return Ok(None);
        }
        (person, key) = (live.account_id.clone(), Some(live));
    }
    let mut access = Access::of_platform_admin();
    if let Some(id) = person {
        let Some(account) = snapshot.account(&id).await?.filter(|account| account.may_sign_in()) else {
            return Ok(None);
        };
        if snapshot.platform_rank(&account).await?.is_none() {
            let Some(tenant_access) = snapshot.tenant_access(&invitation.tenant_id, &account).await? else {
                return Ok(None);
            };
            access = Access::clone(&tenant_access.access);
        }
    }
    if let Some(key) = key {
        (access.rank, access.permissions) = (access.rank.min(key.rank), access.permissions.intersect(&key.scopes));
    }
    Ok(Some(access))
}

pub async fn find(snapshot: &Snapshot, token: &SecretString, email: &Email) -> Result<ValidInvitation> {
    let valid = validate(snapshot, token).await?;
    if valid.invitation.email.is_same_mailbox(email) {
        Ok(valid)
    } else {
        Err(Problem::denied("This invitation is for another email address.").at("email"))
    }
}

/// For someone who has a personal account already.
pub async fn accept(person: &Person, token: &SecretString) -> Result<MembershipInfo> {
    let snapshot = &person.caller.snapshot;
    if !person.account.is_personal() {
        return Err(Problem::denied(
            "An account that a tenant manages cannot join another. Register with the invitation instead.",
        ));
    }
    person.require_own_login()?;
    let invitation = find(snapshot, token, &person.account.email).await?.invitation;
    if invitation.account == AccountKind::Managed {
        return Err(Problem::precondition(
            "This invitation is for an account that the tenant manages. Register with it instead.",
        ));
    }
    let tenant = snapshot.tenant(invitation.tenant_id.as_str()).await?.ok_or_else(gone)?;
    let mut tx = person.caller.write_locked(tenant.id.as_str()).await?;
    redeem(person.service(), &mut tx, &invitation, &person.account).await?;
    let role = memberships::get(&mut tx, &tenant.id, &person.account.id)
        .await?
        .map_or(invitation.role, |membership| membership.role);
    tx.commit().await?;
    Ok(MembershipInfo {
        tenant_id: tenant.id.clone(),
        tenant: tenant.name.clone(),
        display_name: tenant.display_name.clone(),
        role,
    })
}

/// The transaction holds the tenant.
pub async fn redeem(service: &Service, tx: &mut Tx, invitation: &Invitation, account: &Account) -> Result<()> {
    let tenant = &invitation.tenant_id;
    let holder = accounts::managed(tx, tenant, &account.email).await?;
    if invitations::remove(tx, tenant, &invitation.id).await?.is_none()
        || holder.is_some_and(|holder| holder.id != account.id)
    {
        return Err(gone());
    }
    if memberships::get(tx, tenant, &account.id).await?.is_none_or(|membership| membership.implied) {
        memberships::save(tx, tenant, &account.id, invitation.role.as_str(), None).await?;
    }
    // A token that the inviter has seen says nothing of who reads the mailbox.
    match (invitation.mailed, account.is_personal()) {
        (true, true) => verification::mark_verified(tx, account).await?,
        (true, false) => accounts::mark_email_verified(tx, &account.id).await?,
        (false, _) => {}
    }
    let event = Event::new(AuditAction::MemberAdded, tenant, &account.id)
        .with("email", &account.email)
        .with("role", &invitation.role);
    tx.audit(event.with("invited_by", &invitation.invited_by)).await?;
    let tenant = tenants::by_id(tx, tenant).await?.ok_or_else(gone)?;
    create::account::after_joining(service, tx, &tenant, account).await
}

/// Whether the invited person has to use single sign-on, and a provider will find their new account by its address.
pub async fn needs_no_password(snapshot: &Snapshot, invitation: &Invitation) -> Result<bool> {
    let tenant = snapshot.tenant(invitation.tenant_id.as_str()).await?.ok_or_else(gone)?;
    if invitation.account == AccountKind::Personal || !tenant.requires_sso_of(&invitation.email) {
        return Ok(false);
    }
    let providers = providers::of_tenant(&mut snapshot.service.db.read(), &tenant.id).await?;
    let mut configs = providers.iter().filter_map(|provider| provider.config().ok());
    Ok(configs.any(|config| config.enabled && config.links_by_email() && config.admits(&invitation.email)))
}

/// Makes the managed account of an invitation that `needs_no_password`.
pub async fn accept_for_sso(snapshot: &Snapshot, request_info: &RequestInfo, token: &SecretString) -> Result<()> {
    let valid = validate(snapshot, token).await?;
    if !needs_no_password(snapshot, &valid.invitation).await? {
        return Err(Problem::invalid("password", "is missing"));
    }
    let account = Account::new(None, valid.invitation.email.clone(), None, snapshot.now);
    let mut tx =
        snapshot.service.db.write_locked(&request_info.anonymous(), valid.invitation.tenant_id.as_str()).await?;
    redeem_as_managed(&snapshot.service, &mut tx, &valid, account, None).await?;
    Ok(tx.commit().await?)
}

/// The tenant gets an account of its own under the email address.
pub async fn redeem_as_managed(
    service: &Service,
    tx: &mut Tx,
    ValidInvitation { invitation, inviter, .. }: &ValidInvitation,
    new: Account,
    hash: Option<&PasswordHash>,
) -> Result<AccountId> {
    let tenant = &invitation.tenant_id;
    if create::account::is_taken(tx, tenant, &new.email).await? {
        return Err(gone());
    }
    let account = Account { tenant_id: Some(tenant.clone()), ..new };
    accounts::save(tx, &account).await?;
    accounts::set_password(tx, &account.id, hash.map(|hash| (hash, PasswordOrigin::Own))).await?;
    grants::claim_waiting(tx, &account).await?;
    tx.audit(Event::new(AuditAction::UserCreated, tenant, &account.id).with("email", &account.email)).await?;
    redeem(service, tx, invitation, &account).await?;
    if invitation.mailed {
        return Ok(account.id);
    }
    // The sender has seen the token, and may be who registers.
    let held = Access::from_grants(&grants::potential(tx, tenant, &account).await?);
    if inviter.rank <= held.rank || !inviter.permissions.lacks(&held.permissions).is_empty() {
        return Err(Problem::denied("This email address would get more than the invitation's sender may give."));
    }
    Ok(account.id)
}

fn gone() -> Problem {
    Problem::dead_link().at("invitation")
}

#[derive(Deserialize, ToSchema)]
pub struct NewInvitation {
    /// `personal`, the default, or `managed`, which needs `iam.users:write` too.
    pub account: Option<AccountKind>,
    pub email: Email,
    /// Default: the tenant's `policy.defaultRole`.
    pub role: Option<Name>,
}
