//! A key that lives in a generated Secret.
//!
//! A new value is stored, then written to the Secret, and only then does the old one's overlap start. Whatever step
//! a reconcile dies at, the next one sees from the Secret which value was delivered, and deletes any other.

use super::generated::{Generated, Values};
use super::outcome::whole_second;
use super::saved_state::{KeyState, Requests};
use super::{Context, ReconcileError, Result, SecretPlace, StatusMessage};
use crate::crd::{Rotation, SecretTemplate};
use crate::crypto::KeyValue;
use crate::model::{AuditAction, KeyId, SecretString, Span, StatusReason, Time};
use crate::store::audit::Event;
use crate::store::declared::keys::Value;
use crate::store::declared::{self, Declaration};
use crate::store::keys::{self, Key};
use crate::store::tenants::Tenant;
use crate::store::{self, Tx};

pub const API_KEY: &str = "API_KEY";
pub const CLIENT_SECRET: &str = "CLIENT_SECRET";
pub const CLIENT_ID: &str = "CLIENT_ID";
/// Stands in a Secret in place of a revoked key, followed by the key's id.
pub const REVOKED: &str = "revoked:";
/// So many repairs within a minute mean that something else keeps writing the Secret.
const MOST_REPAIRS: usize = 10;

pub enum Import {
    None,
    Unreadable,
    Value(SecretString),
}

/// A key as it should be, and the Secret around it.
pub struct Delivery<'a> {
    pub tenant: &'a Tenant,
    pub stored: Option<Key>,
    pub key: Key,
    pub rotation: &'a Rotation,
    pub import: Import,
    pub secret: &'a Generated,
    /// The id of the resource, for the Secret.
    pub id: &'a str,
    /// What the Secret holds beside the key, the tenant's id and the URL.
    pub values: Values,
    pub template: &'a SecretTemplate,
}

impl Delivery<'_> {
    /// Returns a status message if the key has been revoked.
    pub async fn run(mut self, ctx: &mut Context<'_>) -> Result<Option<StatusMessage>> {
        if let Some(stored) = &self.stored {
            let Key { created_at, revoked_at, rotation_wished_at, last_used_at, .. } = *stored;
            self.key = Key { created_at, revoked_at, rotation_wished_at, last_used_at, ..self.key };
        }
        self.key.source = Some(ctx.object.source.clone());
        let mark = revoked_mark(&self.key.id);
        let delivered = self.secret.value(field(ctx)).cloned();
        // The mark also revokes the key in a database that was emptied, or restored from before.
        if self.key.revoked_at.is_some() || delivered.as_ref().is_some_and(|value| value.expose() == mark.expose()) {
            self.revoke(ctx, &mark).await?;
            return Ok(Some(revoked_note(ctx)));
        }

        let mut values = declared::keys::values(&mut ctx.read(), &self.key.id).await?;
        let mut held = None;
        if let Some(value) = delivered.filter(|value| !value.expose().starts_with(REVOKED)) {
            let usable = match values.iter().find(|known| known.digest == value.digest()) {
                Some(known) => known.valid_until.is_none(),
                None => !declared::keys::is_spent(&mut ctx.read(), &value.digest()).await?,
            };
            held = usable.then_some(value);
        }
        if self.is_unsettled(ctx, &values, held.as_ref()) {
            let mut tx = ctx.begin(&self.tenant.id).await?;
            self.settle(ctx, &mut tx, held.as_ref()).await?;
            values = declared::keys::values(&mut tx, &self.key.id).await?;
            ctx.commit(tx).await?;
        }

        let value = match (self.next_value(ctx, &values, held.as_ref()).await?, held) {
            (None, Some(held)) => {
                self.write(ctx, &held).await?;
                held
            }
            (imported, _) => {
                let prefix = if self.key.is_client_secret() { "cs_" } else { &self.tenant.policy.api_keys.prefix };
                let value = imported.flatten().unwrap_or_else(|| SecretString::token(prefix));
                values = self.rotate(ctx, &value).await?;
                value
            }
        };
        self.report(ctx, values.iter().find(|known| known.digest == value.digest()));
        Ok(None)
    }

    async fn revoke(&mut self, ctx: &mut Context<'_>, mark: &SecretString) -> Result<()> {
        if self.stored.as_ref() != Some(&self.key) || self.key.revoked_at.is_none() {
            let mut tx = ctx.begin(&self.tenant.id).await?;
            self.save(ctx, &mut tx).await?;
            if keys::revoke(&mut tx, &self.key.id).await? {
                tx.audit(ctx.event(AuditAction::KeyRevoked, &self.key.id)).await?;
            }
            ctx.commit(tx).await?;
        }
        self.write(ctx, mark).await
    }

    async fn save(&mut self, ctx: &Context<'_>, tx: &mut Tx) -> Result<()> {
        if self.stored.as_ref() != Some(&self.key) {
            keys::save(tx, &self.key).await?;
            let action = if self.stored.is_some() { AuditAction::KeyUpdated } else { AuditAction::KeyCreated };
            tx.audit(ctx.event(action, &self.key.id).with("scopes", &self.key.scopes)).await?;
            self.stored = Some(self.key.clone());
        }
        Ok(())
    }

    async fn write(&mut self, ctx: &mut Context<'_>, value: &SecretString) -> Result<()> {
        self.values.insert(field(ctx), value.clone());
        if !self.key.is_client_secret() {
            self.values.insert("TENANT_ID", SecretString::new(self.tenant.id.as_str()));
            self.values.insert("AUTH_URL", SecretString::new(ctx.engine.public_url.as_str()));
        }
        self.secret.write(ctx, self.id, &self.values, self.template).await
    }

    fn requests(&self, ctx: &mut Context<'_>) -> Requests {
        let answered = key_state(ctx).answered.clone();
        let import = match &self.import {
            Import::Value(value) => Some(value.digest().stored().to_owned()),
            Import::Unreadable | Import::None => answered.import,
        };
        // Taking the annotation away asks for nothing.
        Requests {
            annotation: ctx.object.rotate.clone().or(answered.annotation),
            wished_at: self.key.rotation_wished_at,
            import,
        }
    }

    /// Whether the database is not yet in line with the spec and with what the Secret holds.
    fn is_unsettled(&self, ctx: &mut Context<'_>, values: &[Value], held: Option<&SecretString>) -> bool {
        if self.stored.is_none() && held.is_none() {
            return false;
        }
        let KeyState { current, pending, .. } = key_state(ctx);
        let open: Vec<&str> =
            values.iter().filter(|value| value.valid_until.is_none()).map(|value| value.digest.stored()).collect();
        let in_line = match held {
            Some(held) => open == [held.digest().stored()] && current.as_deref() == Some(open[0]),
            None => open.iter().all(|digest| current.as_deref() == Some(digest)),
        };
        !in_line || pending.is_some() || self.stored.as_ref() != Some(&self.key)
    }

    /// Makes `held`, which the Secret has, the current value. With none, the last one stays until it is replaced.
    async fn settle(&mut self, ctx: &mut Context<'_>, tx: &mut Tx, held: Option<&SecretString>) -> Result<()> {
        let was_off = self.stored.as_ref().is_some_and(|stored| stored.disabled);
        let dropped = held.is_none() && was_off;
        self.save(ctx, tx).await?;
        let (id, requests, former) = (self.key.id.clone(), self.requests(ctx), key_state(ctx).current.clone());
        let present = held.map(|held| held.digest().stored().to_owned()).or(former.clone().filter(|_| !dropped));
        let values = declared::keys::values(tx, &id).await?;
        // A database that has never seen the value in the Secret or the status is from a backup, and its own may have leaked.
        let is_behind = held.is_some_and(|held| values.iter().all(|value| value.digest != held.digest()))
            || ctx.status.key_prefix.as_ref().is_some_and(|shown| values.iter().all(|value| value.masked != *shown));
        // Nor does a key that was switched off come back for an overlap.
        let overlap = if was_off || is_behind { Span::ZERO } else { self.rotation.overlap };
        for value in values.iter().filter(|value| present.as_deref() != Some(value.digest.stored())) {
            let was_current = former.as_deref() == Some(value.digest.stored());
            let was_pending =
                key_state(ctx).pending.as_ref().is_some_and(|(digest, _)| digest == value.digest.stored());
            if !was_pending {
                declared::retire(tx, value.digest.stored()).await?;
            }
            let latest = if present == former { value.valid_until } else { Some(tx.now + overlap) };
            match value.valid_until.or(latest.filter(|_| was_current)).min(latest).filter(|end| *end > tx.now) {
                Some(end) if Some(end) == value.valid_until => {}
                Some(end) => declared::keys::end_value(tx, &id, &value.digest, end).await?,
                None => declared::keys::delete_value(tx, &id, &value.digest).await?,
            }
        }
        // A rotation is never refused, so past the limit the oldest overlaps end early.
        let (now, most) = (tx.now, usize::try_from(self.tenant.limits.overlapping_key_values).unwrap_or(0));
        for (digest, _) in keys::overlaps(tx, &id, now).await?.iter().rev().skip(most) {
            declared::keys::delete_value(tx, &id, digest).await?;
        }
        if let Some(held) = held.filter(|held| values.iter().all(|value| value.digest != held.digest())) {
            keys::add_value(tx, &id, &KeyValue::of(held), None).await?;
            tx.audit(ctx.event(AuditAction::KeyRestored, &id)).await?;
        }
        let pending = key_state(ctx).pending.take().filter(|(digest, _)| present.as_ref() == Some(digest));
        if held.is_some() && present != former {
            // A value that was found in the Secret answers whatever had been asked for.
            let unread = matches!(self.import, Import::Unreadable).then(String::new);
            let found = Requests { wished_at: None, import: requests.import.clone().or(unread), ..requests };
            let answered = pending.map_or(found, |(_, answered)| answered);
            if let Some(wished_at) = answered.wished_at {
                declared::keys::clear_rotation_request(tx, &id, wished_at).await?;
                self.key.rotation_wished_at.take_if(|at| *at == wished_at);
                self.stored = Some(self.key.clone());
            }
            if former.is_some() {
                tx.audit(ctx.event(AuditAction::KeyRotated, &id).with("overlap", overlap)).await?;
            }
            key_state(ctx).answered = answered;
        }
        key_state(ctx).current = present;
        Ok(())
    }

    /// `Some` if the key needs another value: the one to import, or `None` for a generated one.
    async fn next_value(
        &self,
        ctx: &mut Context<'_>,
        values: &[Value],
        held: Option<&SecretString>,
    ) -> Result<Option<Option<SecretString>>> {
        let (asked, answered) = (self.requests(ctx), key_state(ctx).answered.clone());
        if let (Import::Value(value), true) = (&self.import, asked.import != answered.import) {
            let is_held = held.is_some_and(|held| held.digest() == value.digest());
            if is_held || answered.import.as_deref() == Some("") {
                key_state(ctx).answered.import = asked.import;
            } else if declared::keys::is_spent(&mut ctx.read(), &value.digest()).await? {
                let message = "The key in spec.importFrom is in use elsewhere, or has been revoked or replaced. Import another, or none.";
                return Err(ctx.already_exists(message.into()));
            } else {
                return Ok(Some(Some(value.clone())));
            }
        }
        let Some(present) = held.and_then(|held| values.iter().find(|value| value.digest == held.digest())) else {
            if values.iter().filter(|value| ctx.now < value.created_at + Span::minutes(1)).count() > MOST_REPAIRS {
                ctx.requeue_soon();
                let message =
                    "Something else keeps changing or deleting the Secret. Stop it, or set another spec.secretName.";
                return Err(ReconcileError::wait(StatusReason::SecretConflict, message));
            }
            return Ok(Some(None));
        };
        let due = self.next_rotation(present).is_some_and(|at| at <= ctx.now);
        Ok((due || asked.annotation != answered.annotation || asked.wished_at.is_some()).then_some(None))
    }

    async fn rotate(&mut self, ctx: &mut Context<'_>, value: &SecretString) -> Result<Vec<Value>> {
        let mut tx = ctx.begin(&self.tenant.id).await?;
        self.save(ctx, &mut tx).await?;
        keys::add_value(&mut tx, &self.key.id, &KeyValue::of(value), None).await?;
        key_state(ctx).pending = Some((value.digest().stored().to_owned(), self.requests(ctx)));
        ctx.commit(tx).await?;

        let written = self.write(ctx, value).await;
        if let Err(ReconcileError::Failed(_)) = written {
            // It may be in the Secret after all.
            return written.map(|()| Vec::new());
        }
        let mut tx = ctx.begin(&self.tenant.id).await?;
        self.settle(ctx, &mut tx, written.is_ok().then_some(value)).await?;
        let values = declared::keys::values(&mut tx, &self.key.id).await?;
        ctx.commit(tx).await?;
        written.map(|()| values)
    }

    fn next_rotation(&self, present: &Value) -> Option<Time> {
        let at = present.created_at + self.rotation.interval?;
        self.key.expires_at.is_none_or(|end| at < end).then_some(at)
    }

    fn report(&self, ctx: &mut Context<'_>, present: Option<&Value>) {
        let next = present.and_then(|present| self.next_rotation(present));
        next.into_iter().for_each(|at| ctx.requeue_at(at));
        ctx.status.key_prefix = present.map(|present| present.masked.clone());
        ctx.status.rotated_at = present.map(|present| whole_second(present.created_at));
        ctx.status.next_rotation_at = next.map(whole_second);
    }
}

pub fn key_state<'a>(ctx: &'a mut Context<'_>) -> &'a mut KeyState {
    ctx.state.key.get_or_insert_default()
}

/// Where the value stands in the Secret.
fn field(ctx: &Context<'_>) -> &'static str {
    if ctx.source.is_oidc_client() { CLIENT_SECRET } else { API_KEY }
}

pub fn revoked_mark(key: &KeyId) -> SecretString {
    SecretString::new(format!("{REVOKED}{key}"))
}

fn revoked_note(ctx: &mut Context<'_>) -> StatusMessage {
    forget_status(ctx);
    let remedy =
        if ctx.source.namespace.is_some() { "delete this resource and apply it again" } else { "declare an APIKey" };
    StatusMessage::new(
        StatusReason::Revoked,
        format!("The key was revoked through the API, and its Secret says so. For a new key, {remedy}."),
    )
}

pub fn forget_status(ctx: &mut Context<'_>) {
    (ctx.status.key_prefix, ctx.status.rotated_at, ctx.status.next_rotation_at) = (None, None, None);
}

/// A Secret that was written for another id shows that the resource has been deleted and applied anew since the database's
/// backup. The key from before is ended, and the Secret's takes its place.
pub async fn unless_replaced(ctx: &mut Context<'_>, stored: Option<Key>, secret: &Generated) -> Result<Option<Key>> {
    let Some((key, id)) = stored.as_ref().zip(secret.id()).filter(|(key, id)| key.id.as_str() != *id) else {
        return Ok(stored);
    };
    if declared::is_retired(&mut ctx.read(), id).await? || declared::is_held(&mut ctx.read(), id).await? {
        return Ok(stored);
    }
    let mut tx = ctx.begin(&key.tenant_id).await?;
    remove(&mut tx, &ctx.draft).await?;
    ctx.state.key = Some(KeyState { owner: key_state(ctx).owner.take(), ..KeyState::default() });
    ctx.commit(tx).await.map(|()| None)
}

/// Carries a revocation between the database and the Secret even when the resource is suspended, invalid or waiting.
pub async fn show_revocation(ctx: &mut Context<'_>) -> Result<Option<StatusMessage>> {
    let Some(place) = ctx.draft.secret.as_deref().and_then(SecretPlace::parse) else { return Ok(None) };
    let Some(key) = declared::keys::of(&mut ctx.read(), ctx.source).await? else { return Ok(None) };
    let Some(secret) = Generated::read(ctx, place).await? else {
        return Ok(key.revoked_at.map(|_| revoked_note(ctx)));
    };
    let field = if secret.value(field(ctx)).is_none() && ctx.source.is_oidc_client() { CLIENT_ID } else { field(ctx) };
    let held = match secret.value(field) {
        // A chosen client id does not say which client the Secret was written for.
        Some(client_id) if field == CLIENT_ID && !client_id.expose().starts_with(REVOKED) => {
            secret.id().map(SecretString::new)
        }
        held => held.cloned(),
    };
    if key.revoked_at.is_none()
        && !catch_up(ctx, &key, held.as_ref().filter(|held| held.expose() != key.id.as_str())).await?
    {
        return Ok(None);
    }
    secret.overwrite(ctx, field, &revoked_mark(&key.id)).await?;
    Ok(Some(revoked_note(ctx)))
}

/// Ends what a restored database has brought back, by the value that the Secret holds. True if that revokes the key.
async fn catch_up(ctx: &mut Context<'_>, key: &Key, held: Option<&SecretString>) -> Result<bool> {
    let Some(held) = held else { return Ok(false) };
    let is_marked = held.expose() == revoked_mark(&key.id).expose();
    let is_known = declared::keys::is_spent(&mut ctx.read(), &held.digest()).await?;
    if !is_marked && (is_known || key.disabled) {
        return Ok(false);
    }
    let mut tx = ctx.engine.begin(&key.tenant_id).await?;
    match is_marked {
        true => keys::revoke(&mut tx, &key.id).await.map(drop)?,
        false => keys::save(&mut tx, &Key { disabled: true, ..key.clone() }).await?,
    }
    tx.audit(ctx.event(if is_marked { AuditAction::KeyRevoked } else { AuditAction::KeyDisabled }, &key.id)).await?;
    Ok(tx.commit().await.map(|()| is_marked)?)
}

/// Ends the resource's key for good.
pub async fn remove(tx: &mut Tx, declaration: &Declaration) -> store::Result<()> {
    let Some(key) = declared::keys::of(tx, &declaration.source).await? else { return Ok(()) };
    declared::keys::delete(tx, &key.id).await?;
    tx.audit(Event::new(AuditAction::KeyRevoked, &key.tenant_id, &key.id).with("source", &declaration.source)).await
}
