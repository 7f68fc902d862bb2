//! Declared groups.

use super::subjects::Subjects;
use crate::model::{ALL_USERS_GROUP, GroupId, Name, Permissions, Source, TenantId};
use crate::store::{Conn, Result, Tx};

pub struct Group<'a> {
    pub id: &'a GroupId,
    pub tenant_id: &'a TenantId,
    pub name: &'a Name,
    pub display_name: &'a str,
    pub permissions: &'a Permissions,
    pub source: &'a Source,
    pub cap: Option<&'a Permissions>,
}

/// The id of the group of this name, and the resource that declares it.
pub async fn holder(conn: &mut Conn, tenant: &TenantId, name: &Name) -> Result<Option<(GroupId, Option<Source>)>> {
    sql!("SELECT id, source FROM tenant_groups WHERE tenant_id = $1 AND name = $2", tenant, name).maybe(conn).await
}

pub async fn is_in_force(conn: &mut Conn, tenant: &TenantId, name: &Name) -> Result<bool> {
    let found = sql!("SELECT id FROM tenant_groups WHERE tenant_id = $1 AND name = $2 AND disabled = 0", tenant, name);
    Ok(!found.rows(conn).await?.is_empty())
}

pub async fn all_users_has(conn: &mut Conn, tenant: &TenantId, catalogue: &Permissions) -> Result<bool> {
    let same = sql!(
        "SELECT id FROM tenant_groups WHERE tenant_id = $1 AND name = $2 AND permissions = $3",
        tenant,
        ALL_USERS_GROUP,
        catalogue
    );
    Ok(!same.rows(conn).await?.is_empty())
}

/// Compared as stored, so that a row damaged by hand is repaired and not an error.
pub async fn is_current(conn: &mut Conn, group: &Group<'_>) -> Result<bool> {
    let same = sql!(
        "SELECT id FROM tenant_groups WHERE id = $1 AND name = $2 AND display_name = $3 AND permissions = $4 AND source = $5
           AND cap IS NOT DISTINCT FROM $6 AND disabled = 0",
        group.id, group.name, group.display_name, group.permissions, group.source, group.cap,
    );
    Ok(!same.rows(conn).await?.is_empty())
}

pub async fn save(tx: &mut Tx, group: &Group<'_>) -> Result<()> {
    tx.changed(group.tenant_id);
    sql!(
        "INSERT INTO tenant_groups (id, tenant_id, name, display_name, permissions, source, cap) VALUES ($1, $2, $3, $4, $5, $6, $7)
         ON CONFLICT (id) DO UPDATE SET name = $3, display_name = $4, permissions = $5, source = $6, cap = $7, disabled = 0",
        group.id, group.tenant_id, group.name, group.display_name, group.permissions, group.source, group.cap,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn delete(tx: &mut Tx, tenant: &TenantId, source: &Source) -> Result<bool> {
    let id: Option<String> = sql!("SELECT id FROM tenant_groups WHERE source = $1", source).maybe(tx).await?;
    let Some(id) = id else { return Ok(false) };
    Subjects::Group(&id).clear(tx, tenant).await?;
    sql!("DELETE FROM tenant_groups WHERE id = $1", id).hit(tx).await
}
