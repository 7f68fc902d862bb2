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

pub async fn summary(conn: &mut Conn, tenant: &TenantId) -> Result<BrandingSummary> {
    let row = sql!("SELECT name, color, logo_digest FROM brandings WHERE tenant_id = $1", tenant).maybe(conn).await?;
    Ok(row.unwrap_or_default())
}

/// As a `data:` URL.
pub async fn logo(conn: &mut Conn, tenant: &TenantId) -> Result<Option<String>> {
    sql!("SELECT logo FROM brandings WHERE tenant_id = $1 AND logo IS NOT NULL", tenant).maybe(conn).await
}

/// The columns `name`, `color`, `logo` and `logo_digest`.
fn columns(Branding { name, color, logo }: &Branding) -> [Option<String>; 4] {
    let logo = logo.as_ref().map(ToString::to_string);
    let digest = logo.as_ref().map(|logo| Digest::of(logo.as_bytes()).stored().to_owned());
    [name.as_ref().map(ToString::to_string), color.map(|color| color.to_string()), logo, digest]
}

pub async fn is_current(conn: &mut Conn, tenant: &TenantId, branding: &Branding) -> Result<bool> {
    let BrandingSummary { name, color, logo_digest } = summary(conn, tenant).await?;
    Ok([name, color, logo(conn, tenant).await?, logo_digest] == columns(branding))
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
