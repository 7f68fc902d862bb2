//! A logout that an app asks for (OpenID Connect RP-Initiated Logout).

use serde::Deserialize;

use super::authorize::with_fields;
use super::issue::ID_TOKEN_TYPE;
use super::{Parameters, clients, refusal};
use crate::auth::Result;
use crate::auth::identify::{RequestInfo, Snapshot};
use crate::model::{Reason, SessionId, TenantId};
use crate::store::tenants::Tenant;

pub struct LogoutRequest {
    /// The session that the app's ID token is from. Any other ends only if the person agrees.
    pub session: Option<SessionId>,
    pub then: Option<String>,
}

#[derive(Deserialize)]
struct Hint {
    aud: String,
    tid: TenantId,
    sid: SessionId,
}

impl LogoutRequest {
    pub async fn read(
        snapshot: &Snapshot,
        request_info: &RequestInfo,
        tenant: &Tenant,
        parameters: &Parameters,
    ) -> Result<Self> {
        let refuse = |why| refusal(Reason::InvalidRequest, why);
        let (named, mut hint) = (parameters.optional("client_id")?, None);
        if let Some(token) = parameters.optional("id_token_hint")? {
            // An expired one will do: it only says which session the app means.
            let claims = snapshot.service.signer.verify::<Hint>(token, ID_TOKEN_TYPE).await?;
            let fits = |hint: &Hint| hint.tid == tenant.id && named.is_none_or(|id| id == hint.aud);
            hint = Some(
                claims.filter(fits).ok_or_else(|| refuse("The app's id_token_hint is not one of its ID tokens."))?,
            );
        }
        let mut then = None;
        if let Some(uri) = parameters.optional("post_logout_redirect_uri")? {
            let id = hint.as_ref().map(|hint| &*hint.aud).or(named).unwrap_or_default();
            let app = clients::find(snapshot, request_info, tenant, id).await?;
            if !app.is_some_and(|app| {
                app.client.settings.post_logout_redirect_uris.iter().any(|listed| listed.as_str() == uri)
            }) {
                return Err(super::unlisted_uri("post_logout_redirect_uri", uri, "postLogoutRedirectURIs"));
            }
            then = Some(with_fields(uri, parameters.optional("state")?.map(|state| ("state", state.to_owned()))));
        }
        Ok(Self { session: hint.map(|hint| hint.sid), then })
    }
}
