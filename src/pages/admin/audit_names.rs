//! Names in place of the ids in audit events. Whatever belongs to another tenant stays an id.

use crate::auth::Result;
use crate::auth::identify::Snapshot;
use crate::store::audit::AuditEvent;
use crate::store::keys;
use crate::store::tenants::Tenant;

pub struct NamedEvent {
    pub event: AuditEvent,
    pub actor: String,
    pub target: String,
}

/// With no `tenant`, for platform admins.
pub async fn name_all(
    snapshot: &Snapshot,
    tenant: Option<&Tenant>,
    events: Vec<AuditEvent>,
) -> Result<Vec<NamedEvent>> {
    let mut named = Vec::new();
    for event in events {
        let actor = name(snapshot, tenant, &event.actor).await?.unwrap_or_else(|| event.actor.clone());
        // What is gone, such as an invitation, has left its name in the event.
        let recorded =
            ["email", "name"].iter().find_map(|field| event.detail.get(*field)).filter(|_| is_id(&event.target));
        let target =
            name(snapshot, tenant, &event.target).await?.unwrap_or_else(|| recorded.unwrap_or(&event.target).clone());
        named.push(NamedEvent { event, actor, target });
    }
    Ok(named)
}

fn is_id(text: &str) -> bool {
    text.parse::<uuid::Uuid>().is_ok()
}

async fn name(snapshot: &Snapshot, tenant: Option<&Tenant>, text: &str) -> Result<Option<String>> {
    if let Some(tenant) = tenant.filter(|tenant| tenant.id.as_str() == text) {
        return Ok(Some(tenant.name.to_string()));
    }
    if let Ok(id) = text.trim_start_matches("user:").parse()
        && let Some(account) = snapshot.account(&id).await?
    {
        let is_known = match tenant {
            Some(tenant) => {
                account.tenant_id.as_ref() == Some(&tenant.id)
                    || snapshot.tenant_access(&tenant.id, &account).await?.is_some()
            }
            None => true,
        };
        return Ok(is_known.then(|| account.email.to_string()));
    }
    let Ok(id) = text.trim_start_matches("key:").parse() else { return Ok(None) };
    let key = keys::by_id(&mut snapshot.service.db.read(), &id).await?;
    Ok(key.filter(|key| tenant.is_none_or(|tenant| tenant.id == key.tenant_id)).map(|key| format!("key {}", key.name)))
}
