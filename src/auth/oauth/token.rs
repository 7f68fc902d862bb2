//! The token endpoint.

use std::sync::Arc;

use super::authorize::CodeRequest;
use super::issue::begin;
use super::{AuthenticatedClient, Parameters, device, refusal};
use crate::auth::identify::{ActiveClient, ActiveGrant};
use crate::auth::signin::refresh_token::{RACE_WINDOW, RefreshToken, Reuse};
use crate::auth::{Problem, Result};
use crate::model::{
    AuditAction, GrantDetails, GrantId, GrantType, PLATFORM_TENANT, Reason, Scopes, SecretString, Span,
};
use crate::store::audit::Event;
use crate::store::oauth::{self, Grant};

pub use super::issue::ClientTokens;

pub async fn exchange(app: &AuthenticatedClient, parameters: &Parameters) -> Result<ClientTokens> {
    let grant_type = parameters
        .required("grant_type")?
        .parse()
        .map_err(|_| refusal(Reason::UnsupportedGrantType, "This grant_type is not supported."))?;
    app.require_grant_type(grant_type)?;
    match grant_type {
        GrantType::AuthorizationCode => by_code(app, parameters).await,
        GrantType::RefreshToken => by_refresh_token(app, parameters).await,
        GrantType::DeviceCode => device::poll(app, parameters).await,
        GrantType::ClientCredentials => {
            let scopes = Scopes { permissions: app.requested_scopes(parameters)?.permissions, ..Scopes::default() };
            let details =
                GrantDetails { audiences: parameters.audiences(&app.client.settings)?, ..GrantDetails::default() };
            begin(&in_named_tenant(app, parameters).await?, None, scopes, details).await
        }
    }
}

/// With no person to choose one, a client of all tenants names the tenant. Like a key, it does not act in `platform`.
async fn in_named_tenant(app: &ActiveClient, parameters: &Parameters) -> Result<ActiveClient> {
    match app.organization(parameters).await? {
        Some(tenant) if tenant.name != PLATFORM_TENANT => Ok(app.in_tenant(tenant)),
        None if !app.is_shared() => Ok(app.clone()),
        _ => Err(refusal(Reason::InvalidRequest, "The parameter organization must name a tenant other than platform.")),
    }
}

/// A code that fails once is dead, and so is whatever it has given: someone else may have it.
async fn by_code(app: &ActiveClient, parameters: &Parameters) -> Result<ClientTokens> {
    let (code, redirect_uri) = (SecretString::new(parameters.required("code")?), parameters.required("redirect_uri")?);
    let verifier = parameters.optional("code_verifier")?;
    let found = oauth::grant_by_code(&mut app.snapshot.service.db.read(), &code.digest()).await?;
    let grant = Arc::new(found.filter(|grant| grant.client_id == *app.id()).ok_or_else(bad_code)?);
    let request = grant.code_request.clone().and_then(|request| serde_json::from_value::<CodeRequest>(request).ok());
    if let Some(request) = request.filter(|request| request.is_met_by(redirect_uri, verifier)) {
        let mut active_grant = ActiveGrant::by(app.clone(), grant.clone()).await?;
        active_grant.choose_audiences(parameters.audiences(&app.client.settings)?)?;
        let mut tx = app.write().await?;
        active_grant.detach_if_offline(&mut tx).await?;
        if oauth::redeem_code(&mut tx, &grant.id).await? {
            let refresh_token = active_grant.start(&mut tx).await?;
            tx.commit().await?;
            return active_grant.tokens(refresh_token, request.nonce.as_deref());
        }
    }
    revoke(app, &grant, "code_refused").await?;
    Err(bad_code())
}

fn bad_code() -> Problem {
    refusal(
        Reason::InvalidGrant,
        "The code is unknown, expired or used, or the redirect_uri or code_verifier does not match.",
    )
}

async fn by_refresh_token(app: &ActiveClient, parameters: &Parameters) -> Result<ClientTokens> {
    let refused = || refusal(Reason::InvalidGrant, "The refresh token is unknown, expired or used.");
    let (id, token) = RefreshToken::parse::<GrantId>(&SecretString::new(parameters.required("refresh_token")?))
        .ok_or_else(refused)?;
    let (snapshot, db) = (&app.snapshot, &app.snapshot.service.db);
    // First, so that a made-up token learns nothing of the grant, and causes no event in its person's name.
    let grant = snapshot.grant(&id).await?.filter(|grant| grant.family_digest == token.family()).ok_or_else(refused)?;
    let mut active_grant = ActiveGrant::by(app.clone(), grant).await?;
    let tenant = active_grant.app.tenant.clone();
    if app.organization(parameters).await?.is_some_and(|named| named.id != tenant.id) {
        return Err(refusal(
            Reason::InvalidGrant,
            "A grant is for one tenant. For another, send the person to authorize again.",
        ));
    }
    if active_grant.is_offline() && !app.is_offline(&active_grant.scopes) {
        return Err(refusal(Reason::InvalidGrant, "The client no longer has the scope offline_access."));
    }
    if parameters.optional("scope")?.is_some() {
        active_grant.scopes = parameters.scopes(&active_grant.scopes, &tenant.catalogue)?;
    }
    active_grant.choose_audiences(parameters.audiences(&app.client.settings)?)?;
    let (successor, (until, keep_until)) =
        (token.successor(snapshot.service.keyring.pepper()), active_grant.expiry_times());
    if !oauth::rotate(
        &mut db.autocommit(),
        &id,
        [&token.digest(), &successor.digest()],
        snapshot.now,
        until,
        keep_until,
    )
    .await?
    {
        let state = oauth::refresh_state(&mut db.read(), &id).await?;
        // A server app refreshes from several requests at once, and a thief would need its credentials too.
        let least_grace = if app.client.settings.public { Span::ZERO } else { RACE_WINDOW };
        match token.classify_reuse(state, &successor, tenant.policy.tokens.refresh_grace.max(least_grace), db.now()) {
            Reuse::Shared => {}
            Reuse::Refused => return Err(refused()),
            Reuse::Stolen => return revoke(app, &active_grant.grant, "token_replayed").await.and(Err(refused())),
        }
    }
    active_grant.tokens(Some(successor), None)
}

pub(super) async fn revoke(app: &ActiveClient, grant: &Grant, reason: &str) -> Result<()> {
    let mut tx = app.write().await?;
    if oauth::revoke_grant(&mut tx, grant).await? {
        let event = Event::new(AuditAction::OauthRevoked, grant.tenant_id.as_ref().unwrap_or(&app.tenant.id), app.id());
        tx.audit(event.with("client", &app.client.key.name).with("reason", reason)).await?;
    }
    Ok(tx.commit().await?)
}
