//! Roles as the API sees and edits them.

use super::limits::{self, Counted, Growth, People};
use super::{Conn, Result, Tx};
use crate::model::{Name, Permissions, Quota, Role, Source, TenantId};

record! {
    #[derive(Clone, serde::Serialize, utoipa::ToSchema)]
    #[schema(as = Role)]
    pub struct StoredRole {
        pub name: Name,
        pub rank: i64,
        pub permissions: Permissions,
        pub quotas: Vec<Quota>,
        /// The resource that declares it.
        #[serde(rename = "declared_by")]
        pub source: Option<Source>,
        /// Whether the platform offers it in every tenant, where it cannot be changed.
        pub all_tenants: bool,
    }
}

impl From<Role> for StoredRole {
    fn from(Role { name, rank, permissions, quotas }: Role) -> Self {
        Self { name, rank, permissions, quotas, source: None, all_tenants: false }
    }
}

/// A built-in role, else one of the tenant's own, else one for all tenants.
pub async fn by_name(conn: &mut Conn, tenant: &TenantId, name: &Name) -> Result<Option<StoredRole>> {
    match Role::built_in(name.as_str()) {
        Some(role) => Ok(Some(role.into())),
        None => {
            sql!(concat!("SELECT * FROM roles r WHERE r.disabled = 0 AND ", is_role!("$1", "$2")), tenant, name)
                .maybe(conn)
                .await
        }
    }
}

pub async fn custom(conn: &mut Conn, tenant: &TenantId) -> Result<Vec<StoredRole>> {
    sql!("SELECT * FROM roles WHERE tenant_id = $1 AND disabled = 0", tenant).readable(conn).await
}

/// The roles for all tenants that the tenant has none of its own in place of.
pub async fn inherited(conn: &mut Conn, tenant: &TenantId) -> Result<Vec<StoredRole>> {
    sql!(
        "SELECT * FROM roles r WHERE r.all_tenants = 1 AND r.disabled = 0
           AND NOT EXISTS (SELECT 1 FROM roles o WHERE o.tenant_id = $1 AND o.name = r.name)",
        tenant
    )
    .readable(conn)
    .await
}

pub async fn is_for_all_tenants(conn: &mut Conn, name: &Name) -> Result<bool> {
    Ok(!sql!("SELECT name FROM roles WHERE all_tenants = 1 AND disabled = 0 AND name = $1", name)
        .rows(conn)
        .await?
        .is_empty())
}

pub async fn quotas_for_all_tenants(conn: &mut Conn) -> Result<Vec<Quota>> {
    Ok(sql!("SELECT quotas FROM roles WHERE all_tenants = 1 AND disabled = 0")
        .readable::<Vec<Quota>>(conn)
        .await?
        .concat())
}

/// False if a resource declares a role of this name.
pub async fn save(tx: &mut Tx, tenant: &TenantId, role: &StoredRole) -> Result<bool> {
    tx.changed(tenant);
    wake_bindings(tx, tenant, &role.name).await?;
    let growth = before_saving(tx, tenant, &role.name).await?;
    let saved = sql!(
        "INSERT INTO roles (tenant_id, name, rank, permissions, quotas) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (tenant_id, name) DO UPDATE SET rank = $3, permissions = $4, quotas = $5 WHERE roles.source IS NULL",
        tenant, role.name, role.rank, role.permissions, role.quotas,
    )
    .hit(tx).await?;
    growth.check(tx).await.map(|()| saved)
}

/// Holds a role that is about to be saved to the tenant's limits.
pub(super) async fn before_saving<'a>(tx: &mut Tx, tenant: &'a TenantId, name: &'a Name) -> Result<Growth<'a>> {
    if holder(tx, tenant, name).await?.is_none() {
        limits::add_one(tx, tenant, Counted::Roles).await?;
    }
    Growth::watch(tx, tenant, People::WithRole(name)).await
}

/// Its holders become plain members, so that a later role of the same name gives them nothing.
pub async fn remove(tx: &mut Tx, tenant: &TenantId, name: &Name) -> Result<()> {
    tx.changed(tenant);
    wake_bindings(tx, tenant, name).await?;
    sql!("UPDATE memberships SET role = 'member' WHERE tenant_id = $1 AND role = $2", tenant, name).run(tx).await?;
    sql!("DELETE FROM invitations WHERE tenant_id = $1 AND role = $2", tenant, name).run(tx).await?;
    sql!("DELETE FROM roles WHERE tenant_id = $1 AND name = $2", tenant, name).run(tx).await.map(drop)
}

async fn wake_bindings(tx: &mut Tx, tenant: &TenantId, role: &Name) -> Result<()> {
    for source in
        sql!("SELECT source FROM bindings WHERE tenant_id = $1 AND role = $2", tenant, role).all::<Source>(tx).await?
    {
        super::wakeups::wake(tx, Some(&source)).await?;
    }
    Ok(())
}

/// `None` if there is no such role; `Some(None)` for a runtime one.
pub async fn holder(conn: &mut Conn, tenant: &TenantId, name: &Name) -> Result<Option<Option<Source>>> {
    sql!("SELECT source FROM roles WHERE tenant_id = $1 AND name = $2", tenant, name).maybe(conn).await
}
