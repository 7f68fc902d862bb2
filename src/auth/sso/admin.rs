//! A tenant's providers, as its administrators see and test them.

use serde::Serialize;
use utoipa::ToSchema;

use super::provider::Upstream;
use crate::auth::Result;
use crate::auth::identify::needs::{ReadMembers, ReadSso};
use crate::auth::identify::{Actor, Allowed};
use crate::auth::limits::RateLimit;
use crate::model::provider::{Findings, Protocol, ProviderSettings, Urls};
use crate::model::{AuditAction, Email, Name, SecretString, Source, StatusReason, Time};
use crate::store::sso::providers::{self, Provider};
use crate::store::{locked_out, scim};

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
    /// An admin set it up, so it opens no account of an admin or an owner.
    pub set_up_by_admin: bool,
}

#[derive(Serialize, ToSchema)]
#[schema(as = SavedSsoProvider)]
pub struct SavedProvider {
    #[serde(flatten)]
    pub provider: ProviderInfo,
    /// Shown this once, when SCIM has been turned on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scim_token: Option<SecretString>,
}

pub(super) fn describe(actor: &Actor, provider: Provider) -> Result<ProviderInfo> {
    let upstream = Upstream { tenant: actor.tenant.clone(), config: provider.config()?, provider };
    Ok(ProviderInfo {
        display_name: upstream.label(),
        protocol: upstream.config.protocol(),
        urls: Urls::of(&upstream.config, &upstream.base_url(actor.service())),
        name: upstream.provider.name,
        set_up_by_admin: upstream.provider.by_admin,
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

/// Up to 100 members who could not log in, if the provider were turned on and required.
pub async fn locked_out(actor: &Allowed<ReadSso>, name: &Name) -> Result<Vec<Email>> {
    Actor::clone(actor).allowed::<ReadMembers>()?;
    let (snapshot, tenant) = (&actor.caller.snapshot, &actor.tenant);
    let provider = Upstream::find(snapshot, tenant.clone(), name).await?.provider;
    Ok(locked_out::members(&mut actor.service().db.read(), tenant, &provider, snapshot.now).await?)
}

pub struct ScimSummary {
    pub token_issued_at: Option<Time>,
    pub users: i64,
    pub groups: i64,
}

pub async fn scim_summary(actor: &Allowed<ReadSso>, name: &Name) -> Result<ScimSummary> {
    let provider = Upstream::find(&actor.caller.snapshot, actor.tenant.clone(), name).await?.provider;
    let conn = &mut actor.service().db.read();
    Ok(ScimSummary {
        token_issued_at: scim::tokens::issued_at(conn, &provider).await?,
        users: scim::users::count(conn, &provider).await?,
        groups: scim::groups::count(conn, &provider).await?,
    })
}
