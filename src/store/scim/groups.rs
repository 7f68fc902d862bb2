//! A provider's SCIM groups, and who is in them.

use super::{Key, Window};
use crate::model::Time;
use crate::model::scim::Document;
use crate::store::sso::providers::Provider;
use crate::store::{Conn, Result, Tx};

record! {
    #[derive(Clone)]
    pub struct ScimGroup {
        pub id: String,
        pub display_name: String,
        pub external_id: Option<String>,
        pub document: Document,
        pub created_at: Time,
        pub updated_at: Time,
    }
}

impl ScimGroup {
    /// What a mapping can name it by.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        std::iter::once(&self.display_name).chain(&self.external_id)
    }
}

pub async fn find(conn: &mut Conn, provider: &Provider, key: Key<'_>, window: Window<'_>) -> Result<Vec<ScimGroup>> {
    macro_rules! groups_where {
        ($condition:literal, $value:expr) => {
            sql!(
                concat!(
                    "WITH found AS MATERIALIZED (SELECT g.* FROM scim_groups g WHERE ", $condition, ")
                     SELECT * FROM found WHERE tenant_id = $1 AND provider = $2 AND id > $3 ORDER BY id LIMIT $4 OFFSET $5"
                ),
                provider.tenant_id, provider.name, window.after, window.count, window.skip, $value,
            )
        };
    }
    let statement = match key {
        Key::All | Key::Address(_) => sql!(
            "SELECT * FROM scim_groups WHERE tenant_id = $1 AND provider = $2 AND id > $3 ORDER BY id LIMIT $4 OFFSET $5",
            provider.tenant_id,
            provider.name,
            window.after,
            window.count,
            window.skip,
        ),
        Key::Id(id) => groups_where!("g.id = $6", id),
        Key::Name(name) => groups_where!("g.name = $6 AND g.tenant_id = $1 AND g.provider = $2", name.to_lowercase()),
        Key::ExternalId(id) => groups_where!("g.external_id = $6 AND g.tenant_id = $1 AND g.provider = $2", id),
    };
    statement.all(conn).await
}

pub async fn first(conn: &mut Conn, provider: &Provider, key: Key<'_>) -> Result<Option<ScimGroup>> {
    Ok(find(conn, provider, key, Window::FIRST).await?.pop())
}

pub async fn count(conn: &mut Conn, Provider { tenant_id, name, .. }: &Provider) -> Result<i64> {
    sql!("SELECT COUNT(*) FROM scim_groups WHERE tenant_id = $1 AND provider = $2", tenant_id, name).one(conn).await
}

pub async fn save(tx: &mut Tx, provider: &Provider, group: &ScimGroup) -> Result<()> {
    let ScimGroup { id, display_name, external_id, document, created_at, updated_at } = group;
    sql!(
        "INSERT INTO scim_groups (id, tenant_id, provider, name, display_name, external_id, document, created_at, updated_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
         ON CONFLICT (id) DO UPDATE SET name = $4, display_name = $5, external_id = $6, document = $7, updated_at = $9",
        id, provider.tenant_id, provider.name, display_name.to_lowercase(), display_name, external_id, document, created_at,
        updated_at,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn remove(tx: &mut Tx, group: &ScimGroup) -> Result<()> {
    sql!("DELETE FROM scim_groups WHERE id = $1", group.id).run(tx).await.map(drop)
}

pub async fn of_user(conn: &mut Conn, user: &str) -> Result<Vec<ScimGroup>> {
    sql!(
        "SELECT * FROM scim_groups WHERE id IN (SELECT group_id FROM scim_members WHERE user_id = $1) ORDER BY id",
        user
    )
    .all(conn)
    .await
}

pub async fn members(conn: &mut Conn, group: &ScimGroup) -> Result<Vec<String>> {
    sql!("SELECT user_id FROM scim_members WHERE group_id = $1 ORDER BY user_id", group.id).all(conn).await
}

pub async fn has_member(conn: &mut Conn, group: &ScimGroup, user: &str) -> Result<bool> {
    let found = sql!("SELECT user_id FROM scim_members WHERE group_id = $1 AND user_id = $2", group.id, user);
    Ok(!found.rows(conn).await?.is_empty())
}

/// False if the user is a member already, or is not one of the provider's.
pub async fn add_member(tx: &mut Tx, provider: &Provider, group: &ScimGroup, user: &str) -> Result<bool> {
    sql!(
        "WITH found AS MATERIALIZED (SELECT id, tenant_id, provider, name FROM scim_users WHERE id = $4)
         INSERT INTO scim_members (group_id, user_id)
         SELECT $3, id FROM found WHERE tenant_id = $1 AND provider = $2 AND name IS NOT NULL ON CONFLICT DO NOTHING",
        provider.tenant_id,
        provider.name,
        group.id,
        user
    )
    .hit(tx)
    .await
}

pub async fn remove_member(tx: &mut Tx, group: &ScimGroup, user: &str) -> Result<bool> {
    sql!("DELETE FROM scim_members WHERE group_id = $1 AND user_id = $2", group.id, user).hit(tx).await
}
