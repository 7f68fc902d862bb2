//! Sessions, and the refresh token that each holds.

use super::app_sessions::{self, Filter};
use super::audit::Event;
use super::{Conn, Result, Tx};
use crate::crypto::Digest;
use crate::model::{AccountId, AuditAction, GrantDetails, KeyId, Reason, SessionId, Span, TenantId, Time};

record! {
    #[derive(Clone)]
    pub struct Session {
        pub id: SessionId,
        pub account_id: AccountId,
        pub tenant_id: Option<TenantId>,
        pub bound: bool,
        /// How the person proved who they are, in the words of RFC 8176.
        pub amr: Vec<String>,
        pub address: String,
        pub user_agent: String,
        pub created_at: Time,
        /// When the person last gave a password, code or passkey, here or at their provider.
        pub authenticated_at as "proven_at": Time,
        pub active_at: Time,
        pub idle_timeout: Span,
        pub expires_at: Time,
        pub ended_at: Option<Time>,
        pub end_reason: Option<String>,
/// What all its refresh tokens share.
pub family_digest: Digest,
        /// The `sid` of the session that this one has replaced, or that an offline grant came from.
        pub inherited_sid as "sid": Option<SessionId>,
        /// The client whose offline grant the session holds. No browser has such a session.
        pub offline_for: Option<KeyId>,
        /// When the identity provider wants the session to end.
        pub ends_by: Option<Time>,
    }
}

impl Session {
    /// What OIDC clients know the session as.
    pub fn sid(&self) -> &SessionId {
        self.inherited_sid.as_ref().unwrap_or(&self.id)
    }

    /// What a grant keeps of this login.
    pub fn login_details(&self) -> GrantDetails {
        GrantDetails {
            authenticated_at: Some(self.authenticated_at),
            amr: Some(self.amr.clone()),
            ..GrantDetails::default()
        }
    }

    pub fn has_mfa(&self) -> bool {
        self.amr.iter().any(|word| word == "mfa")
    }

    pub fn is_offline(&self) -> bool {
        self.offline_for.is_some()
    }

    /// Why the session is over at `now`, if it was last used at `active_at`.
    pub fn lapse(&self, active_at: Time, now: Time) -> Option<Reason> {
        let idle_at = active_at + self.idle_timeout;
        (now >= idle_at.min(self.expires_at)).then_some(if idle_at < self.expires_at {
            Reason::Idle
        } else {
            Reason::Expired
        })
    }
}

record! {
    pub struct RefreshState {
        pub family_digest: Digest,
        pub refresh_digest: Digest,
        pub refresh_expires_at: Time,
        spent: String,
    }
}

/// A spent token is noted as the start of its digest and the time, in 28 hex digits. The last 16 are kept.
const MARK_LENGTH: usize = 16;
const NOTE_LENGTH: usize = MARK_LENGTH + 12;
pub(super) const SPENT_LENGTH: i64 = 16 * NOTE_LENGTH as i64;

fn mark(digest: &Digest) -> &str {
    digest.stored().get(..MARK_LENGTH).unwrap_or_default()
}

pub(super) fn spent_note(digest: &Digest, now: Time) -> String {
    format!("{}{:012x}", mark(digest), now.millis())
}

impl RefreshState {
    /// When the token was used, if it is one of the latest.
    pub fn spent_at(&self, digest: &Digest) -> Option<Time> {
        let mut notes = self.spent.as_bytes().chunks(NOTE_LENGTH).filter_map(|note| str::from_utf8(note).ok());
        let time = notes.find_map(|note| note.strip_prefix(mark(digest)))?;
        i64::from_str_radix(time, 16).ok().map(Time::from_millis)
    }
}

pub async fn insert(tx: &mut Tx, session: &Session, refresh: &Digest, refresh_until: Time) -> Result<()> {
    let Session {
        id,
        account_id,
        tenant_id,
        bound,
        amr,
        address,
        user_agent,
        created_at,
        authenticated_at,
        idle_timeout,
        expires_at,
        ..
    } = session;
    sql!(
        "INSERT INTO sessions (id, account_id, tenant_id, bound, amr, address, user_agent, created_at, active_at,
                               idle_timeout, expires_at, family_digest, refresh_digest, refresh_expires_at, proven_at, sid, offline_for, ends_by)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17)",
        id,
        account_id,
        tenant_id,
        bound,
        amr,
        address,
        user_agent,
        created_at,
        idle_timeout,
        expires_at,
        session.family_digest,
        refresh,
        refresh_until, authenticated_at, session.inherited_sid, session.offline_for, session.ends_by,)
    .run(tx)
    .await
    .map(drop)
}

pub async fn by_id(conn: &mut Conn, id: &SessionId) -> Result<Option<Session>> {
    sql!("SELECT * FROM sessions WHERE id = $1", id).maybe(conn).await
}

pub async fn refresh_state(conn: &mut Conn, id: &SessionId) -> Result<Option<RefreshState>> {
    sql!("SELECT * FROM sessions WHERE id = $1", id).maybe(conn).await
}

/// The sessions that have not been ended, newest first.
pub async fn open_of(conn: &mut Conn, account: &AccountId) -> Result<Vec<Session>> {
    sql!("SELECT * FROM sessions WHERE account_id = $1 AND ended_at IS NULL ORDER BY created_at DESC, id", account)
        .all(conn)
        .await
}

#[derive(Clone)]
pub struct Rotation {
    pub session: SessionId,
    pub old: Digest,
    pub new: Digest,
    pub now: Time,
    /// When the new token runs out.
    pub until: Time,
    pub idle_timeout: Span,
}

/// Swaps the refresh token in one statement; true for exactly one of those who present `old`.
pub async fn rotate(conn: &mut Conn, rotation: &Rotation) -> Result<bool> {
    let Rotation { session: id, old, new, now, until, idle_timeout } = rotation;
    sql!(
        "UPDATE sessions SET refresh_digest = $3, refresh_expires_at = $5, active_at = $4, idle_timeout = $6,
                             spent = SUBSTR($7 || spent, 1, CAST($8 AS INTEGER))
         WHERE id = $1 AND refresh_digest = $2 AND ended_at IS NULL AND refresh_expires_at > $4",
        id,
        old,
        new,
        now,
        until,
        idle_timeout,
        spent_note(old, *now),
        SPENT_LENGTH,
    )
    .hit(conn)
    .await
}

pub async fn note_activity(conn: &mut Conn, id: &SessionId, at: Time) -> Result<()> {
    sql!("UPDATE sessions SET active_at = $2 WHERE id = $1 AND active_at < $2", id, at).run(conn).await.map(drop)
}

pub async fn set_amr(tx: &mut Tx, session: &Session, amr: Vec<String>) -> Result<()> {
    tx.changed(&session.account_id);
    sql!("UPDATE sessions SET amr = $2 WHERE id = $1", session.id, amr).run(tx).await.map(drop)
}

pub async fn inherit_sid(tx: &mut Tx, session: &Session, from: &Session) -> Result<()> {
    tx.changed(&session.account_id);
    sql!("UPDATE sessions SET sid = $2 WHERE id = $1", session.id, from.sid()).run(tx).await.map(drop)
}

/// Ends the session with an audit event, unless it has ended already.
pub async fn end(tx: &mut Tx, session: &Session, reason: Reason) -> Result<()> {
    let ended = sql!(
        "UPDATE sessions SET ended_at = $2, end_reason = $3 WHERE id = $1 AND ended_at IS NULL",
        session.id,
        tx.now,
        reason.as_str()
    );
    if ended.hit(tx).await? {
        tx.changed(&session.account_id);
        let event = Event::new(AuditAction::SessionEnded, &session.tenant_id, &session.account_id);
        tx.audit(event.with("session", &session.id).with("reason", reason)).await?;
        // A person who is busy in an app looks idle from here, and one who logs in again is still there.
        if !session.is_offline() && !matches!(reason, Reason::Idle | Reason::Replaced) {
            app_sessions::end(tx, &session.account_id, Filter { sid: Some(session.sid()), ..Filter::default() })
                .await?;
        }
    }
    Ok(())
}

/// Ends every session that is bound to the tenant, except for `keep`. The caller writes the audit event.
pub async fn end_all_in(tx: &mut Tx, tenant: &TenantId, keep: &Session) -> Result<u64> {
    tx.changed(tenant);
    tx.allow(super::Timeout::Bulk);
    app_sessions::end_all_in(tx, tenant, keep.sid()).await?;
    sql!(
        "UPDATE sessions SET ended_at = $3, end_reason = 'forced'
         WHERE account_id IN (SELECT account_id FROM memberships WHERE tenant_id = $1)
           AND tenant_id = $1 AND bound = 1 AND ended_at IS NULL AND id <> $2",
        tenant,
        keep.id,
        tx.now,
    )
    .run(tx)
    .await
}

/// Open sessions that had been idle too long, or had run out, at `moment`.
pub async fn lapsed(conn: &mut Conn, moment: Time, limit: i64) -> Result<Vec<Session>> {
    conn.allow(super::Timeout::Bulk);
    sql!("SELECT * FROM sessions WHERE ended_at IS NULL AND (active_at + idle_timeout <= $1 OR expires_at <= $1) LIMIT $2", moment, limit)
        .all(conn)
        .await
}
