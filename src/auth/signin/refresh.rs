//! Refresh tokens: single use, and swapped with one statement.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use zeroize::Zeroizing;

use super::tokens::{Holder, Tokens};
use crate::auth::identify::{Caller, Client, View};
use crate::auth::{Kind, Problem, Result};
use crate::crypto::{Digest, MacKey, random_bytes};
use crate::model::{Plain, SessionId, Span, Time};
use crate::store::audit::Event;
use crate::store::sessions::{self, RefreshState, Rotation};

/// A second use this soon is taken for two tabs racing, and a later one for theft.
const RACE_WINDOW: Span = Span::seconds(10);
const PREFIX: &str = "rt_";
const ID_END: usize = 36;
const FAMILY_END: usize = ID_END + 16;
const LENGTH: usize = FAMILY_END + 32;

/// The id of a session or an OAuth grant, a secret that all its tokens share, and one of this token's own. The shared secret proves
/// that a used token, however old, was once real, so that knowing a session's id is not enough to end it.
pub struct RefreshToken(Zeroizing<Vec<u8>>);

impl RefreshToken {
    pub fn first(id: &impl ToString) -> Self {
        Self(Zeroizing::new([id.to_string().as_bytes(), &random_bytes::<{ LENGTH - ID_END }>()].concat()))
    }

    pub fn parse<Id: std::str::FromStr>(text: &Plain) -> Option<(Id, Self)> {
        let bytes = BASE64_URL_SAFE_NO_PAD
            .decode(text.expose().strip_prefix(PREFIX)?)
            .ok()
            .filter(|bytes| bytes.len() == LENGTH)?;
        Some((str::from_utf8(&bytes[..ID_END]).ok()?.parse().ok()?, Self(Zeroizing::new(bytes))))
    }

    pub fn text(&self) -> Plain {
        Plain::new(format!("{PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(&self.0)))
    }

    pub fn family(&self) -> Digest {
        Digest::of(&self.0[..FAMILY_END])
    }

    pub fn digest(&self) -> Digest {
        Digest::of(&self.0)
    }

    /// Derived, not drawn, so that racers within `refreshGrace` get the same one without its being stored.
    pub fn successor(&self, key: &MacKey) -> Self {
        Self(Zeroizing::new([&self.0[..FAMILY_END], key.raw_mac(&[b"refresh token", &self.0]).as_ref()].concat()))
    }

    /// For a token that has failed to rotate.
    pub fn judge_reuse(&self, state: Option<RefreshState>, successor: &Self, grace: Span, now: Time) -> Reuse {
        let was_used =
            |state: &RefreshState| state.family_digest == self.family() && state.refresh_digest != self.digest();
        let Some(state) = state.filter(was_used) else { return Reuse::Refused };
        match state.spent_at(&self.digest()).map(|spent| spent.until(now)) {
            Some(age) if age < grace && state.refresh_digest == successor.digest() => Reuse::Shared,
            Some(age) if age <= RACE_WINDOW.max(grace) => Reuse::Refused,
            _ => Reuse::Stolen,
        }
    }
}

pub enum Reuse {
    /// A racer within the grace period, who gets the same successor.
    Shared,
    Refused,
    Stolen,
}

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
