//! The audit log. An event is written in the transaction of the change that it records.

use std::fmt::Display;

use serde::Serialize;

use super::{Conn, Result, Tx};
use crate::model::{AuditAction, Metadata, Span, TenantId, Time, ordered_id};

const REPEAT_WINDOW: Span = Span::hours(1);

#[must_use]
pub struct Event {
    action: AuditAction,
    tenant: Option<TenantId>,
    target: String,
    outcome: &'static str,
    detail: Metadata,
}

impl Event {
    /// `target` is an id, or a `Source`.
    pub fn new<'a>(
        action: AuditAction,
        tenant: impl Into<Option<&'a TenantId>>,
        target: &(impl Display + ?Sized),
    ) -> Self {
        Self {
            action,
            tenant: tenant.into().cloned(),
            target: target.to_string(),
            outcome: "success",
            detail: Metadata::new(),
        }
    }

    pub fn failed(self) -> Self {
        Self { outcome: "failure", ..self }
    }

    pub fn with(mut self, name: &str, value: impl Display) -> Self {
        self.detail.insert(name.to_owned(), value.to_string());
        self
    }
}

impl Tx {
    pub async fn audit(&mut self, event: Event) -> Result<()> {
        self.insert_event(&ordered_id(self.now), event).await
    }

    /// For an event that a caller can cause without end. The same one within the hour raises `count` in the first.
    pub async fn audit_counted(&mut self, event: Event) -> Result<()> {
        let tenant = event.tenant.as_ref().map_or("", TenantId::as_str);
        let (subject, id) =
            (format!("{tenant} {} {} {}", self.origin.actor, event.action, event.target), ordered_id(self.now));
        let counted = sql!(
            "INSERT INTO audit_repeats (subject, event_id, seen, expires_at) VALUES ($1, $2, 1, $3)
             ON CONFLICT (subject) DO UPDATE SET seen = audit_repeats.seen + 1 RETURNING event_id, seen",
            subject,
            id,
            self.now + REPEAT_WINDOW,
        );
        let (first, seen): (String, i64) = counted.one(self).await?;
        if seen > 1 {
            let mut detail = event.detail.clone();
            detail.extend([("count".into(), seen.to_string()), ("last_at".into(), self.now.to_string())]);
            // The archive has the count as it was, so a later repeat starts anew.
            let raise = sql!(
                "UPDATE audit_events SET detail = $2 WHERE id = $1 AND archived = 0 AND happened_at > $3",
                first,
                detail,
                self.now - REPEAT_WINDOW
            );
            if raise.hit(self).await? {
                return Ok(());
            }
            sql!(
                "UPDATE audit_repeats SET event_id = $2, seen = 1, expires_at = $3 WHERE subject = $1",
                subject,
                id,
                self.now + REPEAT_WINDOW
            )
            .run(self)
            .await?;
        }
        self.insert_event(&id, event.with("count", 1)).await
    }

    async fn insert_event(&mut self, id: &str, event: Event) -> Result<()> {
        let Event { action, tenant, target, outcome, detail } = event;
        sql!(
            "INSERT INTO audit_events (id, happened_at, tenant_id, actor, action, target, address, outcome, detail)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
            id,
            self.now,
            tenant,
            self.origin.actor,
            action.as_str(),
            target,
            self.origin.address,
            outcome,
            detail,
        )
        .run(self)
        .await
        .map(drop)
    }
}

record! {
    #[derive(Serialize, utoipa::ToSchema)]
    pub struct AuditEvent {
        pub id: String,
        #[serde(rename = "time")]
        pub happened_at: Time,
        pub tenant_id: Option<TenantId>,
        /// `user:<id>`, `key:<id>`, `operator`, `system` or `anonymous`.
        pub actor: String,
        pub action: String,
        pub target: String,
        pub address: String,
        /// `success` or `failure`.
        pub outcome: String,
        #[schema(value_type = std::collections::BTreeMap<String, String>)]
        pub detail: Metadata,
    }
}

#[derive(Default, Clone)]
pub struct Filter {
    pub action: Option<String>,
    pub actor: Option<String>,
    pub target: Option<String>,
    /// Events by this account, and about it.
    pub user: Option<String>,
    pub outcome: Option<String>,
    pub since: Option<Time>,
    pub until: Option<Time>,
}

/// Newest first. With no `tenant`, the events that belong to none: those of personal accounts.
pub async fn page(
    conn: &mut Conn,
    tenant: Option<&TenantId>,
    filter: &Filter,
    before: Option<&str>,
    limit: i64,
) -> Result<Vec<AuditEvent>> {
    // A filter that few events match reads the whole range.
    conn.allow(super::Timeout::Bulk);
    // Ids start with the time, so that the index serves the time range too.
    let start_of = |time: Time| format!("{:012x}", time.millis().max(0));
    let from = filter.since.map(start_of).unwrap_or_default();
    let to = [before.map(str::to_owned), filter.until.map(start_of)].into_iter().flatten().min().unwrap_or("g".into());
    let prefix = filter.action.as_ref().and_then(|action| action.strip_suffix('*'));
    macro_rules! events_where {
        ($scope:literal) => {
            sql!(
                concat!(
                    "SELECT * FROM audit_events WHERE ",
                    $scope,
                    " AND id >= $2 AND id < $3
                       AND (action = COALESCE($4, action) OR SUBSTR(action, 1, LENGTH($9)) = $9) AND actor = COALESCE($5, actor)
                       AND target = COALESCE($6, target) AND outcome = COALESCE($7, outcome)
                     AND ($10 IS NULL OR target = $10 OR actor = 'user:' || $10)
                      ORDER BY id DESC LIMIT $8"
                ),
                tenant,
                from,
                to,
                filter.action,
                filter.actor,
                filter.target,
                filter.outcome, limit, prefix, filter.user,)
        };
    }
    let statement = if tenant.is_some() { events_where!("tenant_id = $1") } else { events_where!("tenant_id IS NULL") };
    statement.all(conn).await
}

pub async fn unarchived(conn: &mut Conn, limit: i64) -> Result<Vec<AuditEvent>> {
    sql!("SELECT * FROM audit_events WHERE archived = 0 ORDER BY id LIMIT $1", limit).all(conn).await
}

/// One by one: a range could take in an event that committed after the batch was read.
pub async fn mark_archived(tx: &mut Tx, events: &[AuditEvent]) -> Result<()> {
    for event in events {
        sql!("UPDATE audit_events SET archived = 1 WHERE id = $1", event.id).run(tx).await?;
    }
    Ok(())
}

pub async fn prune_archived(conn: &mut Conn, up_to: Time) -> Result<u64> {
    conn.allow(super::Timeout::Bulk);
    let bound = format!("{:012x}g", up_to.millis().max(0));
    sql!("DELETE FROM audit_events WHERE archived = 1 AND id < $1", bound).run(conn).await
}
