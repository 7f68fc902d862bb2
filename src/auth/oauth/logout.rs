//! A logout that an app asks for (OpenID Connect RP-Initiated Logout).

use serde::Deserialize;

use super::authorize::with_fields;
use super::{Parameters, clients, refusal};
use crate::auth::Result;
use crate::auth::identify::{Issuer, RequestInfo, Snapshot};
use crate::auth::signer::TokenKind;
use crate::model::{AccountId, Reason, SessionId, TenantId};
use crate::store::app_sessions::{self, Filter};
use crate::store::oauth;
use crate::store::sessions::{self, Session};

pub struct LogoutRequest {
    hint: Option<Hint>,
    pub then: Option<String>,
}

#[derive(Deserialize)]
struct Hint {
    iss: String,
    aud: String,
    sub: AccountId,
    tid: TenantId,
    sid: SessionId,
}

impl LogoutRequest {
    pub async fn read(
        snapshot: &Snapshot,
        request_info: &RequestInfo,
        issuer: &Issuer,
        parameters: &Parameters,
    ) -> Result<Self> {
        let refuse = |why| refusal(Reason::InvalidRequest, why);
        let (named, mut hint) = (parameters.optional("client_id")?, None);
        if let Some(token) = parameters.optional("id_token_hint")? {
            // An expired one will do: it only says which session the app means.
            let claims = snapshot.service.signer.verify::<Hint>(token, TokenKind::Id).await?;
            let fits = |hint: &Hint| {
                hint.iss == issuer.url(snapshot)
                    && (issuer.is_shared || hint.tid == issuer.tenant.id)
                    && named.is_none_or(|id| id == hint.aud)
            };
            hint = Some(
                claims.filter(fits).ok_or_else(|| refuse("The app's id_token_hint is not one of its ID tokens."))?,
            );
        }
        let mut then = None;
        // With no client to check it against, the URI is not followed, and the logout goes on.
        if let Some(uri) = parameters.optional("post_logout_redirect_uri")?
            && let Some(id) = hint.as_ref().map(|hint| &*hint.aud).or(named)
        {
            let app = clients::find(snapshot, request_info, issuer, id).await?;
            if !app.is_some_and(|app| app.client.settings.allows_redirect_after_logout(uri)) {
                return Err(super::unlisted_uri("post_logout_redirect_uri", uri, "postLogoutRedirectURIs"));
            }
            then = Some(with_fields(uri, parameters.optional("state")?.map(|state| ("state", state.to_owned()))));
        }
        Ok(Self { hint, then })
    }

    /// Whether the app's ID token is from this session. Any other ends only if the person agrees.
    pub fn is_for(&self, session: &Session) -> bool {
        self.hint.as_ref().is_some_and(|hint| hint.sid == *session.sid())
    }

    /// Whether the app's ID token is this person's.
    pub fn is_for_account_of(&self, session: &Session) -> bool {
        self.hint.as_ref().is_some_and(|hint| hint.sub == session.account_id)
    }

    /// Ends the session that the ID token is from, even if the browser has not sent its cookie. A personal account's
    /// session goes on in its other tenants, and only this tenant's apps lose it.
    pub async fn end_hinted_session(
        &self,
        snapshot: &Snapshot,
        request_info: &RequestInfo,
        issuer: &Issuer,
    ) -> Result<()> {
        let Some(hint) = &self.hint else { return Ok(()) };
        if clients::find(snapshot, request_info, issuer, &hint.aud).await?.is_none() {
            return Ok(());
        }
        let Some(account) = snapshot.account(&hint.sub).await? else { return Ok(()) };
        let mut tx = snapshot.service.db.write_locked(&request_info.acting_as(&account), account.id.as_str()).await?;
        for session in sessions::open_of(&mut tx, &account.id).await? {
            if !self.is_for(&session) || session.is_offline() {
                continue;
            }
            match session.bound && session.tenant_id.as_ref() == Some(&hint.tid) {
                true => sessions::end(&mut tx, &session, Reason::Logout).await?,
                false => oauth::revoke_grants_of_session_in(&mut tx, &hint.tid, &account.id, Some(&session.id)).await?,
            }
        }
        // The session may have gone idle, while its apps' sessions have not.
        app_sessions::end(
            &mut tx,
            &account.id,
            Filter { tenant: Some(&hint.tid), sid: Some(&hint.sid), ..Filter::default() },
        )
        .await?;
        Ok(tx.commit().await?)
    }
}
