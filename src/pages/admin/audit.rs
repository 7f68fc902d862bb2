//! The audit log, with its filters and a chart of logins: a tenant's, or that of no tenant for platform admins.

use std::sync::Arc;

use askama::Template;
use axum::response::Response;

use super::audit_names::{self, NamedEvent};
use crate::auth::admin::audit::{AuditFilter, AuditLog};
use crate::auth::overview::{self, Day};
use crate::auth::signin::entrance::Entrance;
use crate::auth::{Page, Problem, Result};
use crate::http::with_query;
use crate::model::{AuditAction, Span, Time};
use crate::pages::console::ConsoleRequest;
use crate::pages::request::PageRequest;
use crate::store::tenants::Tenant;

#[derive(Template)]
#[template(path = "admin/audit.html")]
struct AuditPage<'a> {
    console: &'a ConsoleRequest,
    days: Vec<Day>,
    rows: Page<NamedEvent>,
    export: Option<String>,
}

impl AuditPage<'_> {
    fn totals(&self) -> (i64, i64) {
        self.days.iter().fold((0, 0), |(logins, failures), day| (logins + day.logins, failures + day.failures))
    }

    fn peak(&self) -> i64 {
        self.days.iter().map(|day| day.logins.max(day.failures)).max().unwrap_or(0).max(1)
    }

    /// In percent of the chart. A single event still shows.
    fn height(&self, count: &i64) -> i64 {
        (count * 100 / self.peak()).max(2 * count.signum())
    }
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let mut console = ConsoleRequest::of(page).await?.filtering();
    let (title, log, days, tenant) = if console.page.uri.path() == "/admin/audit" {
        let actor = console.allowed()?;
        ("Audit log", AuditLog::of_tenant(&actor), overview::logins(&actor).await?, Some(actor.tenant.clone()))
    } else {
        let admin = console.platform_admin().await?;
        ("Platform log", AuditLog::of_installation(&admin), overview::personal_logins(&admin).await?, None)
    };
    let (mut rows, mut export) = (Page::whole(Vec::new()), None);
    match filter(&console.page, tenant.as_ref()).await {
        Ok(filter) => {
            let Page { items, next_cursor } = log.page(&filter, &console.page()).await?;
            rows.items = audit_names::name_all(&console.page.snapshot, tenant.as_deref(), items).await?;
            (rows.next_cursor, export) =
                (next_cursor, tenant.map(|tenant| console.page.link(&export_path(&tenant, filter))));
        }
        Err(problem) => console.page.problem = Some(problem),
    }
    console.show(title, AuditPage { console: &console, days, rows, export }).await
}

async fn filter(page: &PageRequest, tenant: Option<&Arc<Tenant>>) -> Result<AuditFilter> {
    let query = &page.query;
    let day = |field: &str| {
        let start = query.given(field).map(|date| format!("{date}T00:00:00Z").parse::<Time>());
        start.transpose().map_err(|_| Problem::invalid(field, "type a date such as 2030-01-31"))
    };
    Ok(AuditFilter {
        action: query.given("action").map(|start| {
            if start.parse::<AuditAction>().is_ok() {
                start.to_owned()
            } else {
                format!("{}*", start.trim_end_matches('*'))
            }
        }),
        user: identify(page, tenant, "user", "").await?,
        actor: identify(page, tenant, "actor", "user:").await?,
        target: identify(page, tenant, "target", "").await?,
        outcome: query.given("outcome").filter(|outcome| *outcome != "any").map(str::to_owned),
        since: day("since")?,
        until: day("until")?.map(|start| start + Span::days(1)),
    })
}

/// The log names accounts by id, and people know them by email address.
async fn identify(
    page: &PageRequest,
    tenant: Option<&Arc<Tenant>>,
    field: &str,
    prefix: &str,
) -> Result<Option<String>> {
    let Some(text) = page.query.given(field) else { return Ok(None) };
    let Ok(email) = text.parse() else { return Ok(Some(text.to_owned())) };
    let entrance = Entrance::from(tenant.cloned());
    let account = entrance.look_up(&page.snapshot, &email).await?.account;
    Ok(Some(account.map_or(email.to_string(), |account| format!("{prefix}{}", account.id))))
}

fn export_path(
    tenant: &Tenant,
    AuditFilter { action, actor, target, user, outcome, since, until }: AuditFilter,
) -> String {
    let [since, until] = [since, until].map(|time| time.map(|time| time.to_string()));
    let filters = [
        ("action", &action),
        ("actor", &actor),
        ("target", &target),
        ("user", &user),
        ("outcome", &outcome),
        ("since", &since),
        ("until", &until),
    ];
    with_query(
        &format!("/v1/tenants/{}/audit/export?format=csv", tenant.name),
        &filters.map(|(name, value)| (name, value.as_deref())),
    )
}
