//! From a credential to who holds it.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use super::cache::{LiveKey, LiveSession, Snapshot};
use super::claims::AccessClaims;
use super::request_info::RequestInfo;
use crate::auth::signer::TokenKind;
use crate::auth::{Problem, Result};
use crate::model::{Reason, Scopes, SecretString, SessionId, Span, TenantId, Time};
use crate::store::accounts::Account;
use crate::store::keys::Key;
use crate::store::sessions::{self, Session};
use crate::store::{Origin, Tx};

#[derive(Clone)]
pub enum Credential {
    Session(Arc<LiveSession>, Arc<Account>),
    /// With its owner, if it has one.
    Key(Arc<LiveKey>, Option<Arc<Account>>),
}

/// Someone whose credential is good. It says nothing yet of what they may do in a tenant.
#[derive(Clone)]
pub struct Caller {
    pub snapshot: Snapshot,
    pub request_info: RequestInfo,
    pub credential: Credential,
    /// Whether a session was shown by its access token, which apps see too, and not by the browser's cookie.
    pub by_token: bool,
    /// The tenant that a personal account's token is for. A refresh may have moved it from the session's.
    pub moved_to: Option<TenantId>,
}

impl Caller {
    /// The caller has checked that the client holds this session.
    pub async fn of_session(snapshot: Snapshot, request_info: RequestInfo, id: &SessionId) -> Result<Self> {
        let live = snapshot.session(id).await?.ok_or_else(|| ended(Reason::Unknown))?;
        let session = &live.session;
        if session.ended_at.is_some() {
            return Err(ended(session.end_reason.as_ref().and_then(|word| word.parse().ok()).unwrap_or(Reason::Ended)));
        }
        if session.lapse(Time::from_millis(live.active_at.load(Ordering::Relaxed)), snapshot.now).is_some() {
            Box::pin(end_unless_used_elsewhere(&snapshot, &live)).await?;
        }
        let account = snapshot.account(&session.account_id).await?.filter(|account| account.may_sign_in());
        let account = account.ok_or_else(|| ended(Reason::AccountInactive))?;
        if session.bound && snapshot.tenant_by_id(session.tenant_id.as_ref()).await?.is_none() {
            return Err(ended(Reason::TenantDisabled));
        }
        Ok(Self {
            snapshot,
            request_info,
            credential: Credential::Session(live, account),
            by_token: false,
            moved_to: None,
        })
    }

    pub(super) async fn of_key(snapshot: Snapshot, request_info: RequestInfo, value: &SecretString) -> Result<Self> {
        let refused = || Problem::unauthenticated("The credential is unknown, expired or revoked.");
        let usable = |live: &Arc<LiveKey>| {
            live.key.is_live(snapshot.now)
                && !live.key.is_client_secret()
                && live.valid_until.is_none_or(|end| snapshot.now < end)
        };
        let live = snapshot.key(&value.digest()).await?.filter(usable).ok_or_else(refused)?;
        let tenant = snapshot.tenant(live.key.tenant_id.as_str()).await?.ok_or_else(refused)?;
        // The tenants in which it acts cannot shut it out by their networks, so the platform's count.
        if live.key.all_tenants {
            super::check_network(&tenant, request_info.address)?;
        }
        if live.key.is_default && !tenant.policy.api_keys.default_user_key {
            return Err(refused());
        }
        let owner = match &live.key.account_id {
            Some(id) => Some(snapshot.account(id).await?.filter(|owner| owner.may_sign_in()).ok_or_else(refused)?),
            None => None,
        };
        if !live.key.allowed_cidrs.is_empty()
            && !live.key.allowed_cidrs.iter().any(|network| network.contains(request_info.address))
        {
            return Err(Problem::denied(format!("This key may not be used from {}.", request_info.address))
                .because(Reason::Network));
        }
        let caller =
            Self { snapshot, request_info, credential: Credential::Key(live, owner), by_token: false, moved_to: None };
        caller.note_use();
        Ok(caller)
    }

    pub fn note_use(&self) {
        let (now, activity) = (self.snapshot.now, &self.snapshot.service.activity);
        // The use before this one, unless that was too recent for this one to be news.
        let advance = |last: &AtomicI64, after: Span| {
            let is_news = last.load(Ordering::Relaxed) <= (now - after).millis();
            is_news.then(|| Time::from_millis(last.fetch_max(now.millis(), Ordering::Relaxed)))
        };
        match &self.credential {
            Credential::Session(live, _) => {
                if let Some(before) = advance(&live.active_at, Span::seconds(1)) {
                    activity.note_session(&live.session, before, now);
                }
            }
            Credential::Key(live, _) => {
                if advance(&live.used_at, Span::minutes(1)).is_some() {
                    activity.note_key(&live.key.id, now);
                }
            }
        }
    }

    /// The person, or the key's owner.
    pub fn account(&self) -> Option<&Arc<Account>> {
        match &self.credential {
            Credential::Session(_, account) => Some(account),
            Credential::Key(_, owner) => owner.as_ref(),
        }
    }

    pub fn session(&self) -> Option<&Session> {
        if let Credential::Session(live, _) = &self.credential { Some(&live.session) } else { None }
    }

    pub fn key(&self) -> Option<&Key> {
        if let Credential::Key(live, _) = &self.credential { Some(&live.key) } else { None }
    }

    /// The credential, if it is an APIKey with `allTenants`.
    pub fn all_tenants_key(&self) -> Option<&Key> {
        self.key().filter(|key| key.all_tenants)
    }

    /// A key for all tenants, or such a client with its own credentials. No tenant can shut it out.
    pub fn is_the_platforms_program(&self) -> bool {
        matches!(&self.credential, Credential::Key(live, None) if live.key.all_tenants || live.is_shared)
    }

    /// Whether the credential is an access token from the shared issuer.
    pub fn is_from_shared_issuer(&self) -> bool {
        matches!(&self.credential, Credential::Key(live, _) if live.is_shared)
    }

    /// The scopes, if the credential is an OAuth client's access token.
    pub fn granted(&self) -> Option<&Scopes> {
        if let Credential::Key(live, _) = &self.credential { live.granted.as_ref() } else { None }
    }

    /// Whether the credential is an OAuth client's access token for `audience`.
    pub fn is_for(&self, audience: &str) -> bool {
        matches!(&self.credential, Credential::Key(live, _) if live.audiences.iter().any(|own| own == audience))
    }

    /// The tenant of a request that names none.
    pub fn home(&self) -> Option<&TenantId> {
        match &self.credential {
            Credential::Session(live, _) => {
                self.moved_to.as_ref().filter(|_| !live.session.bound).or(live.session.tenant_id.as_ref())
            }
            Credential::Key(live, _) => Some(&live.key.tenant_id),
        }
    }

    pub fn origin(&self) -> Origin {
        match &self.credential {
            Credential::Session(_, account) => self.request_info.acting_as(account),
            Credential::Key(live, Some(person)) if live.granted.is_some() => self.request_info.acting_as(person),
            Credential::Key(live, _) => {
                Origin { actor: format!("key:{}", live.key.id), ..self.request_info.anonymous() }
            }
        }
    }

    pub async fn write(&self) -> Result<Tx> {
        Ok(self.snapshot.service.db.write(&self.origin()).await?)
    }

    /// A transaction that holds the lock on `scope`, which is a tenant's or an account's id.
    pub async fn write_locked(&self, scope: &str) -> Result<Tx> {
        Ok(self.snapshot.service.db.write_locked(&self.origin(), scope).await?)
    }
}

pub(super) async fn verify(snapshot: &Snapshot, token: &SecretString) -> Result<Arc<AccessClaims>> {
    let (service, digest) = (&snapshot.service, token.digest());
    let generation = service.signer.generation();
    let claims = match service.cache.verified.get(&digest).filter(|(then, _)| *then == generation) {
        Some((_, known)) => known,
        None => {
            let claims = Box::pin(service.signer.verify::<AccessClaims>(token.expose(), TokenKind::Access)).await?;
            let claims = Arc::new(claims.ok_or_else(|| Problem::unauthenticated("The access token is not valid."))?);
            service.cache.verified.insert(digest, (generation, claims.clone()));
            claims
        }
    };
    if snapshot.now.seconds() >= claims.exp {
        return Err(Problem::unauthenticated("The access token has expired.").because(Reason::TokenExpired));
    }
    Ok(claims)
}

/// The session looks expired from here, but a refresh or another replica may have seen it since.
async fn end_unless_used_elsewhere(snapshot: &Snapshot, live: &LiveSession) -> Result<()> {
    let db = &snapshot.service.db;
    let unwritten = snapshot.service.activity.last_use(&live.session);
    let stored = sessions::by_id(&mut db.read(), &live.session.id).await?.ok_or_else(|| ended(Reason::Unknown))?;
    let active_at = stored.active_at.max(unwritten);
    live.active_at.fetch_max(active_at.millis(), Ordering::Relaxed);
    let Some(reason) = stored.lapse(active_at, snapshot.now) else { return Ok(()) };
    let mut tx = db.write(&Origin::program("system")).await?;
    sessions::end(&mut tx, &stored, reason).await?;
    tx.commit().await?;
    Err(ended(reason))
}

pub(super) fn ended(reason: Reason) -> Problem {
    let detail = match reason {
        Reason::Idle => "You were logged out after a time without activity. Log in again.",
        Reason::SessionLimit => "You were logged out because you logged in on too many devices. Log in again.",
        Reason::PasswordChanged => "You were logged out because the password changed. Log in again.",
        Reason::Forced => "An administrator logged you out. Log in again.",
        _ => "The session has ended. Log in again.",
    };
    Problem::unauthenticated(detail).because(reason)
}
