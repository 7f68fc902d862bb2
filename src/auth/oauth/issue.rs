//! The tokens that a client gets, and what they say of the person.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::auth::Result;
use crate::auth::account::profile::photo_url;
use crate::auth::identify::{ActiveClient, ActiveGrant, ClientUser};
use crate::auth::signer::ACCESS_TOKEN_TYPE;
use crate::auth::signin::refresh_token::RefreshToken;
use crate::crypto::random_bytes;
use crate::model::{AuditAction, GrantType, IdentityScope, Scopes, SecretString, SessionId, Time};
use crate::store::Tx;
use crate::store::oauth::{self, Grant};

pub const ID_TOKEN_TYPE: &str = "JWT";

#[derive(Serialize)]
pub struct ClientTokens {
    access_token: SecretString,
    token_type: &'static str,
    expires_in: i64,
    scope: Scopes,
    #[serde(skip_serializing_if = "Option::is_none")]
    refresh_token: Option<SecretString>,
    #[serde(skip_serializing_if = "Option::is_none")]
    id_token: Option<SecretString>,
}

impl ActiveGrant {
    /// When a refresh token made now expires, and until when the grant has to be kept for it and its access token.
    pub(super) fn expiry_times(&self) -> (Time, Time) {
        let (now, tokens) = (self.app.snapshot.now, &self.app.tenant.policy.tokens);
        (now + tokens.refresh_lifetime, now + tokens.refresh_lifetime.max(tokens.access_lifetime))
    }

    /// Makes the grant last for its first tokens, and returns the refresh token if the client uses them.
    pub(super) async fn start(&self, tx: &mut Tx) -> Result<Option<RefreshToken>> {
        let refreshes = self.user.is_some() && self.app.require_grant_type(GrantType::RefreshToken).is_ok();
        let (token, (until, keep_until)) =
            (refreshes.then(|| RefreshToken::first(&self.grant.id)), self.expiry_times());
        let keep_until = if refreshes { keep_until } else { self.expiry() };
        oauth::start_grant(
            tx,
            &self.grant.id,
            keep_until,
            token.as_ref().map(|token| (token.family(), token.digest(), until)),
        )
        .await?;
        Ok(token)
    }

    fn expiry(&self) -> Time {
        let expiry = self.app.snapshot.now + self.app.tenant.policy.tokens.access_lifetime;
        self.user.as_ref().map_or(expiry, |user| expiry.min(user.session.expires_at))
    }

    pub(super) async fn tokens(
        &self,
        refresh_token: Option<RefreshToken>,
        nonce: Option<&str>,
    ) -> Result<ClientTokens> {
        self.note_use();
        let (app, signer) = (&self.app, &self.app.snapshot.service.signer);
        let (iat, exp) = (app.snapshot.now.seconds(), self.expiry().seconds());
        let mut shared = json!({ "iss": app.issuer(), "aud": app.id(), "sub": app.id(), "tid": app.tenant.id, "iat": iat, "exp": exp });
        if let Some(ClientUser { account, session, .. }) = &self.user {
            add(
                &mut shared,
                json!({ "sub": account.id, "sid": session.id, "amr": session.amr, "auth_time": session.authenticated_at.seconds() }),
            );
        }

        let mut access = shared.clone();
        add(&mut access, self.access_claims());
        let jti = hex::encode(random_bytes::<12>());
        add(
            &mut access,
            json!({ "client_id": app.id(), "gid": self.grant.id, "scope": self.scopes, "permissions": self.permissions(), "jti": jti }),
        );

        let mut id_token = None;
        if let Some(mut claims) = self.user_claims() {
            add(&mut claims, shared);
            add(&mut claims, json!({ "nonce": nonce }));
            signer.prepare(app.client.settings.algorithm).await?;
            id_token =
                Some(SecretString::new(signer.sign_with(app.client.settings.algorithm, ID_TOKEN_TYPE, &claims)?));
        }
        Ok(ClientTokens {
            access_token: SecretString::new(signer.sign(ACCESS_TOKEN_TYPE, &access)?),
            token_type: "Bearer",
            expires_in: exp - iat,
            scope: self.scopes.clone(),
            refresh_token: refresh_token.map(|token| token.text()),
            id_token,
        })
    }

    /// What the ID token and userinfo say. `None` without a person, or without the scope `openid`.
    pub(super) fn user_claims(&self) -> Option<Value> {
        let account = &self.user.as_ref().filter(|_| self.scopes.has(IdentityScope::OpenId))?.account;
        let mut claims = json!({ "sub": account.id });
        if self.scopes.has(IdentityScope::Email) {
            // The issuer is the tenant's own, and the tenant vouches for its accounts, but not for a delegate's.
            let is_verified = if account.is_personal() { account.email_verified } else { !account.is_delegated() };
            add(&mut claims, json!({ "email": account.email, "email_verified": is_verified }));
        }
        if self.scopes.has(IdentityScope::Profile) {
            add(
                &mut claims,
                json!({ "name": account.name(), "picture": photo_url(&self.app.snapshot.service, account) }),
            );
        }
        if !self.scopes.permissions.is_empty() {
            add(&mut claims, json!({ "permissions": self.permissions() }));
        }
        add(&mut claims, self.access_claims());
        Some(claims)
    }

    fn access_claims(&self) -> Value {
        let shown = self.user.as_ref().filter(|_| self.scopes.has(IdentityScope::Groups));
        shown.map_or(Value::Null, |user| json!({ "groups": user.access.groups, "role": user.access.role }))
    }
}

/// Adds those of `more` that are not null.
fn add(claims: &mut Value, more: Value) {
    let more = if let Value::Object(more) = more { more } else { Map::new() };
    for (name, value) in more.into_iter().filter(|(_, value)| !value.is_null()) {
        claims[name] = value;
    }
}

/// A grant that has no code.
pub(super) async fn begin(app: &ActiveClient, session_id: Option<SessionId>, scopes: Scopes) -> Result<ClientTokens> {
    let grant = Grant::new(app.id().clone(), session_id, scopes, app.snapshot.now);
    let active_grant = ActiveGrant::by(app.clone(), Arc::new(grant)).await?;
    let mut tx = app.write().await?;
    oauth::insert_grant(&mut tx, &active_grant.grant, None).await?;
    let refresh_token = active_grant.start(&mut tx).await?;
    tx.audit(app.event(AuditAction::OauthGranted).with("scopes", &active_grant.scopes)).await?;
    tx.commit().await?;
    active_grant.tokens(refresh_token, None).await
}
