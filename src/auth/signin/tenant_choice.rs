//! Which tenant a browser's person enters an app of all tenants in. Only sessions are asked, so nothing here is told
//! to someone who has not logged in.

use std::sync::Arc;

use crate::auth::Result;
use crate::auth::identify::{Authentication, Caller, Snapshot};
use crate::model::{Email, Name};
use crate::store::sso::providers;
use crate::store::tenants::Tenant;

/// A tenant, and the session of a member of it.
pub struct Entry {
    pub tenant: Arc<Tenant>,
    pub caller: Caller,
}

/// What a browser has shown.
#[derive(Default)]
pub struct BrowserSessions {
    /// Of two in one tenant, the first counts.
    pub callers: Vec<Caller>,
    /// The tenants that its person has named or agreed to in a form of ours.
    pub confirmed: Vec<Name>,
}

pub enum Choice {
    Made(Entry),
    LogIn,
    Ask(Question),
}

pub enum Question {
    Which(Vec<Entry>),
    /// Whether the person means to be in this tenant.
    Confirm(Name),
    UnknownOrganization(String),
    NotAMember {
        tenant: Arc<Tenant>,
        email: Email,
    },
    InNoTenant(Email),
}

/// By a name or an id, as someone may have typed it.
pub async fn organization(snapshot: &Snapshot, typed: &str) -> Result<Option<Arc<Tenant>>> {
    let name = typed.trim().to_lowercase();
    if name.contains('\0') { Ok(None) } else { snapshot.tenant(&name).await }
}

/// False for a session that is bound to another tenant.
pub fn may_reach(caller: &Caller, tenant: &Tenant) -> bool {
    caller.session().is_some_and(|session| !session.bound || session.tenant_id.as_ref() == Some(&tenant.id))
}

/// Any owner can set up a provider that logs in whoever follows a link to it. That person would then work in the
/// owner's tenant, and take it for their own.
pub async fn needs_confirming(caller: &Caller) -> Result<bool> {
    let session = caller.session().filter(|session| session.amr.iter().any(|word| word == Authentication::TENANT_SSO));
    let Some(tenant) = session.and_then(|session| session.tenant_id.as_ref()) else { return Ok(false) };
    let providers = providers::of_tenant(&mut caller.snapshot.service.db.read(), tenant).await?;
    // With none left, the provider was deleted while the login was under way.
    Ok(providers.is_empty() || providers.iter().any(|provider| provider.source.is_none()))
}

/// Whether the session is the browser's person in every tenant, so that a tenant's login page would only send it back.
pub async fn stands_everywhere(caller: &Caller) -> Result<bool> {
    Ok(caller.session().is_some_and(|session| !session.bound) || caller.platform_rank().await?.is_some())
}

/// A platform admin has no more choices than their memberships give.
pub async fn choose(
    BrowserSessions { callers, confirmed }: BrowserSessions,
    named: Option<Arc<Tenant>>,
    always_ask: bool,
) -> Result<Choice> {
    let mut entries: Vec<Entry> = Vec::new();
    for caller in &callers {
        for tenant in tenants_of(caller, named.as_ref()).await? {
            if entries.iter().all(|entry| entry.tenant.id != tenant.id) {
                entries.push(Entry { tenant, caller: caller.clone() });
            }
        }
    }
    if entries.len() > 1 || (always_ask && named.is_none() && !entries.is_empty()) {
        entries.sort_by_cached_key(|entry| entry.tenant.display_name.to_lowercase());
        return Ok(Choice::Ask(Question::Which(entries)));
    }
    if let Some(entry) = entries.pop() {
        if !confirmed.contains(&entry.tenant.name) && needs_confirming(&entry.caller).await? {
            return Ok(Choice::Ask(Question::Confirm(entry.tenant.name.clone())));
        }
        entry.caller.note_use();
        return Ok(Choice::Made(entry));
    }
    // Someone with an account in another tenant may well have a second one in this.
    let mut email = None;
    for caller in &callers {
        if stands_everywhere(caller).await? {
            email = caller.account().map(|account| account.email.clone());
        }
    }
    Ok(match (email, named) {
        (None, _) => Choice::LogIn,
        (Some(email), Some(tenant)) => Choice::Ask(Question::NotAMember { tenant, email }),
        (Some(email), None) => Choice::Ask(Question::InNoTenant(email)),
    })
}

/// The tenants that the session can enter, or with `named` only that one.
async fn tenants_of(caller: &Caller, named: Option<&Arc<Tenant>>) -> Result<Vec<Arc<Tenant>>> {
    let (snapshot, Some((session, account))) = (&caller.snapshot, caller.session().zip(caller.account())) else {
        return Ok(Vec::new());
    };
    let only = match named {
        Some(tenant) => may_reach(caller, tenant).then(|| tenant.clone()),
        None if session.bound => snapshot.tenant_by_id(session.tenant_id.as_ref()).await?,
        None => return Ok(snapshot.tenants_of(account).await?.into_iter().map(|(tenant, _)| tenant).collect()),
    };
    let Some(tenant) = only else { return Ok(Vec::new()) };
    Ok(Vec::from_iter(snapshot.tenant_access(&tenant.id, account).await?.map(|_| tenant)))
}
