//! Refresh tokens: single use, and swapped with one statement.

use super::refresh_token::{RefreshToken, Reuse};
use super::tokens::{TokenSubject, Tokens};
use crate::auth::identify::{Caller, RequestInfo, Snapshot};
use crate::auth::{Problem, ProblemKind, Result};
use crate::model::{AuditAction, Reason, SecretString, SessionId};
use crate::store::audit::Event;
use crate::store::sessions::{self, Rotation};

pub async fn refresh(snapshot: Snapshot, request_info: RequestInfo, text: &SecretString) -> Result<Tokens> {
    let (id, token) = RefreshToken::parse::<SessionId>(text).ok_or_else(refused)?;
    let (service, now) = (snapshot.service.clone(), snapshot.now);
    // First, so that a made-up token learns nothing of the session, and causes no event in its holder's name.
    if snapshot.session(&id).await?.is_none_or(|live| live.session.family_digest != token.family()) {
        return Err(refused());
    }
    let subject = async { TokenSubject::of(Caller::of_session(snapshot, request_info, &id).await?).await }
        .await
        .map_err(|problem| {
            if problem.kind == ProblemKind::Denied {
                Problem { kind: ProblemKind::Unauthenticated, ..problem }
            } else {
                problem
            }
        })?;
    let (policy, successor) = (subject.policy(), token.successor(service.keyring.pepper()));
    let rotation = Rotation {
        session: id,
        old: token.digest(),
        new: successor.digest(),
        now,
        until: now + policy.tokens.refresh_lifetime,
        idle_timeout: policy.sessions.idle_timeout,
    };
    if !service.rotations.rotate(rotation).await? {
        Box::pin(reuse(&subject, &token, &successor)).await?;
    }
    subject.tokens(&successor)
}

/// The token is not the session's current one. Passes only for a racer within the grace period.
async fn reuse(subject: &TokenSubject, token: &RefreshToken, successor: &RefreshToken) -> Result<()> {
    let (person, session) = (&subject.person, subject.person.session());
    let db = &person.service().db;
    let state = sessions::refresh_state(&mut db.read(), &session.id).await?;
    match token.classify_reuse(state, successor, subject.policy().tokens.refresh_grace, db.now()) {
        Reuse::Shared => return Ok(()),
        Reuse::Refused => {}
        Reuse::Stolen => {
            let mut tx = db.write(&person.caller.request_info.anonymous()).await?;
            tx.audit(
                Event::new(AuditAction::RefreshReplayed, &session.tenant_id, &session.account_id)
                    .failed()
                    .with("session", &session.id),
            )
            .await?;
            sessions::end(&mut tx, session, Reason::TokenReplayed).await?;
            tx.commit().await?;
        }
    }
    Err(refused())
}

fn refused() -> Problem {
    Problem::unauthenticated("The refresh token is unknown, expired or used. Log in again.")
}
