//! Finds the caller behind a bearer token, whichever kind of credential it is.

use super::authorized::Authorized;
use super::caller::{Caller, ended, verify};
use super::directory::View;
use super::request_info::Client;
use crate::auth::{Problem, Result};
use crate::model::Plain;
use crate::store::tickets::Purpose;

/// A credential that has not been checked yet.
pub enum Presented {
    AccessToken(Plain),
    Key(Plain),
    Step(Plain),
}

impl Presented {
    pub fn bearer(token: &str) -> Self {
        if token.starts_with(Purpose::TOKEN_PREFIX) {
            Self::Step(Plain::new(token))
        } else if token.starts_with("eyJ") && token.split('.').count() == 3 {
            Self::AccessToken(Plain::new(token))
        } else {
            Self::Key(Plain::new(token))
        }
    }
}

impl Caller {
    pub async fn identify(view: View, client: Client, presented: &Presented) -> Result<Self> {
        match presented {
            Presented::AccessToken(token) => {
                let claims = verify(&view, token).await?;
                if let Some(authorized) = Authorized::by_claims(&view, &client, &claims).await? {
                    return Ok(authorized.into_caller());
                }
                let caller =
                    Self::of_session(view, client, claims.sid.as_ref().ok_or_else(|| ended("unknown"))?).await?;
                caller.note_use();
                let moved_to = claims.tid.as_ref().filter(|tenant| Some(*tenant) != caller.home()).cloned();
                Ok(Self { by_token: true, moved_to, ..caller })
            }
            Presented::Key(value) => Self::of_key(view, client, value).await,
            Presented::Step(_) => {
                Err(Problem::unauthenticated("This token is good only for the next step of its login."))
            }
        }
    }
}
