//! Looks up a domain's TXT record, when an owner asks and again every day.

use futures::future::join_all;

use super::{Result, Service};
use crate::model::{AuditAction, DomainName, DomainState, Span};
use crate::store::Origin;
use crate::store::audit::Event;
use crate::store::domains::{self, Domain};

const CHECK_EVERY: Span = Span::hours(24);
const RETRY_EVERY: Span = Span::hours(1);
/// An outage of DNS must not shut a company out, and a domain whose servers are gone must not stay verified.
const LONGEST_UNCONFIRMED: Span = Span::days(7);
/// For this long a lapsed domain comes back by itself when its record does.
const LONGEST_RETRIED: Span = Span::days(30);

#[derive(Clone, Copy, PartialEq)]
pub enum Finding {
    Verified,
    /// The record is there, but another tenant has the domain.
    Taken,
    Missing,
    NoAnswer,
}

impl Finding {
    pub fn cause(self, domain: &DomainName) -> Option<String> {
        let record = record_name(domain);
        match self {
            Self::Verified => None,
            Self::Taken => Some(format!("Another tenant has verified {domain}.")),
            Self::Missing => Some(format!("DNS has no TXT record {record} with this tenant's value.")),
            Self::NoAnswer => Some(format!("The DNS server failed, or did not answer, when asked for {record}.")),
        }
    }
}

pub fn record_name(domain: &DomainName) -> String {
    format!("_tenantry-challenge.{domain}")
}

/// Stores what it finds. `None` if the domain was removed or declared during the lookup.
pub async fn check(service: &Service, origin: &Origin, asked: &Domain) -> Result<Option<(Finding, Domain)>> {
    let mut finding = match service.settings.dns.txt(&record_name(&asked.name)).await {
        Ok(texts) if texts.iter().any(|text| Some(text.trim()) == asked.challenge.as_deref()) => Finding::Verified,
        Ok(_) => Finding::Missing,
        Err(_) => Finding::NoAnswer,
    };
    let mut tx = service.db.write_locked(origin, asked.tenant_id.as_str()).await?;
    let current = domains::get(&mut tx, &asked.tenant_id, &asked.name).await?;
    let Some(mut domain) = current.filter(|domain| domain.challenge == asked.challenge) else { return Ok(None) };
    let now = tx.now;
    if finding == Finding::Verified
        && !domains::verify(&mut tx, Domain { check_at: Some(now + CHECK_EVERY), ..domain.clone() }).await?
    {
        finding = Finding::Taken;
    }
    if let Some(cause) = finding.cause(&domain.name) {
        let was_seen_within = |span: Span| domain.verified_at.is_some_and(|at| now < at + span);
        let is_excused = finding == Finding::NoAnswer && was_seen_within(LONGEST_UNCONFIRMED);
        domain.check_at = was_seen_within(LONGEST_RETRIED).then_some(now + RETRY_EVERY);
        if domain.state == DomainState::Verified && !is_excused {
            domain.state = DomainState::Lapsed;
            tx.audit(Event::new(AuditAction::DomainLapsed, &domain.tenant_id, &domain.name).with("cause", &cause))
                .await?;
        }
        domain.failure = Some(cause);
        domains::save(&mut tx, &domain).await?;
    }
    let domain = domains::get(&mut tx, &asked.tenant_id, &asked.name).await?;
    tx.commit().await?;
    Ok(domain.map(|domain| (finding, domain)))
}

/// Checks every domain that is due. Several replicas may do this at once.
pub async fn check_due(service: &Service) -> Result<()> {
    let (db, origin) = (&service.db, Origin::program("system"));
    loop {
        let due = domains::due(&mut db.read(), db.now()).await?;
        if due.is_empty() {
            return Ok(());
        }
        let mut claimed = Vec::new();
        for domain in due {
            if domains::claim(&mut db.autocommit(), &domain, db.now() + RETRY_EVERY).await? {
                claimed.push(domain);
            }
        }
        for checked in join_all(claimed.iter().map(|domain| check(service, &origin, domain))).await {
            checked?;
        }
    }
}
