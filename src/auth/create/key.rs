//! Stores a new API key.

use crate::auth::Result;
use crate::crypto::KeyValue;
use crate::model::{AccountId, AuditAction, KeyId, SecretString};
use crate::store::Tx;
use crate::store::keys::{self, Key};
use crate::store::tenants::Tenant;

/// Stores a new key, and returns its value.
pub async fn issue(tx: &mut Tx, tenant: &Tenant, key: &Key) -> Result<SecretString> {
    keys::save(tx, key).await?;
    let event = crate::store::audit::Event::new(AuditAction::KeyCreated, &tenant.id, &key.id);
    tx.audit(event.with("name", &key.name).with("scopes", &key.scopes)).await?;
    add_value(tx, tenant, &key.id).await
}

pub async fn add_value(tx: &mut Tx, tenant: &Tenant, key: &KeyId) -> Result<SecretString> {
    let value = SecretString::token(&tenant.policy.api_keys.prefix);
    keys::add_value(tx, key, &KeyValue::of(&value), None).await?;
    Ok(value)
}

/// Gives the member a default key, if the tenant's policy has them and the member has none.
pub async fn ensure_default(tx: &mut Tx, tenant: &Tenant, account: &AccountId) -> Result<()> {
    if tenant.policy.api_keys.default_user_key
        && keys::owned_by(tx, &tenant.id, account).await?.iter().all(|key| !key.is_default)
    {
        issue(tx, tenant, &Key::default_for(tenant.id.clone(), account.clone(), tx.now)).await?;
    }
    Ok(())
}
