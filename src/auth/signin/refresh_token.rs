//! The format of a refresh token, and what a second use of one means.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use zeroize::Zeroizing;

use crate::crypto::{Digest, MacKey, random_bytes};
use crate::model::{SecretString, Span, Time};
use crate::store::sessions::RefreshState;

/// A second use this soon is taken for two tabs racing, and a later one for theft.
pub const RACE_WINDOW: Span = Span::seconds(10);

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

    pub fn parse<Id: std::str::FromStr>(text: &SecretString) -> Option<(Id, Self)> {
        let bytes = BASE64_URL_SAFE_NO_PAD
            .decode(text.expose().strip_prefix(PREFIX)?)
            .ok()
            .filter(|bytes| bytes.len() == LENGTH)?;
        Some((str::from_utf8(&bytes[..ID_END]).ok()?.parse().ok()?, Self(Zeroizing::new(bytes))))
    }

    pub fn text(&self) -> SecretString {
        SecretString::new(format!("{PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(&self.0)))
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
    pub fn classify_reuse(&self, state: Option<RefreshState>, successor: &Self, grace: Span, now: Time) -> Reuse {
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
