//! An owner proves by a DNS record that an email domain is the tenant's.

use serde::Serialize;
use utoipa::ToSchema;

use crate::auth::domain_checks::{self, Finding};
use crate::auth::identify::Actor;
use crate::auth::identify::needs::ReadPolicy;
use crate::auth::limits::RateLimit;
use crate::auth::{Problem, Result};
use crate::crypto::random_bytes;
use crate::model::{AuditAction, DomainName, DomainState, Reason, Source, Time};
use crate::store::domains::{self, Domain};

#[derive(Serialize, ToSchema)]
#[schema(as = TenantDomain)]
pub struct DomainInfo {
    /// In its ASCII form.
    pub domain: DomainName,
    pub state: DomainState,
    /// What to publish in DNS, and to leave there. `null` for a domain that the Tenant declares.
    pub record: Option<DnsRecord>,
    /// Why the latest lookup did not find the record.
    pub failure: Option<String>,
    pub declared_by: Option<Source>,
    pub created_at: Time,
    /// When the record was last seen.
    pub verified_at: Option<Time>,
}

#[derive(Serialize, ToSchema)]
pub struct DnsRecord {
    /// Always `TXT`.
    #[serde(rename = "type")]
    pub kind: &'static str,
    pub name: String,
    pub value: String,
}

fn describe(actor: &Actor, domain: Domain) -> DomainInfo {
    let record =
        domain.challenge.map(|value| DnsRecord { kind: "TXT", name: domain_checks::record_name(&domain.name), value });
    DomainInfo {
        declared_by: actor.tenant.source.clone().filter(|_| record.is_none()),
        record,
        domain: domain.name,
        state: domain.state,
        failure: domain.failure,
        created_at: domain.created_at,
        verified_at: domain.verified_at,
    }
}

pub async fn list(actor: &Actor) -> Result<Vec<DomainInfo>> {
    if !actor.caller.speaks_for_platform().await? {
        actor.clone().allowed::<ReadPolicy>()?;
    }
    let domains = domains::of_tenant(&mut actor.service().db.read(), &actor.tenant.id).await?;
    Ok(domains.into_iter().map(|domain| describe(actor, domain)).collect())
}

/// An owner who has logged in, or whoever speaks for the platform.
pub struct DomainAdmin(Actor);

impl DomainAdmin {
    pub async fn of(actor: Actor) -> Result<Self> {
        if !actor.caller.speaks_for_platform().await? {
            actor.require_owner()?;
        }
        Ok(Self(actor))
    }

    /// A domain that is only added keeps no other tenant from verifying it.
    pub async fn add(&self, name: DomainName) -> Result<DomainInfo> {
        name.check_ownable().map_err(|why| Problem::invalid("domain", why))?;
        let (actor, mut tx) = (&self.0, self.0.write().await?);
        let held = domains::of_tenant(&mut tx, &actor.tenant.id).await?;
        if held.iter().any(|domain| domain.name == name) {
            return Err(Problem::exists("domain", "The tenant has this domain already."));
        }
        if domains::holder(&mut tx, &name).await?.is_some() {
            return Err(taken(&name));
        }
        if held.len() >= DomainName::MOST {
            let detail = format!("A tenant may have at most {} domains.", DomainName::MOST);
            return Err(Problem::precondition(detail).because(Reason::LimitReached));
        }
        let challenge = format!("tenantry-verification={}", hex::encode(random_bytes::<16>()));
        let domain = Domain::pending(actor.tenant.id.clone(), name, Some(challenge), tx.now);
        domains::save(&mut tx, &domain).await?;
        tx.audit(actor.event(AuditAction::DomainAdded, &domain.name)).await?;
        tx.commit().await?;
        Ok(describe(actor, domain))
    }

    /// Looks the record up now.
    pub async fn verify(&self, name: &DomainName) -> Result<DomainInfo> {
        let (actor, mut tx) = (&self.0, self.0.caller.write().await?);
        let domain = domains::get(&mut tx, &actor.tenant.id, name).await?.ok_or_else(missing)?;
        if domain.challenge.is_none() {
            return Ok(describe(actor, domain));
        }
        RateLimit::new("domain-check", &actor.tenant.id, 60).take(&mut tx).await?;
        tx.commit().await?;
        let checked = domain_checks::check(actor.service(), &actor.caller.origin(), &domain).await?;
        let (finding, domain) = checked.ok_or_else(missing)?;
        let cause = finding.cause(name).unwrap_or_default();
        match finding {
            Finding::Verified => Ok(describe(actor, domain)),
            Finding::Taken => Err(taken(name)),
            Finding::Missing => {
                Err(Problem::precondition(format!("{cause} Add it, wait a few minutes, and try again."))
                    .because(Reason::RecordMissing))
            }
            Finding::NoAnswer => Err(Problem::unavailable(format!("{cause} Nothing has changed. Try again shortly."))
                .because(Reason::DnsUnreachable)),
        }
    }

    pub async fn remove(&self, name: &DomainName) -> Result<()> {
        let (actor, mut tx) = (&self.0, self.0.write().await?);
        let domain = domains::get(&mut tx, &actor.tenant.id, name).await?.ok_or_else(missing)?;
        Problem::unless_runtime("domain", actor.tenant.source.as_ref().filter(|_| domain.challenge.is_none()))?;
        domains::remove(&mut tx, &domain).await?;
        Ok(tx.commit().await?)
    }
}

fn missing() -> Problem {
    Problem::not_found("domain")
}

fn taken(name: &DomainName) -> Problem {
    let detail = format!(
        "Another tenant has verified {name}, and a domain has one tenant. It is free once that tenant's TXT record is gone."
    );
    Problem::exists("domain", detail).because(Reason::DomainTaken)
}
