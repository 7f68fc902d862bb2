//! Deletes rows that can no longer matter. Nothing depends on it for expiry.

use super::{Conn, Result};
use crate::model::{Period, Policy, Span, Time};

pub async fn expired_rows(conn: &mut Conn, now: Time) -> Result<()> {
    conn.allow(super::Timeout::Bulk);
    let (yesterday, last_year) = (now - Span::hours(24), now - Span::days(366));
    for statement in [
        sql!("DELETE FROM tickets WHERE expires_at <= $1", now),
        sql!("DELETE FROM invitations WHERE expires_at <= $1", now),
        sql!("DELETE FROM sso_steps WHERE expires_at <= $1", now),
        sql!("DELETE FROM sso_seen WHERE expires_at <= $1", now),
        sql!("DELETE FROM audit_repeats WHERE expires_at <= $1", now),
        sql!("DELETE FROM oauth_grants WHERE expires_at <= $1", now),
        sql!("DELETE FROM app_sessions WHERE expires_at <= $1 AND due_at IS NULL", now),
        // Kept a while, so that a late poll hears that it has expired.
        sql!("DELETE FROM oauth_device_codes WHERE expires_at <= $1", now - Span::hours(1)),
        sql!("DELETE FROM attempts WHERE made_at <= $1", yesterday),
        sql!("DELETE FROM quota_receipts WHERE created_at <= $1", yesterday),
        // An ended session is kept a while, to tell its holder why it ended.
        sql!("DELETE FROM sessions WHERE ended_at <= $1", now - Span::days(7)),
        sql!("DELETE FROM locks WHERE locked_until <= $1", last_year),
        sql!("DELETE FROM quota_usage WHERE period <> '' AND period < $1", Period::Monthly.key(last_year)),
        sql!("DELETE FROM signing_keys WHERE retired_at <= $1", now - Policy::LONGEST_ACCESS_TOKEN),
        // The operator keeps the values of declared keys.
        sql!(
            "DELETE FROM key_values WHERE valid_until <= $1 AND key_id IN (SELECT id FROM api_keys WHERE source IS NULL)",
            now
        ),
    ] {
        statement.run(conn).await?;
    }
    Ok(())
}
