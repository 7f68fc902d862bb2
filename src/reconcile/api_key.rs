//! `APIKey`.

use super::contested::Contested;
use super::generated::{Generated, Values};
use super::key::{self, Delivery};
use super::{Context, Reconcile, ReconcileError, Result, Scope, SecretPlace, StatusMessage, claims, key_import};
use crate::crd::APIKeySpec;
use crate::model::{AccountId, AuditAction, Email, KeyId, Permissions, StatusReason};
use crate::store::declared::{self, Declaration};
use crate::store::keys::Key;
use crate::store::{self, Tx, accounts};

impl Reconcile for APIKeySpec {
    async fn apply(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<StatusMessage> {
        let (tenant, name) = (&scope.tenant, &ctx.object.source.name);
        let stored = declared::keys::of(&mut ctx.read(), ctx.source).await?;
        let account_id = match &self.owner {
            Some(email) => Some(owner(ctx, scope, email, stored.as_ref()).await?),
            None => None,
        };
        key::key_state(ctx).owner = self.owner.as_ref().map(Email::to_string);
        scope.grant(ctx, &self.scopes)?;

        let place = SecretPlace::new(ctx.own_namespace(), self.secret_name(name));
        let secret = Generated::open(ctx, &tenant.id, place.clone()).await?;
        let stored = key::unless_replaced(ctx, stored, &secret).await?;
        let is_in_use = stored.is_some() || secret.value(key::API_KEY).is_some();
        let (import, missing) = key_import::read(ctx, self.import_from.as_ref(), is_in_use).await?;
        let id: KeyId = match &stored {
            Some(stored) => stored.id.clone(),
            None => ctx.free_id([secret.id().map(str::to_owned), ctx.status.id.clone()]).await?,
        };
        let key = Key {
            id: id.clone(),
            account_id,
            all_tenants: self.all_tenants,
            allowed_cidrs: self.allowed_cidrs.clone(),
            expires_at: self.expires_at,
            metadata: self.metadata.clone(),
            quotas: self.quotas.clone(),
            ..Key::new(tenant.id.clone(), name, self.scopes.clone(), ctx.now)
        };
        let (rotation, template, values) = (&self.rotation, &self.secret_template, Values::new());
        let delivery =
            Delivery { tenant, stored, key, rotation, import, secret: &secret, id: id.as_str(), values, template };
        let revoked = delivery.run(ctx).await?;

        ctx.status.id = Some(id.to_string());
        self.expires_at.into_iter().for_each(|end| ctx.requeue_at(end));
        match (revoked, self.expires_at.filter(|end| *end <= ctx.now), missing) {
            (Some(revoked), ..) => Ok(revoked),
            (_, Some(end), _) => Ok(StatusMessage::new(
                StatusReason::Expired,
                format!("The key expired at {end}. Delete this resource, or move spec.expiresAt."),
            )),
            (.., Some(missing)) if !key::key_state(ctx).has_imported() => Err(missing),
            _ => Ok(StatusMessage::succeeded(format!("The key is in Secret {place}."))
                .and(scope.warn_of_unknown(&self.scopes).filter(|_| !self.all_tenants))),
        }
    }

    async fn remove(tx: &mut Tx, declaration: &Declaration) -> store::Result<()> {
        key::remove(tx, declaration).await
    }
}

/// Only a managed account: a tenant cannot act as a personal one. The key stays with it, whoever gets the email address.
async fn owner(ctx: &mut Context<'_>, scope: &Scope, email: &Email, stored: Option<&Key>) -> Result<AccountId> {
    ctx.depend_on(&claims::of_account(email));
    let unchanged = key::key_state(ctx).owner.as_deref() == Some(email.as_str());
    let resolved = stored.and_then(|key| key.account_id.as_ref()).filter(|_| unchanged);
    let account = match resolved {
        Some(id) => accounts::by_id(&mut ctx.read(), id).await?,
        None => accounts::managed(&mut ctx.read(), &scope.tenant.id, email).await?,
    };
    let Some(account) = account else {
        ctx.requeue_soon();
        let message = format!(
            "Tenant {} has no managed account {email}. Declare a TenantUser, or change spec.owner.",
            scope.tenant.name
        );
        return Err(ReconcileError::wait(StatusReason::OwnerNotFound, message));
    };
    let namespace = ctx.own_namespace();
    if !scope.is_home() && account.source.as_ref().and_then(|source| source.namespace.as_deref()) != Some(namespace) {
        if resolved.is_some() {
            scope.update_grants(ctx, &Permissions::everything()).await?;
        }
        let message = format!(
            "A key acts as its owner, so namespace {namespace} may name only an account that it declares. Change spec.owner."
        );
        return Err(ReconcileError::stall(StatusReason::NamespaceNotAllowed, message));
    }
    let mut contested = Contested::default();
    let is_meant = !account.email.is_same_mailbox(email)
        || contested.means_account(ctx, scope, email, &account, resolved.is_none());
    contested.remember(ctx);
    if !is_meant {
        // What it has noted must be saved, although the resource may have had no effect yet.
        if ctx.has_changes() {
            let tx = ctx.begin(&scope.tenant.id).await?;
            ctx.commit(tx).await?;
        }
        if let Some(key) = stored.filter(|key| key.account_id.as_ref() == Some(&account.id) && !key.disabled) {
            let mut tx = ctx.begin(&scope.tenant.id).await?;
            store::keys::save(&mut tx, &Key { disabled: true, ..key.clone() }).await?;
            tx.audit(ctx.event(AuditAction::KeyDisabled, &key.id)).await?;
            tx.commit().await?;
        }
        return Err(ReconcileError::Wait(
            contested.report(ctx, StatusMessage::succeeded("The key is not in force.")).await?,
        ));
    }
    Ok(account.id)
}
