//! The tokens that a client gets.

use std::sync::Arc;

use serde::Serialize;
use serde_json::json;

use super::claims::add;
use super::refusal;
use crate::auth::Result;
use crate::auth::identify::{ActiveClient, ActiveGrant, ClientUser};
use crate::auth::signer::{TokenKind, new_jti};
use crate::auth::signin::refresh_token::RefreshToken;
use crate::model::{Audience, AuditAction, GrantDetails, GrantType, Reason, Scopes, SecretString, SessionId, Time};
use crate::store::{Tx, oauth};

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
    pub(super) fn is_offline(&self) -> bool {
        self.user.as_ref().is_some_and(|user| user.session.is_offline())
    }

    /// When a refresh token made now expires, and until when the grant has to be kept for it and its access token.
    pub(super) fn expiry_times(&self) -> (Time, Time) {
        let (now, tokens) = (self.app.snapshot.now, &self.app.tenant.policy.tokens);
        let lifetime = if self.is_offline() { tokens.offline_idle_timeout } else { tokens.refresh_lifetime };
        (now + lifetime, now + lifetime.max(tokens.access_lifetime))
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
            self.grant.session_id.as_ref().filter(|_| self.is_offline()),
            keep_until,
            token.as_ref().map(|token| (token.family(), token.digest(), until)),
        )
        .await?;
        Ok(token)
    }

    /// The `aud` of an access token: what the token request names, else what the grant is for, else the client's default.
    pub(super) fn choose_audiences(&mut self, named: Vec<String>) -> Result<()> {
        let client = &self.app.client;
        let granted = self.grant.details.as_ref().map_or(&[][..], |details| &details.audiences);
        let chosen = if named.is_empty() { granted.to_vec() } else { named };
        let is_allowed = |audience: &String| {
            client.settings.has_audience(audience) && (granted.is_empty() || granted.contains(audience))
        };
        if !chosen.iter().all(is_allowed) {
            return Err(refusal(
                Reason::InvalidTarget,
                "This grant is not for that resource, or the client no longer lists it.",
            ));
        }
        let default = client.settings.default_audience.as_ref().map_or(client.client_id(), Audience::as_str);
        self.audiences = if chosen.is_empty() { vec![default.to_owned()] } else { chosen };
        Ok(())
    }

    pub(super) fn tokens(&self, refresh_token: Option<RefreshToken>, nonce: Option<&str>) -> Result<ClientTokens> {
        self.note_use();
        let (app, signer) = (&self.app, &self.app.snapshot.service.signer);
        let (settings, policy, client_id) = (&app.client.settings, &app.tenant.policy.tokens, app.client.client_id());
        let (iat, exp) = (app.snapshot.now.seconds(), self.expiry().seconds());
        let details = self.grant.details.clone().unwrap_or_default();
        // A client's own token has the id of its key as `sub`, since a chosen client id could be a user's.
        let mut shared = json!({ "iss": app.issuer(), "sub": app.id(), "tid": app.tenant.id, "iat": iat, "exp": exp });
        add(&mut shared, json!({ "tenant": app.is_shared().then_some(&app.tenant.name) }));
        if let Some(ClientUser { account, session, .. }) = &self.user {
            let (amr, auth_time) = (
                details.amr.as_ref().unwrap_or(&session.amr),
                details.authenticated_at.unwrap_or(session.authenticated_at),
            );
            add(
                &mut shared,
                json!({ "sub": account.id, "sid": session.sid(), "amr": amr, "acr": details.acr, "auth_time": auth_time.seconds() }),
            );
        }

        let mut access = self.access_claims();
        add(&mut access, shared.clone());
        // APIs authorize by `scope`, so it must not name a permission that the person lacks.
        let scope = self
            .user
            .as_ref()
            .map_or_else(|| self.scopes.clone(), |user| self.scopes.held_in(&user.access.permissions));
        add(&mut access, json!({ "scope": scope, "granted_scope": (scope != self.scopes).then_some(&self.scopes) }));
        let aud = if let [one] = &self.audiences[..] { json!(one) } else { json!(self.audiences) };
        add(
            &mut access,
            json!({ "aud": aud, "client_id": client_id, "gid": self.grant.id, "permissions": self.permissions(), "jti": new_jti() }),
        );
        let (algorithm, token_type) = (
            settings.access_token_algorithm.unwrap_or(policy.algorithm),
            settings.access_token_type.unwrap_or(policy.token_type),
        );

        let id_token = self.user_claims(&details.id_token_claims).map(|mut claims| {
            add(&mut claims, shared);
            add(&mut claims, json!({ "aud": client_id, "nonce": nonce, "jti": new_jti() }));
            signer.sign(TokenKind::Id, settings.algorithm, &claims).map(SecretString::new)
        });
        Ok(ClientTokens {
            access_token: SecretString::new(signer.sign_access_token(algorithm, token_type, &access)?),
            token_type: "Bearer",
            expires_in: exp - iat,
            scope: self.scopes.clone(),
            refresh_token: refresh_token.map(|token| token.text()),
            id_token: id_token.transpose()?,
        })
    }

    fn expiry(&self) -> Time {
        let expiry = self.app.snapshot.now + self.app.tenant.policy.tokens.access_lifetime;
        self.user.as_ref().map_or(expiry, |user| expiry.min(user.session.expires_at))
    }
}

/// A grant that has no code.
pub(super) async fn begin(
    app: &ActiveClient,
    session_id: Option<SessionId>,
    scopes: Scopes,
    details: GrantDetails,
) -> Result<ClientTokens> {
    let grant = app.new_grant(session_id, scopes, details, app.snapshot.now);
    let mut active_grant = ActiveGrant::by(app.clone(), Arc::new(grant)).await?;
    active_grant.choose_audiences(Vec::new())?;
    let mut tx = app.write().await?;
    active_grant.detach_if_offline(&mut tx).await?;
    oauth::insert_grant(&mut tx, &active_grant.grant, None).await?;
    let refresh_token = active_grant.start(&mut tx).await?;
    if let Some(user) = &active_grant.user {
        app.note_login(&mut tx, user, &active_grant.scopes).await?;
    }
    tx.audit(app.event(AuditAction::OauthGranted).with("scopes", &active_grant.scopes)).await?;
    tx.commit().await?;
    active_grant.tokens(refresh_token, None)
}
