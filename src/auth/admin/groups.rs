//! Groups and their members.

use serde::Deserialize;
use utoipa::ToSchema;

use super::members::{Member, MemberDetails};
use crate::auth::identify::needs::{ReadGroups, WriteGroups};
use crate::auth::identify::{Actor, Allowed};
use crate::auth::{Page, PageQuery, Problem, Result};
use crate::model::{ALL_USERS_GROUP, Access, AccountId, AuditAction, Grant, GroupId, Label, Name, Permissions};
use crate::store::groups::{self, Group};
use crate::store::sso::providers;
use crate::store::{Conn, Tx, grants};

pub async fn list(actor: &Allowed<ReadGroups>, query: &PageQuery) -> Result<Page<Group>> {
    let (after, count) = query.bounds()?;
    Ok(Page::of(groups::page(&mut actor.service().db.read(), &actor.tenant.id, &after, count).await?, count, |group| {
        group.name.to_string()
    }))
}

pub async fn get(actor: &Allowed<ReadGroups>, name: &Name) -> Result<Group> {
    find(&mut actor.service().db.read(), actor, name).await
}

pub async fn members(actor: &Allowed<ReadGroups>, name: &Name, query: &PageQuery) -> Result<Page<Member>> {
    let ((after, count), conn) = (query.bounds()?, &mut actor.service().db.read());
    let group = find(conn, actor, name).await?;
    let Page { items, next_cursor } =
        Page::of(groups::members(conn, &group.id, &after, count).await?, count, |account| account.id.to_string());
    let mut members = Vec::new();
    for account in items {
        members.extend(MemberDetails::of(conn, actor, account).await?.map(|details| details.describe()));
    }
    Ok(Page { items: members, next_cursor })
}

async fn find(conn: &mut Conn, actor: &Actor, name: &Name) -> Result<Group> {
    groups::by_name(conn, &actor.tenant.id, name).await?.ok_or_else(|| Problem::not_found("group"))
}

#[derive(Deserialize, ToSchema)]
pub struct NewGroup {
    /// It goes into tokens, and never changes.
    pub name: Name,
    pub display_name: Option<Label>,
    #[serde(default)]
    pub permissions: Permissions,
}

pub async fn create(actor: &Allowed<WriteGroups>, new: NewGroup) -> Result<Group> {
    let display_name = new.display_name.map_or_else(|| new.name.to_string(), |label| label.to_string());
    let group =
        Group { id: GroupId::random(), name: new.name, display_name, permissions: new.permissions, source: None };
    let mut tx = actor.write().await?;
    if groups::by_name(&mut tx, &actor.tenant.id, &group.name).await?.is_some() {
        return Err(Problem::exists("name", "A group of this name exists already."));
    }
    // A provider may be waiting to put people into it.
    if providers::any_mapping(&mut tx, &actor.tenant.id, |mapping| mapping.group.as_ref() == Some(&group.name)).await? {
        actor.require_may_give(&group.permissions)?;
    }
    save(actor, tx, group, AuditAction::GroupCreated).await
}

#[derive(Deserialize, ToSchema)]
pub struct GroupEdit {
    pub display_name: Option<Label>,
    pub permissions: Option<Permissions>,
}

pub async fn edit(actor: &Allowed<WriteGroups>, name: &Name, edit: GroupEdit) -> Result<Group> {
    let mut tx = actor.write().await?;
    let (mut group, _) = manageable_group(&mut tx, actor, name).await?;
    refuse_all_users(name)?;
    group.display_name = edit.display_name.map_or(group.display_name, |label| label.to_string());
    if let Some(permissions) = edit.permissions {
        actor.require_may_give(&group.permissions.lacks(&permissions))?;
        group.permissions = permissions;
    }
    save(actor, tx, group, AuditAction::GroupUpdated).await
}

async fn save(actor: &Actor, mut tx: Tx, group: Group, action: AuditAction) -> Result<Group> {
    Problem::unless_at_most(256, "permissions", group.permissions.iter().count())?;
    actor.require_all(&group.permissions)?;
    groups::save(&mut tx, &actor.tenant.id, &group).await?;
    tx.audit(actor.event(action, &group.name).with("permissions", &group.permissions)).await?;
    tx.commit().await?;
    Ok(group)
}

pub async fn delete(actor: &Allowed<WriteGroups>, name: &Name) -> Result<()> {
    let mut tx = actor.write().await?;
    let (group, _) = manageable_group(&mut tx, actor, name).await?;
    refuse_all_users(name)?;
    groups::remove(&mut tx, &actor.tenant.id, &group.id).await?;
    tx.audit(actor.event(AuditAction::GroupDeleted, name)).await?;
    Ok(tx.commit().await?)
}

pub async fn add_member(actor: &Allowed<WriteGroups>, name: &Name, account: &AccountId) -> Result<()> {
    let mut tx = actor.write().await?;
    let (group, bound) = manageable_group(&mut tx, actor, name).await?;
    actor.require_may_give(&group.permissions)?;
    actor.require_may_give(&Access::from_grants(&bound).permissions)?;
    if !bound.is_empty() && actor.is(account) {
        return Err(Problem::denied("A role is bound to this group, and nobody changes their own role."));
    }
    // It would outlive the resource that made the account a member.
    if MemberDetails::find(&mut tx, actor, account).await?.membership.implied {
        return Err(Problem::precondition(
            "This account is here only because a resource names it. Add it as a member first.",
        ));
    }
    if groups::add_member(&mut tx, &actor.tenant.id, &group.id, account).await? {
        tx.audit(actor.event(AuditAction::GroupMemberAdded, account).with("group", name)).await?;
    }
    Ok(tx.commit().await?)
}

pub async fn remove_member(actor: &Allowed<WriteGroups>, name: &Name, account: &AccountId) -> Result<()> {
    let mut tx = actor.write().await?;
    let (group, _) = manageable_group(&mut tx, actor, name).await?;
    if !groups::remove_member(&mut tx, &group.id, account).await? {
        return Err(Problem::not_found("member of this group"));
    }
    tx.audit(actor.event(AuditAction::GroupMemberRemoved, account).with("group", name)).await?;
    Ok(tx.commit().await?)
}

/// A runtime group that gives nothing beyond the actor's power, and the roles that are bound to it.
async fn manageable_group(tx: &mut Tx, actor: &Actor, name: &Name) -> Result<(Group, Vec<Grant>)> {
    let group = find(tx, actor, name).await?;
    Problem::unless_runtime("group", group.source.as_ref())?;
    actor.require_all(&group.permissions)?;
    let bound = grants::potential_of_group(tx, &actor.tenant.id, name).await?;
    if !bound.is_empty() {
        actor.require_over(&Access::from_grants(&bound), "the role bound to this group")?;
    }
    Ok((group, bound))
}

fn refuse_all_users(name: &Name) -> Result<()> {
    if *name == ALL_USERS_GROUP {
        return Err(Problem::precondition(
            "all-users follows the tenant's catalogue. Only its members can be changed.",
        ));
    }
    Ok(())
}
