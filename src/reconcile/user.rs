//! `TenantUser`.

use super::context::derived_id;
use super::generated::{self, Generated};
use super::key::{self, Delivery, Import};
use super::password::{self, PASSWORD, Password};
use super::{Context, Reconcile, ReconcileError, Result, Scope, SecretPlace, StatusMessage, account, username};
use crate::crd::{PasswordMode, PasswordSource, Rotation, SecretTemplate, TenantUserSpec, UserState};
use crate::mail;
use crate::model::{AccountId, AccountState, AuditAction, PasswordOrigin, Role, StatusReason};
use crate::store::accounts::{self, Account};
use crate::store::declared::{self, Declaration};
use crate::store::keys::Key;
use crate::store::tenants::Tenant;
use crate::store::{self, Tx};

impl Reconcile for TenantUserSpec {
    async fn apply(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<StatusMessage> {
        // The account first and by itself: archiving must not wait for a Secret.
        let account = self.account(ctx, scope).await?;
        ctx.status.id = Some(account.id.to_string());
        scope.check_if_delegated(ctx, |namespace| self.check_delegated(namespace))?;
        username::declare(ctx, scope, &account, self.username.as_ref()).await?;
        if self.state == UserState::Archived {
            return Ok(StatusMessage::new(
                StatusReason::Archived,
                "The account is archived. Set spec.state to Active to bring it back.",
            ));
        }
        let given = match &self.password {
            Some(source) => set_given(ctx, &scope.tenant, &account, source).await,
            None => Ok(()),
        };
        let revoked = match given {
            Ok(()) | Err(ReconcileError::Wait(_) | ReconcileError::Stall(_)) => {
                self.secret(ctx, &scope.tenant, &account).await?
            }
            Err(error) => return Err(error),
        };
        given?;
        if self.send_welcome_email && !ctx.state.welcomed && account.last_login_at.is_none() {
            let mut tx = ctx.begin(&scope.tenant.id).await?;
            mail::welcome(&mut tx, &ctx.engine.keyring, &ctx.engine.public_url, &scope.tenant, &account).await?;
            tx.audit(ctx.event(AuditAction::UserWelcomed, &account.id)).await?;
            ctx.state.welcomed = true;
            ctx.commit(tx).await?;
        }
        Ok(locked_note(&account).or(revoked).unwrap_or_else(|| self.status_message(ctx, &account)))
    }

    async fn remove(tx: &mut Tx, declaration: &Declaration) -> store::Result<()> {
        for account in declared::accounts::unarchived(tx, &declaration.tenant_id, &declaration.source).await? {
            account::archive(tx, account, &declaration.source).await?;
        }
        key::remove(tx, declaration).await
    }
}

impl TenantUserSpec {
    fn place(&self, ctx: &Context<'_>) -> SecretPlace {
        SecretPlace::new(ctx.own_namespace(), self.secret_name.as_ref().map_or(&ctx.source.name, |name| name.as_str()))
    }

    async fn account(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<Account> {
        scope.check_address(ctx, &self.email)?;
        let own = match ctx.state.account.as_deref().and_then(|id| id.parse().ok()) {
            Some(id) => accounts::by_id(&mut ctx.read(), &id).await?,
            None => None,
        };
        let mut own = own.filter(|own| own.source.as_ref() == Some(&**ctx.source));
        // A resource that came back under its old name, with another email address and nothing else to go by, is another person.
        let is_named =
            |own: &Account| self.id.as_ref() == Some(&own.id) || ctx.status.id.as_deref() == Some(own.id.as_str());
        if own.take_if(|own| ctx.draft.uid != ctx.object.uid && own.email != self.email && !is_named(own)).is_some() {
            ctx.engine.remove(ctx.source, None).await?;
            ctx.start_from(None);
            ctx.draft.cap = scope.cap.clone();
        }
        let choice = account::choose(ctx, scope, &self.email, own, self.id.as_ref()).await?;
        let id = match (&choice.account, &self.id) {
            (Some(account), Some(id)) if account.id != *id => {
                let message = format!(
                    "The account's id is {}, and cannot be changed. Set spec.id to that, or remove it.",
                    account.id
                );
                return Err(ReconcileError::stall(StatusReason::InvalidSpec, message));
            }
            (Some(account), _) => account.id.clone(),
            (None, _) => self.new_id(ctx, &scope.tenant).await?,
        };
        ctx.state.account = Some(id.to_string());
        let wanted = Account {
            id,
            state: if self.state == UserState::Archived { AccountState::Archived } else { AccountState::Active },
            metadata: self.metadata.clone(),
            quotas: self.quotas.clone(),
            ..Account::new(Some(scope.tenant.id.clone()), self.email.clone(), None, ctx.now).named(
                self.display_name.as_ref(),
                self.given_name.clone(),
                self.family_name.clone(),
            )
        };
        choice.declare(ctx, scope, wanted, Role::MEMBER).await
    }

    async fn new_id(&self, ctx: &mut Context<'_>, tenant: &Tenant) -> Result<AccountId> {
        let in_secret = generated::id_in(ctx, &self.place(ctx), Some(&tenant.id)).await?;
        // The account is being refilled, and was welcomed before.
        ctx.state.welcomed = in_secret.is_some() || ctx.status.id.is_some();
        let Some(id) = &self.id else {
            let derived = derived_id(&tenant.id, &format!("{} {}", ctx.source, self.email));
            return ctx.free_id([ctx.status.id.clone(), in_secret, Some(derived)]).await;
        };
        if declared::is_held(&mut ctx.read(), id.as_str()).await? {
            return Err(ctx.already_exists(format!("The id {id} is held elsewhere. Change or remove spec.id.")));
        }
        Ok(id.clone())
    }

    /// The Secret, with the temporary password and the default key where there are such.
    async fn secret(&self, ctx: &mut Context<'_>, tenant: &Tenant, account: &Account) -> Result<Option<StatusMessage>> {
        let (with_key, template) = (tenant.policy.api_keys.default_user_key, &SecretTemplate::default());
        if !with_key {
            drop_key(ctx, tenant).await?;
            if self.password.is_some() && self.secret_name.is_none() {
                return generated::discard(ctx).await.map(|()| None);
            }
        }
        let id = account.id.as_str();
        let secret = Generated::open(ctx, &tenant.id, self.place(ctx)).await?.only_for(id);
        let mut values = password::login_values(&secret, account, true);
        values.retain(|field, _| *field != PASSWORD || self.password.is_none());
        let temporary = values.get(PASSWORD).cloned();
        let revoked = if with_key {
            let stored = declared::keys::of(&mut ctx.read(), ctx.source).await?;
            let key = Key::default_for(tenant.id.clone(), account.id.clone(), ctx.now);
            let key = Key { id: stored.as_ref().map_or(key.id.clone(), |stored| stored.id.clone()), ..key };
            let (rotation, import) = (&Rotation::default(), Import::None);
            Delivery { tenant, stored, key, rotation, import, secret: &secret, id, values, template }.run(ctx).await?
        } else {
            secret.write(ctx, id, &values, template).await?;
            None
        };
        if let Some(temporary) = temporary {
            password::set(ctx, tenant, account, Password::Generated(temporary), PasswordOrigin::Temporary).await?;
        }
        Ok(revoked)
    }

    fn status_message(&self, ctx: &Context<'_>, account: &Account) -> StatusMessage {
        let overridden =
            self.password.as_ref().is_some_and(|source| source.none || source.mode == PasswordMode::Enforced);
        let how = match &self.password {
            _ if password::is_own(account) && !overridden => "with a password of their own".into(),
            None => format!("with the temporary password in Secret {}", self.place(ctx)),
            Some(source) if source.none => "by single sign-on only".into(),
            Some(_) => "with the declared password".into(),
        };
        StatusMessage::succeeded(format!("{} can sign in {how}.", account.email))
    }
}

pub fn locked_note(account: &Account) -> Option<StatusMessage> {
    let message = |at| {
        format!("{} was locked through the API at {at}, and cannot sign in until it is unlocked there.", account.email)
    };
    account.locked_at.map(|at| StatusMessage::new(StatusReason::Locked, message(at)))
}

async fn set_given(ctx: &mut Context<'_>, tenant: &Tenant, account: &Account, source: &PasswordSource) -> Result<()> {
    let enforced = source.none || source.mode == PasswordMode::Enforced;
    if !enforced && password::is_own(account) {
        return Ok(());
    }
    let password = match (&source.secret_ref, &source.hash_secret_ref) {
        (Some(reference), _) => Password::Given(ctx.referenced("spec.password.secretRef", reference).await?),
        (_, Some(reference)) => Password::Hashed(ctx.referenced("spec.password.hashSecretRef", reference).await?),
        _ => Password::None,
    };
    let origin = if enforced { PasswordOrigin::Enforced } else { PasswordOrigin::Declared };
    password::set(ctx, tenant, account, password, origin).await
}

/// The tenant has turned default keys off.
async fn drop_key(ctx: &mut Context<'_>, tenant: &Tenant) -> Result<()> {
    key::forget_status(ctx);
    if ctx.state.key.take().is_some() {
        let mut tx = ctx.begin(&tenant.id).await?;
        key::remove(&mut tx, &ctx.draft).await?;
        ctx.commit(tx).await?;
    }
    Ok(())
}
