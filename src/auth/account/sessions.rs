//! A person's own sessions.

use serde::Serialize;
use utoipa::ToSchema;

use crate::auth::identify::{Caller, Person};
use crate::auth::{Page, Problem, Result};
use crate::model::{Reason, SessionId, TenantId, Time};
use crate::store::app_sessions::{self, Filter};
use crate::store::oauth;
use crate::store::sessions::{self, Session};

#[derive(Serialize, ToSchema)]
pub struct SessionInfo {
    pub id: SessionId,
    pub current: bool,
    pub address: String,
    pub user_agent: String,
    pub browser: Option<String>,
    pub os: Option<String>,
    pub created_at: Time,
    pub last_active_at: Time,
    /// When it ends at the latest. It ends sooner if it is not used.
    pub expires_at: Time,
}

pub async fn list(person: &Person) -> Result<Page<SessionInfo>> {
    Ok(Page::whole(describe(&person.caller, within_reach(person).await?)))
}

pub fn describe(caller: &Caller, open: Vec<Session>) -> Vec<SessionInfo> {
    let service = &caller.snapshot.service;
    let describe = |session: Session| {
        let last_active_at = service.activity.last_use(&session);
        let agent = woothee::parser::Parser::new().parse(&session.user_agent);
        let known = |name: &str| (name != woothee::woothee::VALUE_UNKNOWN).then(|| name.to_owned());
        session.lapse(last_active_at, caller.snapshot.now).is_none().then(|| SessionInfo {
            current: caller.session().is_some_and(|own| own.id == session.id),
            expires_at: session.expires_at,
            browser: agent.as_ref().and_then(|agent| known(agent.name)),
            os: agent.as_ref().and_then(|agent| known(agent.os)),
            id: session.id.clone(),
            address: session.address.clone(),
            user_agent: session.user_agent.clone(),
            created_at: session.created_at,
            last_active_at,
        })
    };
    // Offline grants are listed as apps.
    open.into_iter().filter(|session| !session.is_offline()).filter_map(describe).collect()
}

/// The one tenant whose sessions count, if any: its apps neither see nor end what a personal account does elsewhere.
async fn reach(person: &Person) -> Result<Option<Option<&TenantId>>> {
    Ok(person.is_tenant_bound().await?.then_some(person.session().tenant_id.as_ref()))
}

fn is_within(session: &Session, reach: Option<Option<&TenantId>>) -> bool {
    reach.is_none_or(|tenant| session.bound && session.tenant_id.as_ref() == tenant)
}

pub async fn within_reach(person: &Person) -> Result<Vec<Session>> {
    let (tenant, mut open) =
        (reach(person).await?, sessions::open_of(&mut person.service().db.read(), &person.account.id).await?);
    open.retain(|session| is_within(session, tenant));
    Ok(open)
}

pub async fn log_out(person: &Person) -> Result<()> {
    let mut tx = person.write().await?;
    sessions::end(&mut tx, person.session(), Reason::Logout).await?;
    Ok(tx.commit().await?)
}

/// Ends a browser's session when it logs in anew. If the person is the same, their apps stay connected.
pub async fn replace(earlier: &Person, new: &Person) -> Result<()> {
    let mut tx = earlier.write().await?;
    if earlier.account.id == new.account.id {
        oauth::move_grants(&mut tx, earlier.session(), &new.session().id).await?;
        sessions::inherit_sid(&mut tx, new.session(), earlier.session()).await?;
    } else {
        app_sessions::end(
            &mut tx,
            &earlier.account.id,
            Filter { sid: Some(earlier.session().sid()), ..Filter::default() },
        )
        .await?;
    }
    sessions::end(&mut tx, earlier.session(), Reason::Replaced).await?;
    Ok(tx.commit().await?)
}

pub async fn revoke(person: &Person, id: &SessionId) -> Result<()> {
    let own = within_reach(person).await?.into_iter().find(|session| session.id == *id);
    let (own, mut tx) = (own.ok_or_else(|| Problem::not_found("session"))?, person.write().await?);
    sessions::end(&mut tx, &own, Reason::Revoked).await?;
    Ok(tx.commit().await?)
}

pub async fn revoke_all(person: &Person, include_current: bool) -> Result<()> {
    let tenant = reach(person).await?;
    let mut tx = person.write().await?;
    // Under the account's lock, so that no offline grant begins in between.
    for session in sessions::open_of(&mut tx, &person.account.id).await? {
        if is_within(&session, tenant) && (include_current || session.id != person.session().id) {
            sessions::end(&mut tx, &session, Reason::Revoked).await?;
        }
    }
    // Also the apps of sessions that went idle long ago.
    let except_sid = (!include_current).then(|| person.session().sid());
    // A token that is for no tenant reaches no app.
    if tenant != Some(None) {
        app_sessions::end(
            &mut tx,
            &person.account.id,
            Filter { tenant: tenant.flatten(), except_sid, ..Filter::default() },
        )
        .await?;
    }
    Ok(tx.commit().await?)
}
