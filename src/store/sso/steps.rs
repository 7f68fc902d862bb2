//! Logins and sign-ups under way, and the SAML messages that have been seen.

use serde::Serialize;
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use crate::crypto::{Digest, Sealed};
use crate::model::{SecretString, Time};
use crate::store::{Conn, Keyring, Result, Tx};

fn seal_context(token: &SecretString) -> String {
    format!("sso-step/{}", token.digest().stored())
}

pub async fn put(
    conn: &mut Conn,
    keyring: &Keyring,
    token: &SecretString,
    step: &(impl Serialize + Sync),
    network: &str,
    expires_at: Time,
) -> Result<()> {
    let text = Zeroizing::new(serde_json::json!(step).to_string());
    sql!(
        "INSERT INTO sso_steps (digest, network, sealed_step, expires_at) VALUES ($1, $2, $3, $4)",
        token.digest(),
        network,
        keyring.master().seal(&seal_context(token), text.as_bytes()),
        expires_at,
    )
    .run(conn)
    .await
    .map(drop)
}

/// Reads the step without spending its token.
pub async fn peek<T: DeserializeOwned>(
    conn: &mut Conn,
    keyring: &Keyring,
    token: &SecretString,
    now: Time,
) -> Result<Option<T>> {
    let found = sql!("SELECT sealed_step FROM sso_steps WHERE digest = $1 AND expires_at > $2", token.digest(), now);
    open(keyring, token, found.maybe(conn).await?)
}

fn open<T: DeserializeOwned>(keyring: &Keyring, token: &SecretString, sealed: Option<Sealed>) -> Result<Option<T>> {
    let Some(sealed) = sealed else { return Ok(None) };
    Ok(serde_json::from_slice(&keyring.master().open(&seal_context(token), &sealed)?).ok())
}

/// Spends the token: exactly one of those who try gets the step.
pub async fn take<T: DeserializeOwned>(
    conn: &mut Conn,
    keyring: &Keyring,
    token: &SecretString,
    now: Time,
) -> Result<Option<T>> {
    let taken =
        sql!("DELETE FROM sso_steps WHERE digest = $1 AND expires_at > $2 RETURNING sealed_step", token.digest(), now);
    open(keyring, token, taken.maybe(conn).await?)
}

pub async fn open_from(conn: &mut Conn, network: &str, now: Time) -> Result<i64> {
    sql!("SELECT COUNT(*) FROM sso_steps WHERE network = $1 AND expires_at > $2", network, now).one(conn).await
}

/// False if `id` has been seen before.
pub async fn record_once(tx: &mut Tx, id: &str, until: Time) -> Result<bool> {
    sql!(
        "INSERT INTO sso_seen (digest, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        Digest::of(id.as_bytes()),
        until
    )
    .hit(tx)
    .await
}
