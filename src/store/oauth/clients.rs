//! OAuth clients.

use crate::model::{ClientId, ClientSettings, KeyId, TenantId};
use crate::store::keys::{self, Key};
use crate::store::{Conn, Result, Tx};

pub struct OAuthClient {
    /// Its id stands for the client everywhere but in the protocol.
    pub key: Key,
    pub settings: ClientSettings,
}

impl OAuthClient {
    /// The `client_id` of the protocol.
    pub fn client_id(&self) -> &str {
        self.settings.client_id.as_ref().map_or(self.key.id.as_str(), ClientId::as_str)
    }
}

pub async fn by_chosen_id(conn: &mut Conn, tenant: &TenantId, client_id: &ClientId) -> Result<Option<KeyId>> {
    sql!("SELECT id FROM oauth_clients WHERE chosen_id = $1", chosen_id(tenant, client_id)).maybe(conn).await
}

fn chosen_id(tenant: &TenantId, client_id: &ClientId) -> String {
    format!("{tenant}/{client_id}")
}

pub async fn settings(conn: &mut Conn, id: &KeyId) -> Result<Option<ClientSettings>> {
    sql!("SELECT settings FROM oauth_clients WHERE id = $1", id).maybe(conn).await
}

pub async fn client(conn: &mut Conn, id: &KeyId) -> Result<Option<OAuthClient>> {
    Ok(settings(conn, id).await?.zip(keys::by_id(conn, id).await?).map(|(settings, key)| OAuthClient { key, settings }))
}

pub async fn save_client(tx: &mut Tx, tenant: &TenantId, id: &KeyId, settings: &ClientSettings) -> Result<()> {
    tx.changed(id);
    if settings.client_id.is_some() {
        // That no client has an id is cached until its tenant changes.
        tx.changed(tenant);
    }
    sql!(
        "INSERT INTO oauth_clients (id, algorithm, settings, chosen_id) VALUES ($1, $2, $3, $4)
         ON CONFLICT (id) DO UPDATE SET algorithm = $2, settings = $3, chosen_id = $4",
        id,
        settings.algorithm,
        settings,
        settings.client_id.as_ref().map(|client_id| chosen_id(tenant, client_id)),
    )
    .run(tx)
    .await
    .map(drop)
}

/// Those of the tenant's clients that are in force: at the shared issuer with `all_tenants`, else at its own.
pub async fn settings_in(conn: &mut Conn, tenant: &TenantId, all_tenants: bool) -> Result<Vec<ClientSettings>> {
    sql!(
        "SELECT c.settings FROM oauth_clients c JOIN api_keys k ON k.id = c.id
         WHERE k.tenant_id = $1 AND k.disabled = 0 AND k.revoked_at IS NULL AND k.all_tenants = $2",
        tenant,
        all_tenants
    )
    .readable(conn)
    .await
}
