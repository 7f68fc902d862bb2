//! The operator's SQL: the rows that resources declare, and what it remembers of each resource.

pub mod accounts;
pub mod bindings;
pub mod groups;
pub mod keys;
pub mod roles;
pub mod subjects;
pub mod takeover;

use super::{Conn, Result, Tx};
use crate::model::{Permissions, Source, TenantId, Time};

record! {
    /// The columns are described in `0002_declared.sql`.
    #[derive(Debug, Clone, PartialEq)]
    pub struct Declaration {
        pub source: Source,
        pub tenant_id: TenantId,
        pub tenant: String,
        pub uid: String,
        pub since: Time,
        pub active: bool,
        pub cap: Option<Permissions>,
        pub grants: Permissions,
        pub claim: Option<String>,
        pub secret: Option<String>,
        pub notes: serde_json::Value,
    }
}

pub async fn get(conn: &mut Conn, source: &Source) -> Result<Option<Declaration>> {
    sql!("SELECT * FROM declarations WHERE source = $1", source).maybe(conn).await
}

pub async fn save(tx: &mut Tx, declaration: &Declaration) -> Result<()> {
    let Declaration { source, tenant_id, tenant, uid, since, active, cap, grants, claim, secret, notes } = declaration;
    sql!(
        "INSERT INTO declarations (source, tenant_id, tenant, uid, since, active, cap, grants, claim, secret, notes)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
         ON CONFLICT (source) DO UPDATE SET tenant_id = $2, tenant = $3, uid = $4, since = $5, active = $6, cap = $7,
             grants = $8, claim = $9, secret = $10, notes = $11",
        source,
        tenant_id,
        tenant,
        uid,
        since,
        active,
        cap,
        grants,
        claim,
        secret,
        notes,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn forget(tx: &mut Tx, source: &Source) -> Result<()> {
    sql!("DELETE FROM declarations WHERE source = $1", source).run(tx).await.map(drop)
}

pub async fn sources(conn: &mut Conn) -> Result<Vec<Source>> {
    sql!("SELECT source FROM declarations").all(conn).await
}

pub async fn secret_holder(conn: &mut Conn, secret: &str) -> Result<Option<Source>> {
    sql!("SELECT source FROM declarations WHERE secret = $1", secret).maybe(conn).await
}

pub async fn release_secret(conn: &mut Conn, secret: &str) -> Result<()> {
    sql!("UPDATE declarations SET secret = NULL WHERE secret = $1", secret).run(conn).await.map(drop)
}

/// The tenant's resources that are in force and stand in another namespace than `home`.
pub async fn delegated(conn: &mut Conn, tenant: &TenantId, home: &str) -> Result<Vec<Declaration>> {
    sql!(
        "SELECT * FROM declarations WHERE tenant_id = $1 AND active = 1 AND source LIKE '%/%/%' AND source NOT LIKE $2",
        tenant,
        format!("%/{home}/%"),
    )
    .all(conn)
    .await
}

/// Brings every row of the resource in line with the declaration's `active` and `cap`, and changes nothing else.
pub async fn restrict(tx: &mut Tx, declaration: &Declaration) -> Result<()> {
    let Declaration { source, tenant_id, active, cap, .. } = declaration;
    let off = !active;
    for statement in [
        sql!("UPDATE tenants SET disabled = $2 WHERE source = $1 AND id = $3", source, off, tenant_id),
        sql!(
            "UPDATE accounts SET disabled = $2, cap = $3 WHERE source = $1 AND tenant_id = $4",
            source,
            off,
            cap,
            tenant_id
        ),
        sql!("UPDATE tenant_groups SET disabled = $2, cap = $3 WHERE source = $1", source, off, cap),
        sql!("UPDATE bindings SET disabled = $2, cap = $3 WHERE source = $1", source, off, cap),
        sql!("UPDATE roles SET disabled = $2 WHERE source = $1", source, off),
        sql!("UPDATE api_keys SET disabled = $2 WHERE source = $1", source, off),
    ] {
        statement.run(tx).await?;
    }
    if !sql!("SELECT name FROM roles WHERE source = $1 AND all_tenants = 1", source).rows(tx).await?.is_empty() {
        tx.changed_all_tenants();
    }
    super::sso::providers::set_disabled(tx, source, off).await?;
    super::app_sessions::end_disabled(tx, source).await?;
    if off && source.namespace.is_none() {
        super::app_sessions::end_shared_in(tx, tenant_id).await?;
    }
    tx.changed(tenant_id);
    Ok(())
}

/// Whether a tenant, account or key has this id. The three share one space, in revisions and in quota usage.
pub async fn is_held(conn: &mut Conn, id: &str) -> Result<bool> {
    let holders = sql!(
        "SELECT id FROM tenants WHERE id = $1 UNION ALL SELECT id FROM accounts WHERE id = $1
         UNION ALL SELECT id FROM api_keys WHERE id = $1",
        id,
    );
    Ok(!holders.rows(conn).await?.is_empty())
}

/// `value` is an id, or the digest of a key.
pub async fn retire(tx: &mut Tx, value: &str) -> Result<()> {
    sql!("INSERT INTO retired (value) VALUES ($1) ON CONFLICT DO NOTHING", value).run(tx).await.map(drop)
}

pub async fn is_retired(conn: &mut Conn, value: &str) -> Result<bool> {
    Ok(!sql!("SELECT value FROM retired WHERE value = $1", value).rows(conn).await?.is_empty())
}
