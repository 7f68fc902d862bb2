//! A provider's SCIM users. Every query names the provider, so that no id reaches another's.

use std::collections::BTreeSet;

use super::{Key, Window};
use crate::model::scim::{Document, Person};
use crate::model::{AccountId, TenantId, Time};
use crate::store::sso::providers::Provider;
use crate::store::{Conn, Result, Tx};

record! {
    /// The columns are described in `0010_people.sql`.
    #[derive(Clone)]
    pub struct ScimUser {
        pub id: String,
        pub name: Option<String>,
        pub external_id: Option<String>,
        pub document: Document,
        pub active: bool,
        pub account_id: Option<AccountId>,
        pub suspended_at: Option<Time>,
        pub created_at: Time,
        pub updated_at: Time,
    }
}

/// Without those that were deleted.
pub async fn find(conn: &mut Conn, provider: &Provider, key: Key<'_>, window: Window<'_>) -> Result<Vec<ScimUser>> {
    // The inner query runs first and by itself, so that the planner cannot prefer to walk the whole list in order.
    macro_rules! users_where {
        ($condition:literal, $value:expr) => {
            sql!(
                concat!(
                    "WITH found AS MATERIALIZED (SELECT u.* FROM ",
                    $condition,
                    ")
                     SELECT * FROM found WHERE tenant_id = $1 AND provider = $2 AND name IS NOT NULL AND id > $3
                     ORDER BY id LIMIT $4 OFFSET $5"
                ),
                provider.tenant_id,
                provider.name,
                window.after,
                window.count,
                window.skip,
                $value,
            )
        };
    }
    let statement = match key {
        Key::All => sql!(
            "SELECT * FROM scim_users WHERE tenant_id = $1 AND provider = $2 AND length(name) > 0 AND id > $3
             ORDER BY id LIMIT $4 OFFSET $5",
            provider.tenant_id,
            provider.name,
            window.after,
            window.count,
            window.skip,
        ),
        Key::Id(id) => users_where!("scim_users u WHERE u.id = $6", id),
        Key::Name(name) => {
            users_where!("scim_users u WHERE u.name = $6 AND u.tenant_id = $1 AND u.provider = $2", name.to_lowercase())
        }
        Key::ExternalId(id) => {
            users_where!("scim_users u WHERE u.external_id = $6 AND u.tenant_id = $1 AND u.provider = $2", id)
        }
        Key::Address(address) => users_where!(
            "scim_users u WHERE u.id IN (SELECT user_id FROM scim_addresses WHERE address = $6)",
            address.to_lowercase()
        ),
    };
    statement.all(conn).await
}

pub async fn first(conn: &mut Conn, provider: &Provider, key: Key<'_>) -> Result<Option<ScimUser>> {
    Ok(find(conn, provider, key, Window::FIRST).await?.pop())
}

pub async fn count(conn: &mut Conn, Provider { tenant_id, name, .. }: &Provider) -> Result<i64> {
    sql!("SELECT COUNT(*) FROM scim_users WHERE tenant_id = $1 AND provider = $2 AND length(name) > 0", tenant_id, name)
        .one(conn)
        .await
}

/// A deleted one too.
pub async fn of_account(conn: &mut Conn, provider: &Provider, account: &AccountId) -> Result<Option<ScimUser>> {
    sql!(
        "WITH found AS MATERIALIZED (SELECT u.* FROM scim_users u WHERE u.account_id = $3)
         SELECT * FROM found WHERE tenant_id = $1 AND provider = $2",
        provider.tenant_id,
        provider.name,
        account
    )
    .maybe(conn)
    .await
}

/// The latest deleted user that had this `externalId`.
pub async fn deleted(conn: &mut Conn, provider: &Provider, external_id: &str) -> Result<Option<ScimUser>> {
    sql!(
        "WITH found AS MATERIALIZED (SELECT u.* FROM scim_users u WHERE u.external_id = $3 AND u.tenant_id = $1 AND u.provider = $2)
         SELECT * FROM found WHERE tenant_id = $1 AND provider = $2 AND name IS NULL ORDER BY id DESC LIMIT 1",
        provider.tenant_id, provider.name, external_id
    )
    .maybe(conn)
    .await
}

pub async fn save(tx: &mut Tx, provider: &Provider, user: &ScimUser, former: Option<&ScimUser>) -> Result<()> {
    let ScimUser { id, name, external_id, document, active, account_id, suspended_at, created_at, updated_at } = user;
    sql!(
        "INSERT INTO scim_users (id, tenant_id, provider, name, external_id, document, active, account_id, suspended_at,
             created_at, updated_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
         ON CONFLICT (id) DO UPDATE SET name = $4, external_id = $5, document = $6, active = $7, account_id = $8,
             suspended_at = $9, updated_at = $11",
        id, provider.tenant_id, provider.name, name, external_id, document, active, account_id, suspended_at, created_at,
        updated_at,
    )
    .run(tx)
    .await?;
    let addresses =
        |user: &ScimUser| BTreeSet::from_iter(Person(&user.document).addresses().into_iter().map(str::to_lowercase));
    let (before, after) = (former.map(addresses).unwrap_or_default(), addresses(user));
    for address in before.difference(&after) {
        sql!("DELETE FROM scim_addresses WHERE user_id = $1 AND address = $2", id, address).run(tx).await?;
    }
    for address in after.difference(&before) {
        sql!("INSERT INTO scim_addresses (user_id, address) VALUES ($1, $2)", id, address).run(tx).await?;
    }
    if name.is_none() {
        sql!("DELETE FROM scim_members WHERE user_id = $1", id).run(tx).await?;
    }
    Ok(())
}

pub async fn remove(tx: &mut Tx, user: &ScimUser) -> Result<()> {
    sql!("DELETE FROM scim_users WHERE id = $1", user.id).run(tx).await.map(drop)
}

/// Whether any provider of the tenant has a user with this account that is `active`, or that is not and is not deleted.
pub async fn any_has(conn: &mut Conn, tenant: &TenantId, account: &AccountId, active: bool) -> Result<bool> {
    let providers: Vec<Provider> = sql!(
        "SELECT * FROM sso_providers WHERE tenant_id = $1 AND name IN
           (SELECT provider FROM scim_users WHERE account_id = $2 AND tenant_id = $1 AND name IS NOT NULL AND active = $3)",
 tenant, account, active).all(conn).await?;
    Ok(providers
        .iter()
        .any(|provider| provider.is_in_force() && provider.config().is_ok_and(|config| config.has_scim())))
}

/// The users stay, so that a later login by the same person still finds theirs, and can still be offboarded.
pub async fn release_account(tx: &mut Tx, account: &AccountId) -> Result<()> {
    sql!("UPDATE scim_users SET account_id = NULL, suspended_at = NULL WHERE account_id = $1", account)
        .run(tx)
        .await
        .map(drop)
}
