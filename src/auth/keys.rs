//! API keys made through the API: a person's own, and a tenant's.

use serde::Deserialize;
use utoipa::ToSchema;

use super::account::mfa;
use super::create::key::{add_value, ensure_default, issue};
use super::identify::needs::{ReadKeys, WriteKeys};
use super::identify::{Actor, Allowed, Person};
use super::key_info::{IssuedKey, KeyInfo};
use super::{Page, PageQuery, Problem, Result, notices};
use crate::mail::notices::Notice;
use crate::model::{
    Access, AccountId, AuditAction, Cidr, KeyId, Label, Metadata, Permissions, Quota, Reason, Role, Source, Span, Time,
    check_metadata, check_quotas,
};
use crate::store::keys::{self, Key, Which};
use crate::store::{Tx, accounts, grants, roles, wakeups};

const MOST_PER_USER: usize = 50;

#[derive(Deserialize, ToSchema)]
pub struct NewKey {
    pub name: Label,
    /// A person's key may leave them out, and then has whatever its owner has.
    pub scopes: Option<Permissions>,
    pub expires_at: Option<Time>,
    #[serde(default, alias = "allowedCIDRs")]
    pub allowed_cidrs: Vec<Cidr>,
    /// A tenant's keys only: apps trust it.
    #[serde(default)]
    #[schema(value_type = std::collections::BTreeMap<String, String>)]
    pub metadata: Metadata,
    /// A tenant's keys only.
    #[serde(default)]
    pub quotas: Vec<Quota>,
}

/// Whose keys are in reach.
pub struct KeyScope<'a> {
    actor: &'a Actor,
    owner: Option<AccountId>,
}

impl<'a> KeyScope<'a> {
    pub fn own(actor: &'a Actor) -> Result<Self> {
        Ok(Self { actor, owner: Some(actor.require_session()?.account_id.clone()) })
    }

    pub fn of_tenant(actor: &'a Allowed<WriteKeys>) -> Result<Self> {
        actor.require_session()?;
        Ok(Self { actor, owner: None })
    }

    pub async fn create(&self, new: NewKey) -> Result<IssuedKey> {
        let (actor, now) = (self.actor, self.actor.caller.snapshot.now);
        self.require_recent_login()?;
        let scopes = match new.scopes {
            Some(scopes) => {
                Problem::unless_at_most(256, "scopes", scopes.iter().count())?;
                actor.require_all(&scopes)?;
                scopes
            }
            None if self.owner.is_some() => Permissions::everything(),
            None => return Err(Problem::invalid("scopes", "is missing")),
        };
        if new.expires_at.is_some_and(|expiry| expiry <= now) {
            return Err(Problem::invalid("expires_at", "is in the past"));
        }
        Problem::unless_at_most(256, "allowed_cidrs", new.allowed_cidrs.len())?;
        check_metadata(&new.metadata).map_err(Problem::of_field("metadata"))?;
        check_quotas(&new.quotas).map_err(Problem::of_field("quotas"))?;
        if self.owner.is_some() {
            Problem::unless_at_most(0, "metadata", new.metadata.len())?;
            Problem::unless_at_most(0, "quotas", new.quotas.len())?;
            self.require_membership().await?;
            check_may_create_own(actor).await?;
        }
        let key = Key {
            account_id: self.owner.clone(),
            rank: actor.access.rank.min(Role::ADMIN_RANK),
            allowed_cidrs: new.allowed_cidrs,
            expires_at: new.expires_at,
            metadata: new.metadata,
            quotas: new.quotas,
            ..Key::new(actor.tenant.id.clone(), new.name.as_str(), scopes, now)
        };
        let mut tx = actor.write().await?;
        if let Some(owner) = &self.owner
            && keys::owned_by(&mut tx, &actor.tenant.id, owner).await?.len() >= MOST_PER_USER
        {
            return Err(Problem::precondition("A person has at most 50 keys in a tenant. Revoke one first."));
        }
        let value = issue(&mut tx, &actor.tenant, &key).await?;
        self.notify(&mut tx).await?;
        tx.commit().await?;
        IssuedKey::new(actor, key, value).await
    }

    /// A key outlasts the session, so a browser that was left open is not enough to get one.
    fn require_recent_login(&self) -> Result<()> {
        let caller = &self.actor.caller;
        if caller.by_token { Ok(()) } else { mfa::check_recent_login(&Person::unchecked(caller.clone())?) }
    }

    async fn notify(&self, tx: &mut Tx) -> Result<()> {
        let Some(account) = self.actor.caller.account() else { return Ok(()) };
        notices::notify(self.actor.service(), tx, account, Notice::Key).await
    }

    /// A platform admin who is only visiting has nothing in the tenant that a key could carry.
    async fn require_membership(&self) -> Result<()> {
        let Actor { caller, tenant, .. } = self.actor;
        match caller.account() {
            Some(account) if caller.snapshot.tenant_access(&tenant.id, account).await?.is_some() => Ok(()),
            _ => Err(Problem::precondition("Only a member of this tenant can have a key of their own in it.")),
        }
    }

    /// `None` for a key that lives in a Secret: the operator has been asked to rotate it.
    pub async fn rotate(&self, id: &KeyId, overlap: Span) -> Result<Option<IssuedKey>> {
        let actor = self.actor;
        let mut tx = actor.write().await?;
        let key = self.find(&mut tx, id).await?;
        if !key.is_live(tx.now) {
            return Err(Problem::precondition("This key has expired or been revoked."));
        }
        if key.source.is_some() {
            keys::request_rotation(&mut tx, id).await?;
            wakeups::wake(&mut tx, key.source.as_ref()).await?;
            tx.audit(actor.event(AuditAction::KeyRotationRequested, id)).await?;
            return Ok(tx.commit().await.map(|()| None)?);
        }
        self.require_recent_login()?;
        // Whoever rotates a key learns it, so they must be able to have made it.
        match &key.account_id {
            Some(owner) if actor.is(owner) => {}
            Some(_) => return Err(Problem::denied("Only its owner can rotate a person's key. You can revoke it.")),
            None => actor.require_all(&key.scopes)?,
        }
        let end = tx.now + overlap;
        let (now, most) = (tx.now, actor.tenant.limits.overlapping_key_values);
        let overlapping = keys::overlaps(&mut tx, id, now).await?.len() as i64;
        if overlap > Span::ZERO && overlapping >= most {
            let detail = format!(
                "This key has {overlapping} former values that still work, and the tenant's limits.overlappingKeyValues is {most}. Rotate it with no overlap, or wait."
            );
            return Err(Problem::precondition(detail).because(Reason::LimitReached));
        }
        keys::retire_values(&mut tx, id, end).await?;
        self.notify(&mut tx).await?;
        let value = add_value(&mut tx, &actor.tenant, id).await?;
        tx.audit(actor.event(AuditAction::KeyRotated, id).with("overlap", overlap)).await?;
        tx.commit().await?;
        IssuedKey::new(actor, key, value).await.map(Some)
    }

    /// Works on a declared key too, for emergencies.
    pub async fn revoke(&self, id: &KeyId) -> Result<()> {
        let mut tx = self.actor.write().await?;
        let key = self.find(&mut tx, id).await?;
        if key.is_default {
            return Err(Problem::precondition("A default key cannot be revoked. Rotate it instead."));
        }
        if keys::revoke(&mut tx, id).await? {
            wakeups::wake(&mut tx, key.source.as_ref()).await?;
            tx.audit(self.actor.event(AuditAction::KeyRevoked, id).with("name", &key.name)).await?;
        }
        Ok(tx.commit().await?)
    }

    async fn find(&self, tx: &mut Tx, id: &KeyId) -> Result<Key> {
        let in_reach = |key: &Key| {
            key.tenant_id == self.actor.tenant.id
                && !key.disabled
                && (self.owner.is_none() || key.account_id == self.owner)
        };
        let key = keys::by_id(tx, id).await?.filter(in_reach).ok_or_else(|| Problem::not_found("API key"))?;
        let mut rank = key.rank;
        if let Some(owner) = &key.account_id {
            let (owner, now) =
                (accounts::by_id(tx, owner).await?.ok_or_else(|| Problem::not_found("API key"))?, tx.now);
            rank = Access::from_grants(&grants::of(tx, &key.tenant_id, &owner, now).await?.unwrap_or_default()).rank;
        }
        // An equal will do, so that one admin can end another's leaked key.
        if self.actor.access.rank < rank {
            return Err(Problem::denied(format!(
                "This key is for the rank {rank}, and yours is {}.",
                self.actor.access.rank
            )));
        }
        Ok(key)
    }
}

pub async fn check_may_create_own(actor: &Actor) -> Result<()> {
    let name = &actor.tenant.policy.api_keys.minimum_role;
    let role = roles::by_name(&mut actor.service().db.read(), &actor.tenant.id, name).await?;
    if role.is_some_and(|role| actor.access.rank >= role.rank) {
        return Ok(());
    }
    Err(Problem::denied(format!("Creating a key of your own needs the role {name}, or a higher one.")))
}

pub async fn list_own(actor: &Actor, query: &PageQuery) -> Result<Page<KeyInfo>> {
    let ring = KeyScope::own(actor)?;
    // For a member from before the policy had default keys. The operator makes a declared user's, since it goes into their Secret.
    let declared = |source: &Source| source.kind == "TenantUser";
    if let Some(account) = actor.caller.account().filter(|account| !account.source.as_ref().is_some_and(declared))
        && actor.tenant.policy.api_keys.default_user_key
        && ring.require_membership().await.is_ok()
    {
        let mut tx = actor.write().await?;
        ensure_default(&mut tx, &actor.tenant, &account.id).await?;
        tx.commit().await?;
    }
    list(actor, ring.owner.as_ref().map_or(Which::All, Which::OwnedBy), query).await
}

pub async fn list_all(actor: &Allowed<ReadKeys>, query: &PageQuery) -> Result<Page<KeyInfo>> {
    list(actor, Which::All, query).await
}

pub async fn list_some(actor: &Allowed<ReadKeys>, which: Which<'_>, query: &PageQuery) -> Result<Page<KeyInfo>> {
    list(actor, which, query).await
}

async fn list(actor: &Actor, which: Which<'_>, query: &PageQuery) -> Result<Page<KeyInfo>> {
    let (after, count) = query.bounds()?;
    let rows = keys::page(&mut actor.service().db.read(), &actor.tenant.id, which, &after, count).await?;
    let Page { items: rows, next_cursor } = Page::of(rows, count, |(key, _)| key.id.to_string());
    let mut items = Vec::new();
    for (key, masked) in rows {
        items.push(KeyInfo::of(actor, key, masked).await?);
    }
    Ok(Page { items, next_cursor })
}
