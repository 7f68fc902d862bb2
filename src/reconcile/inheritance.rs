//! Which settings a Tenant sets itself, and which it sets for all other tenants.

use serde_json::Value;

use super::context::Context;
use super::outcome::Result;
use crate::crd::TenantSpec;
use crate::model::{Branding, Overrides, PLATFORM_TENANT, TenantSettings};
use crate::store::defaults;

/// The typed spec has a value for every field, so only the JSON tells which ones are set.
fn given(ctx: &Context<'_>, field: &str) -> Value {
    ctx.object.field(field).unwrap_or_default()
}

pub fn own_settings(ctx: &Context<'_>, spec: &TenantSpec) -> TenantSettings {
    TenantSettings {
        policy: Overrides::of(&given(ctx, "policy")),
        limits: Overrides::of(&given(ctx, "limits")),
        catalogue: spec.permissions.clone(),
        quotas: spec.quotas.clone(),
        user_quotas: spec.user_quotas.clone(),
    }
}

/// `spec.tenantDefaults`, if this is the platform and the database has others.
pub async fn changed_defaults(ctx: &Context<'_>, spec: &TenantSpec) -> Result<Option<(TenantSettings, Branding)>> {
    if ctx.source.name != PLATFORM_TENANT {
        return Ok(None);
    }
    let (typed, given) = (spec.tenant_defaults.clone().unwrap_or_default(), given(ctx, "tenantDefaults"));
    let settings = TenantSettings {
        policy: Overrides::of(&given["policy"]),
        limits: Overrides::of(&given["limits"]),
        catalogue: typed.permissions,
        quotas: typed.quotas,
        user_quotas: typed.user_quotas,
    };
    let is_current = defaults::is_current(&mut ctx.read(), &settings, &typed.branding).await?;
    Ok((!is_current).then_some((settings, typed.branding)))
}
