//! How a tenant's pages look.

use super::{Conn, Result, Tx};
use crate::crypto::Digest;
use crate::model::{Branding, TenantId};

record! {
    /// A branding without its logo's content, which a page does not need.
    #[derive(Default)]
    pub struct BrandingSummary {
        pub name: Option<String>,
        pub color: Option<String>,
        pub logo_digest: Option<String>,
    }
}

/// The columns `name`, `color`, `logo` and `logo_digest`.
pub(super) fn columns(Branding { name, color, logo }: &Branding) -> [Option<String>; 4] {
    let logo = logo.as_ref().map(ToString::to_string);
    let digest = logo.as_ref().map(|logo| Digest::of(logo.as_bytes()).stored().to_owned());
    [name.as_ref().map(ToString::to_string), color.map(|color| color.to_string()), logo, digest]
}

/// The tenant's own, and the platform's default for each part that it has not set.
pub async fn summary(conn: &mut Conn, tenant: &TenantId) -> Result<BrandingSummary> {
    let row = sql!(
        "SELECT COALESCE(b.name, d.brand_name) AS name, COALESCE(b.color, d.brand_color) AS color,
                COALESCE(b.logo_digest, d.brand_logo_digest) AS logo_digest
         FROM tenants t LEFT JOIN brandings b ON b.tenant_id = t.id LEFT JOIN tenant_defaults d ON 1 = 1 WHERE t.id = $1",
        tenant
    );
    Ok(row.maybe(conn).await?.unwrap_or_default())
}

/// As a `data:` URL.
pub async fn logo(conn: &mut Conn, tenant: &TenantId) -> Result<Option<String>> {
    sql!(
        "SELECT COALESCE((SELECT logo FROM brandings WHERE tenant_id = $1), (SELECT brand_logo FROM tenant_defaults))",
        tenant
    )
    .one(conn)
    .await
}

pub async fn is_current(conn: &mut Conn, tenant: &TenantId, branding: &Branding) -> Result<bool> {
    record! {
        #[derive(Default)]
        struct Own { name: Option<String>, color: Option<String>, logo: Option<String>, logo_digest: Option<String> }
    }
    let own: Own = sql!("SELECT * FROM brandings WHERE tenant_id = $1", tenant).maybe(conn).await?.unwrap_or_default();
    Ok([own.name, own.color, own.logo, own.logo_digest] == columns(branding))
}

pub async fn save(tx: &mut Tx, tenant: &TenantId, branding: &Branding) -> Result<()> {
    let [name, color, logo, digest] = columns(branding);
    let upsert = sql!(
        "INSERT INTO brandings (tenant_id, name, color, logo, logo_digest) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (tenant_id) DO UPDATE SET name = $2, color = $3, logo = $4, logo_digest = $5",
        tenant,
        name,
        color,
        logo,
        digest,
    );
    upsert.run(tx).await.map(drop)
}
