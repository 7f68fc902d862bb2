//! A tenant's providers, as its administrators see, test and change them.

use serde::Serialize;
use utoipa::ToSchema;

use super::provider::{Upstream, no_such_provider};
use crate::auth::admin::roles;
use crate::auth::identify::needs::{ReadSso, WriteSso};
use crate::auth::identify::{Actor, Allowed};
use crate::auth::limits::RateLimit;
use crate::auth::{Problem, ProblemKind, Result};
use crate::model::provider::{Findings, Mapping, Protocol, ProviderSettings, Urls};
use crate::model::{Access, AuditAction, Name, SecretString, Source, StatusReason};
use crate::store::sso::providers::{self, Provider};
use crate::store::{Tx, grants, groups};
use crate::upstream::{Connection, KeyPair};

const MOST_PROVIDERS: usize = 32;

#[derive(Serialize, ToSchema)]
#[schema(as = SsoProvider)]
pub struct ProviderInfo {
    pub name: Name,
    pub display_name: String,
    #[serde(rename = "type")]
    pub protocol: Protocol,
    pub declared_by: Option<Source>,
    pub urls: Urls,
    /// With no secret.
    pub settings: ProviderSettings,
}

fn describe(actor: &Actor, provider: Provider) -> Result<ProviderInfo> {
    let upstream = Upstream { tenant: actor.tenant.clone(), config: provider.config()?, provider };
    Ok(ProviderInfo {
        display_name: upstream.label(),
        protocol: upstream.config.protocol(),
        urls: Urls::of(&upstream.config, &upstream.base_url(actor.service())),
        name: upstream.provider.name,
        declared_by: upstream.provider.source,
        settings: upstream.config,
    })
}

pub async fn list(actor: &Allowed<ReadSso>) -> Result<Vec<ProviderInfo>> {
    let providers = providers::of_tenant(&mut actor.service().db.read(), &actor.tenant.id).await?;
    providers.into_iter().map(|provider| describe(actor, provider)).collect()
}

pub async fn get(actor: &Allowed<ReadSso>, name: &Name) -> Result<ProviderInfo> {
    describe(actor, Upstream::find(&actor.caller.snapshot, actor.tenant.clone(), name).await?.provider)
}

#[derive(Serialize, ToSchema)]
#[schema(as = SsoTestResult)]
pub struct TestResult {
    pub ok: bool,
    /// As in an SSOConfig's status.
    pub reason: &'static str,
    pub message: String,
    pub findings: Option<Findings>,
}

/// Asks the provider for what it publishes. It touches no account.
pub async fn test(actor: &Allowed<ReadSso>, name: &Name) -> Result<TestResult> {
    let (snapshot, service) = (&actor.caller.snapshot, actor.service());
    let upstream = Upstream::find(snapshot, actor.tenant.clone(), name).await?;
    let mut tx = actor.caller.write().await?;
    RateLimit::new("sso-test", &actor.tenant.id, 60).take(&mut tx).await?;
    tx.audit(actor.event(AuditAction::SsoTested, name)).await?;
    tx.commit().await?;
    Ok(match upstream.connection(service)?.inspect(snapshot.now).await {
        Ok(findings) => {
            let (reason, message) = findings
                .warning(snapshot.now)
                .unwrap_or((StatusReason::Succeeded, "The provider's settings are valid.".into()));
            TestResult { ok: true, reason: reason.as_str(), message, findings: Some(findings) }
        }
        Err(failure) => {
            TestResult { ok: false, reason: failure.fault.as_str(), message: failure.message, findings: None }
        }
    })
}

/// Makes or replaces a runtime provider.
pub async fn put(actor: &Allowed<WriteSso>, name: &Name, config: &ProviderSettings) -> Result<ProviderInfo> {
    actor.require_owner()?;
    let (service, tenant) = (actor.service(), &actor.tenant);
    config.check(&tenant.name).map_err(|invalid| Problem::new(ProblemKind::Invalid, invalid.0))?;
    let former = providers::by_name(&mut service.db.read(), &tenant.id, name).await?;
    let secret = match (config.protocol(), former.and_then(|former| former.generated_key(&service.keyring))) {
        (Protocol::Saml, Some(key)) => key,
        (Protocol::Saml, None) => KeyPair::generate(actor.caller.snapshot.now).await?,
        // Never kept from before: an edit could then send a secret that the editor does not know to a host of theirs.
        (protocol, _) => {
            let given = config.client_secret().map(|secret| secret.expose().trim_end_matches(['\r', '\n']));
            let missing = || Problem::invalid(&format!("{protocol}.clientSecret"), "is missing");
            SecretString::new(given.filter(|secret| !secret.is_empty()).ok_or_else(missing)?)
        }
    };
    let base_url = Connection::base_url(&service.settings.public_url, &tenant.name, name);
    Connection::new(&service.settings.sso.outbound, config, secret.clone(), &base_url)
        .map_err(|failure| Problem::new(ProblemKind::Invalid, failure.message))?;

    let mut tx = actor.write().await?;
    let former = providers::by_name(&mut tx, &tenant.id, name).await?;
    Problem::unless_runtime("provider", former.as_ref().and_then(|former| former.source.as_ref()))?;
    if former.is_none() && providers::of_tenant(&mut tx, &tenant.id).await?.len() >= MOST_PROVIDERS {
        return Err(Problem::precondition(format!("A tenant may have at most {MOST_PROVIDERS} providers.")));
    }
    for mapping in config.mappings() {
        check_grantable(&mut tx, actor, mapping).await?;
    }
    let provider = Provider {
        generated: config.saml.is_some(),
        ..Provider::new(&tenant.id, name, config, &secret, &service.keyring)
    };
    providers::save(&mut tx, &provider).await?;
    let event = actor.event(if former.is_some() { AuditAction::SsoUpdated } else { AuditAction::SsoCreated }, name);
    tx.audit(provider.described_in(event, config)).await?;
    tx.commit().await?;
    describe(actor, provider)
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

pub async fn delete(actor: &Allowed<WriteSso>, name: &Name) -> Result<()> {
    actor.require_owner()?;
    let mut tx = actor.write().await?;
    let provider = providers::by_name(&mut tx, &actor.tenant.id, name).await?.ok_or_else(no_such_provider)?;
    Problem::unless_runtime("provider", provider.source.as_ref())?;
    providers::remove(&mut tx, &provider).await?;
    tx.audit(actor.event(AuditAction::SsoDeleted, name)).await?;
    Ok(tx.commit().await?)
}
