//! How a tenant's pages look.

use super::{Conn, Result, Tx};
use crate::crypto::Digest;
use crate::model::{Branding, TenantId};

/// The columns `name`, `color`, `logo` and `logo_digest`.
pub(super) fn columns(Branding { name, color, logo }: &Branding) -> [Option<String>; 4] {
    let logo = logo.as_ref().map(ToString::to_string);
    let digest = logo.as_ref().map(|logo| Digest::of(logo.as_bytes()).stored().to_owned());
    [name.as_ref().map(ToString::to_string), color.map(|color| color.to_string()), logo, digest]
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

/// Without what the tenant inherits.
pub async fn own(conn: &mut Conn, tenant: &TenantId) -> Result<Branding> {
    let row =
        sql!("SELECT * FROM brandings WHERE tenant_id = $1", tenant).maybe::<Own>(conn).await?.unwrap_or_default();
    Ok(Branding {
        name: row.name.and_then(|name| name.parse().ok()),
        color: row.color.and_then(|color| color.parse().ok()),
        logo: row.logo.and_then(|logo| logo.parse().ok()),
    })
}

record! { #[derive(Default)] struct Own { name: Option<String>, color: Option<String>, logo: Option<String>, logo_digest: Option<String> } }

pub async fn is_current(conn: &mut Conn, tenant: &TenantId, branding: &Branding) -> Result<bool> {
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
