//! Refresh tokens: single use, and swapped with one statement.

use super::refresh_token::{RefreshToken, Reuse};
use super::tokens::{Holder, Tokens};
use crate::auth::identify::{Caller, Client, View};
use crate::auth::{Kind, Problem, Result};
use crate::model::{Plain, SessionId};
use crate::store::audit::Event;
use crate::store::sessions::{self, Rotation};

pub async fn refresh(view: View, client: Client, text: &Plain) -> Result<Tokens> {
    let (id, token) = RefreshToken::parse::<SessionId>(text).ok_or_else(refused)?;
    let (service, now) = (view.service.clone(), view.now);
    // First, so that a made-up token learns nothing of the session, and causes no event in its holder's name.
    if view.session(&id).await?.is_none_or(|live| live.session.family_digest != token.family()) {
        return Err(refused());
    }
    let holder = async { Holder::of(Caller::of_session(view, client, &id).await?).await }.await.map_err(|problem| {
        if problem.kind == Kind::Denied { Problem { kind: Kind::Unauthenticated, ..problem } } else { problem }
    })?;
    let (policy, successor) = (holder.policy(), token.successor(service.keyring.pepper()));
    let rotation = Rotation {
        session: id,
        old: token.digest(),
        new: successor.digest(),
        now,
        until: now + policy.tokens.refresh_lifetime,
        idle_timeout: policy.sessions.idle_timeout,
    };
    if !service.rotations.rotate(rotation).await? {
        Box::pin(reuse(&holder, &token, &successor)).await?;
    }
    holder.tokens(&successor)
}

/// The token is not the session's present one. Passes only for a racer within the grace period.
async fn reuse(holder: &Holder, token: &RefreshToken, successor: &RefreshToken) -> Result<()> {
    let (person, session) = (&holder.person, holder.person.session());
    let db = &person.service().db;
    let state = sessions::refresh_state(&mut db.read(), &session.id).await?;
    match token.judge_reuse(state, successor, holder.policy().tokens.refresh_grace, db.now()) {
        Reuse::Shared => return Ok(()),
        Reuse::Refused => {}
        Reuse::Stolen => {
            let mut tx = db.write(&person.caller.client.anonymous()).await?;
            tx.audit(
                Event::new("refresh.replayed", &session.tenant_id, &session.account_id)
                    .failed()
                    .with("session", &session.id),
            )
            .await?;
            sessions::end(&mut tx, session, "token_replayed").await?;
            tx.commit().await?;
        }
    }
    Err(refused())
}

fn refused() -> Problem {
    Problem::unauthenticated("The refresh token is unknown, expired or used. Log in again.")
}
