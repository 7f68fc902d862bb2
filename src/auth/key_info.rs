//! An API key as the API shows it.

use serde::Serialize;
use utoipa::ToSchema;

use super::Result;
use super::identify::Actor;
use crate::crypto::KeyValue;
use crate::model::{AccountId, Cidr, KeyId, Metadata, Permissions, Quota, SecretString, Source, Time};
use crate::store::keys::Key;

#[derive(Serialize, ToSchema)]
pub struct KeyInfo {
    pub id: KeyId,
    pub name: String,
    /// The start of the key.
    pub masked: Option<String>,
    /// The owner, whose current permissions the key never exceeds.
    pub user_id: Option<AccountId>,
    pub scopes: Permissions,
    /// What it can do now: its scopes, as far as its owner has them. Empty if it does not work.
    pub permissions: Permissions,
    pub allowed_cidrs: Vec<Cidr>,
    #[schema(value_type = std::collections::BTreeMap<String, String>)]
    pub metadata: Metadata,
    pub quotas: Vec<Quota>,
    pub is_default: bool,
    /// Whether it is a key or client for every tenant but `platform`.
    pub all_tenants: bool,
    pub declared_by: Option<Source>,
    pub created_at: Time,
    pub expires_at: Option<Time>,
    pub revoked_at: Option<Time>,
    pub last_used_at: Option<Time>,
}

impl KeyInfo {
    pub(super) async fn of(actor: &Actor, key: Key, masked: Option<String>) -> Result<Self> {
        let permissions = effective(actor, &key).await?;
        let Key {
            id,
            name,
            scopes,
            allowed_cidrs,
            metadata,
            quotas,
            is_default,
            all_tenants,
            created_at,
            expires_at,
            revoked_at,
            last_used_at,
            ..
        } = key;
        let (user_id, declared_by) = (key.account_id, key.source);
        Ok(Self {
            id,
            name,
            masked,
            user_id,
            scopes,
            permissions,
            allowed_cidrs,
            metadata,
            quotas,
            is_default,
            all_tenants,
            declared_by,
            created_at,
            expires_at,
            revoked_at,
            last_used_at,
        })
    }
}

async fn effective(Actor { caller, tenant, .. }: &Actor, key: &Key) -> Result<Permissions> {
    let snapshot = &caller.snapshot;
    if !key.is_live(snapshot.now) || (key.is_default && !tenant.policy.api_keys.default_user_key) {
        return Ok(Permissions::default());
    }
    let Some(owner) = &key.account_id else { return Ok(key.scopes.expand(&tenant.catalogue)) };
    let held = match snapshot.account(owner).await?.filter(|owner| owner.may_sign_in()) {
        Some(owner) => snapshot.tenant_access(&tenant.id, &owner).await?,
        None => None,
    };
    Ok(held.map(|held| key.scopes.intersect(&held.access.permissions).expand(&tenant.catalogue)).unwrap_or_default())
}

#[derive(Serialize, ToSchema)]
pub struct IssuedKey {
    /// Shown this once.
    pub key: SecretString,
    #[serde(flatten)]
    pub info: KeyInfo,
}

impl IssuedKey {
    pub(super) async fn new(actor: &Actor, key: Key, value: SecretString) -> Result<Self> {
        Ok(Self { info: KeyInfo::of(actor, key, Some(KeyValue::of(&value).masked)).await?, key: value })
    }
}
