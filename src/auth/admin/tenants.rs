//! Tenants made and changed through the API.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::auth::account::profile;
use crate::auth::create::account::TemporaryPassword;
use crate::auth::create::tenant::{check_name_is_free, establish};
use crate::auth::identify::needs::{ReadPolicy, WritePolicy, WriteTenant};
use crate::auth::identify::{Actor, Allowed, Caller, Person, check_network};
use crate::auth::{Page, PageQuery, Problem, Registration, Result, create, passkeys};
use crate::model::{
    AuditAction, Email, Label, Limits, MfaMethod, Name, Permissions, Policy, Quota, Reason, SecretString, Source,
    TenantId, Time, check_quotas, check_within,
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
    pub limits: Limits,
    pub declared_by: Option<Source>,
    pub created_at: Time,
}

impl From<&Tenant> for TenantInfo {
    fn from(tenant: &Tenant) -> Self {
        let Tenant { id, name, display_name, catalogue, quotas, limits, source, created_at, .. } = tenant.clone();
        Self { id, name, display_name, permissions: catalogue, quotas, limits, declared_by: source, created_at }
    }
}

/// One's own tenants. A platform admin sees all.
pub async fn list(person: &Person, query: &PageQuery) -> Result<Page<TenantInfo>> {
    let (snapshot, (after, count)) = (&person.caller.snapshot, query.bounds()?);
    let mut rows = Vec::new();
    if person.caller.platform_rank().await?.is_some() {
        rows.extend(tenants::page(&mut snapshot.service.db.read(), &after, count).await?.iter().map(TenantInfo::from));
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
    /// The app's catalogue.
    #[serde(default)]
    pub permissions: Permissions,
    /// For platform admins: the personal account of this email address becomes the owner, or else a new managed one.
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

pub async fn create(person: &Person, new: NewTenant) -> Result<CreatedTenant> {
    let (service, now) = (person.service(), person.caller.snapshot.now);
    let is_platform_admin = person.caller.platform_rank().await?.is_some();
    if !is_platform_admin
        && (service.settings.registration != Registration::Open || person.session().bound || new.owner_email.is_some())
    {
        return Err(Problem::denied("This needs the role platform_admin."));
    }
    check_catalogue(&new.permissions)?;
    let tenant = Tenant {
        catalogue: new.permissions,
        ..Tenant::new(TenantId::random(), new.name, new.display_name.as_ref(), now)
    };
    let (owner, password) = match new.owner_email {
        None if person.account.is_personal() => (Account::clone(&person.account), None),
        None => {
            return Err(Problem::invalid(
                "owner_email",
                "is missing, and an account that a tenant manages cannot own another",
            ));
        }
        Some(email) => match accounts::personal(&mut service.db.read(), &email).await? {
            Some(account) if account.email_verified && account.may_sign_in() => (account, None),
            _ => (
                Account::new(Some(tenant.id.clone()), email, None, now),
                Some(TemporaryPassword::new(service, None).await?),
            ),
        },
    };
    let mut tx = person.write().await?;
    if !is_platform_admin
        && memberships::tenants_of(&mut tx, &person.account.id).await?.len() >= MOST_TENANTS_TO_MAKE_ANOTHER
    {
        return Err(Problem::precondition("An account that is in 20 tenants cannot make another.")
            .because(Reason::LimitReached));
    }
    check_name_is_free(&mut tx, "name", &tenant.name, is_platform_admin).await?;
    let mut temporary_password = None;
    if let Some(password) = password {
        tenants::save(&mut tx, &tenant).await?;
        temporary_password = create::account::enrol(service, &mut tx, &tenant, &owner, password).await?;
    }
    let api_key = establish(&mut tx, &tenant, &owner).await?;
    tx.commit().await?;
    Ok(CreatedTenant { tenant: (&tenant).into(), api_key, temporary_password })
}

/// `all-users` and every `*` hand the catalogue out, so it must name plain resources of the app.
fn check_catalogue(catalogue: &Permissions) -> Result<()> {
    Problem::unless_at_most(256, "permissions", catalogue.iter().count())?;
    match catalogue.iter().find(|entry| entry.as_str().starts_with('*') || entry.as_str().starts_with("iam.")) {
        Some(entry) => Err(Problem::invalid(
            "permissions",
            format!("the catalogue lists the app's own resources, and not {entry}"),
        )),
        None => Ok(()),
    }
}

#[derive(Deserialize, ToSchema)]
pub struct TenantEdit {
    pub display_name: Option<Label>,
    pub permissions: Option<Permissions>,
    /// Those that a platform admin has set can only be lowered by others.
    pub quotas: Option<Vec<Quota>>,
    /// For platform admins. What is left out goes back to its default.
    pub limits: Option<Limits>,
}

pub async fn edit(actor: &Allowed<WriteTenant>, edit: TenantEdit) -> Result<TenantInfo> {
    let is_platform_admin = actor.caller.platform_rank().await?.is_some();
    let (mut tx, mut tenant) = open(actor).await?;
    if let Some(catalogue) = edit.permissions {
        check_catalogue(&catalogue)?;
        actor.require_all(&tenant.catalogue.lacks(&catalogue))?;
        tenant.catalogue = catalogue;
    }
    tenant.display_name = edit.display_name.map_or(tenant.display_name, |label| label.to_string());
    if let Some(quotas) = edit.quotas {
        check_quotas(&quotas).map_err(Problem::of_field("quotas"))?;
        if is_platform_admin {
            tenant.platform_quotas = quotas.clone();
        }
        check_within(&quotas, &tenant.platform_quotas).map_err(|invalid| Problem::denied(invalid.0).at("quotas"))?;
        tenant.quotas = quotas;
    }
    if let Some(limits) = edit.limits {
        if !is_platform_admin {
            return Err(Problem::denied("Only a platform admin sets a tenant's limits.").at("limits"));
        }
        limits.check().map_err(Problem::of_field("limits"))?;
        tenant.limits = limits;
    }
    tenants::save(&mut tx, &tenant).await?;
    let event = actor.event(AuditAction::TenantUpdated, &tenant.id).with("permissions", &tenant.catalogue);
    tx.audit(event.with("quotas", serde_json::json!(tenant.quotas)).with("limits", serde_json::json!(tenant.limits)))
        .await?;
    tx.commit().await?;
    Ok((&tenant).into())
}

pub fn policy(actor: &Allowed<ReadPolicy>) -> Policy {
    actor.tenant.policy.clone()
}

/// Replaces the whole policy.
pub async fn set_policy(actor: &Allowed<WritePolicy>, policy: Policy) -> Result<Policy> {
    // The policy can turn MFA off, which no key may do.
    actor.require_session()?;
    policy.check().map_err(Problem::of_field("policy"))?;
    let (mut tx, tenant) = open(actor).await?;
    let can_enrol = |method: &MfaMethod| match method {
        MfaMethod::Totp => true,
        MfaMethod::Email => actor.service().settings.has_mail,
        MfaMethod::Passkey => passkeys::are_possible(actor.service()),
    };
    if let Some(change) = tenant.policy.change_for_owners(&policy, can_enrol).filter(|_| actor.require_owner().is_err())
    {
        return Err(Problem::denied(format!("Only an owner changes {change}.")).at("policy"));
    }
    let tenant = Tenant { policy, ..tenant };
    let address = actor.caller.request_info.address;
    check_network(&tenant, address)
        .map_err(|_| Problem::invalid("allowedCIDRs", format!("would shut out your own IP address, {address}")))?;
    tenants::save(&mut tx, &tenant).await?;
    tx.audit(actor.event(AuditAction::PolicyUpdated, &tenant.id).with("policy", serde_json::json!(tenant.policy)))
        .await?;
    tx.commit().await?;
    Ok(tenant.policy)
}

/// For the owner. A platform admin need not enter the tenant, so neither its policy nor a damaged row keeps it alive.
pub async fn delete(caller: Caller, names: &[String]) -> Result<()> {
    let name = match names {
        [name] if caller.platform_rank().await?.is_some() => name.clone(),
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
    Problem::unless_runtime("tenant", tenant.source.as_ref())?;
    tenants::purge(&mut tx, &tenant).await?;
    // A Tenant resource may be waiting for the name.
    wakeups::wake(&mut tx, Some(&Source { kind: "Tenant".into(), namespace: None, name: tenant.name.to_string() }))
        .await?;
    tx.audit(Event::new(AuditAction::TenantDeleted, &tenant.id, &tenant.id).with("name", &tenant.name)).await?;
    Ok(tx.commit().await?)
}

/// The actor's tenant as it is now, locked, if no resource declares it.
async fn open(actor: &Actor) -> Result<(Tx, Tenant)> {
    let mut tx = actor.write().await?;
    let tenant = tenants::by_id(&mut tx, &actor.tenant.id).await?.ok_or_else(|| Problem::not_found("tenant"))?;
    Problem::unless_runtime("tenant", tenant.source.as_ref())?;
    Ok((tx, tenant))
}
