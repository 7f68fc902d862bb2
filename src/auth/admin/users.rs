//! Finding and creating accounts. What is done to an existing one is in `account_admin`.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::user_quotas::QuotaSetter;
use super::{members, roles};
use crate::auth::create::account::{TemporaryPassword, after_joining, enrol};
use crate::auth::identify::needs::{ReadUsers, WriteUsers};
use crate::auth::identify::{Allowed, PlatformAdmin};
use crate::auth::{Page, PageQuery, Problem, Result, Service};
use crate::model::{
    AccountId, AccountState, AuditAction, Email, Label, Metadata, Name, Quota, SecretString, Source, TenantId, Time,
    Username, check_metadata, check_quotas,
};
use crate::store::accounts::{self, Account};
use crate::store::{Conn, Tx, memberships, throttle};

#[derive(Serialize, ToSchema)]
pub struct User {
    pub id: AccountId,
    pub email: Email,
    pub username: Option<Username>,
    pub given_name: Option<Label>,
    pub family_name: Option<Label>,
    pub display_name: String,
    pub state: AccountState,
    /// Locked by an admin.
    pub locked: bool,
    /// Set while the account is locked out after wrong passwords.
    pub locked_until: Option<Time>,
    /// Whether a personal account's email address has been verified.
    pub email_verified: bool,
    #[schema(value_type = std::collections::BTreeMap<String, String>)]
    pub metadata: Metadata,
    pub quotas: Vec<Quota>,
    pub declared_by: Option<Source>,
    pub created_at: Time,
    pub updated_at: Time,
    pub last_login_at: Option<Time>,
}

impl User {
    pub async fn of(conn: &mut Conn, account: Account, now: Time) -> Result<Self> {
        let locked_until = throttle::locked_until(conn, &account.id, now).await?;
        let (display_name, updated_at) = (account.name().to_owned(), account.updated_at.unwrap_or(account.created_at));
        let Account {
            id,
            email,
            username,
            given_name,
            family_name,
            state,
            metadata,
            quotas,
            created_at,
            last_login_at,
            ..
        } = account;
        let (locked, email_verified, declared_by) =
            (account.locked_at.is_some(), account.email_verified, account.source);
        Ok(Self {
            id,
            email,
            username,
            given_name,
            family_name,
            display_name,
            state,
            locked,
            locked_until,
            email_verified,
            metadata,
            quotas,
            declared_by,
            created_at,
            updated_at,
            last_login_at,
        })
    }
}

#[derive(Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct UserFilter {
    /// Part of an email address or a name.
    pub search: Option<String>,
    pub state: Option<AccountState>,
}

/// The accounts that the tenant manages.
pub async fn list(actor: &Allowed<ReadUsers>, filter: &UserFilter, query: &PageQuery) -> Result<Page<User>> {
    page(actor.service(), Some(&actor.tenant.id), filter, query).await
}

pub async fn list_personal(admin: &PlatformAdmin, filter: &UserFilter, query: &PageQuery) -> Result<Page<User>> {
    page(admin.person.service(), None, filter, query).await
}

async fn page(
    service: &Service,
    tenant: Option<&TenantId>,
    filter: &UserFilter,
    query: &PageQuery,
) -> Result<Page<User>> {
    let ((after, count), search) = (query.bounds()?, filter.search.as_deref().unwrap_or_default());
    let rows = accounts::page(&mut service.db.read(), tenant, search, filter.state, &after, count).await?;
    let Page { items: rows, next_cursor } = Page::of(rows, count, |account| account.email.to_string());
    let mut items = Vec::new();
    for account in rows {
        items.push(User::of(&mut service.db.read(), account, service.db.now()).await?);
    }
    Ok(Page { items, next_cursor })
}

#[derive(Deserialize, ToSchema)]
pub struct NewUser {
    pub email: Email,
    /// What apps get as `preferred_username`. It is unique in the tenant.
    pub username: Option<Username>,
    pub given_name: Option<Label>,
    pub family_name: Option<Label>,
    pub display_name: Option<Label>,
    /// Default: the tenant's `policy.defaultRole`.
    pub role: Option<Name>,
    #[serde(default)]
    #[schema(value_type = std::collections::BTreeMap<String, String>)]
    pub metadata: Metadata,
    #[serde(default)]
    pub quotas: Vec<Quota>,
    /// With `false`, no email is sent, and the answer has a temporary password. Default: `true`.
    pub send_welcome_email: Option<bool>,
}

#[derive(Serialize, ToSchema)]
pub struct CreatedUser {
    #[serde(flatten)]
    pub user: User,
    /// Shown this once, if no welcome email has gone out.
    pub temporary_password: Option<SecretString>,
}

pub async fn create(actor: &Allowed<WriteUsers>, new: NewUser) -> Result<CreatedUser> {
    check_metadata(&new.metadata).map_err(Problem::of_field("metadata"))?;
    check_quotas(&new.quotas).map_err(Problem::of_field("quotas"))?;
    let setter = QuotaSetter::of(actor).await?;
    let (service, role) = (actor.service(), roles::given_or_default(actor, new.role.as_ref()).await?);
    let account = Account::new(Some(actor.tenant.id.clone()), new.email, None, actor.caller.snapshot.now).named(
        new.display_name.as_ref(),
        new.given_name,
        new.family_name,
    );
    let account = Account { username: new.username, metadata: new.metadata, quotas: new.quotas, ..account };
    let mut password = TemporaryPassword::new(service, Some(&actor.tenant)).await?;
    if new.send_welcome_email == Some(false) {
        password = password.shown();
    }
    let mut tx = actor.write().await?;
    roles::check_grantable(&mut tx, actor, &role).await?;
    check_username(&mut tx, &account).await?;
    let temporary_password = enrol(service, &mut tx, &actor.tenant, &account, password).await?;
    if !account.quotas.is_empty() {
        setter.allow(&mut tx, &account.id, &account.quotas, &[]).await?;
    }
    // The admin may learn this account's password.
    memberships::save(&mut tx, &actor.tenant.id, &account.id, role.as_str(), None).await?;
    actor.require_all(&members::check_new_member(&mut tx, actor, &account).await?.permissions)?;
    tx.audit(actor.event(AuditAction::MemberAdded, &account.id).with("email", &account.email).with("role", &role))
        .await?;
    after_joining(service, &mut tx, &actor.tenant, &account).await?;
    let user = User::of(&mut tx, account, actor.caller.snapshot.now).await?;
    tx.commit().await?;
    Ok(CreatedUser { user, temporary_password })
}

/// `tx` holds the tenant.
pub(super) async fn check_username(tx: &mut Tx, account: &Account) -> Result<()> {
    let Some(username) = &account.username else { return Ok(()) };
    if account.is_personal() {
        return Err(Problem::precondition("A personal account has no username.").at("username"));
    }
    match accounts::other_known_as(tx, account, username).await? {
        Some(_) => {
            Err(Problem::exists("username", "Someone else in the tenant has this as their username or email address."))
        }
        None => Ok(()),
    }
}
