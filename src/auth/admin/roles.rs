//! Ranked roles.

use serde::Deserialize;
use utoipa::ToSchema;

use super::user_quotas;
use crate::auth::create::account::default_role;
use crate::auth::identify::needs::{ReadRoles, WriteRoles};
use crate::auth::identify::{Actor, Allowed};
use crate::auth::{Page, Problem, Result};
use crate::model::{AuditAction, Name, Permissions, Quota, Reason, Role, check_quotas};
use crate::store::roles::{self, StoredRole};
use crate::store::sso::providers;
use crate::store::{Conn, grants};

/// Highest rank first.
pub async fn list(actor: &Allowed<ReadRoles>) -> Result<Page<StoredRole>> {
    all(actor).await.map(Page::whole)
}

pub async fn all(actor: &Actor) -> Result<Vec<StoredRole>> {
    let mut all = roles::custom(&mut actor.service().db.read(), &actor.tenant.id).await?;
    all.extend(roles::inherited(&mut actor.service().db.read(), &actor.tenant.id).await?);
    all.extend(Role::all_built_in().map(StoredRole::from));
    all.sort_by(|a, b| b.rank.cmp(&a.rank).then_with(|| a.name.cmp(&b.name)));
    Ok(all)
}

pub async fn given_or_default(actor: &Actor, given: Option<&Name>) -> Result<Name> {
    match given {
        Some(role) => Ok(role.clone()),
        None => default_role(&mut actor.service().db.read(), &actor.tenant).await,
    }
}

/// One grants only a role below one's own, and only if one has all that it gives.
pub async fn check_grantable(conn: &mut Conn, actor: &Actor, name: &Name) -> Result<()> {
    if *name == Role::PLATFORM_ADMIN {
        return Err(Problem::denied(
            "platform_admin cannot be granted: it goes to the owners and admins of the tenant platform.",
        )
        .at("role"));
    }
    let role = roles::by_name(conn, &actor.tenant.id, name).await?;
    let role = role.ok_or_else(|| Problem::invalid("role", format!("this tenant has no role {name}")))?;
    check_outranks(actor, &role).and(actor.require_may_give(&role.permissions))
}

fn check_outranks(actor: &Actor, role: &StoredRole) -> Result<()> {
    actor.require_above(role.rank, &format!("the role {}", role.name))?;
    actor.require_all(&role.permissions)
}

#[derive(Deserialize, ToSchema)]
pub struct RoleDefinition {
    #[schema(minimum = 1, maximum = 299)]
    pub rank: i64,
    pub permissions: Permissions,
    #[serde(default)]
    pub quotas: Vec<Quota>,
}

/// Creates or replaces a custom role.
pub async fn put(
    actor: &Allowed<WriteRoles>,
    name: Name,
    RoleDefinition { rank, permissions, quotas }: RoleDefinition,
) -> Result<StoredRole> {
    if !(1..Role::ADMIN_RANK).contains(&rank) {
        return Err(Problem::invalid("rank", "must be from 1 to 299"));
    }
    Problem::unless_at_most(256, "permissions", permissions.iter().count())?;
    check_quotas(&quotas).map_err(Problem::of_field("quotas"))?;
    let role = StoredRole { name, rank, permissions, quotas, source: None, all_tenants: false };
    let mut tx = actor.write().await?;
    let former = editable(&mut tx, actor, &role.name).await?;
    check_outranks(actor, &role)?;
    user_quotas::check(&actor.tenant, &role.quotas, former.as_ref().map_or(&[], |former| &former.quotas))?;
    let is_awaited = actor.tenant.policy.default_role == role.name
        || grants::is_bound(&mut tx, &actor.tenant.id, &role.name).await?
        || providers::any_mapping(&mut tx, &actor.tenant.id, |mapping| mapping.role.as_ref() == Some(&role.name))
            .await?;
    match former {
        // A higher rank lets the same permissions reach more people.
        Some(former) if former.rank >= rank => actor.require_may_give(&former.permissions.lacks(&role.permissions))?,
        None if !is_awaited => {}
        _ => actor.require_may_give(&role.permissions)?,
    }
    if !roles::save(&mut tx, &actor.tenant.id, &role).await? {
        return Err(Problem::precondition("A resource holds this role's name.").because(Reason::Declared));
    }
    tx.audit(actor.event(AuditAction::RoleSaved, &role.name).with("rank", rank).with("permissions", &role.permissions))
        .await?;
    tx.commit().await?;
    Ok(role)
}

pub async fn delete(actor: &Allowed<WriteRoles>, name: &Name) -> Result<()> {
    let mut tx = actor.write().await?;
    editable(&mut tx, actor, name).await?.ok_or_else(|| Problem::not_found("role"))?;
    roles::remove(&mut tx, &actor.tenant.id, name).await?;
    tx.audit(actor.event(AuditAction::RoleDeleted, name)).await?;
    Ok(tx.commit().await?)
}

/// The role of this name, if there is one. Refuses if the actor may not change it.
async fn editable(conn: &mut Conn, actor: &Actor, name: &Name) -> Result<Option<StoredRole>> {
    if Role::is_reserved(name.as_str()) {
        return Err(Problem::precondition(format!("The role {name} is built in.")));
    }
    let role = roles::by_name(conn, &actor.tenant.id, name).await?;
    if let Some(role) = &role {
        if role.all_tenants {
            let detail = format!("The role {name} belongs to the app, and is the same in every tenant.");
            return Err(Problem::precondition(detail).because(Reason::Declared));
        }
        Problem::unless_runtime("role", role.source.as_ref())?;
        check_outranks(actor, role)?;
    }
    Ok(role)
}
