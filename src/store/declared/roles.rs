//! Custom roles.

use crate::model::{Name, Permissions, Role, Source, TenantId};
use crate::store::{Conn, Result, Tx};

/// The permissions of a role that is in force.
pub async fn permissions(conn: &mut Conn, tenant: &TenantId, name: &Name) -> Result<Option<Permissions>> {
    sql!("SELECT permissions FROM roles WHERE tenant_id = $1 AND name = $2 AND disabled = 0", tenant, name)
        .maybe(conn)
        .await
}

/// Compared as stored, so that a row damaged by hand is repaired and not an error.
pub async fn is_current(conn: &mut Conn, tenant: &TenantId, role: &Role, source: &Source) -> Result<bool> {
    let same =
        sql!(
        "SELECT name FROM roles WHERE tenant_id = $1 AND name = $2 AND rank = $3 AND permissions = $4 AND quotas = $5
           AND source = $6 AND disabled = 0",
        tenant, role.name, role.rank, role.permissions, role.quotas, source,
    );
    Ok(!same.rows(conn).await?.is_empty())
}

pub async fn save(tx: &mut Tx, tenant: &TenantId, role: &Role, source: &Source) -> Result<()> {
    tx.changed(tenant);
    let growth = crate::store::roles::before_saving(tx, tenant, &role.name).await?;
    sql!( "INSERT INTO roles (tenant_id, name, rank, permissions, quotas, source) VALUES ($1, $2, $3, $4, $5, $6)
         ON CONFLICT (tenant_id, name) DO UPDATE SET rank = $3, permissions = $4, quotas = $5, source = $6, disabled = 0",
        tenant, role.name, role.rank, role.permissions, role.quotas, source,
    )
    .run(tx).await?;
    growth.check(tx).await
}

/// Members who were given the role through the API fall back to `member`, or a later role of this name would be theirs.
pub async fn delete(tx: &mut Tx, tenant: &TenantId, source: &Source) -> Result<bool> {
    let deleted: Option<Name> = sql!("DELETE FROM roles WHERE source = $1 RETURNING name", source).maybe(tx).await?;
    let Some(name) = deleted else { return Ok(false) };
    sql!("UPDATE memberships SET role = $3 WHERE tenant_id = $1 AND role = $2", tenant, name, Role::MEMBER)
        .run(tx)
        .await?;
    sql!("UPDATE invitations SET role = $3 WHERE tenant_id = $1 AND role = $2", tenant, name, Role::MEMBER)
        .run(tx)
        .await?;
    tx.changed(tenant);
    Ok(true)
}
