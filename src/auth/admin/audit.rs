//! Reading the audit log.

use std::sync::Arc;

use serde::Deserialize;
use utoipa::IntoParams;

use crate::auth::identify::needs::ReadAudit;
use crate::auth::identify::{Allowed, PlatformAdmin};
use crate::auth::{Page, PageQuery, Result, Service};
use crate::model::{TenantId, Time};
use crate::store::audit::{self, AuditEvent, Filter};

#[derive(Default, Clone, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AuditFilter {
    /// Such as `login.failed`, or with a star at its end every action that starts so: `login.*`.
    pub action: Option<String>,
    pub actor: Option<String>,
    pub target: Option<String>,
    /// An account's id: the events by it, and those about it.
    pub user: Option<String>,
    /// `success` or `failure`.
    pub outcome: Option<String>,
    /// From this time on.
    pub since: Option<Time>,
    /// Before this time.
    pub until: Option<Time>,
}

/// The part of the log that a caller may read.
pub struct AuditLog {
    service: Arc<Service>,
    tenant: Option<TenantId>,
}

impl AuditLog {
    pub fn of_tenant(actor: &Allowed<ReadAudit>) -> Self {
        Self { service: actor.service().clone(), tenant: Some(actor.tenant.id.clone()) }
    }

    /// The events of no tenant: personal accounts and signing keys.
    pub fn of_installation(admin: &PlatformAdmin) -> Self {
        Self { service: admin.person.service().clone(), tenant: None }
    }

    /// Newest first.
    pub async fn page(&self, filter: &AuditFilter, query: &PageQuery) -> Result<Page<AuditEvent>> {
        let ((before, count), AuditFilter { action, actor, target, user, outcome, since, until }) =
            (query.bounds()?, filter.clone());
        let (filter, before) =
            (Filter { action, actor, target, user, outcome, since, until }, Some(&*before).filter(|id| !id.is_empty()));
        let events = audit::page(&mut self.service.db.read(), self.tenant.as_ref(), &filter, before, count).await?;
        Ok(Page::of(events, count, |event| event.id.clone()))
    }
}
