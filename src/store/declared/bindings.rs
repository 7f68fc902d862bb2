//! Role bindings.

use super::subjects::Subjects;
use crate::model::{Name, Permissions, Source, TenantId, Time};
use crate::store::{Conn, Result, Tx};

pub struct Binding<'a> {
    pub id: &'a str,
    pub tenant_id: &'a TenantId,
    pub role: &'a Name,
    pub expires_at: Option<Time>,
    pub source: &'a Source,
    pub cap: Option<&'a Permissions>,
}

/// The role that the resource binds now.
pub async fn role(conn: &mut Conn, source: &Source) -> Result<Option<String>> {
    sql!("SELECT role FROM bindings WHERE source = $1", source).maybe(conn).await
}

pub async fn is_current(conn: &mut Conn, binding: &Binding<'_>) -> Result<bool> {
    let same = sql!(
        "SELECT id FROM bindings WHERE id = $1 AND role = $2 AND expires_at IS NOT DISTINCT FROM $3 AND source = $4
           AND cap IS NOT DISTINCT FROM $5 AND disabled = 0",
        binding.id,
        binding.role,
        binding.expires_at,
        binding.source,
        binding.cap,
    );
    Ok(!same.rows(conn).await?.is_empty())
}

pub async fn save(tx: &mut Tx, binding: &Binding<'_>) -> Result<()> {
    tx.changed(binding.tenant_id);
    sql!(
        "INSERT INTO bindings (id, tenant_id, role, expires_at, source, cap) VALUES ($1, $2, $3, $4, $5, $6)
         ON CONFLICT (id) DO UPDATE SET role = $3, expires_at = $4, source = $5, cap = $6, disabled = 0",
        binding.id,
        binding.tenant_id,
        binding.role,
        binding.expires_at,
        binding.source,
        binding.cap,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn delete(tx: &mut Tx, tenant: &TenantId, source: &Source) -> Result<bool> {
    let id: Option<String> = sql!("SELECT id FROM bindings WHERE source = $1", source).maybe(tx).await?;
    let Some(id) = id else { return Ok(false) };
    Subjects::Binding(&id).clear(tx, tenant).await?;
    sql!("DELETE FROM bindings WHERE id = $1", id).hit(tx).await
}
