//! What has been used of each meter.

use super::{Conn, Result, Tx};
use crate::model::{Name, Quota, TenantId, Time};

pub async fn used(conn: &mut Conn, tenant: &TenantId, holder: &str, quota: &Quota, now: Time) -> Result<i64> {
    let used = sql!(
        "SELECT used FROM quota_usage WHERE tenant_id = $1 AND holder = $2 AND meter = $3 AND period = $4",
        tenant,
        holder,
        quota.name,
        quota.period.key(now),
    );
    Ok(used.maybe(conn).await?.unwrap_or(0))
}

/// The new usage, or `None` if `amount` does not fit. The test and the write are one statement.
pub async fn consume(
    conn: &mut Conn,
    tenant: &TenantId,
    holder: &str,
    quota: &Quota,
    amount: i64,
    now: Time,
) -> Result<Option<i64>> {
    if amount > quota.limit {
        return Ok(None);
    }
    sql!(
        "INSERT INTO quota_usage (tenant_id, holder, meter, period, used) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (tenant_id, holder, meter, period) DO UPDATE SET used = quota_usage.used + $5 WHERE quota_usage.used <= $6
         RETURNING used",
        tenant, holder, quota.name, quota.period.key(now), amount, quota.limit - amount,
    )
    .maybe(conn)
    .await
}

/// Adds `amount` whatever the limit, up to the largest number that can be stored. Returns the new usage.
pub async fn record(
    conn: &mut Conn,
    tenant: &TenantId,
    holder: &str,
    quota: &Quota,
    amount: i64,
    now: Time,
) -> Result<i64> {
    sql!(
        "INSERT INTO quota_usage (tenant_id, holder, meter, period, used) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (tenant_id, holder, meter, period) DO UPDATE
             SET used = CASE WHEN quota_usage.used < $6 THEN quota_usage.used ELSE $6 END + $5 RETURNING used",
        tenant,
        holder,
        quota.name,
        quota.period.key(now),
        amount,
        i64::MAX - amount,
    )
    .one(conn)
    .await
}

/// Whether a role, an account or a key in the tenant has a quota on the meter.
pub async fn is_declared(conn: &mut Conn, tenant: &TenantId, meter: &Name) -> Result<bool> {
    let holders = sql!(
        r"SELECT 1 FROM roles WHERE tenant_id = $1 AND disabled = 0 AND quotas LIKE $2 ESCAPE '\'
          UNION ALL SELECT 1 FROM roles WHERE all_tenants = 1 AND disabled = 0 AND quotas LIKE $2 ESCAPE '\'
          UNION ALL SELECT 1 FROM accounts WHERE tenant_id = $1 AND quotas <> '[]' AND quotas LIKE $2 ESCAPE '\'
          UNION ALL SELECT 1 FROM api_keys WHERE tenant_id = $1 AND quotas <> '[]' AND quotas LIKE $2 ESCAPE '\'
              AND disabled = 0 AND revoked_at IS NULL
          LIMIT 1",
        tenant,
        super::accounts::containing(&format!(r#""name":"{meter}""#)),
    );
    Ok(!holders.rows(conn).await?.is_empty())
}

/// The new usage, or `None` if less than `amount` is in use.
pub async fn release(
    conn: &mut Conn,
    tenant: &TenantId,
    holder: &str,
    quota: &Quota,
    amount: i64,
) -> Result<Option<i64>> {
    sql!(
        "UPDATE quota_usage SET used = used - $4 WHERE tenant_id = $1 AND holder = $2 AND meter = $3 AND period = '' AND used >= $4
         RETURNING used",
        tenant, holder, quota.name, amount,
    )
    .maybe(conn)
    .await
}

/// Takes an idempotency key. If it was taken before, returns the request and the answer of that time.
pub async fn open_receipt(
    tx: &mut Tx,
    tenant: &TenantId,
    key: &str,
    request: &str,
) -> Result<Option<(String, serde_json::Value)>> {
    let fresh = sql!(
        "INSERT INTO quota_receipts (tenant_id, caller, idempotency_key, request, answer, created_at)
         VALUES ($1, $2, $3, $4, 'null', $5) ON CONFLICT DO NOTHING",
        tenant,
        tx.origin.actor,
        key,
        request,
        tx.now,
    );
    if fresh.hit(tx).await? {
        return Ok(None);
    }
    sql!(
        "SELECT request, answer FROM quota_receipts WHERE tenant_id = $1 AND caller = $2 AND idempotency_key = $3",
        tenant,
        tx.origin.actor,
        key
    )
    .one(tx)
    .await
    .map(Some)
}

pub async fn close_receipt(tx: &mut Tx, tenant: &TenantId, key: &str, answer: serde_json::Value) -> Result<()> {
    sql!(
        "UPDATE quota_receipts SET answer = $4 WHERE tenant_id = $1 AND caller = $2 AND idempotency_key = $3",
        tenant,
        tx.origin.actor,
        key,
        answer
    )
    .run(tx)
    .await
    .map(drop)
}
