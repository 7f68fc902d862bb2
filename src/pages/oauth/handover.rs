//! Where a gate sends a browser to log in, and from where it goes back to the app with a code.

use axum::response::{IntoResponse, Redirect, Response};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use super::{chooser, not_logged_in};
use crate::auth::gate::{CODE_PARAMETER, Gate, packed_url, parse_permission};
use crate::auth::identify::Actor;
use crate::auth::signin::tenant_choice::Entry;
use crate::auth::{Problem, Result};
use crate::http::with_query;
use crate::pages::request::PageRequest;

pub async fn show(page: PageRequest) -> Result<Response> {
    let (issuer, query) = (page.issuer().await?, &page.query);
    let permission = parse_permission(query.text("permission"))?;
    let url = packed_url::unpack(query.text("return_to")).ok_or_else(|| Problem::invalid("return_to", "is damaged"))?;
    let mut gate = Gate::at(&issuer, permission.as_ref(), &url)?;
    gate.url.set_fragment(None);
    let nonce = query
        .given("nonce")
        .filter(|digest| digest.len() == 64)
        .ok_or_else(|| Problem::invalid("nonce", "is missing"))?;
    let Entry { tenant, caller } = match chooser::enter(&page, &issuer).await? {
        Ok(entry) => entry,
        Err(first) => return Ok(first),
    };
    let actor = Actor::enter(caller, &[tenant.id.to_string()]).await?;
    // The gate would refuse too, but here the reason can be shown: nginx has only its own bare page.
    match permission.iter().try_for_each(|permission| actor.require(permission)) {
        Err(problem) if issuer.is_shared => return Ok(chooser::refuse(&page, problem).await),
        allowed => allowed?,
    }
    let code = gate.issue_code(&actor, nonce).await?;
    Ok(Redirect::to(&with_query(gate.url.as_str(), &[(CODE_PARAMETER, Some(code.expose()))])).into_response())
}

/// For ingress-nginx, which can redirect only to a fixed URL: `to` is the gate's `X-Auth-Next`.
pub async fn next(page: PageRequest) -> Result<Response> {
    // It redirects with no login, and anyone who can register can list any URL in a runtime tenant.
    let issuer = Some(page.issuer().await?)
        .filter(|issuer| issuer.tenant.source.is_some())
        .ok_or_else(|| Problem::not_found("declared tenant"))?;
    let target =
        BASE64_URL_SAFE_NO_PAD.decode(page.query.text("to")).ok().and_then(|bytes| String::from_utf8(bytes).ok());
    let Some(target) = target.filter(|target| !target.is_empty() && target.bytes().all(|byte| byte.is_ascii_graphic()))
    else {
        // The gate answered a plain 401, which ingress-nginx turns into this redirect as well.
        return Ok(not_logged_in().into_response());
    };
    let is_handover = target.starts_with(&format!("{}/gate?", issuer.url(&page.snapshot)));
    let target = if is_handover { target } else { Gate::at(&issuer, None, &target)?.url.into() };
    Ok(Redirect::to(&target).into_response())
}
