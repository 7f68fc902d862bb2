//! Finds the caller behind a bearer token, whichever kind of credential it is.

use super::active_grant::ActiveGrant;
use super::cache::Snapshot;
use super::caller::{Caller, ended, verify};
use super::request_info::RequestInfo;
use crate::auth::{Problem, Result};
use crate::model::{Reason, SecretString};
use crate::store::tickets::Purpose;

/// A credential that has not been checked yet.
pub enum Presented {
    AccessToken(SecretString),
    Key(SecretString),
    Step(SecretString),
}

impl Presented {
    pub fn bearer(token: &str) -> Self {
        if token.starts_with(Purpose::TOKEN_PREFIX) {
            Self::Step(SecretString::new(token))
        } else if token.starts_with("eyJ") && token.split('.').count() == 3 {
            Self::AccessToken(SecretString::new(token))
        } else {
            Self::Key(SecretString::new(token))
        }
    }
}

impl Caller {
    pub async fn identify(snapshot: Snapshot, request_info: RequestInfo, presented: &Presented) -> Result<Self> {
        match presented {
            Presented::AccessToken(token) => {
                let claims = verify(&snapshot, token).await?;
                if let Some(active_grant) = ActiveGrant::by_claims(&snapshot, &request_info, &claims).await? {
                    return Ok(active_grant.into_caller());
                }
                let caller = Self::of_session(
                    snapshot,
                    request_info,
                    claims.sid.as_ref().ok_or_else(|| ended(Reason::Unknown))?,
                )
                .await?;
                caller.note_use();
                let moved_to = claims.tid.as_ref().filter(|tenant| Some(*tenant) != caller.home()).cloned();
                Ok(Self { by_token: true, moved_to, ..caller })
            }
            Presented::Key(value) => Self::of_key(snapshot, request_info, value).await,
            Presented::Step(_) => {
                Err(Problem::unauthenticated("This token is good only for the next step of its login."))
            }
        }
    }
}
