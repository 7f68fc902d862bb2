//! `OIDCClient`. Its id and its secret are those of a key that opens only the token endpoint.

use super::generated::{Generated, Values};
use super::key::{self, Delivery, Import};
use super::{Context, Reconcile, ReconcileError, Result, Scope, SecretPlace, StatusMessage};
use crate::crd::OIDCClientSpec;
use crate::model::{AuditAction, KeyId, SecretString, StatusReason};
use crate::store::declared::{self, Declaration};
use crate::store::keys::{self, Key};
use crate::store::{self, Tx, oauth};

impl Reconcile for OIDCClientSpec {
    async fn apply(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<StatusMessage> {
        let (tenant, name) = (&scope.tenant, &ctx.object.source.name);
        let settings =
            self.settings(name).map_err(|invalid| ReconcileError::stall(StatusReason::InvalidSpec, invalid.0))?;
        let permissions = &settings.scopes.permissions;
        scope.grant(ctx, permissions)?;

        let stored = declared::keys::of(&mut ctx.read(), ctx.source).await?;
        let place = SecretPlace::new(ctx.own_namespace(), self.secret_name(name));
        let secret = Generated::open(ctx, &tenant.id, place.clone()).await?;
        let stored = key::unless_replaced(ctx, stored, &secret).await?;
        let id: KeyId = match &stored {
            Some(stored) => stored.id.clone(),
            None => ctx.free_id([secret.id().map(str::to_owned), ctx.status.id.clone()]).await?,
        };
        let key = Key {
            id: id.clone(),
            source: Some(ctx.object.source.clone()),
            ..Key::new(tenant.id.clone(), name, permissions.clone(), ctx.now)
        };
        let key =
            stored.as_ref().map_or(key.clone(), |stored| Key { scopes: key.scopes, disabled: false, ..stored.clone() });

        let mark = key::revoked_mark(&id);
        let is_marked = secret.value(key::CLIENT_ID).is_some_and(|held| held.expose() == mark.expose());
        // First, so that the client works by the time its Secret appears, and a narrower one applies whatever follows.
        if oauth::settings(&mut ctx.read(), &id).await?.as_ref() != Some(&settings)
            || (self.public && stored.as_ref() != Some(&key))
            || (is_marked && key.revoked_at.is_none())
        {
            let mut tx = ctx.begin(&tenant.id).await?;
            if stored.is_none() || self.public {
                keys::save(&mut tx, &key).await?;
            }
            if self.public {
                keys::retire_values(&mut tx, &id, ctx.now).await?;
            }
            // The mark also revokes it in a database that was emptied, or restored from before.
            if is_marked {
                keys::revoke(&mut tx, &id).await?;
            }
            oauth::save_client(&mut tx, &id, &settings).await?;
            tx.audit(
                ctx.event(if stored.is_some() { AuditAction::ClientUpdated } else { AuditAction::ClientCreated }, &id)
                    .with("scopes", &settings.scopes),
            )
            .await?;
            ctx.commit(tx).await?;
        }

        ctx.status.id = Some(id.to_string());
        let issuer = ctx.engine.public_url.issuer(&tenant.name);
        let key = Key { revoked_at: key.revoked_at.or(is_marked.then_some(ctx.now)), ..key };
        let mut values = Values::from([
            (key::CLIENT_ID, SecretString::new(id.as_str())),
            ("ISSUER_URL", SecretString::new(&*issuer)),
        ]);
        let (stored, template) =
            (Some(Key { revoked_at: key.revoked_at, ..stored.unwrap_or(key.clone()) }), &self.secret_template);
        let revoked = if self.public {
            key::forget_status(ctx);
            values.extend(key.revoked_at.map(|_| (key::CLIENT_ID, mark)));
            secret.write(ctx, id.as_str(), &values, template).await?;
            key.revoked_at.map(|_| {
                StatusMessage::new(
                    StatusReason::Revoked,
                    "The client was revoked through the API. Delete this resource and apply it again.",
                )
            })
        } else {
            let (rotation, import) = (&self.rotation, Import::None);
            Delivery { tenant, stored, key, rotation, import, secret: &secret, id: id.as_str(), values, template }
                .run(ctx)
                .await?
        };
        let ready = || {
            StatusMessage::succeeded(format!("The client is in Secret {place}, for the issuer {issuer}."))
                .and(scope.warn_of_unknown(permissions))
        };
        Ok(revoked.unwrap_or_else(ready))
    }

    async fn remove(tx: &mut Tx, declaration: &Declaration) -> store::Result<()> {
        key::remove(tx, declaration).await
    }
}
