//! Asking about tokens, and giving them up.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use super::{AuthenticatedClient, Parameters, refusal, token};
use crate::auth::identify::{ActiveClient, ActiveGrant, Caller, Issuer, Presented, RequestInfo, Snapshot};
use crate::auth::signer::TokenKind;
use crate::auth::signin::refresh_token::RefreshToken;
use crate::auth::{Problem, ProblemKind, Result};
use crate::crypto::claims_of;
use crate::model::{GrantId, Reason, SecretString};
use crate::store::oauth;

pub async fn userinfo(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    issuer: &Issuer,
    token: &SecretString,
) -> Result<Value> {
    let active_grant =
        ActiveGrant::by_access_token(snapshot, request_info, token).await?.filter(|ActiveGrant { app, .. }| {
            app.client.key.tenant_id == issuer.tenant.id && app.is_shared() == issuer.is_shared
        });
    let active_grant = active_grant
        .ok_or_else(|| Problem::unauthenticated("This is not an access token of one of this issuer's clients."))?;
    let requested = active_grant.grant.details.as_ref().map_or(&[][..], |details| &details.userinfo_claims);
    active_grant.user_claims(requested).ok_or_else(|| {
        Problem::denied("This needs a person's token with the scope openid.").because(Reason::InsufficientScope)
    })
}

/// RFC 7662. Any access token of the client's issuer can be asked about, and the client's own refresh tokens.
/// With the parameter `audience`, only an access token for that audience is active.
pub async fn introspect(app: &AuthenticatedClient, parameters: &Parameters) -> Result<Box<RawValue>> {
    if app.client.settings.public {
        return Err(Problem::unauthenticated("A public client cannot introspect.").because(Reason::InvalidClient));
    }
    let token = SecretString::new(parameters.required("token")?);
    let audience = parameters.optional("audience")?;
    let described = match RefreshToken::parse(&token) {
        Some(_) if audience.is_some() => Ok(None),
        Some((id, token)) => Box::pin(describe_refresh_token(app, &id, &token)).await,
        None => describe_access_token(app, token, audience).await,
    };
    match described {
        Ok(Some(description)) => Ok(description),
        Err(problem) if !matches!(problem.kind, ProblemKind::Unauthenticated | ProblemKind::Denied) => Err(problem),
        _ => raw(&json!({ "active": false })),
    }
}

async fn describe_access_token(
    app: &ActiveClient,
    token: SecretString,
    audience: Option<&str>,
) -> Result<Option<Box<RawValue>>> {
    let said = claims_of(token.expose()).unwrap_or_default();
    let mut claims: BTreeMap<&str, &RawValue> = serde_json::from_str(&said).unwrap_or_default();
    let said = |name: &str| claims.get(name).map_or("", |value| value.get().trim_matches('"'));
    let mut request_info = app.request_info.clone();
    if app.is_shared() {
        let Ok(id) = said("gid").parse() else { return Ok(None) };
        let Some(grant) = app.snapshot.grant(&id).await?.filter(|grant| grant.tenant_id.is_some()) else {
            return Ok(None);
        };
        request_info = app.request_info_of_person(grant.details.as_ref());
    } else if said("tid") != app.tenant.id.as_str() {
        return Ok(None);
    }
    let caller = Caller::identify(app.snapshot.clone(), request_info, &Presented::AccessToken(token)).await?;
    if caller.is_from_shared_issuer() != app.is_shared() || audience.is_some_and(|audience| !caller.is_for(audience)) {
        return Ok(None);
    }
    let app = &app.clone().in_tenant_of(caller.home()).await?;
    let access = caller.admit(&app.tenant).await?;
    // As they are now, not as they were when the token was made.
    let current = [
        ("role", raw(&access.role)?),
        ("groups", raw(&access.groups)?),
        ("scope", raw(&caller.granted().map(|scopes| scopes.held_in(&access.permissions)))?),
        ("permissions", raw(&access.permissions.expand(&app.tenant.catalogue))?),
    ];
    for (name, value) in &current {
        claims.entry(name).and_modify(|claim| *claim = value);
    }
    let bearer = raw(&"Bearer")?;
    claims.extend([("active", RawValue::TRUE), ("token_type", &bearer)]);
    raw(&claims).map(Some)
}

fn raw(value: &impl Serialize) -> Result<Box<RawValue>> {
    to_raw_value(value).map_err(Problem::internal)
}

async fn describe_refresh_token(
    app: &ActiveClient,
    id: &GrantId,
    token: &RefreshToken,
) -> Result<Option<Box<RawValue>>> {
    let state = oauth::refresh_state(&mut app.snapshot.service.db.read(), id).await?;
    let state =
        state.filter(|state| state.refresh_digest == token.digest() && app.snapshot.now < state.refresh_expires_at);
    let Some((state, grant)) = state.zip(app.snapshot.grant(id).await?) else { return Ok(None) };
    let ActiveGrant { app, scopes, user, .. } = ActiveGrant::by(app.clone(), grant).await?;
    let (sub, exp) = (user.map(|user| user.account.id.clone()), state.refresh_expires_at.seconds());
    let mut description = json!({ "active": true, "iss": app.issuer(), "client_id": app.client.client_id(), "sub": sub, "scope": scopes, "exp": exp });
    if app.is_shared() {
        super::claims::add(&mut description, json!({ "tid": app.tenant.id, "tenant": app.tenant.name }));
    }
    raw(&description).map(Some)
}

/// RFC 7009. Either kind of token ends its whole grant, and one that is not valid is no error.
pub async fn revoke(app: &AuthenticatedClient, parameters: &Parameters) -> Result<()> {
    let (service, token) = (&app.snapshot.service, SecretString::new(parameters.required("token")?));
    let id: Option<GrantId> = match RefreshToken::parse(&token) {
        Some((id, token)) => oauth::refresh_state(&mut service.db.read(), &id)
            .await?
            .filter(|state| state.family_digest == token.family())
            .map(|_| id),
        None => service
            .signer
            .verify::<Value>(token.expose(), TokenKind::Access)
            .await?
            .and_then(|claims| claims["gid"].as_str()?.parse().ok()),
    };
    let Some(id) = id else { return Ok(()) };
    match app.snapshot.grant(&id).await? {
        Some(grant) if grant.client_id == *app.id() => token::revoke(app, &grant, "asked").await,
        Some(_) => Err(refusal(Reason::InvalidGrant, "This token was issued to another client.")),
        None => Ok(()),
    }
}
