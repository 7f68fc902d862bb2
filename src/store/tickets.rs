//! Single-use tokens: the steps of a login, and the links in mail.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Conn, Result, StoreError, Tx};
use crate::model::{AccountId, SecretString, Span, Time};

word_enum! {
    /// A ticket is good for its own purpose only.
    Purpose {
        Mfa = "mfa",
        MfaSetup = "mfa_setup",
        PasswordChange = "password_change",
        PasswordReset = "password_reset",
        VerifyEmail = "verify_email",
        ChangeEmail = "change_email",
Gate = "gate",
    }
}

impl Purpose {
    /// Lets a bearer token be told from an API key without a query.
    pub const TOKEN_PREFIX: &str = "tk.";
}

pub struct Ticket<T> {
    pub account_id: AccountId,
    pub payload: T,
}

pub async fn issue(
    tx: &mut Tx,
    purpose: Purpose,
    account: &AccountId,
    payload: &(impl Serialize + Sync),
    lifetime: Span,
) -> Result<SecretString> {
    let token = SecretString::token(Purpose::TOKEN_PREFIX);
    sql!(
        "INSERT INTO tickets (digest, purpose, account_id, payload, expires_at) VALUES ($1, $2, $3, $4, $5)",
        token.digest(),
        purpose.as_str(),
        account,
        serde_json::json!(payload),
        tx.now + lifetime,
    )
    .run(tx)
    .await?;
    Ok(token)
}

/// Reads a ticket without using it up.
pub async fn peek<T: DeserializeOwned>(
    conn: &mut Conn,
    purpose: Purpose,
    token: &SecretString,
    now: Time,
) -> Result<Option<Ticket<T>>> {
    let row = sql!(
        "SELECT account_id, payload FROM tickets WHERE digest = $1 AND purpose = $2 AND expires_at > $3",
        token.digest(),
        purpose.as_str(),
        now,
    );
    let Some((account_id, payload)) = row.maybe::<(AccountId, serde_json::Value)>(conn).await? else { return Ok(None) };
    let payload = serde_json::from_value(payload).map_err(|_| StoreError::Corrupt("a ticket".into()))?;
    Ok(Some(Ticket { account_id, payload }))
}

/// True for exactly one of those who try.
pub async fn spend(tx: &mut Tx, token: &SecretString) -> Result<bool> {
    sql!("DELETE FROM tickets WHERE digest = $1 AND expires_at > $2", token.digest(), tx.now).hit(tx).await
}

pub async fn revoke_all(conn: &mut Conn, account: &AccountId) -> Result<()> {
    sql!("DELETE FROM tickets WHERE account_id = $1", account).run(conn).await.map(drop)
}
