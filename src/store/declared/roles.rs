//! Custom roles.

use crate::model::{Name, Permissions, Role, Source, TenantId};
use crate::store::{Conn, Result, Tx};

/// The permissions of a role that is in force.
pub async fn permissions(conn: &mut Conn, tenant: &TenantId, name: &Name) -> Result<Option<Permissions>> {
    sql!(concat!("SELECT permissions FROM roles r WHERE r.disabled = 0 AND ", is_role!("$1", "$2")), tenant, name)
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

pub async fn save(tx: &mut Tx, tenant: &TenantId, role: &Role, source: &Source, all_tenants: bool) -> Result<()> {
    tx.changed(tenant);
    let was_for_all = sql!("SELECT all_tenants FROM roles WHERE tenant_id = $1 AND name = $2", tenant, role.name);
    let was_for_all = was_for_all.maybe(tx).await?.unwrap_or(false);
    if all_tenants {
        tx.changed_all_tenants();
    } else if was_for_all {
        withdraw_everywhere(tx, &role.name).await?;
    }
    let growth = crate::store::roles::before_saving(tx, tenant, &role.name).await?;
    sql!( "INSERT INTO roles (tenant_id, name, rank, permissions, quotas, source, all_tenants) VALUES ($1, $2, $3, $4, $5, $6, $7)
         ON CONFLICT (tenant_id, name) DO UPDATE SET rank = $3, permissions = $4, quotas = $5, source = $6, disabled = 0,
             all_tenants = $7", tenant, role.name, role.rank, role.permissions, role.quotas, source, all_tenants,)
    .run(tx).await?;
    growth.check(tx).await
}

/// Members who were given the role through the API fall back to `member`, or a later role of this name would be theirs.
pub async fn delete(tx: &mut Tx, tenant: &TenantId, source: &Source) -> Result<bool> {
    let deleted = sql!("DELETE FROM roles WHERE source = $1 RETURNING name, all_tenants", source);
    let Some((name, all_tenants)) = deleted.maybe::<(Name, bool)>(tx).await? else { return Ok(false) };
    if all_tenants {
        withdraw_everywhere(tx, &name).await?;
    }
    sql!("UPDATE memberships SET role = $3 WHERE tenant_id = $1 AND role = $2", tenant, name, Role::MEMBER)
        .run(tx)
        .await?;
    sql!("UPDATE invitations SET role = $3 WHERE tenant_id = $1 AND role = $2", tenant, name, Role::MEMBER)
        .run(tx)
        .await?;
    tx.changed(tenant);
    Ok(true)
}

/// As `delete` does it, for the holders of a role for all tenants. A tenant's own role of that name keeps its holders.
pub(in crate::store) async fn withdraw_everywhere(tx: &mut Tx, name: &Name) -> Result<()> {
    tx.allow(crate::store::Timeout::Bulk);
    tx.changed_all_tenants();
    for statement in [
        sql!(
            "UPDATE memberships SET role = $2 WHERE role = $1 AND tenant_id NOT IN (SELECT tenant_id FROM roles WHERE name = $1)",
            name,
            Role::MEMBER
        ),
        sql!(
            "UPDATE invitations SET role = $2 WHERE role = $1 AND tenant_id NOT IN (SELECT tenant_id FROM roles WHERE name = $1)",
            name,
            Role::MEMBER
        ),
    ] {
        statement.run(tx).await?;
    }
    Ok(())
}
