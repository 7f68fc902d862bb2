//! `OIDCClient`. Its id and its secret are those of a key that opens only the token endpoint.

use super::generated::{Generated, Values};
use super::key::{self, Delivery, Import};
use super::{Halt, Note, Pass, Reconcile, Result, Scope, SecretPlace};
use crate::crd::OIDCClientSpec;
use crate::model::{KeyId, Plain};
use crate::store::declared::{self, Declaration};
use crate::store::keys::{self, Key};
use crate::store::{self, Tx, oauth};

impl Reconcile for OIDCClientSpec {
    async fn apply(&self, pass: &mut Pass<'_>, scope: &Scope) -> Result<Note> {
        let (tenant, name) = (&scope.tenant, &pass.object.source.name);
        let settings = self.settings(name).map_err(|invalid| Halt::stall("InvalidSpec", invalid.0))?;
        let permissions = &settings.scopes.permissions;
        scope.grant(pass, permissions)?;

        let stored = declared::keys::of(&mut pass.read(), pass.source).await?;
        let place = SecretPlace::new(pass.own_namespace(), self.secret_name(name));
        let secret = Generated::open(pass, &tenant.id, place.clone()).await?;
        let stored = key::unless_replaced(pass, stored, &secret).await?;
        let id: KeyId = match &stored {
            Some(stored) => stored.id.clone(),
            None => pass.free_id([secret.id().map(str::to_owned), pass.status.id.clone()]).await?,
        };
        let key = Key {
            id: id.clone(),
            source: Some(pass.object.source.clone()),
            ..Key::new(tenant.id.clone(), name, permissions.clone(), pass.now)
        };
        let key =
            stored.as_ref().map_or(key.clone(), |stored| Key { scopes: key.scopes, disabled: false, ..stored.clone() });

        let mark = key::revoked_mark(&id);
        let is_marked = secret.value(key::CLIENT_ID).is_some_and(|held| held.expose() == mark.expose());
        // First, so that the client works by the time its Secret appears, and a narrower one applies whatever follows.
        if oauth::settings(&mut pass.read(), &id).await?.as_ref() != Some(&settings)
            || (self.public && stored.as_ref() != Some(&key))
            || (is_marked && key.revoked_at.is_none())
        {
            let mut tx = pass.begin(&tenant.id).await?;
            if stored.is_none() || self.public {
                keys::save(&mut tx, &key).await?;
            }
            if self.public {
                keys::retire_values(&mut tx, &id, pass.now).await?;
            }
            // The mark also revokes it in a database that was emptied, or restored from before.
            if is_marked {
                keys::revoke(&mut tx, &id).await?;
            }
            oauth::save_client(&mut tx, &id, &settings).await?;
            tx.audit(
                pass.event(if stored.is_some() { "client.updated" } else { "client.created" }, &id)
                    .with("scopes", &settings.scopes),
            )
            .await?;
            pass.commit(tx).await?;
        }

        pass.status.id = Some(id.to_string());
        let issuer = pass.engine.public_url.issuer(&tenant.name);
        let key = Key { revoked_at: key.revoked_at.or(is_marked.then_some(pass.now)), ..key };
        let mut values =
            Values::from([(key::CLIENT_ID, Plain::new(id.as_str())), ("ISSUER_URL", Plain::new(&*issuer))]);
        let (stored, template) =
            (Some(Key { revoked_at: key.revoked_at, ..stored.unwrap_or(key.clone()) }), &self.secret_template);
        let revoked = if self.public {
            key::forget_status(pass);
            values.extend(key.revoked_at.map(|_| (key::CLIENT_ID, mark)));
            secret.write(pass, id.as_str(), &values, template).await?;
            key.revoked_at.map(|_| {
                Note::new("Revoked", "The client was revoked through the API. Delete this resource and apply it again.")
            })
        } else {
            let (rotation, import) = (&self.rotation, Import::None);
            Delivery { tenant, stored, key, rotation, import, secret: &secret, id: id.as_str(), values, template }
                .run(pass)
                .await?
        };
        let ready = || {
            Note::succeeded(format!("The client is in Secret {place}, for the issuer {issuer}."))
                .and(scope.remark_on(permissions))
        };
        Ok(revoked.unwrap_or_else(ready))
    }

    async fn remove(tx: &mut Tx, declaration: &Declaration) -> store::Result<()> {
        key::remove(tx, declaration).await
    }
}
