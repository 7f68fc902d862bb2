//! Tenants.

use super::limits::{Growth, People};
use super::{Conn, Result, StoreError, Tx, declared};
use crate::model::{ALL_USERS_GROUP, GroupId, Name, PLATFORM_TENANT, Source, TenantId, Time};

pub use super::tenant_row::Tenant;

/// Each tenant with the defaults that it inherits and its verified domains, as `Tenant` is read.
macro_rules! tenants_where {
    ($rest:literal) => {
        concat!(
            "SELECT * FROM (
                 SELECT t.*, d.*, (SELECT string_agg(v.name, ' ') FROM domains v WHERE v.tenant_id = t.id AND v.state = 'verified') AS domains
                 FROM tenants t LEFT JOIN tenant_defaults d ON d.platform_id <> t.id
             ) AS found WHERE ",
            $rest
        )
    };
}

pub async fn by_id(conn: &mut Conn, id: &TenantId) -> Result<Option<Tenant>> {
    sql!(tenants_where!("id = $1"), id).maybe(conn).await
}

pub async fn by_name(conn: &mut Conn, name: &str) -> Result<Option<Tenant>> {
    sql!(tenants_where!("name = $1"), name).maybe(conn).await
}

/// Without the tenant `except`.
pub async fn page(conn: &mut Conn, after: &str, except: &str, limit: i64) -> Result<Vec<Tenant>> {
    let statement = |limit: i64| {
        sql!(tenants_where!("name > $1 AND name <> $2 AND disabled = 0 ORDER BY name LIMIT $3"), after, except, limit)
    };
    super::conn::page(conn, limit, statement).await
}

/// Creates or replaces the tenant from `own` and `terms`, and keeps `all-users` at its own catalogue.
/// Returns the tenant with the settings that are now in force.
pub async fn save(tx: &mut Tx, tenant: &Tenant) -> Result<Tenant> {
    let Tenant { id, name, display_name, own, terms, source, home_namespace, disabled, created_at, .. } = tenant;
    let enforced_at = tenant.enforces_mfa_itself().then(|| tenant.mfa_enforced_at.unwrap_or(tx.now));
    sql!(
        "INSERT INTO tenants (id, name, display_name, catalogue, policy, quotas, mfa_enforced_at, source, home_namespace, disabled,
                              created_at, platform_quotas, limits, user_quotas, platform_user_quotas, platform_mfa, sparse)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, 1)
         ON CONFLICT (id) DO UPDATE SET name = $2, display_name = $3, catalogue = $4, policy = $5, quotas = $6,
             mfa_enforced_at = $7, source = $8, home_namespace = $9, disabled = $10, platform_quotas = $12, limits = $13,
             user_quotas = $14, platform_user_quotas = $15, platform_mfa = $16, sparse = 1",
        id, name, display_name, own.catalogue, own.policy, own.quotas, enforced_at, source, home_namespace, disabled,
        created_at, terms.quotas, own.limits, own.user_quotas, terms.user_quotas, terms.mfa,
    )
    .run(tx)
    .await?;
    tx.changed(id);
    if !declared::groups::all_users_has(tx, id, &own.catalogue).await? {
        let growth = Growth::watch(tx, id, People::InAllUsers).await?;
        sql!(
            "INSERT INTO tenant_groups (id, tenant_id, name, display_name, permissions) VALUES ($1, $2, $3, 'All Users', $4)
             ON CONFLICT (tenant_id, name) DO UPDATE SET permissions = $4",
            GroupId::random(), id, ALL_USERS_GROUP, own.catalogue,
        )
        .run(tx)
        .await?;
        growth.check(tx).await?;
    }
    sql!(tenants_where!("id = $1"), id).one(tx).await
}

/// By name or id. Of a row that cannot be read it gives only who the tenant is, so that it can be deleted or repaired.
pub async fn identify(conn: &mut Conn, name: &str) -> Result<Option<Tenant>> {
    record! {
    struct TenantRef { id: TenantId, name: Name, source: Option<Source>, home_namespace: Option<String>, disabled: bool, created_at: Time }
    }
    let found = sql!("SELECT * FROM tenants WHERE id = $1 OR name = $1", name.to_lowercase());
    let Some(TenantRef { id, name, source, home_namespace, disabled, created_at }) = found.maybe(conn).await? else {
        return Ok(None);
    };
    match by_id(conn, &id).await {
        Err(StoreError::Corrupt(_)) => {
            Ok(Some(Tenant { source, home_namespace, disabled, ..Tenant::new(id, name, None, created_at) }))
        }
        whole => whole,
    }
}

/// Deletes the tenant and all that is in it, except for its audit events.
pub async fn purge(tx: &mut Tx, tenant: &Tenant) -> Result<()> {
    tx.allow(super::Timeout::Bulk);
    for role in sql!("SELECT name FROM roles WHERE tenant_id = $1 AND all_tenants = 1", tenant.id).all(tx).await? {
        declared::roles::withdraw_everywhere(tx, &role).await?;
    }
    super::app_sessions::end_shared_in(tx, &tenant.id).await?;
    sql!("DELETE FROM oauth_grants WHERE tenant_id = $1", tenant.id).run(tx).await?;
    sql!("DELETE FROM tenants WHERE id = $1", tenant.id).run(tx).await?;
    tx.changed(&tenant.id);
    if tenant.name == PLATFORM_TENANT {
        tx.changed_all_tenants();
    }
    declared::retire(tx, &format!("tenant/{}", tenant.name)).await
}

/// Whether a deleted tenant had this name. Gates and verifiers may still trust it.
pub async fn was_deleted(conn: &mut Conn, name: &Name) -> Result<bool> {
    declared::is_retired(conn, &format!("tenant/{name}")).await
}
