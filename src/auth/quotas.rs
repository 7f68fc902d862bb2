//! Consuming, releasing and reading quotas. A meter counts at every holder that has a limit on it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::identify::needs::{Need, ReadQuotas, WriteQuotas};
use super::identify::{Actor, Allowed};
use super::{Page, Problem, Result};
use crate::model::{AccountId, KeyId, Name, Period, Permission, Quota, Reason, Span, Time, quotas_within};
use crate::store::tenants::Tenant;
use crate::store::{Conn, keys, quotas};

/// Whose quotas are meant. With neither, the caller's.
#[derive(Default, Deserialize, Serialize, ToSchema, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct QuotaSubject {
    pub user_id: Option<AccountId>,
    pub key_id: Option<KeyId>,
}

#[derive(Deserialize, ToSchema)]
pub struct Amounts {
    /// How much of each meter, such as `{"requests": 1, "tokens": 840}`.
    #[schema(value_type = BTreeMap<String, i64>)]
    pub meters: BTreeMap<Name, i64>,
    /// Repeating a request with the same key within 24 hours gives the first answer and changes nothing.
    pub idempotency_key: Option<crate::model::Label>,
    /// To act for a user, with `iam.quotas:write`.
    pub user_id: Option<AccountId>,
    /// To act for a key, with `iam.quotas:write`.
    pub key_id: Option<KeyId>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Usage {
    pub meter: Name,
    /// `tenant`, `role`, `user` or `key`.
    pub holder: String,
    pub limit: i64,
    pub used: i64,
    pub remaining: i64,
    pub period: Period,
    pub resets_at: Option<Time>,
}

struct Limit {
    holder: &'static str,
    holder_id: String,
    quota: Quota,
}

impl Limit {
    fn usage(&self, used: i64, now: Time) -> Usage {
        let Quota { name, limit, period } = self.quota.clone();
        Usage {
            meter: name,
            holder: self.holder.into(),
            limit,
            used,
            remaining: (limit - used).max(0),
            period,
            resets_at: period.resets_at(now),
        }
    }
}

/// In one order for everybody, so that two consumers cannot deadlock.
async fn limits(actor: &Actor, on_behalf: &QuotaSubject) -> Result<Vec<Limit>> {
    let (snapshot, tenant) = (&actor.caller.snapshot, &actor.tenant);
    let (key, user) = match (&on_behalf.key_id, &on_behalf.user_id) {
        (None, None) => (actor.caller.key().cloned(), actor.caller.account().map(|account| account.id.clone())),
        (None, Some(user)) => (None, Some(user.clone())),
        (Some(id), None) => {
            let key = keys::by_id(&mut snapshot.service.db.read(), id).await?.filter(|key| key.tenant_id == tenant.id);
            let key = key.ok_or_else(|| Problem::not_found("API key"))?;
            (Some(key.clone()), key.account_id)
        }
        (Some(_), Some(_)) => {
            return Err(Problem::invalid("key_id", "cannot stand beside user_id; a key's owner is charged anyway"));
        }
    };
    let mut limits: BTreeMap<(String, Name), (&'static str, Quota)> = BTreeMap::new();
    let mut add = |holder, id: &str, quotas: &[Quota]| {
        limits.extend(quotas.iter().map(|quota| ((id.to_owned(), quota.name.clone()), (holder, quota.clone()))));
    };
    add("tenant", tenant.id.as_str(), &tenant.quotas);
    if let Some(key) = &key {
        // Or the tenant could do by a key of its own what none of its people may.
        let is_own = key.account_id.is_none() && key.source.is_none();
        add(
            "key",
            key.id.as_str(),
            &quotas_within(&key.quotas, if is_own { &tenant.imposed.user_quotas } else { &[] }),
        );
    }
    if let Some(id) = &user
        && let Some(account) = snapshot.account(id).await?
        && let Some(tenant_access) = snapshot.tenant_access(&tenant.id, &account).await?
    {
        // A user's own limit takes the place of their role's, and that of the tenant's limit for everyone.
        add("user", id.as_str(), &tenant.user_quotas);
        let of_roles = &tenant_access.access.quotas;
        let is_above = of_roles.iter().any(|quota| quota.exceeded_among(&tenant.imposed.user_quotas).is_some());
        let by_platform = if is_above { snapshot.shared_role_quotas().await? } else { Arc::default() };
        add("role", id.as_str(), &allowed(tenant, of_roles, &by_platform));
        // Only a platform admin can edit a personal account.
        let by_platform = if account.is_personal() { &account.quotas } else { &account.platform_quotas };
        add("user", id.as_str(), &allowed(tenant, &account.quotas, by_platform));
    } else if on_behalf.user_id.is_some() {
        return Err(Problem::not_found("member"));
    }
    Ok(limits.into_iter().map(|((holder_id, _), (holder, quota))| Limit { holder, holder_id, quota }).collect())
}

/// Leaves out the quotas that are above the platform's `userQuotas`, unless the platform has set them itself.
fn allowed(tenant: &Tenant, quotas: &[Quota], by_platform: &[Quota]) -> Vec<Quota> {
    let stands =
        |quota: &&Quota| quota.exceeded_among(&tenant.imposed.user_quotas).is_none() || by_platform.contains(quota);
    quotas.iter().filter(stands).cloned().collect()
}

pub async fn read(actor: &Actor, on_behalf: &QuotaSubject) -> Result<Page<Usage>> {
    let may_read_all = actor.require(&Permission::fixed(ReadQuotas::PERMISSION));
    if on_behalf.user_id.is_some() || on_behalf.key_id.is_some() {
        may_read_all?;
    }
    let (conn, now, mut usages) = (&mut actor.service().db.read(), actor.caller.snapshot.now, Vec::new());
    for limit in limits(actor, on_behalf).await? {
        usages.push(limit.usage(quotas::used(conn, &actor.tenant.id, &limit.holder_id, &limit.quota, now).await?, now));
    }
    usages.sort_by(|a, b| (&a.meter, &a.holder).cmp(&(&b.meter, &b.holder)));
    Ok(Page::whole(usages))
}

#[derive(Clone, Copy, Serialize)]
enum Direction {
    Consume,
    Release,
    Record,
}

pub async fn consume(actor: &Actor, amounts: Amounts) -> Result<Page<Usage>> {
    change(actor, amounts, Direction::Consume).await
}

pub async fn release(actor: &Allowed<WriteQuotas>, amounts: Amounts) -> Result<Page<Usage>> {
    if let Some(meter) = amounts.meters.keys().find(|meter| actor.tenant.imposed.meters.contains(meter))
        && !actor.caller.is_the_platforms_program()
        && actor.caller.platform_rank().await?.is_none()
    {
        return Err(Problem::denied(format!(
            "The platform has set the quota on {meter}, so only the platform releases it."
        )));
    }
    change(actor, amounts, Direction::Release).await
}

/// Books use that has already happened, even past the limit.
pub async fn record(actor: &Actor, amounts: Amounts) -> Result<Page<Usage>> {
    change(actor, amounts, Direction::Record).await
}

/// For `check?meter=`.
pub async fn consume_one(actor: &Actor, meter: Name) -> Result<()> {
    consume(actor, Amounts { meters: [(meter, 1)].into(), idempotency_key: None, user_id: None, key_id: None })
        .await
        .map(drop)
}

async fn change(actor: &Actor, amounts: Amounts, direction: Direction) -> Result<Page<Usage>> {
    let Amounts { meters, idempotency_key, user_id, key_id } = amounts;
    let on_behalf = QuotaSubject { user_id, key_id };
    let charges = plan(actor, &meters, &on_behalf, direction).await?;
    let (db, tenant) = (&actor.service().db, &actor.tenant.id);
    if let ([charge], None) = (&charges[..], &idempotency_key) {
        return Ok(Page::whole(vec![apply(&mut db.autocommit(), actor, charge, direction).await?]));
    }
    if charges.is_empty() && idempotency_key.is_none() {
        return Ok(Page::whole(Vec::new()));
    }
    let mut tx = actor.caller.write().await?;
    let request = serde_json::json!([direction, meters, on_behalf]).to_string();
    if let Some(key) = &idempotency_key
        && let Some((earlier, answer)) = quotas::open_receipt(&mut tx, tenant, key.as_str(), &request).await?
    {
        if earlier != request {
            return Err(
                Problem::precondition("This idempotency key was used for a different request.").at("idempotency_key")
            );
        }
        return serde_json::from_value(answer).map(Page::whole).map_err(Problem::internal);
    }
    let mut usages = Vec::new();
    for charge in &charges {
        usages.push(apply(&mut tx, actor, charge, direction).await?);
    }
    if let Some(key) = &idempotency_key {
        quotas::close_receipt(&mut tx, tenant, key.as_str(), serde_json::json!(usages)).await?;
    }
    tx.commit().await?;
    Ok(Page::whole(usages))
}

/// Each limit that the amounts count against, with its amount. A meter that the tenant has only for others is
/// unlimited for this caller.
async fn plan(
    actor: &Actor,
    meters: &BTreeMap<Name, i64>,
    on_behalf: &QuotaSubject,
    direction: Direction,
) -> Result<Vec<(Limit, i64)>> {
    let may_write = || actor.require(&Permission::fixed(WriteQuotas::PERMISSION));
    if on_behalf.user_id.is_some() || on_behalf.key_id.is_some() {
        may_write()?;
    }
    if meters.is_empty() {
        return Err(Problem::invalid("meters", "names no meter"));
    }
    let limits = limits(actor, on_behalf).await?;
    for (meter, amount) in meters {
        let holders: Vec<&str> =
            limits.iter().filter(|limit| limit.quota.name == *meter).map(|limit| limit.holder).collect();
        if holders.is_empty() && !actor.caller.snapshot.has_meter(&actor.tenant, meter).await? {
            return Err(Problem::invalid("meters", format!("no quota declares the meter {meter}")));
        }
        if *amount < 0 {
            return Err(Problem::invalid("meters", format!("the amount of {meter} is negative")));
        }
        // Otherwise any member could use up the whole tenant's budget with one request.
        let is_unbounded = match direction {
            Direction::Record => true,
            _ => *amount > 1 && holders.len() == 1,
        };
        if is_unbounded && holders.contains(&"tenant") {
            may_write()?;
        }
    }
    Ok(limits.into_iter().filter_map(|limit| meters.get(&limit.quota.name).map(|amount| (limit, *amount))).collect())
}

async fn apply(conn: &mut Conn, actor: &Actor, (limit, amount): &(Limit, i64), direction: Direction) -> Result<Usage> {
    let (tenant, now, Limit { holder, holder_id, quota }) = (&actor.tenant.id, actor.caller.snapshot.now, limit);
    let used = match direction {
        Direction::Consume => {
            quotas::consume(conn, tenant, holder_id, quota, *amount, now).await?.ok_or_else(|| {
                let wait = quota.period.resets_at(now).map_or(Span::hours(1), |reset| now.until(reset));
                let detail =
                    format!("The {holder}'s quota of {} {} has no room for {amount} more.", quota.limit, quota.name);
                Problem::exhausted(detail, wait).because(Reason::QuotaExhausted)
            })?
        }
        Direction::Record => quotas::record(conn, tenant, holder_id, quota, *amount, now).await?,
        Direction::Release if quota.period != Period::None => {
            return Err(Problem::precondition(format!(
                "The meter {} is {}, so it cannot be released.",
                quota.name, quota.period
            )));
        }
        Direction::Release => quotas::release(conn, tenant, holder_id, quota, *amount)
            .await?
            .ok_or_else(|| Problem::precondition(format!("The {holder} uses less than {amount} {}.", quota.name)))?,
    };
    Ok(limit.usage(used, now))
}
