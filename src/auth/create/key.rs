//! Stores a new API key.

use crate::auth::Result;
use crate::crypto::KeyValue;
use crate::model::{AuditAction, KeyId, SecretString};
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
