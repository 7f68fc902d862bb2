//! Setting up, changing and deleting runtime providers.

use super::admin::{SavedProvider, describe};
use super::provider::no_such_provider;
use crate::auth::admin::roles;
use crate::auth::identify::needs::WriteSso;
use crate::auth::identify::{Actor, Allowed};
use crate::auth::limits::RateLimit;
use crate::auth::{Problem, ProblemKind, Result};
use crate::model::provider::{Mapping, Protocol, ProviderSettings};
use crate::model::{Access, AuditAction, Name, Role, SecretString};
use crate::store::sso::providers::{self, Provider};
use crate::store::{Tx, grants, groups, scim};
use crate::upstream::{Connection, KeyPair};

const MOST_PROVIDERS: usize = 32;

/// An owner who has logged in, or an admin where `policy.sso.adminsMayConfigure` is set.
pub struct ProviderAdmin {
    actor: Actor,
    is_owner: bool,
}

impl ProviderAdmin {
    pub fn of(actor: Allowed<WriteSso>) -> Result<Self> {
        actor.require_session()?;
        if actor.access.rank < Role::ADMIN_RANK || !actor.tenant.policy.sso.admins_may_configure {
            actor.require_owner()?;
        }
        Ok(Self { is_owner: actor.require_owner().is_ok(), actor: Actor::clone(&actor) })
    }

    /// Makes or replaces a provider.
    pub async fn put(&self, name: &Name, config: &ProviderSettings) -> Result<SavedProvider> {
        let (actor, service, tenant) = (&self.actor, self.actor.service(), &self.actor.tenant);
        let (secret, _) = self.connect(name, config).await?;
        let mut tx = actor.write().await?;
        let former = self.changeable(&mut tx, name).await?;
        if former.is_none() && providers::of_tenant(&mut tx, &tenant.id).await?.len() >= MOST_PROVIDERS {
            return Err(Problem::precondition(format!("A tenant may have at most {MOST_PROVIDERS} providers.")));
        }
        let provider = Provider {
            generated: config.saml.is_some(),
            by_admin: !self.is_owner,
            ..Provider::new(&tenant.id, name, config, &secret, &service.keyring)
        };
        // The admin has seen the token, which from now on would reach further. And a provider that was deleted
        // under this name may have been another company's.
        if former.as_ref().is_none_or(|former| former.by_admin && self.is_owner) {
            scim::tokens::remove(&mut tx, &provider).await?;
        }
        if former.is_none() {
            scim::forget(&mut tx, &provider).await?;
        }
        self.store(tx, provider, former, &[]).await
    }

    /// Asks the provider for what it publishes, before anything is saved.
    pub async fn try_out(&self, name: &Name, config: &ProviderSettings) -> Result<()> {
        let mut tx = self.actor.caller.write().await?;
        RateLimit::new("sso-test", &self.actor.tenant.id, 60).take(&mut tx).await?;
        tx.commit().await?;
        let inspected = self.connect(name, config).await?.1.inspect(self.actor.caller.snapshot.now).await;
        inspected.map(drop).map_err(|failure| Problem::new(ProblemKind::Invalid, failure.message))
    }

    /// The provider's secret, and a connection that uses it.
    async fn connect(&self, name: &Name, config: &ProviderSettings) -> Result<(SecretString, Connection)> {
        let (service, tenant) = (self.actor.service(), &self.actor.tenant);
        config.check(&tenant.name).map_err(|invalid| Problem::new(ProblemKind::Invalid, invalid.0))?;
        let former = providers::by_name(&mut service.db.read(), &tenant.id, name).await?;
        let secret = match (config.protocol(), former.and_then(|former| former.generated_key(&service.keyring))) {
            (Protocol::Saml, Some(key)) => key,
            (Protocol::Saml, None) => KeyPair::generate(self.actor.caller.snapshot.now).await?,
            // Never kept from before: an edit could then send a secret that the editor does not know to a host of theirs.
            (protocol, _) => {
                let given = config.client_secret().map(|secret| secret.expose().trim_end_matches(['\r', '\n']));
                let missing = || Problem::invalid(&format!("{protocol}.clientSecret"), "is missing");
                SecretString::new(given.filter(|secret| !secret.is_empty()).ok_or_else(missing)?)
            }
        };
        let base_url = Connection::base_url(&service.settings.public_url, &tenant.name, name);
        let connection = Connection::new(&service.settings.sso.outbound, config, secret.clone(), &base_url);
        Ok((secret, connection.map_err(|failure| Problem::new(ProblemKind::Invalid, failure.message))?))
    }

    /// For the settings that do not say where the provider is, and so need no secret.
    pub async fn change(&self, name: &Name, edit: impl FnOnce(&mut ProviderSettings)) -> Result<SavedProvider> {
        let mut tx = self.actor.write().await?;
        let former = self.changeable(&mut tx, name).await?.ok_or_else(no_such_provider)?;
        let (before, mut config) = (former.config()?, former.config()?);
        edit(&mut config);
        let ProviderSettings { oidc, saml, google, github, .. } = before.clone();
        let config = ProviderSettings { oidc, saml, google, github, ..config };
        config.check(&self.actor.tenant.name).map_err(|invalid| Problem::new(ProblemKind::Invalid, invalid.0))?;
        self.store(tx, former.with_settings(&config), Some(former), before.mappings()).await
    }

    /// The provider of this name, if there is one. Refuses if the caller may not change it.
    async fn changeable(&self, tx: &mut Tx, name: &Name) -> Result<Option<Provider>> {
        let Some(provider) = providers::by_name(tx, &self.actor.tenant.id, name).await? else { return Ok(None) };
        Problem::unless_runtime("provider", provider.source.as_ref())?;
        if !self.is_owner && (!provider.by_admin || provider.required) {
            return Err(Problem::denied("Only an owner changes a provider that an owner has set up or required."));
        }
        Ok(Some(provider))
    }

    /// The mappings in `granted` have been checked before.
    async fn store(
        &self,
        mut tx: Tx,
        provider: Provider,
        former: Option<Provider>,
        granted: &[Mapping],
    ) -> Result<SavedProvider> {
        let (actor, config) = (&self.actor, provider.config()?);
        if !self.is_owner && (config.required || config.is_personal()) {
            return Err(Problem::denied("Only an owner requires single sign-on, or offers it for personal accounts."));
        }
        for mapping in config.mappings().iter().filter(|mapping| !granted.contains(mapping)) {
            check_grantable(&mut tx, actor, mapping).await?;
        }
        providers::save(&mut tx, &provider).await?;
        scim::grants::after_save(&mut tx, &provider, former.as_ref()).await?;
        let action = if former.is_some() { AuditAction::SsoUpdated } else { AuditAction::SsoCreated };
        tx.audit(provider.described_in(actor.event(action, &provider.name), &config)).await?;
        let mut scim_token = None;
        if config.has_scim() && scim::tokens::issued_at(&mut tx, &provider).await?.is_none() {
            scim_token = Some(self.issue_token(&mut tx, &provider).await?);
        }
        tx.commit().await?;
        Ok(SavedProvider { provider: describe(actor, provider)?, scim_token })
    }

    async fn issue_token(&self, tx: &mut Tx, provider: &Provider) -> Result<SecretString> {
        let token = scim::tokens::generate();
        scim::tokens::save(tx, &self.actor.service().keyring, provider, &token).await?;
        Ok(token)
    }

    /// The former token stops working at once.
    pub async fn rotate_scim_token(&self, name: &Name) -> Result<SavedProvider> {
        let mut tx = self.actor.write().await?;
        let provider = self.changeable(&mut tx, name).await?.ok_or_else(no_such_provider)?;
        if !provider.config()?.has_scim() {
            return Err(Problem::precondition("SCIM is off for this provider. Set scim.enabled first."));
        }
        let scim_token = Some(self.issue_token(&mut tx, &provider).await?);
        tx.commit().await?;
        Ok(SavedProvider { provider: describe(&self.actor, provider)?, scim_token })
    }

    pub async fn delete(&self, name: &Name) -> Result<()> {
        let mut tx = self.actor.write().await?;
        let provider = self.changeable(&mut tx, name).await?.ok_or_else(no_such_provider)?;
        providers::remove(&mut tx, &provider).await?;
        scim::tokens::remove(&mut tx, &provider).await?;
        scim::forget(&mut tx, &provider).await?;
        tx.audit(self.actor.event(AuditAction::SsoDeleted, name)).await?;
        Ok(tx.commit().await?)
    }
}

async fn check_grantable(tx: &mut Tx, actor: &Actor, mapping: &Mapping) -> Result<()> {
    if let Some(role) = &mapping.role {
        roles::check_grantable(tx, actor, role).await?;
    }
    let Some(name) = &mapping.group else { return Ok(()) };
    let group = groups::by_name(tx, &actor.tenant.id, name).await?;
    let group = group.ok_or_else(|| Problem::invalid("group", format!("this tenant has no group {name}")))?;
    actor.require_all(&group.permissions)?;
    let bound = grants::potential_of_group(tx, &actor.tenant.id, name).await?;
    actor.require_over(&Access::from_grants(&bound), &format!("the group {name}"))
}
