//! Groups as the API sees and edits them.

use super::accounts::Account;
use super::limits::{self, Counted, Growth, People};
use super::{Conn, Result, Tx};
use crate::model::{AccountId, GroupId, Name, Permissions, Source, TenantId};

record! {
    #[derive(Clone, serde::Serialize, utoipa::ToSchema)]
    pub struct Group {
        pub id: GroupId,
        pub name: Name,
        pub display_name: String,
        pub permissions: Permissions,
        /// The resource that declares it.
        #[serde(rename = "declared_by")]
        pub source: Option<Source>,
    }
}

macro_rules! groups_where {
    ($rest:literal) => {
        concat!(
            "SELECT g.id, g.name, g.display_name, g.source, ",
            group_permissions!(),
            " AS permissions
             FROM tenant_groups g WHERE g.tenant_id = $1 AND g.disabled = 0 AND ",
            $rest
        )
    };
}

pub async fn by_name(conn: &mut Conn, tenant: &TenantId, name: &Name) -> Result<Option<Group>> {
    sql!(groups_where!("g.name = $2"), tenant, name).maybe(conn).await
}

pub async fn page(conn: &mut Conn, tenant: &TenantId, after: &str, limit: i64) -> Result<Vec<Group>> {
    let statement = |limit: i64| sql!(groups_where!("g.name > $2 ORDER BY g.name LIMIT $3"), tenant, after, limit);
    super::conn::page(conn, limit, statement).await
}

pub async fn save(tx: &mut Tx, tenant: &TenantId, group: &Group) -> Result<()> {
    tx.changed(tenant);
    let growth = before_saving(tx, tenant, &group.id).await?;
    sql!(
        "INSERT INTO tenant_groups (id, tenant_id, name, display_name, permissions) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (id) DO UPDATE SET display_name = $4, permissions = $5",
        group.id,
        tenant,
        group.name,
        group.display_name,
        group.permissions,
    )
    .run(tx)
    .await?;
    growth.check(tx).await
}

/// Holds a group that is about to be saved to the tenant's limits.
pub async fn before_saving<'a>(tx: &mut Tx, tenant: &'a TenantId, id: &'a GroupId) -> Result<Growth<'a>> {
    if sql!("SELECT id FROM tenant_groups WHERE id = $1", id).rows(tx).await?.is_empty() {
        limits::add_one(tx, tenant, Counted::Groups).await?;
    }
    Growth::watch(tx, tenant, People::InGroup(id)).await
}

pub async fn remove(tx: &mut Tx, tenant: &TenantId, group: &GroupId) -> Result<()> {
    tx.changed(tenant);
    sql!("DELETE FROM tenant_groups WHERE tenant_id = $1 AND id = $2", tenant, group).run(tx).await.map(drop)
}

pub async fn members(conn: &mut Conn, group: &GroupId, after: &str, limit: i64) -> Result<Vec<Account>> {
    let statement = |limit: i64| {
        sql!(
            "SELECT * FROM accounts WHERE id > $2 AND id IN (SELECT account_id FROM group_members WHERE group_id = $1) ORDER BY id LIMIT $3",
            group,
            after,
            limit,
        )
    };
    super::conn::page(conn, limit, statement).await
}

pub async fn add_member(tx: &mut Tx, tenant: &TenantId, group: &GroupId, account: &AccountId) -> Result<bool> {
    tx.changed(account);
    let growth = Growth::watch(tx, tenant, People::One(account)).await?;
    let added = sql!("INSERT INTO group_members (group_id, tenant_id, name, account_id) VALUES ($1, $2, $3, $3) ON CONFLICT DO NOTHING", group, tenant, account).hit(tx).await?;
    growth.check(tx).await.map(|()| added)
}

pub async fn remove_member(tx: &mut Tx, group: &GroupId, account: &AccountId) -> Result<bool> {
    tx.changed(account);
    sql!("DELETE FROM group_members WHERE group_id = $1 AND name = $2", group, account).hit(tx).await
}
