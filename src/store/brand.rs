//! The name, colour and logo that are in force for a tenant.

use super::tenants::Tenant;
use super::{Conn, Result};
use crate::model::Color;

/// What a page or an email shows of a branding.
pub struct Brand {
    pub name: String,
    pub color: Option<Color>,
    pub logo_path: Option<String>,
}

impl Brand {
    /// The tenant's own, and the platform's default for each part that it has not set.
    /// Unless it `speaks_for_itself`, the tenant is `platform` standing in for none, and its display name is not shown.
    pub async fn of(conn: &mut Conn, tenant: Option<&Tenant>, speaks_for_itself: bool) -> Result<Brand> {
        let Some(tenant) = tenant else { return Ok(Brand::default()) };
        let row = sql!(
        "SELECT COALESCE(b.name, d.brand_name) AS name, COALESCE(b.color, d.brand_color) AS color,
                COALESCE(b.logo_digest, d.brand_logo_digest) AS logo_digest
         FROM tenants t LEFT JOIN brandings b ON b.tenant_id = t.id LEFT JOIN tenant_defaults d ON 1 = 1 WHERE t.id = $1", tenant.id );
        let Summary { name, color, logo_digest } = row.maybe(conn).await?.unwrap_or_default();
        Ok(Brand {
            name: name.or(speaks_for_itself.then(|| tenant.display_name.clone())).unwrap_or(Brand::default().name),
            color: color.and_then(|color| color.parse().ok()),
            logo_path: logo_digest.map(|digest| format!("/t/{}/logo?v={digest:.12}", tenant.name)),
        })
    }
}

impl Default for Brand {
    fn default() -> Self {
        Self { name: "Tenantry".into(), color: None, logo_path: None }
    }
}

record! {
    #[derive(Default)]
    struct Summary {
        name: Option<String>,
        color: Option<String>,
        logo_digest: Option<String>,
    }
}
