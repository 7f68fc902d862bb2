//! Who is in a tenant, and with which role.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::invitations::{self, NewInvitation, SentInvitation};
use super::roles;
use crate::auth::account::sessions::{SessionInfo, describe as describe_sessions};
use crate::auth::create::account::after_joining;
use crate::auth::identify::needs::{ReadMembers, ReadUsers, WriteMembers};
use crate::auth::identify::{Actor, Allowed, Caller, Person};
use crate::auth::{Page, PageQuery, Problem, Registration, Result, verification};
use crate::model::{
    Access, AccountId, AccountState, AuditAction, DEFAULT_TENANT, Email, Name, PLATFORM_TENANT, Reason, Role, Source,
    TenantId, Time,
};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::memberships::{self, Membership};
use crate::store::{Conn, Tx, grants, keys, logouts, sessions, tenants};

#[derive(Serialize, ToSchema)]
pub struct Member {
    pub user_id: AccountId,
    pub email: Email,
    pub display_name: String,
    pub personal: bool,
    pub state: AccountState,
    /// The highest role held, by any route.
    pub role: Name,
    pub groups: Vec<Name>,
    /// The resource that declares the membership.
    pub declared_by: Option<Source>,
    /// Whether an admin has locked the account.
    pub locked: bool,
    pub joined_at: Time,
    /// The last login to this tenant.
    pub last_login_at: Option<Time>,
}

/// A member with all that the tenant knows of their place in it.
pub struct MemberDetails {
    pub account: Account,
    pub membership: Membership,
    pub access: Access,
}

impl MemberDetails {
    pub async fn of(conn: &mut Conn, actor: &Actor, account: Account) -> Result<Option<Self>> {
        let membership = memberships::get(conn, &actor.tenant.id, &account.id).await?;
        let grants = grants::of(conn, &actor.tenant.id, &account, actor.caller.snapshot.now).await?;
        Ok(membership.zip(grants).map(|(membership, grants)| Self {
            account,
            membership,
            access: Access::from_grants(&grants),
        }))
    }

    pub async fn find(conn: &mut Conn, actor: &Actor, id: &AccountId) -> Result<Self> {
        let missing = || Problem::not_found("member");
        let account = accounts::by_id(conn, id).await?.filter(|account| !account.disabled).ok_or_else(missing)?;
        Self::of(conn, actor, account).await?.ok_or_else(missing)
    }

    pub fn describe(&self) -> Member {
        Member {
            user_id: self.account.id.clone(),
            email: self.account.email.clone(),
            display_name: self.account.name().to_owned(),
            personal: self.account.is_personal(),
            state: self.account.state,
            role: self.access.role.clone(),
            groups: self.access.groups.clone(),
            declared_by: self.membership.source.clone(),
            locked: self.account.locked_at.is_some(),
            joined_at: self.membership.created_at,
            last_login_at: self.membership.last_login_at,
        }
    }

    /// Refuses to leave the tenant with no owner.
    pub async fn check_not_last_owner(&self, tx: &mut Tx, actor: &Actor) -> Result<()> {
        if self.membership.role == Role::OWNER
            && !memberships::has_other_owner(tx, &actor.tenant.id, &self.account.id).await?
        {
            return Err(last_owner());
        }
        Ok(())
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Search {
    /// Part of an email address or a name.
    pub search: Option<String>,
}

pub(super) async fn member_page(actor: &Actor, search: &Search, query: &PageQuery) -> Result<Page<MemberDetails>> {
    let ((after, count), conn) = (query.bounds()?, &mut actor.service().db.read());
    let rows =
        memberships::page(conn, &actor.tenant.id, search.search.as_deref().unwrap_or_default(), &after, count).await?;
    let Page { items, next_cursor } = Page::of(rows, count, |account| format!("{} {}", account.email, account.id));
    let mut member_page = Vec::new();
    for account in items {
        member_page.extend(MemberDetails::of(conn, actor, account).await?);
    }
    Ok(Page { items: member_page, next_cursor })
}

pub async fn list(actor: &Allowed<ReadMembers>, search: &Search, query: &PageQuery) -> Result<Page<Member>> {
    Ok(member_page(actor, search, query).await?.map(|details| details.describe()))
}

pub async fn get(actor: &Allowed<ReadMembers>, id: &AccountId) -> Result<Member> {
    Ok(MemberDetails::find(&mut actor.service().db.read(), actor, id).await?.describe())
}

/// A member's sessions that are for this tenant alone. What else a personal account does is not the tenant's business.
pub async fn sessions(actor: &Allowed<ReadUsers>, id: &AccountId) -> Result<Vec<SessionInfo>> {
    let conn = &mut actor.service().db.read();
    MemberDetails::find(conn, actor, id).await?;
    let mut open = sessions::open_of(conn, id).await?;
    open.retain(|session| session.bound && session.tenant_id.as_ref() == Some(&actor.tenant.id));
    Ok(describe_sessions(&actor.caller, open))
}

#[derive(Deserialize, ToSchema)]
pub struct NewMember {
    pub email: Email,
    /// Default: the tenant's `policy.defaultRole`.
    pub role: Option<Name>,
}

pub enum Added {
    Member(Member),
    Invited(SentInvitation),
}

pub async fn add(actor: &Allowed<WriteMembers>, new: &NewMember) -> Result<Added> {
    let (service, tenant, role) =
        (actor.service(), &actor.tenant.id, roles::given_or_default(actor, new.role.as_ref()).await?);
    let managed = accounts::managed(&mut service.db.read(), tenant, &new.email).await?;
    // Where anyone can register, nobody is put into a stranger's tenant unasked.
    if managed.is_none() && service.settings.registration == Registration::Open {
        let new = NewInvitation { email: new.email.clone(), role: new.role.clone(), account: None };
        return invitations::invite(actor, &new).await.map(Added::Invited);
    }
    let may_approve = may_approve(actor).await?;
    let mut tx = actor.write().await?;
    roles::check_grantable(&mut tx, actor, &role).await?;
    let admissible = |account: &Account| match account.state {
        // Another tenant may have invited the email address and registered it.
        AccountState::Active => account.email_verified,
        AccountState::Pending => may_approve,
        AccountState::Archived => false,
    };
    let account = managed
        .or(accounts::personal(&mut tx, &new.email).await?.filter(admissible))
        .filter(|account| !account.disabled);
    let account = account.ok_or_else(|| {
        Problem::not_found("active account with a verified email address; invite the address, or create a user")
            .at("email")
    })?;
    if memberships::get(&mut tx, tenant, &account.id).await?.is_some_and(|membership| !membership.implied) {
        return Err(Problem::exists("email", "This account is a member already."));
    }
    if actor.is(&account.id) {
        return Err(own_role());
    }
    Problem::unless_runtime("user", account.source.as_ref())?;
    if account.is_personal() && may_approve {
        activate(&mut tx, &account).await?;
    }
    memberships::save(&mut tx, tenant, &account.id, role.as_str(), None).await?;
    check_new_member(&mut tx, actor, &account).await?;
    let details = MemberDetails::find(&mut tx, actor, &account.id).await?;
    tx.audit(actor.event(AuditAction::MemberAdded, &account.id).with("email", &account.email).with("role", &role))
        .await?;
    after_joining(service, &mut tx, &actor.tenant, &account).await?;
    tx.commit().await?;
    Ok(Added::Member(details.describe()))
}

/// Whether the actor can let in an account that waits for approval. With no tenant `platform` there is no platform
/// admin, so the owner of `default` can.
async fn may_approve(actor: &Actor) -> Result<bool> {
    let is_in_charge = actor.service().settings.registration == Registration::Approval
        && actor.tenant.name == DEFAULT_TENANT
        && actor.require_owner().is_ok()
        && tenants::identify(&mut actor.service().db.read(), PLATFORM_TENANT).await?.is_none();
    Ok(is_in_charge || actor.caller.platform_rank().await?.is_some())
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Notifications {
    /// Whether the caller gets an email for each new user of the tenant.
    pub new_users: bool,
}

pub async fn notifications(actor: &Allowed<ReadMembers>) -> Result<Notifications> {
    let own = memberships::get(&mut actor.service().db.read(), &actor.tenant.id, &actor.require_session()?.account_id)
        .await?;
    Ok(Notifications { new_users: own.is_some_and(|own| own.hears_of_new_users) })
}

pub async fn set_notifications(actor: &Allowed<ReadMembers>, wanted: Notifications) -> Result<Notifications> {
    let (conn, account) = (&mut actor.service().db.autocommit(), &actor.require_session()?.account_id);
    match memberships::set_hears_of_new_users(conn, &actor.tenant.id, account, wanted.new_users).await? {
        true => Ok(wanted),
        false => Err(Problem::precondition("Only a member of this tenant can get its emails.")),
    }
}

async fn activate(tx: &mut Tx, account: &Account) -> Result<()> {
    if account.state == AccountState::Pending {
        accounts::save(tx, &Account { state: AccountState::Active, ..account.clone() }).await?;
        tx.audit(Event::new(AuditAction::AccountApproved, &account.tenant_id, &account.id)).await?;
    }
    Ok(())
}

/// An approval verifies a personal account's email address. `platform_rank` is the approver's.
pub(super) async fn approve(tx: &mut Tx, account: &Account, platform_rank: Option<i64>) -> Result<()> {
    activate(tx, account).await?;
    if !account.is_personal() || account.email_verified {
        return Ok(());
    }
    verification::mark_verified(tx, account).await?;
    // The approver may have registered the email address themselves, knowing that a binding in `platform` waits for it.
    if let Some(platform) =
        tenants::by_name(tx, PLATFORM_TENANT).await?.filter(|_| platform_rank < Some(Role::OWNER_RANK))
        && Access::from_grants(&grants::potential(tx, &platform.id, account).await?).rank >= Role::ADMIN_RANK
    {
        return Err(Problem::denied(
            "This email address would become a platform admin, so only an owner of platform can approve it.",
        ));
    }
    Ok(())
}

/// Makes sure that all that a new member may come to hold is within the actor's power: a group or binding may have
/// been waiting for it.
pub(super) async fn check_new_member(tx: &mut Tx, actor: &Actor, account: &Account) -> Result<Access> {
    let access = Access::from_grants(&grants::potential(tx, &actor.tenant.id, account).await?);
    actor.require_above(access.rank, "the role that this account would hold")?;
    if actor.caller.session().is_none() {
        actor.require_may_give(&access.permissions.administrative())?;
    }
    Ok(access)
}

fn own_role() -> Problem {
    Problem::denied("Nobody changes their own role.")
}

pub async fn set_role(actor: &Allowed<WriteMembers>, id: &AccountId, role: &Name) -> Result<Member> {
    let mut tx = actor.write().await?;
    let before = MemberDetails::find(&mut tx, actor, id).await?;
    if actor.is(id) {
        return Err(own_role());
    }
    actor.require_above(before.access.rank, "this member")?;
    roles::check_grantable(&mut tx, actor, role).await?;
    Problem::unless_runtime("membership", before.membership.source.as_ref().or(before.account.source.as_ref()))?;
    if *role != Role::OWNER {
        before.check_not_last_owner(&mut tx, actor).await?;
    }
    memberships::save(&mut tx, &actor.tenant.id, id, role.as_str(), None).await?;
    let after = MemberDetails::find(&mut tx, actor, id).await?;
    tx.audit(actor.event(AuditAction::MemberRoleChanged, id).with("from", &before.membership.role).with("to", role))
        .await?;
    tx.commit().await?;
    Ok(after.describe())
}

/// Whether the caller is the personal account `id` itself, in a session that reaches the tenant.
pub fn is_leaving(caller: &Caller, tenant: &TenantId, id: &AccountId) -> bool {
    let reaches = |session: &sessions::Session| !session.bound || session.tenant_id.as_ref() == Some(tenant);
    caller.session().is_some_and(reaches) && caller.account().is_some_and(|own| own.id == *id && own.is_personal())
}

/// Nothing that the tenant does keeps a personal account in it: no policy, no resource, and no role that it was handed.
pub async fn leave(person: &Person, tenant: &TenantId) -> Result<()> {
    let (account, mut tx) = (&person.account, person.caller.write_locked(tenant.as_str()).await?);
    tx.lock(&account.id).await?;
    let membership =
        memberships::get(&mut tx, tenant, &account.id).await?.ok_or_else(|| Problem::not_found("member"))?;
    if membership.founder && !memberships::has_other_owner(&mut tx, tenant, &account.id).await? {
        return Err(last_owner());
    }
    remove_membership(&mut tx, tenant, account).await?;
    memberships::decline(&mut tx, tenant, &account.id).await?;
    Ok(tx.commit().await?)
}

pub(in crate::auth) fn last_owner() -> Problem {
    Problem::precondition("This is the last owner. Hand the tenant over first.").because(Reason::LastOwner)
}

/// A managed account may leave. Removing another needs `iam.members:write` and a higher rank.
pub async fn remove(actor: Actor, id: &AccountId) -> Result<()> {
    let leaving = actor.is(id) && actor.caller.session().is_some();
    if !leaving {
        actor.clone().allowed::<WriteMembers>()?;
    }
    let (mut tx, tenant) = (actor.write().await?, &actor.tenant.id);
    tx.lock(id).await?;
    let details = MemberDetails::find(&mut tx, &actor, id).await?;
    if !leaving {
        actor.require_above(details.access.rank, "this member")?;
    }
    let named_by = grants::declared_by(&mut tx, tenant, id).await?;
    Problem::unless_runtime(
        "membership",
        details.membership.source.as_ref().or(details.account.source.as_ref()).or(named_by.first()),
    )?;
    details.check_not_last_owner(&mut tx, &actor).await?;
    remove_membership(&mut tx, tenant, &details.account).await?;
    Ok(tx.commit().await?)
}

pub(in crate::auth) async fn remove_membership(
    tx: &mut Tx,
    tenant: &TenantId,
    Account { id, email, .. }: &Account,
) -> Result<()> {
    memberships::remove(tx, tenant, id).await?;
    end_bound_sessions(tx, tenant, id, Reason::MembershipRemoved).await?;
    for key in keys::owned_by(tx, tenant, id).await? {
        keys::revoke(tx, &key.id).await?;
        crate::store::wakeups::wake(tx, key.source.as_ref()).await?;
        tx.audit(Event::new(AuditAction::KeyRevoked, tenant, &key.id).with("name", &key.name)).await?;
    }
    Ok(tx.audit(Event::new(AuditAction::MemberRemoved, tenant, id).with("email", email)).await?)
}

/// Logs a member out of this tenant, and of no other.
pub async fn log_out(actor: &Allowed<crate::auth::identify::needs::WriteUsers>, id: &AccountId) -> Result<()> {
    let mut tx = actor.write().await?;
    tx.lock(id).await?;
    actor.require_above(MemberDetails::find(&mut tx, actor, id).await?.access.rank, "this member")?;
    end_bound_sessions(&mut tx, &actor.tenant.id, id, Reason::Forced).await?;
    logouts::of_one(&mut tx, &actor.tenant.id, id).await?;
    tx.audit(actor.event(AuditAction::UserLoggedOut, id)).await?;
    Ok(tx.commit().await?)
}

/// Logs everybody out of this tenant, except for the owner who asks, in the session in which they do.
pub async fn log_out_all(actor: &Actor) -> Result<()> {
    actor.require_owner()?;
    let (session, mut tx) = (actor.require_session()?, actor.write().await?);
    let ended = sessions::end_all_in(&mut tx, &actor.tenant.id, session).await?;
    logouts::of_all_but(&mut tx, &actor.tenant.id, &session.account_id).await?;
    tx.audit(actor.event(AuditAction::TenantLoggedOut, &actor.tenant.id).with("sessions", ended)).await?;
    Ok(tx.commit().await?)
}

async fn end_bound_sessions(tx: &mut Tx, tenant: &TenantId, account: &AccountId, reason: Reason) -> Result<()> {
    for session in sessions::open_of(tx, account).await? {
        if session.bound && session.tenant_id.as_ref() == Some(tenant) {
            sessions::end(tx, &session, reason).await?;
        }
    }
    Ok(())
}

/// Makes another member the owner. The owner who does it stays as an admin.
pub async fn hand_over(actor: &Actor, to: &AccountId) -> Result<Member> {
    actor.require_owner()?;
    let (mut tx, tenant) = (actor.write().await?, &actor.tenant.id);
    Problem::unless_runtime("tenant, and so its owner,", actor.tenant.source.as_ref())?;
    let new_owner = MemberDetails::find(&mut tx, actor, to).await?;
    if actor.is(to) {
        return Err(own_role());
    }
    if !new_owner.account.may_sign_in() {
        return Err(Problem::precondition("The new owner's account is not active."));
    }
    let own = &actor.require_session()?.account_id;
    // Read again under the lock, so that one owner cannot hand the tenant to two heirs at once.
    if memberships::get(&mut tx, tenant, own).await?.is_some_and(|membership| membership.role == Role::OWNER) {
        memberships::save(&mut tx, tenant, own, "admin", None).await?;
    } else if actor.access.rank < Role::PLATFORM_ADMIN_RANK {
        return Err(Problem::denied("This needs the role owner."));
    }
    memberships::save(&mut tx, tenant, to, Role::OWNER, None).await?;
    tx.audit(actor.event(AuditAction::TenantHandedOver, to)).await?;
    let new_owner = MemberDetails::find(&mut tx, actor, to).await?;
    tx.commit().await?;
    Ok(new_owner.describe())
}
