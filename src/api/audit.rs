//! The audit log, and the review of access.

use std::sync::Arc;

use axum::Json;
use axum::response::{IntoResponse, Response};
use utoipa_axum::routes;

use super::Answer;
use super::export::{Format, FormatQuery, download};
use crate::auth::admin::audit::{AuditFilter, AuditLog};
use crate::auth::admin::review::{self, Explanation, ReviewQuery, ReviewedMember};
use crate::auth::identify::needs::ReadAudit;
use crate::auth::identify::{Actor, Allowed, PlatformAdmin};
use crate::auth::{Page, PageQuery, Result};
use crate::http::Routes;
use crate::http::input::Params;
use crate::store::audit::AuditEvent;

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list)).routes(routes!(export)).routes(routes!(explain)).routes(routes!(access_review))
}

pub fn installation_routes() -> Routes {
    Routes::new().routes(routes!(list_installation))
}

/// The tenant's events, newest first.
#[utoipa::path(get, path = "/audit", params(AuditFilter, PageQuery), responses((status = 200, body = Page<AuditEvent>)))]
async fn list(
    actor: Allowed<ReadAudit>,
    Params(filter): Params<AuditFilter>,
    Params(page): Params<PageQuery>,
) -> Answer<Page<AuditEvent>> {
    AuditLog::of_tenant(&actor).page(&filter, &page).await.map(Json)
}

/// The events of no tenant: personal accounts and signing keys. For platform admins.
#[utoipa::path(get, path = "/v1/audit", params(AuditFilter, PageQuery), responses((status = 200, body = Page<AuditEvent>)))]
async fn list_installation(
    admin: PlatformAdmin,
    Params(filter): Params<AuditFilter>,
    Params(page): Params<PageQuery>,
) -> Answer<Page<AuditEvent>> {
    AuditLog::of_installation(&admin).page(&filter, &page).await.map(Json)
}

/// All matching events as a file: JSON Lines, or CSV.
#[utoipa::path(get, path = "/audit/export", params(AuditFilter, FormatQuery), responses((status = 200, content(("application/x-ndjson"), ("text/csv")))))]
async fn export(
    actor: Allowed<ReadAudit>,
    Params(filter): Params<AuditFilter>,
    Params(query): Params<FormatQuery>,
) -> Result<Response> {
    const COLUMNS: &[&str] = &["id", "time", "actor", "action", "target", "address", "outcome", "detail"];
    let source = Arc::new((AuditLog::of_tenant(&actor), filter));
    let read = move |page| {
        let source = source.clone();
        async move { source.0.page(&source.1, &page).await }
    };
    download("audit", query.format.unwrap_or(Format::Jsonl), COLUMNS, read).await
}

/// Which membership, group or binding gives a member a permission.
#[utoipa::path(get, path = "/explain", params(ReviewQuery), responses((status = 200, body = Explanation)))]
async fn explain(actor: Actor, Params(question): Params<ReviewQuery>) -> Answer<Explanation> {
    review::explain(actor, &question).await.map(Json)
}

/// Who has what, with MFA and last login: a page of JSON, or everyone as CSV or JSON Lines.
#[utoipa::path(
    get, path = "/access-review", params(FormatQuery, PageQuery),
    responses((status = 200, content((Page<ReviewedMember> = "application/json"), ("application/x-ndjson"), ("text/csv"))))
)]
async fn access_review(
    actor: Allowed<ReadAudit>,
    Params(query): Params<FormatQuery>,
    Params(page): Params<PageQuery>,
) -> Result<Response> {
    const COLUMNS: &[&str] = &[
        "user_id",
        "email",
        "display_name",
        "personal",
        "state",
        "locked",
        "role",
        "groups",
        "permissions",
        "mfa_methods",
        "last_login_at",
        "declared_by",
    ];
    let Some(format @ (Format::Csv | Format::Jsonl)) = query.format else {
        return Ok(Json(review::access_review(&actor, &page).await?).into_response());
    };
    let actor = Arc::new(actor);
    let read = move |page| {
        let actor = actor.clone();
        async move { review::access_review(&actor, &page).await }
    };
    download("access-review", format, COLUMNS, read).await
}
