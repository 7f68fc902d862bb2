//! Each provider's one SCIM token.

use crate::crypto::Sealed;
use crate::model::{AuditAction, SecretString, Time};
use crate::store::audit::Event;
use crate::store::sso::providers::Provider;
use crate::store::{Conn, Keyring, Result, Tx};

pub fn generate() -> SecretString {
    SecretString::token("scim_")
}

fn seal_context(provider: &Provider) -> String {
    format!("scim/{}/{}", provider.tenant_id, provider.name)
}

/// The provider that the token opens, whatever its state.
pub async fn provider_of(conn: &mut Conn, token: &SecretString) -> Result<Option<Provider>> {
    sql!(
        "SELECT * FROM sso_providers WHERE (tenant_id, name) IN (SELECT tenant_id, provider FROM scim_tokens WHERE digest = $1)",
        token.digest()
    )
    .maybe(conn)
    .await
}

pub async fn issued_at(conn: &mut Conn, Provider { tenant_id, name, .. }: &Provider) -> Result<Option<Time>> {
    sql!("SELECT created_at FROM scim_tokens WHERE tenant_id = $1 AND provider = $2", tenant_id, name).maybe(conn).await
}

/// Only a declared provider's can be read again.
pub async fn read(conn: &mut Conn, keyring: &Keyring, provider: &Provider) -> Result<Option<SecretString>> {
    let sealed: Option<Sealed> = sql!(
        "SELECT sealed_token FROM scim_tokens WHERE tenant_id = $1 AND provider = $2 AND sealed_token IS NOT NULL",
        provider.tenant_id,
        provider.name
    )
    .maybe(conn)
    .await?;
    Ok(sealed.and_then(|sealed| keyring.master().open_text(&seal_context(provider), &sealed).ok()))
}

/// The former token ends for good.
pub async fn save(tx: &mut Tx, keyring: &Keyring, provider: &Provider, token: &SecretString) -> Result<()> {
    let Provider { tenant_id, name, source, .. } = provider;
    sql!("DELETE FROM scim_tokens WHERE digest = $1", token.digest()).run(tx).await?;
    remove(tx, provider).await?;
    let sealed = source.as_ref().map(|_| keyring.master().seal(&seal_context(provider), token.expose().as_bytes()));
    sql!(
        "INSERT INTO scim_tokens (tenant_id, provider, digest, sealed_token, created_at) VALUES ($1, $2, $3, $4, $5)",
        tenant_id,
        name,
        token.digest(),
        sealed,
        tx.now
    )
    .run(tx)
    .await?;
    tx.audit(Event::new(AuditAction::ScimTokenIssued, tenant_id, name)).await
}

/// Retires the token, so that neither a backup nor an old Secret brings it back.
pub async fn remove(tx: &mut Tx, Provider { tenant_id, name, .. }: &Provider) -> Result<()> {
    let removed =
        sql!("DELETE FROM scim_tokens WHERE tenant_id = $1 AND provider = $2 RETURNING digest", tenant_id, name);
    match removed.maybe::<String>(tx).await? {
        Some(digest) => crate::store::declared::retire(tx, &digest).await,
        None => Ok(()),
    }
}
