//! Tenants listed, made and deleted through the API.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::auth::account::profile;
use crate::auth::create::account::TemporaryPassword;
use crate::auth::create::tenant::check_name_is_free;
use crate::auth::identify::needs::{Need, ReadTenants, WriteTenants};
use crate::auth::identify::{Actor, Caller, Person, Snapshot};
use crate::auth::{Page, PageQuery, Problem, Registration, Result, Service, create};
use crate::model::{
    AccountId, AuditAction, DomainName, Email, Label, Limits, Name, PLATFORM_TENANT, Permission, Permissions, Quota,
    Reason, SecretString, Source, TenantId, TenantSettings, Time,
};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::tenants::{self, Tenant};
use crate::store::{Tx, memberships, wakeups};

const MOST_TENANTS_TO_MAKE_ANOTHER: usize = 20;

#[derive(Serialize, ToSchema)]
pub struct TenantInfo {
    pub id: TenantId,
    pub name: Name,
    pub display_name: String,
    /// The app's catalogue.
    pub permissions: Permissions,
    pub quotas: Vec<Quota>,
    /// The limits for each person who has none of their own or of their role.
    pub user_quotas: Vec<Quota>,
    pub limits: Limits,
    /// The verified domains.
    pub domains: Vec<DomainName>,
    pub declared_by: Option<Source>,
    pub created_at: Time,
}

impl From<&Tenant> for TenantInfo {
    fn from(tenant: &Tenant) -> Self {
        let Tenant {
            id, name, display_name, catalogue, quotas, user_quotas, limits, domains, source, created_at, ..
        } = tenant.clone();
        Self {
            id,
            name,
            display_name,
            permissions: catalogue,
            quotas,
            user_quotas,
            limits,
            domains,
            declared_by: source,
            created_at,
        }
    }
}

/// Who may ask for a list of tenants, or for a new one.
pub enum TenantsCaller {
    Person(Person),
    AllTenantsKey(Caller),
}

impl TenantsCaller {
    pub async fn of(caller: Caller, names: &[String]) -> Result<Self> {
        if caller.all_tenants_key().is_some() {
            return Ok(Self::AllTenantsKey(caller));
        }
        Person::of(caller, names).await.map(Self::Person)
    }
}

fn require_scope<N: Need>(caller: &Caller) -> Result<()> {
    if caller.all_tenants_key().is_some_and(|key| key.scopes.allows(&Permission::fixed(N::PERMISSION))) {
        return Ok(());
    }
    Err(Problem::denied(format!("This needs the permission {}.", N::PERMISSION)))
}

/// Every tenant that the key can act in.
pub async fn list_by_key(caller: &Caller, query: &PageQuery) -> Result<Page<TenantInfo>> {
    require_scope::<ReadTenants>(caller)?;
    let (after, count) = query.bounds()?;
    let rows = tenants::page(&mut caller.snapshot.service.db.read(), &after, PLATFORM_TENANT, count).await?;
    Ok(Page::of(rows, count, |tenant| tenant.name.to_string()).map(|tenant| TenantInfo::from(&tenant)))
}

/// One's own tenants. A platform admin sees all.
pub async fn list(person: &Person, query: &PageQuery) -> Result<Page<TenantInfo>> {
    let (snapshot, (after, count)) = (&person.caller.snapshot, query.bounds()?);
    let mut rows = Vec::new();
    if person.caller.platform_rank().await?.is_some() {
        rows.extend(
            tenants::page(&mut snapshot.service.db.read(), &after, "", count).await?.iter().map(TenantInfo::from),
        );
    } else {
        for membership in
            profile::memberships_of(person).await?.iter().filter(|membership| *membership.tenant.as_str() > *after)
        {
            rows.extend(snapshot.tenant(membership.tenant_id.as_str()).await?.map(|tenant| TenantInfo::from(&*tenant)));
        }
        rows.sort_by(|a, b| a.name.cmp(&b.name));
        rows.truncate(count as usize);
    }
    Ok(Page::of(rows, count, |tenant| tenant.name.to_string()))
}

#[derive(Deserialize, ToSchema)]
pub struct NewTenant {
    pub name: Name,
    pub display_name: Option<Label>,
    /// The app's catalogue. Default: the one that all tenants inherit.
    #[serde(default)]
    pub permissions: Permissions,
    /// For platform admins and keys for all tenants: the personal account of this email address becomes the owner, or else a new managed one.
    /// Without it, the caller does.
    pub owner_email: Option<Email>,
}

#[derive(Serialize, ToSchema)]
pub struct CreatedTenant {
    #[serde(flatten)]
    pub tenant: TenantInfo,
    /// The first key, shown this once.
    pub api_key: SecretString,
    /// A new owner's, if there is no mail server.
    pub temporary_password: Option<SecretString>,
}

/// A key gets no key, which would outlive its revocation.
#[derive(Serialize, ToSchema)]
pub struct TenantCreatedByKey {
    #[serde(flatten)]
    pub tenant: TenantInfo,
    pub owner_id: AccountId,
    /// A new owner's, if there is no mail server.
    pub temporary_password: Option<SecretString>,
}

pub async fn create(person: &Person, new: NewTenant) -> Result<CreatedTenant> {
    let service = person.service();
    let is_platform_admin = person.caller.platform_rank().await?.is_some();
    if !is_platform_admin
        && (service.settings.registration != Registration::Open || person.session().bound || new.owner_email.is_some())
    {
        return Err(Problem::denied("This needs the role platform_admin."));
    }
    let draft = match &new.owner_email {
        Some(email) => Draft::for_address(&person.caller.snapshot, &new, email).await?,
        None if person.account.is_personal() => Draft {
            tenant: new.tenant(person.caller.snapshot.now)?,
            owner: Account::clone(&person.account),
            password: None,
        },
        None => {
            return Err(Problem::invalid(
                "owner_email",
                "is missing, and an account that a tenant manages cannot own another",
            ));
        }
    };
    let mut tx = person.write().await?;
    if !is_platform_admin
        && memberships::tenants_of(&mut tx, &person.account.id).await?.len() >= MOST_TENANTS_TO_MAKE_ANOTHER
    {
        return Err(Problem::precondition("An account that is in 20 tenants cannot make another.")
            .because(Reason::LimitReached));
    }
    let (tenant, temporary_password) = draft.store(service, &mut tx, is_platform_admin).await?;
    let api_key = create::tenant::issue_first_key(&mut tx, &tenant).await?;
    tx.commit().await?;
    Ok(CreatedTenant { tenant: (&tenant).into(), api_key, temporary_password })
}

/// The only way in which a key makes someone an owner.
pub async fn create_by_key(caller: &Caller, new: NewTenant) -> Result<TenantCreatedByKey> {
    require_scope::<WriteTenants>(caller)?;
    let email = new.owner_email.as_ref().ok_or_else(|| Problem::invalid("owner_email", "is missing"))?;
    let draft = Draft::for_address(&caller.snapshot, &new, email).await?;
    let (owner_id, mut tx) = (draft.owner.id.clone(), caller.write().await?);
    // Strangers choose the names that an app's sign-up form sends, so a deleted tenant's stays barred.
    let (tenant, temporary_password) = draft.store(&caller.snapshot.service, &mut tx, false).await?;
    tx.commit().await?;
    Ok(TenantCreatedByKey { tenant: (&tenant).into(), owner_id, temporary_password })
}

impl NewTenant {
    fn tenant(&self, now: Time) -> Result<Tenant> {
        check_catalogue(&self.permissions)?;
        let own = TenantSettings { catalogue: self.permissions.clone(), ..TenantSettings::default() };
        Ok(Tenant { own, ..Tenant::new(TenantId::random(), self.name.clone(), self.display_name.as_ref(), now) })
    }
}

/// A tenant and its first owner, ahead of the transaction.
struct Draft {
    tenant: Tenant,
    owner: Account,
    /// Set if the owner's account is new.
    password: Option<TemporaryPassword>,
}

impl Draft {
    async fn for_address(snapshot: &Snapshot, new: &NewTenant, email: &Email) -> Result<Self> {
        let (service, tenant) = (&snapshot.service, new.tenant(snapshot.now)?);
        let personal = accounts::personal(&mut service.db.read(), email).await?;
        if let Some(owner) = personal.filter(|account| account.email_verified && account.may_sign_in()) {
            return Ok(Self { tenant, owner, password: None });
        }
        let owner = Account::new(Some(tenant.id.clone()), email.clone(), None, snapshot.now);
        Ok(Self { tenant, owner, password: Some(TemporaryPassword::new(service, None).await?) })
    }

    /// Returns the tenant as it is in force, and the owner's temporary password if it has to be shown.
    async fn store(
        self,
        service: &Service,
        tx: &mut Tx,
        may_reuse_name: bool,
    ) -> Result<(Tenant, Option<SecretString>)> {
        check_name_is_free(tx, "name", &self.tenant.name, may_reuse_name).await?;
        let (tenant, mut shown) = (tenants::save(tx, &self.tenant).await?, None);
        if let Some(password) = self.password {
            shown = create::account::enrol(service, tx, &tenant, &self.owner, password).await?;
        }
        create::tenant::install_owner(tx, &tenant, &self.owner).await?;
        Ok((tenant, shown))
    }
}

/// For the owner. Whoever speaks for the platform need not enter the tenant, so neither its policy nor a damaged row keeps it alive.
pub async fn delete(caller: Caller, names: &[String]) -> Result<()> {
    let name = match names {
        [name] if caller.speaks_for_platform().await? => name.clone(),
        _ => {
            let actor = Actor::enter(caller.clone(), names).await?;
            actor.require_owner().map(|()| actor.tenant.id.to_string())?
        }
    };
    let missing = || Problem::not_found("tenant");
    let id = tenants::identify(&mut caller.snapshot.service.db.read(), &name).await?.ok_or_else(missing)?.id;
    let mut tx = caller.write_locked(id.as_str()).await?;
    let tenant =
        tenants::identify(&mut tx, id.as_str()).await?.filter(|tenant| !tenant.disabled).ok_or_else(missing)?;
    if caller.all_tenants_key().is_some_and(|key| key.tenant_id == tenant.id) {
        return Err(Problem::denied("A key for all tenants does not act in platform.").because(Reason::WrongTenant));
    }
    Problem::unless_runtime("tenant", tenant.source.as_ref())?;
    tenants::purge(&mut tx, &tenant).await?;
    // A Tenant resource may be waiting for the name.
    wakeups::wake(&mut tx, Some(&Source { kind: "Tenant".into(), namespace: None, name: tenant.name.to_string() }))
        .await?;
    tx.audit(Event::new(AuditAction::TenantDeleted, &tenant.id, &tenant.id).with("name", &tenant.name)).await?;
    Ok(tx.commit().await?)
}

pub(super) fn check_catalogue(catalogue: &Permissions) -> Result<()> {
    Problem::unless_at_most(256, "permissions", catalogue.iter().count())?;
    catalogue.check_catalogue().map_err(|why| Problem::invalid("permissions", why))
}
