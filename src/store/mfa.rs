//! Second factors and backup codes.

use super::{Conn, Result, Tx};
use crate::crypto::{Digest, Sealed};
use crate::model::{AccountId, MfaMethod, Time};

record! {
    pub struct Factor {
        pub method: MfaMethod,
        pub confirmed: bool,
        pub sealed_secret: Option<Sealed>,
        /// The secret of an app that is being set up in place of the current one.
        pub sealed_replacement: Option<Sealed>,
    }
}

pub async fn factors(conn: &mut Conn, account: &AccountId) -> Result<Vec<Factor>> {
    sql!("SELECT * FROM mfa_factors WHERE account_id = $1 ORDER BY method DESC", account).all(conn).await
}

/// The methods that the account has finished setting up.
pub async fn methods(conn: &mut Conn, account: &AccountId) -> Result<Vec<MfaMethod>> {
    sql!(
        "SELECT method, 0 AS place FROM mfa_factors WHERE account_id = $1 AND confirmed = 1
         UNION SELECT 'passkey', 1 FROM passkeys WHERE account_id = $1 ORDER BY place, method DESC",
        account
    )
    .all(conn)
    .await
}

/// Starts a set-up, in place of any that was left unfinished. A factor of the same method works until it is finished.
pub async fn begin(tx: &mut Tx, account: &AccountId, method: MfaMethod, secret: Option<&Sealed>) -> Result<()> {
    sql!("DELETE FROM mfa_factors WHERE account_id = $1 AND confirmed = 0", account).run(tx).await?;
    sql!("UPDATE mfa_factors SET sealed_replacement = NULL WHERE account_id = $1", account).run(tx).await?;
    sql!(
        "INSERT INTO mfa_factors (account_id, method, confirmed, sealed_secret) VALUES ($1, $2, 0, $3)
         ON CONFLICT (account_id, method) DO UPDATE SET sealed_replacement = $3",
        account,
        method,
        secret
    )
    .run(tx)
    .await
    .map(drop)
}

/// The replacement takes the place of the authenticator app. Its code for `step` has been used.
pub async fn replace_totp(tx: &mut Tx, account: &AccountId, step: i64) -> Result<()> {
    sql!(
        "UPDATE mfa_factors SET sealed_secret = sealed_replacement, sealed_replacement = NULL, last_step = $2
         WHERE account_id = $1 AND method = 'totp'",
        account,
        step
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn remove(tx: &mut Tx, account: &AccountId, method: MfaMethod) -> Result<bool> {
    sql!("DELETE FROM mfa_factors WHERE account_id = $1 AND method = $2 AND confirmed = 1", account, method)
        .hit(tx)
        .await
}

pub async fn confirm(tx: &mut Tx, account: &AccountId, method: MfaMethod) -> Result<()> {
    sql!("UPDATE mfa_factors SET confirmed = 1 WHERE account_id = $1 AND method = $2", account, method)
        .run(tx)
        .await
        .map(drop)
}

/// True once for each step, and never for one before a step that was used.
pub async fn spend_totp_step(tx: &mut Tx, account: &AccountId, step: i64) -> Result<bool> {
    sql!(
        "UPDATE mfa_factors SET last_step = $2 WHERE account_id = $1 AND method = 'totp' AND last_step < $2",
        account,
        step
    )
    .hit(tx)
    .await
}

pub async fn set_email_code(tx: &mut Tx, account: &AccountId, code: &Digest, until: Time) -> Result<()> {
    sql!(
        "UPDATE mfa_factors SET code_digest = $2, code_expires_at = $3 WHERE account_id = $1 AND method = 'email'",
        account,
        code,
        until
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn spend_email_code(tx: &mut Tx, account: &AccountId, code: &Digest) -> Result<bool> {
    sql!(
        "UPDATE mfa_factors SET code_digest = NULL WHERE account_id = $1 AND method = 'email' AND code_digest = $2 AND code_expires_at > $3",
        account, code, tx.now,
    )
    .hit(tx)
    .await
}

pub async fn replace_backup_codes(tx: &mut Tx, account: &AccountId, codes: &[Digest]) -> Result<()> {
    sql!("DELETE FROM backup_codes WHERE account_id = $1", account).run(tx).await?;
    for code in codes {
        sql!("INSERT INTO backup_codes (account_id, digest) VALUES ($1, $2)", account, code).run(tx).await?;
    }
    Ok(())
}

pub async fn spend_backup_code(tx: &mut Tx, account: &AccountId, code: &Digest) -> Result<bool> {
    sql!("DELETE FROM backup_codes WHERE account_id = $1 AND digest = $2", account, code).hit(tx).await
}

pub async fn backup_codes_left(conn: &mut Conn, account: &AccountId) -> Result<i64> {
    sql!("SELECT COUNT(*) FROM backup_codes WHERE account_id = $1", account).one(conn).await
}

pub async fn remove_all(tx: &mut Tx, account: &AccountId) -> Result<()> {
    sql!("DELETE FROM mfa_factors WHERE account_id = $1", account).run(tx).await?;
    sql!("DELETE FROM passkeys WHERE account_id = $1", account).run(tx).await?;
    replace_backup_codes(tx, account, &[]).await
}
