//! Which tenant a browser's person enters an app of all tenants in. Only sessions are asked, so nothing here is told
//! to someone who has not logged in.

use std::sync::Arc;

use crate::auth::Result;
use crate::auth::identify::{Caller, Snapshot};
use crate::model::Email;
use crate::store::tenants::Tenant;

/// A tenant, and the session of a member of it.
pub struct Entry {
    pub tenant: Arc<Tenant>,
    pub caller: Caller,
}

pub enum Choice {
    Made(Entry),
    LogIn,
    Ask(Question),
}

pub enum Question {
    Which(Vec<Entry>),
    UnknownOrganization(String),
    NotAMember { tenant: Arc<Tenant>, email: Email },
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

/// Of two `callers` in one tenant the first counts. A platform admin has no more choices than their memberships give.
pub async fn choose(callers: Vec<Caller>, named: Option<Arc<Tenant>>, always_ask: bool) -> Result<Choice> {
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
        entry.caller.note_use();
        return Ok(Choice::Made(entry));
    }
    // Someone with an account in another tenant may well have a second one in this.
    let personal = callers.iter().find(|caller| caller.session().is_some_and(|session| !session.bound));
    Ok(match (personal.and_then(Caller::account).map(|account| account.email.clone()), named) {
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
