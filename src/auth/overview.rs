//! Summaries that only the pages show.

use super::Result;
use super::identify::needs::ReadAudit;
use super::identify::{Actor, Allowed, PlatformAdmin, Snapshot};
use crate::model::{Email, Span, TenantId, Time};
use crate::store::overview;

const DAYS: i64 = 14;

pub struct Day {
    pub start: Time,
    pub logins: i64,
    /// Wrong passwords, passkeys and codes, and logins that were refused.
    pub failures: i64,
}

/// The last 14 days in UTC, oldest first.
pub async fn logins(actor: &Allowed<ReadAudit>) -> Result<Vec<Day>> {
    count(&actor.caller.snapshot, Some(&actor.tenant.id)).await
}

/// As `logins`, for the events of no tenant.
pub async fn personal_logins(admin: &PlatformAdmin) -> Result<Vec<Day>> {
    count(&admin.person.caller.snapshot, None).await
}

async fn count(snapshot: &Snapshot, tenant: Option<&TenantId>) -> Result<Vec<Day>> {
    let length = Span::days(1).millis();
    let (first, start) = (snapshot.now.millis() / length - DAYS + 1, |day: i64| Time::from_millis(day * length));
    let counts = overview::logins_since(&mut snapshot.service.db.read(), tenant, start(first)).await?;
    let day = |day: i64| {
        let (logins, failures) =
            counts.iter().find(|count| count.day == day).map_or((0, 0), |count| (count.logins, count.failures));
        Day { start: start(day), logins, failures }
    };
    Ok((first..first + DAYS).map(day).collect())
}

/// Up to three admins, for a member who has no permissions to ask.
pub async fn admin_contacts(actor: &Actor) -> Result<Vec<Email>> {
    Ok(overview::admins(&mut actor.service().db.read(), &actor.tenant.id, 3).await?)
}
