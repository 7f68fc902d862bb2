//! When a tenant last logged a personal account out. Its sessions live on in its other tenants.

use super::app_sessions::{self, Filter};
use super::{Conn, Result, Tx};
use crate::model::{AccountId, TenantId, Time};

pub async fn latest(conn: &mut Conn, tenant: &TenantId, account: &AccountId) -> Result<Option<Time>> {
    sql!("SELECT logged_out_at FROM forced_logouts WHERE tenant_id = $1 AND account_id = $2", tenant, account)
        .maybe(conn)
        .await
}

pub async fn of_one(tx: &mut Tx, tenant: &TenantId, account: &AccountId) -> Result<()> {
    tx.changed(account);
    app_sessions::end(tx, account, Filter { tenant: Some(tenant), ..Filter::default() }).await?;
    sql!(
        "INSERT INTO forced_logouts (tenant_id, account_id, logged_out_at) VALUES ($1, $2, $3)
         ON CONFLICT (account_id, tenant_id) DO UPDATE SET logged_out_at = $3",
        tenant,
        account,
        tx.now,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn of_all_but(tx: &mut Tx, tenant: &TenantId, spared: &AccountId) -> Result<()> {
    tx.changed(tenant);
    sql!(
        "INSERT INTO forced_logouts (tenant_id, account_id, logged_out_at)
         SELECT m.tenant_id, m.account_id, $3 FROM memberships m JOIN accounts a ON a.id = m.account_id
         WHERE m.tenant_id = $1 AND a.id <> $2 AND a.tenant_id IS NULL
         ON CONFLICT (account_id, tenant_id) DO UPDATE SET logged_out_at = $3",
        tenant,
        spared,
        tx.now,
    )
    .run(tx)
    .await
    .map(drop)
}
