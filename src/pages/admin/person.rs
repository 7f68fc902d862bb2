//! One person: role, groups, account, sessions, keys and history.

use askama::Template;
use axum::response::Response;

use super::account::{self, AccountPanels};
use super::audit_names::{self, NamedEvent};
use super::{grantable_roles, people_forms};
use crate::auth::account::sessions::SessionInfo;
use crate::auth::admin::audit::{AuditFilter, AuditLog};
use crate::auth::admin::members::{self, Member};
use crate::auth::key_info::KeyInfo;
use crate::auth::{PageQuery, Problem, ProblemKind, Result, keys};
use crate::model::{AccountId, AccountState, Email, Name, Source};
use crate::pages::console::ConsoleRequest;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::keys::Which;

const LATEST_EVENTS: u32 = 10;

/// Each part is there if the admin may read it.
#[derive(Template)]
#[template(path = "admin/person.html")]
struct PersonPage<'a> {
    console: &'a ConsoleRequest,
    email: &'a Email,
    state: AccountState,
    is_locked: bool,
    declared_by: Option<&'a Source>,
    member: Option<&'a Member>,
    /// Empty unless the admin may change the member's.
    roles: Vec<Name>,
    account: Option<&'a AccountPanels<'a>>,
    sessions: Option<Vec<SessionInfo>>,
    keys: Option<Vec<KeyInfo>>,
    history: Option<Vec<NamedEvent>>,
}

/// `None` for what is refused or is not there, since the page may still have another part to show.
fn if_visible<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(problem) if matches!(problem.kind, ProblemKind::Denied | ProblemKind::NotFound) => Ok(None),
        result => result.map(Some),
    }
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let (id, in_tenant) = (account::user_id(&console)?, !account::is_personal(&console));
    let member = match console.allowed() {
        Ok(actor) if in_tenant => if_visible(members::get(&actor, &id).await)?,
        _ => None,
    };
    let details = match account::details(&console).await {
        details if member.is_some() => if_visible(details)?,
        details => Some(details?),
    };
    let (mut account, mut sessions) = (None, None);
    if let Some(details) = &details {
        account = Some(
            AccountPanels::of(&console, details, !in_tenant || member.as_ref().is_some_and(|member| member.personal))
                .await?,
        );
        sessions = Some(details.sessions().await?);
    } else if let Ok(actor) = console.allowed() {
        sessions = Some(members::sessions(&actor, &id).await?);
    }
    let (name, email, state, is_locked, declared_by) = match (&account, &member) {
        (Some(AccountPanels { user, lock, .. }), _) => {
            (&user.display_name, &user.email, user.state, lock.locked, user.declared_by.as_ref())
        }
        (None, Some(member)) => {
            (&member.display_name, &member.email, member.state, member.locked, member.declared_by.as_ref())
        }
        (None, None) => return Err(Problem::not_found("user")),
    };
    let mut roles = Vec::new();
    if let Some(member) = member
        .as_ref()
        .filter(|member| console.may("iam.members:write") && member.declared_by.is_none() && declared_by.is_none())
    {
        roles = Some(grantable_roles(&console).await?).filter(|roles| roles.contains(&member.role)).unwrap_or_default();
    }
    let (keys, history) =
        if in_tenant { (keys_of(&console, &id).await?, history_of(&console, &id).await?) } else { (None, None) };
    let content = PersonPage {
        console: &console,
        email,
        state,
        is_locked,
        declared_by,
        member: member.as_ref(),
        roles,
        account: account.as_ref(),
        sessions,
        keys,
        history,
    };
    console.show(name, content).await
}

async fn keys_of(console: &ConsoleRequest, id: &AccountId) -> Result<Option<Vec<KeyInfo>>> {
    let Ok(actor) = console.allowed() else { return Ok(None) };
    let mut keys =
        keys::list_some(&actor, Which::OwnedBy(id), &PageQuery { cursor: None, limit: Some(1000) }).await?.items;
    keys.retain(|key| key.revoked_at.is_none());
    Ok(Some(keys))
}

async fn history_of(console: &ConsoleRequest, id: &AccountId) -> Result<Option<Vec<NamedEvent>>> {
    let Ok(actor) = console.allowed() else { return Ok(None) };
    let filter = AuditFilter { user: Some(id.to_string()), ..AuditFilter::default() };
    let events =
        AuditLog::of_tenant(&actor).page(&filter, &PageQuery { cursor: None, limit: Some(LATEST_EVENTS) }).await?;
    audit_names::name_all(&console.page.snapshot, Some(&actor.tenant), events.items).await.map(Some)
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    match page.sent.action() {
        "role" | "remove" | "logout-member" => people_forms::act(page).await,
        "revoke" => crate::pages::console::keys::change_any(page).await,
        _ => account::act(page).await,
    }
}
