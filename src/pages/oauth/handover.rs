//! Where a gate sends a browser to log in, and from where it goes back to the app with a code.

use axum::response::{IntoResponse, Redirect, Response};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use super::{not_logged_in, tenant_of};
use crate::auth::gate::{CODE_PARAMETER, Gate, packed_url, parse_permission};
use crate::auth::identify::Actor;
use crate::auth::{Problem, Result};
use crate::http::with_query;
use crate::pages::request::PageRequest;

pub async fn show(page: PageRequest) -> Result<Response> {
    let (tenant, query) = (tenant_of(&page).await?, &page.query);
    let permission = parse_permission(query.text("permission"))?;
    let url = packed_url::unpack(query.text("return_to")).ok_or_else(|| Problem::invalid("return_to", "is damaged"))?;
    let mut gate = Gate::at(&tenant, permission.as_ref(), &url)?;
    gate.url.set_fragment(None);
    let nonce = query
        .given("nonce")
        .filter(|digest| digest.len() == 64)
        .ok_or_else(|| Problem::invalid("nonce", "is missing"))?;
    let caller = page.jar().caller(Some(&tenant)).await?.ok_or_else(not_logged_in)?;
    let actor = Actor::enter(caller, &[tenant.id.to_string()]).await?;
    // The gate would refuse too, but here the reason can be shown: nginx has only its own bare page.
    permission.iter().try_for_each(|permission| actor.require(permission))?;
    let code = gate.issue_code(&actor, nonce).await?;
    Ok(Redirect::to(&with_query(gate.url.as_str(), &[(CODE_PARAMETER, Some(code.expose()))])).into_response())
}

/// For ingress-nginx, which can redirect only to a fixed URL: `to` is the gate's `X-Auth-Next`.
pub async fn next(page: PageRequest) -> Result<Response> {
    // It redirects with no login, and anyone who can register can list any URL in a runtime tenant.
    let tenant = Some(tenant_of(&page).await?)
        .filter(|tenant| tenant.source.is_some())
        .ok_or_else(|| Problem::not_found("declared tenant"))?;
    let target =
        BASE64_URL_SAFE_NO_PAD.decode(page.query.text("to")).ok().and_then(|bytes| String::from_utf8(bytes).ok());
    let Some(target) = target.filter(|target| !target.is_empty() && target.bytes().all(|byte| byte.is_ascii_graphic()))
    else {
        // The gate answered a plain 401, which ingress-nginx turns into this redirect as well.
        return Ok(not_logged_in().into_response());
    };
    let is_handover = target.starts_with(&format!("{}/gate?", page.service().settings.public_url.issuer(&tenant.name)));
    let target = if is_handover { target } else { Gate::at(&tenant, None, &target)?.url.into() };
    Ok(Redirect::to(&target).into_response())
}
