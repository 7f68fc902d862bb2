//! Tenants.

use super::limits::{Growth, People};
use super::{Conn, Result, StoreError, Tx, declared};
use crate::model::{ALL_USERS_GROUP, GroupId, Label, Limits, Name, Permissions, Policy, Quota, Source, TenantId, Time};

record! {
    #[derive(Debug, Clone, PartialEq)]
    pub struct Tenant {
        pub id: TenantId,
        pub name: Name,
        pub display_name: String,
        pub catalogue: Permissions,
        pub policy: Policy,
        pub quotas: Vec<Quota>,
/// The quotas as a platform admin last set them.
pub platform_quotas: Vec<Quota>,
pub limits: Limits,
        /// Kept by `save`.
        pub mfa_enforced_at: Option<Time>,
        /// Follows the tenant's providers. `save` leaves it alone.
        pub sso_required: bool,
        pub source: Option<Source>,
        pub home_namespace: Option<String>,
        pub disabled: bool,
        pub created_at: Time,
    }
}

impl Tenant {
    pub fn new(id: TenantId, name: Name, display_name: Option<&Label>, now: Time) -> Self {
        Self {
            id,
            display_name: display_name.map_or_else(|| name.to_string(), Label::to_string),
            name,
            catalogue: Permissions::default(),
            policy: Policy::default(),
            quotas: Vec::new(),
            platform_quotas: Vec::new(),
            limits: Limits::default(),
            mfa_enforced_at: None,
            sso_required: false,
            source: None,
            home_namespace: None,
            disabled: false,
            created_at: now,
        }
    }

    /// From when a login needs MFA, if the tenant enforces it.
    pub fn mfa_deadline(&self) -> Option<Time> {
        self.mfa_enforced_at.filter(|_| self.policy.mfa.enforced).map(|began| began + self.policy.mfa.grace_period)
    }
}

pub async fn by_id(conn: &mut Conn, id: &TenantId) -> Result<Option<Tenant>> {
    sql!("SELECT * FROM tenants WHERE id = $1", id).maybe(conn).await
}

pub async fn by_name(conn: &mut Conn, name: &str) -> Result<Option<Tenant>> {
    sql!("SELECT * FROM tenants WHERE name = $1", name).maybe(conn).await
}

pub async fn page(conn: &mut Conn, after: &str, limit: i64) -> Result<Vec<Tenant>> {
    let statement = |limit: i64| {
        sql!("SELECT * FROM tenants WHERE name > $1 AND disabled = 0 ORDER BY name LIMIT $2", after, limit)
    };
    super::conn::page(conn, limit, statement).await
}

/// Creates or replaces the tenant, and keeps `all-users` at the whole catalogue.
pub async fn save(tx: &mut Tx, tenant: &Tenant) -> Result<()> {
    let Tenant {
        id, name, display_name, catalogue, policy, quotas, source, home_namespace, disabled, created_at, ..
    } = tenant;
    let enforced_at = policy.mfa.enforced.then(|| tenant.mfa_enforced_at.unwrap_or(tx.now));
    sql!(
        "INSERT INTO tenants (id, name, display_name, catalogue, policy, quotas, mfa_enforced_at, source, home_namespace, disabled, created_at,
             platform_quotas, limits)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)
         ON CONFLICT (id) DO UPDATE SET name = $2, display_name = $3, catalogue = $4, policy = $5, quotas = $6,
             mfa_enforced_at = $7, source = $8, home_namespace = $9, disabled = $10, platform_quotas = $12, limits = $13",
        id, name, display_name, catalogue, policy, quotas, enforced_at, source, home_namespace, disabled, created_at,
        tenant.platform_quotas, tenant.limits,
    )
    .run(tx)
    .await?;
    if declared::groups::all_users_has(tx, id, catalogue).await? {
        tx.changed(id);
        return Ok(());
    }
    let growth = Growth::watch(tx, id, People::InAllUsers).await?;
    sql!(
        "INSERT INTO tenant_groups (id, tenant_id, name, display_name, permissions) VALUES ($1, $2, $3, 'All Users', $4)
         ON CONFLICT (tenant_id, name) DO UPDATE SET permissions = $4",
        GroupId::random(), id, ALL_USERS_GROUP, catalogue,
    )
    .run(tx)
    .await?;
    tx.changed(id);
    growth.check(tx).await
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
    sql!("DELETE FROM tenants WHERE id = $1", tenant.id).run(tx).await?;
    tx.changed(&tenant.id);
    declared::retire(tx, &format!("tenant/{}", tenant.name)).await
}

/// Whether a deleted tenant had this name. Gates and verifiers may still trust it.
pub async fn was_deleted(conn: &mut Conn, name: &Name) -> Result<bool> {
    declared::is_retired(conn, &format!("tenant/{name}")).await
}
