//! Devices that wait for a person's decision.

use crate::crypto::Digest;
use crate::model::{GrantDetails, KeyId, Scopes, SessionId, Span, TenantId, Time};
use crate::store::{Conn, Result, Tx};

record! {
    pub struct DeviceCode {
        pub digest: Digest,
        pub client_id: KeyId,
        pub scopes: Scopes,
        pub expires_at: Time,
        pub denied: bool,
        pub approved_in: Option<SessionId>,
        pub details: Option<GrantDetails>,
        /// For a client of all tenants: the one that the device has named, or that the person has chosen.
        pub tenant_id: Option<TenantId>,
    }
}

pub async fn insert_device_code(tx: &mut Tx, code: &DeviceCode, user_code: &Digest) -> Result<()> {
    sql!(
        "INSERT INTO oauth_device_codes (digest, user_code_digest, client_id, scopes, expires_at, details, tenant_id)
         VALUES ($1, $2, $3, $4, $5, $6, $7)",
        code.digest,
        user_code,
        code.client_id,
        code.scopes,
        code.expires_at,
        code.details,
        code.tenant_id,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn device_code(conn: &mut Conn, digest: &Digest) -> Result<Option<DeviceCode>> {
    sql!("SELECT * FROM oauth_device_codes WHERE digest = $1", digest).maybe(conn).await
}

pub async fn undecided_device_code(conn: &mut Conn, user_code: &Digest, now: Time) -> Result<Option<DeviceCode>> {
    sql!("SELECT * FROM oauth_device_codes WHERE user_code_digest = $1 AND expires_at > $2 AND denied = 0 AND approved_in IS NULL", user_code, now)
        .maybe(conn)
        .await
}

/// Approves in a session, or with none denies. Only the first decision counts.
pub async fn decide_device_code(tx: &mut Tx, code: &DeviceCode, approved_in: Option<&SessionId>) -> Result<bool> {
    sql!(
        "UPDATE oauth_device_codes SET approved_in = $2, denied = $3, tenant_id = $4, details = $5
         WHERE digest = $1 AND denied = 0 AND approved_in IS NULL",
        code.digest,
        approved_in,
        approved_in.is_none(),
        code.tenant_id,
        code.details,
    )
    .hit(tx)
    .await
}

/// False if the last poll was less than `interval` ago.
pub async fn note_poll(conn: &mut Conn, code: &DeviceCode, now: Time, interval: Span) -> Result<bool> {
    sql!(
        "UPDATE oauth_device_codes SET polled_at = $2 WHERE digest = $1 AND polled_at <= $3",
        code.digest,
        now,
        now - interval
    )
    .hit(conn)
    .await
}

pub async fn spend_device_code(tx: &mut Tx, code: &DeviceCode) -> Result<bool> {
    sql!("DELETE FROM oauth_device_codes WHERE digest = $1", code.digest).hit(tx).await
}
