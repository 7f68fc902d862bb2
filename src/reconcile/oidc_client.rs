//! `OIDCClient`. Its id and its secret are those of a key that opens only the token endpoint.

use super::generated::{Generated, Values};
use super::key::{self, Delivery};
use super::{Context, Reconcile, ReconcileError, Result, Scope, SecretPlace, StatusMessage, claims, key_import};
use crate::crd::OIDCClientSpec;
use crate::model::{AuditAction, ClientId, ClientSettings, KeyId, SecretString, StatusReason};
use crate::store::declared::{self, Declaration};
use crate::store::keys::{self, Key};
use crate::store::oauth::{self, OAuthClient};
use crate::store::{self, Tx};

impl Reconcile for OIDCClientSpec {
    async fn apply(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<StatusMessage> {
        let (tenant, name) = (&scope.tenant, &ctx.object.source.name);
        let settings =
            self.settings(name).map_err(|invalid| ReconcileError::stall(StatusReason::InvalidSpec, invalid.0))?;
        let permissions = &settings.scopes.permissions;
        scope.grant(ctx, permissions)?;
        scope.check_if_delegated(ctx, |namespace| self.check_delegated(namespace))?;

        let stored = declared::keys::of(&mut ctx.read(), ctx.source).await?;
        let place = SecretPlace::new(ctx.own_namespace(), self.secret_name(name));
        let secret = Generated::open(ctx, &tenant.id, place.clone()).await?;
        let stored = key::unless_replaced(ctx, stored, &secret).await?;
        let has_secret = settings.has_secret();

        let is_in_use = stored.is_some() || secret.value(key::CLIENT_SECRET).is_some();
        let (import, missing) = key_import::read(ctx, self.import_from.as_ref(), is_in_use).await?;
        let id: KeyId = match &stored {
            Some(stored) => stored.id.clone(),
            None => ctx.free_id([secret.id().map(str::to_owned), ctx.status.id.clone()]).await?,
        };
        let key = Key {
            id: id.clone(),
            source: Some(ctx.object.source.clone()),
            all_tenants: self.all_tenants,
            ..Key::new(tenant.id.clone(), name, permissions.clone(), ctx.now)
        };
        let key =
            stored.as_ref().map_or(key.clone(), |stored| Key { scopes: key.scopes, disabled: false, ..stored.clone() });

        let mark = key::revoked_mark(&id);
        let is_marked = secret.value(key::CLIENT_ID).is_some_and(|held| held.expose() == mark.expose());
        let loser = self.claim_client_id(ctx, scope, &id).await?;
        // First, so that the client works by the time its Secret appears, and a narrower one applies whatever follows.
        if oauth::settings(&mut ctx.read(), &id).await?.as_ref() != Some(&settings)
            || (!has_secret && stored.as_ref() != Some(&key))
            || (is_marked && key.revoked_at.is_none())
        {
            let mut tx = ctx.begin(&tenant.id).await?;
            if stored.is_none() || !has_secret {
                keys::save(&mut tx, &key).await?;
            }
            if !has_secret {
                keys::retire_values(&mut tx, &id, ctx.now).await?;
            }
            // The mark also revokes it in a database that was emptied, or restored from before.
            if is_marked {
                keys::revoke(&mut tx, &id).await?;
            }
            if let Some(OAuthClient { key, settings }) = loser {
                oauth::save_client(&mut tx, &tenant.id, &key.id, &ClientSettings { client_id: None, ..settings })
                    .await?;
            }
            oauth::save_client(&mut tx, &tenant.id, &id, &settings).await?;
            tx.audit(
                ctx.event(if stored.is_some() { AuditAction::ClientUpdated } else { AuditAction::ClientCreated }, &id)
                    .with("scopes", &settings.scopes),
            )
            .await?;
            ctx.commit(tx).await?;
        }

        ctx.end_claim();
        let client_id = self.client_id.as_ref().map_or(id.as_str(), ClientId::as_str);
        (ctx.status.id, ctx.status.client_id) = (Some(id.to_string()), Some(client_id.to_owned()));
        let issuer = ctx.engine.public_url.issuer_of_client(&tenant.name, self.all_tenants);
        let key = Key { revoked_at: key.revoked_at.or(is_marked.then_some(ctx.now)), ..key };
        let mut values =
            Values::from([(key::CLIENT_ID, SecretString::new(client_id)), ("ISSUER_URL", SecretString::new(&*issuer))]);
        let (stored, template) =
            (Some(Key { revoked_at: key.revoked_at, ..stored.unwrap_or(key.clone()) }), &self.secret_template);
        let revoked = if !has_secret {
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
            let rotation = &self.rotation;
            Delivery { tenant, stored, key, rotation, import, secret: &secret, id: id.as_str(), values, template }
                .run(ctx)
                .await?
        };
        if let Some(missing) = missing.filter(|_| revoked.is_none() && !key::key_state(ctx).has_imported()) {
            return Err(missing);
        }
        let ready = || {
            StatusMessage::succeeded(format!("The client is in Secret {place}, for the issuer {issuer}."))
                .and(scope.warn_of_unknown(permissions).filter(|_| !self.all_tenants))
        };
        Ok(revoked.unwrap_or_else(ready))
    }

    async fn remove(tx: &mut Tx, declaration: &Declaration) -> store::Result<()> {
        key::remove(tx, declaration).await
    }
}

impl OIDCClientSpec {
    /// Returns the client that has to give the id up, if there is one.
    async fn claim_client_id(&self, ctx: &mut Context<'_>, scope: &Scope, own: &KeyId) -> Result<Option<OAuthClient>> {
        let Some(client_id) = &self.client_id else {
            ctx.draft.claim = None;
            return Ok(None);
        };
        ctx.claim(claims::of_client(client_id)).await;
        let holder = oauth::by_chosen_id(&mut ctx.read(), &scope.tenant.id, client_id).await?;
        // As an `aud`, it would pass for the tenant or for another of its clients.
        if let Some(id) = client_id.as_str().parse::<KeyId>().ok().filter(|id| id != own && holder.is_none()) {
            let other =
                oauth::client(&mut ctx.read(), &id).await?.filter(|other| other.key.tenant_id == scope.tenant.id);
            if other.is_some() || id.as_str() == scope.tenant.id.as_str() {
                return Err(ctx.already_exists(format!(
                    "{id} is the id of the tenant, or of another client. Change or remove spec.clientID."
                )));
            }
        }
        let Some(holder) = holder.filter(|id| id != own) else { return Ok(None) };
        let Some(holder) = oauth::client(&mut ctx.read(), &holder).await? else { return Ok(None) };
        scope.contest(ctx, &format!("the client id {client_id}"), holder.key.source.as_ref()).await?;
        Ok(Some(holder))
    }
}
