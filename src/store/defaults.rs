//! What all tenants inherit from the platform. It is stored once, and joined in wherever it is read.

use super::{Conn, Result, Tx, brandings};
use crate::model::{Branding, Overrides, Permissions, Policy, Quota, TenantId, TenantSettings, Time};

/// The permissions of the group `g`. `all-users` has the catalogue, which may be inherited.
macro_rules! group_permissions {
    () => {
        "CASE WHEN g.name = 'all-users' AND g.permissions = '[]'
              THEN COALESCE((SELECT default_catalogue FROM tenant_defaults WHERE platform_id <> g.tenant_id), '[]')
              ELSE g.permissions END"
    };
}

/// The condition that `r` is the role that `$name` means in `$tenant`: the tenant's own, even if that is switched off,
/// else the one for all tenants.
macro_rules! is_role {
    ($tenant:literal, $name:literal) => {
        concat!(
            "r.name = ",
            $name,
            " AND r.tenant_id = COALESCE(
                (SELECT o.tenant_id FROM roles o WHERE o.tenant_id = ",
            $tenant,
            " AND o.name = ",
            $name,
            "),
                (SELECT o.tenant_id FROM roles o WHERE o.all_tenants = 1 AND o.name = ",
            $name,
            "))"
        )
    };
}

record! {
    /// All are `None` where there are no defaults.
    #[derive(Default)]
    pub(super) struct DefaultsRow {
        default_policy: Option<Overrides>,
        default_limits: Option<Overrides>,
        default_catalogue: Option<Permissions>,
        default_quotas: Option<Vec<Quota>>,
        default_user_quotas: Option<Vec<Quota>>,
        pub default_mfa_enforced_at: Option<Time>,
    }
}

impl DefaultsRow {
    pub(super) fn into_settings(self) -> TenantSettings {
        TenantSettings {
            policy: self.default_policy.unwrap_or_default(),
            limits: self.default_limits.unwrap_or_default(),
            catalogue: self.default_catalogue.unwrap_or_default(),
            quotas: self.default_quotas.unwrap_or_default(),
            user_quotas: self.default_user_quotas.unwrap_or_default(),
        }
    }
}

/// Nothing for the tenant `platform` itself.
pub async fn inherited_by(conn: &mut Conn, tenant: &TenantId) -> Result<TenantSettings> {
    let row = sql!("SELECT * FROM tenant_defaults WHERE platform_id <> $1", tenant).maybe::<DefaultsRow>(conn).await?;
    Ok(row.unwrap_or_default().into_settings())
}

fn is_empty(settings: &TenantSettings, branding: &Branding) -> bool {
    *settings == TenantSettings::default() && *branding == Branding::default()
}

/// Compared as stored, so that a row damaged by hand is repaired and not an error.
pub async fn is_current(conn: &mut Conn, settings: &TenantSettings, branding: &Branding) -> Result<bool> {
    if is_empty(settings, branding) {
        return Ok(sql!("SELECT platform_id FROM tenant_defaults").rows(conn).await?.is_empty());
    }
    let TenantSettings { policy, limits, catalogue, quotas, user_quotas } = settings;
    let [name, color, logo, _] = brandings::columns(branding);
    let same = sql!(
        "SELECT platform_id FROM tenant_defaults
         WHERE default_policy = $1 AND default_limits = $2 AND default_catalogue = $3 AND default_quotas = $4
           AND default_user_quotas = $5 AND brand_name IS NOT DISTINCT FROM $6 AND brand_color IS NOT DISTINCT FROM $7
           AND brand_logo IS NOT DISTINCT FROM $8",
        policy,
        limits,
        catalogue,
        quotas,
        user_quotas,
        name,
        color,
        logo,
    );
    Ok(!same.rows(conn).await?.is_empty())
}

/// Writes one row, however many tenants there are.
pub async fn save(tx: &mut Tx, platform: &TenantId, settings: &TenantSettings, branding: &Branding) -> Result<()> {
    tx.changed_all_tenants();
    if is_empty(settings, branding) {
        return sql!("DELETE FROM tenant_defaults").run(tx).await.map(drop);
    }
    let TenantSettings { policy, limits, catalogue, quotas, user_quotas } = settings;
    let [name, color, logo, digest] = brandings::columns(branding);
    let enforced_at = policy.read::<Policy>().is_some_and(|policy| policy.mfa.enforced).then_some(tx.now);
    sql!(
        "INSERT INTO tenant_defaults (platform_id, default_policy, default_limits, default_catalogue, default_quotas,
             default_user_quotas, default_mfa_enforced_at, brand_name, brand_color, brand_logo, brand_logo_digest)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
         ON CONFLICT (platform_id) DO UPDATE SET default_policy = $2, default_limits = $3, default_catalogue = $4,
             default_quotas = $5, default_user_quotas = $6, brand_name = $8, brand_color = $9, brand_logo = $10,
             brand_logo_digest = $11, default_mfa_enforced_at = CASE WHEN excluded.default_mfa_enforced_at IS NOT NULL
                 THEN COALESCE(tenant_defaults.default_mfa_enforced_at, $7) END",
        platform,
        policy,
        limits,
        catalogue,
        quotas,
        user_quotas,
        enforced_at,
        name,
        color,
        logo,
        digest,
    )
    .run(tx)
    .await
    .map(drop)
}
