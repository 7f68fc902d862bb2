//! `Tenant`.

use futures::FutureExt;
use futures::future::BoxFuture;

use super::context::derived_id;
use super::generated::{self, Generated};
use super::handle::Handle;
use super::key::{Delivery, Import};
use super::password::{self, PASSWORD, Password};
use super::resources::Topic;
use super::saved_state::{SavedState, TenantState};
use super::{
    Context, ReconcileError, Result, Scope, SecretPlace, StatusMessage, account, claims, domains, inheritance, scope,
    takeover, user,
};
use crate::crd::{Delegation, DeletionPolicy, Kind, Object, Rotation, SecretTemplate, TenantSpec};
use crate::model::{AuditAction, Name, PasswordOrigin, Role, StatusReason, TenantId};
use crate::store::accounts::Account;
use crate::store::audit::Event;
use crate::store::declared::{self, Declaration};
use crate::store::keys::{self, Key};
use crate::store::tenants::{self, Tenant};
use crate::store::{self, Tx, brandings};

impl Handle for TenantSpec {
    fn run<'a>(ctx: &'a mut Context<'_>) -> BoxFuture<'a, Result<StatusMessage>> {
        async move {
            let stored = tenants::identify(&mut ctx.read(), &ctx.object.tenant)
                .await?
                .filter(|stored| stored.name.as_str() == ctx.object.tenant);
            if let Some(stored) = stored.as_ref().filter(|stored| !may_have(ctx.object, ctx.saved.as_ref(), stored)) {
                ctx.engine.disable(ctx.source).await?;
                ctx.start_from(None);
                return Err(takeover::refuse(ctx, stored).await?);
            }
            match (ctx.spec::<Self>(), &stored) {
                (Ok(spec), _) => spec.apply(ctx, stored).await,
                (Err(error), Some(stored)) if ctx.saved.is_some() => narrow_only(ctx, stored).await.and(Err(error)),
                (Err(error), _) => Err(error),
            }
        }
        .boxed()
    }

    fn clean<'a>(
        tx: &'a mut Tx,
        declaration: &'a Declaration,
        object: Option<&'a Object>,
    ) -> BoxFuture<'a, store::Result<bool>> {
        async move {
            let Some(tenant) = tenants::identify(tx, declaration.tenant_id.as_str()).await? else { return Ok(true) };
            if object.is_some_and(|object| !may_have(object, Some(declaration), &tenant)) {
                return Ok(false);
            }
            let noted = SavedState::of(declaration).tenant.unwrap_or_default().deletion_policy;
            let action = if object.and_then(|object| object.field("deletionPolicy")).unwrap_or(noted)
                == DeletionPolicy::Delete
            {
                declared::keys::retire_all(tx, &tenant.id).await?;
                declared::retire(tx, tenant.id.as_str()).await?;
                tenants::purge(tx, &tenant).await?;
                AuditAction::TenantDeleted
            } else {
                declared::restrict(tx, &Declaration { active: false, ..declaration.clone() }).await?;
                AuditAction::TenantDisabled
            };
            tx.audit(Event::new(action, &tenant.id, &tenant.id).with("source", &declaration.source)).await?;
            Ok(true)
        }
        .boxed()
    }
}

/// A name alone does not hand over a tenant's people and data.
fn may_have(object: &Object, saved: Option<&Declaration>, stored: &Tenant) -> bool {
    saved.is_some_and(|saved| saved.uid == object.uid)
        || object.field::<Option<TenantId>>("id").flatten().as_ref() == Some(&stored.id)
        || (stored.source.is_some() && object.field::<Option<String>>("namespace").flatten() == stored.home_namespace)
}

/// The spec is not applied, but what it takes out of the delegations goes at once.
async fn narrow_only(ctx: &mut Context<'_>, stored: &Tenant) -> Result<()> {
    let was_active = ctx.draft.active;
    scope::set_admitted(ctx, true, None).await?;
    let delegations = match ctx.object.field::<Option<Vec<Delegation>>>("delegations") {
        // It may only be misspelt, which an API server would not have let in.
        Some(None) if ctx.object.refused.is_some() => None,
        found => found.map(Option::unwrap_or_default),
    };
    let notes = ctx.state.tenant.get_or_insert_default();
    if let Some(delegations) = delegations {
        notes.narrowed_to = Some(delegations).filter(|delegations| *delegations != notes.delegations);
    }
    if ctx.has_changes() || !was_active {
        let tx = ctx.begin(&stored.id).await?;
        commit_delegations(ctx, tx, stored).await?;
    }
    Ok(())
}

/// Withdraws in the same transaction, so that nothing outlasts the Tenant's own status. Widening is each resource's.
async fn commit_delegations(ctx: &mut Context<'_>, mut tx: Tx, tenant: &Tenant) -> Result<()> {
    let (notes, home) =
        (ctx.state.tenant.clone().unwrap_or_default(), tenant.home_namespace.as_deref().unwrap_or_default());
    for mut declaration in declared::delegated(&mut tx, &tenant.id, home).await? {
        let name = declaration.source.namespace.clone().unwrap_or_default();
        let Some((kind, namespace)) = Kind::named(&declaration.source.kind).zip(ctx.engine.resources.namespace(&name))
        else {
            continue;
        };
        let admission = notes.admission(kind, &name, &namespace.labels);
        let stays = admission.lets_stay(&declaration);
        if scope::restrict(&mut declaration, stays, admission.cap()) {
            declared::save(&mut tx, &declaration).await?;
            scope::write_restriction(&mut tx, &declaration).await?;
        }
    }
    ctx.commit(tx).await?;
    ctx.engine.resources.announce(Topic::Tenant(&ctx.object.tenant), None);
    Ok(())
}

impl TenantSpec {
    async fn apply(&self, ctx: &mut Context<'_>, stored: Option<Tenant>) -> Result<StatusMessage> {
        let home = self.namespace.as_str();
        let place = SecretPlace::new(home, &format!("{}-admin", ctx.source.name));
        let has_home = ctx.namespace(home).is_some_and(|namespace| !namespace.terminating);
        let homeless = || {
            ReconcileError::wait(
                StatusReason::NamespaceNotFound,
                format!("The home namespace {home} does not exist, or is being deleted. Create it."),
            )
        };
        if stored.is_none() && !has_home {
            // In a restore, the Secret with the tenant's id comes with the namespace.
            return Err(homeless());
        }
        let moved = stored.as_ref().is_some_and(|stored| stored.home_namespace.as_deref() != Some(home));
        if moved || !has_home {
            switch_off_first_key(ctx).await?;
        }
        let scope = Scope::at_home(self.declare(ctx, stored, &place).await?);
        ctx.status.id = Some(scope.tenant.id.to_string());
        let taken = domains::declare(ctx, &scope.tenant, &self.domains).await?;
        let admin = self.admin(ctx, &scope).await?;
        if !has_home {
            return Err(homeless());
        }
        let revoked = admin_secret(ctx, &scope.tenant, &admin, place.clone()).await?;
        if let Some(message) = taken {
            return Err(ctx.already_exists(message));
        }
        let own = password::is_own(&admin).then_some("The admin has chosen a password of their own since.");
        let ready =
            StatusMessage::succeeded(format!("The first admin's login and key are in Secret {place}.")).and(own);
        Ok(revoked.or(user::locked_note(&admin)).unwrap_or(ready))
    }

    async fn declare(&self, ctx: &mut Context<'_>, stored: Option<Tenant>, place: &SecretPlace) -> Result<Tenant> {
        let name: Name = ctx.source.name.parse()?;
        let id = match (&stored, &self.id) {
            (Some(stored), Some(id)) if stored.id != *id => {
                let message = format!(
                    "The tenant's id is {}, and cannot be changed. Set spec.id to that, or remove it.",
                    stored.id
                );
                if ctx.saved.is_some() {
                    narrow_only(ctx, stored).await?;
                }
                return Err(ReconcileError::stall(StatusReason::InvalidSpec, message));
            }
            (Some(stored), _) => stored.id.clone(),
            (None, Some(id)) if declared::is_held(&mut ctx.read(), id.as_str()).await? => {
                return Err(ctx.already_exists(format!("The id {id} is held elsewhere. Change or remove spec.id.")));
            }
            (None, Some(id)) => id.clone(),
            (None, None) => ctx.free_id([ctx.status.id.clone(), generated::id_in(ctx, place, None).await?]).await?,
        };
        let tenant = Tenant {
            own: inheritance::own_settings(ctx, self),
            mfa_enforced_at: stored.as_ref().and_then(|stored| stored.mfa_enforced_at),
            source: Some(ctx.object.source.clone()),
            home_namespace: Some(self.namespace.to_string()),
            ..Tenant::new(
                id,
                name,
                self.display_name.as_ref(),
                stored.as_ref().map_or(ctx.now, |stored| stored.created_at),
            )
        };
        let notes = TenantState {
            delegations: self.delegations.clone(),
            narrowed_to: None,
            deletion_policy: self.deletion_policy,
        };
        (ctx.state.tenant, ctx.draft.active) = (Some(notes), true);
        let defaults = inheritance::changed_defaults(ctx, self).await?;
        let is_current = stored.as_ref().is_some_and(|stored| stored.is_stored_like(&tenant))
            && defaults.is_none()
            && declared::groups::all_users_has(&mut ctx.read(), &tenant.id, &tenant.own.catalogue).await?
            && brandings::is_current(&mut ctx.read(), &tenant.id, &self.branding).await?;
        if let Some(stored) = stored.as_ref().filter(|_| is_current && !ctx.has_changes()) {
            return Ok(stored.clone());
        }
        let mut tx = ctx.begin(&tenant.id).await?;
        if let Some(runtime) = stored.as_ref().filter(|stored| stored.source.is_none()) {
            takeover::demote_runtime_admins(ctx, &mut tx, runtime, &self.admin.email).await?;
        }
        let tenant = tenants::save(&mut tx, &tenant).await?;
        brandings::save(&mut tx, &tenant.id, &self.branding).await?;
        if let Some((settings, branding)) = &defaults {
            store::defaults::save(&mut tx, &tenant.id, settings, branding).await?;
        }
        let action = if stored.is_some() { AuditAction::TenantUpdated } else { AuditAction::TenantCreated };
        tx.audit(ctx.event(action, &tenant.id)).await?;
        commit_delegations(ctx, tx, &tenant).await?;
        if defaults.is_some() {
            // Secrets and statuses follow the policy that is in force. No tenant's row is written for it.
            ctx.engine.resources.wake_all();
        }
        Ok(tenant)
    }

    /// Another email address is another person, who must not inherit the former admin's password, factors and sessions.
    async fn admin(&self, ctx: &mut Context<'_>, scope: &Scope) -> Result<Account> {
        let (tenant, email) = (&scope.tenant.id, &self.admin.email);
        let owner = takeover::owner_with(&mut ctx.read(), &scope.tenant, email).await?;
        let choice = account::choose(ctx, scope, email, None, owner.as_ref().map(|owner| &owner.id)).await?;
        let mut wanted = Account::new(Some(tenant.clone()), email.clone(), None, ctx.now);
        if choice.account.is_none() {
            wanted.id = ctx.free_id([Some(derived_id(tenant, &claims::of_account(email)))]).await?;
        }
        let admin = choice.declare(ctx, scope, wanted, Role::OWNER).await?;
        for former in declared::accounts::unarchived(&mut ctx.read(), tenant, ctx.source).await? {
            if former.id != admin.id {
                let mut tx = ctx.begin(tenant).await?;
                account::archive(&mut tx, former, ctx.source).await?;
                ctx.commit(tx).await?;
            }
        }
        Ok(admin)
    }
}

/// The key's Secret has gone with its namespace, or stays behind in one that is no longer home.
async fn switch_off_first_key(ctx: &mut Context<'_>) -> Result<()> {
    let Some(key) = declared::keys::of(&mut ctx.read(), ctx.source).await?.filter(|key| !key.disabled) else {
        return Ok(());
    };
    let mut tx = ctx.begin(&key.tenant_id).await?;
    keys::save(&mut tx, &Key { disabled: true, ..key.clone() }).await?;
    tx.audit(ctx.event(AuditAction::KeyDisabled, &key.id)).await?;
    Ok(tx.commit().await?)
}

async fn admin_secret(
    ctx: &mut Context<'_>,
    tenant: &Tenant,
    admin: &Account,
    place: SecretPlace,
) -> Result<Option<StatusMessage>> {
    let secret = Generated::open(ctx, &tenant.id, place).await?;
    let same_admin = secret.value("EMAIL").is_some_and(|email| email.expose() == admin.email.as_str());
    let values = password::login_values(&secret, admin, same_admin);
    let generated = values.get(PASSWORD).cloned();
    let stored = declared::keys::of(&mut ctx.read(), ctx.source).await?;
    let id =
        stored.as_ref().map_or_else(|| derived_id(&tenant.id, &"first key").parse(), |stored| Ok(stored.id.clone()))?;
    let key = Key { id, ..Key::first(tenant.id.clone(), ctx.now) };
    let (rotation, template, import) = (&Rotation::default(), &SecretTemplate::default(), Import::None);
    let delivery =
        Delivery { tenant, stored, key, rotation, import, secret: &secret, id: tenant.id.as_str(), values, template };
    let revoked = delivery.run(ctx).await?;
    if let Some(generated) = generated {
        password::set(ctx, tenant, admin, Password::Generated(generated), PasswordOrigin::Declared).await?;
    }
    Ok(revoked)
}
