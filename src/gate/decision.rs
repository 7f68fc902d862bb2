//! Decides one request: it passes, is refused, or is sent to log in.

use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::header::LOCATION;
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use super::forwarded;
use crate::auth::gate::{CODE_PARAMETER, Gate, packed_url, parse_permission};
use crate::auth::identify::{Actor, Caller, RequestInfo, Snapshot};
use crate::auth::oauth::authorize::needs_new_login;
use crate::auth::{Problem, ProblemKind, Result, quotas};
use crate::http::callers::presented;
use crate::http::cookies::{Cookie, with_cookies};
use crate::http::identity::{self, Identity};
use crate::http::{State, with_query};
use crate::model::{Name, Permission, Reason, SecretString, Span};
use crate::store::tenants::Tenant;

pub struct GateRequest<'a> {
    parts: &'a Parts,
    snapshot: Snapshot,
    request_info: RequestInfo,
    tenant: Arc<Tenant>,
    permission: Option<Permission>,
    meter: Option<Name>,
    admits_preflights: bool,
}

impl<'a> GateRequest<'a> {
    /// Only the gate's own segments are read: the rest of the path, the query and tenant headers are the visitor's.
    pub async fn read(parts: &'a mut Parts, service: &State) -> Result<Self> {
        let (request_info, snapshot) =
            (RequestInfo::from_request_parts(parts, service).await?, service.snapshot().await?);
        let segment = |index| {
            percent_encoding::percent_decode_str(parts.uri.path().split('/').nth(index).unwrap_or_default())
                .decode_utf8_lossy()
        };
        let (tenant, rule) = (segment(4).into_owned(), segment(5).into_owned());
        let tenant = snapshot.tenant(&tenant).await?.ok_or_else(|| Problem::not_found("tenant"))?;
        let mut words = rule.split(',');
        let permission = parse_permission(words.next().unwrap_or_default())?;
        let (mut meter, mut admits_preflights) = (None, false);
        for option in words {
            match option.strip_prefix("meter=") {
                Some(name) if meter.is_none() => meter = Some(name.parse().map_err(Problem::of_field("meter"))?),
                None if option == "preflight" => admits_preflights = true,
                _ => return Err(Problem::invalid("permission", "may be followed only by ,meter=NAME and ,preflight")),
            }
        }
        Ok(Self { parts, snapshot, request_info, tenant, permission, meter, admits_preflights })
    }

    pub async fn answer(&self) -> Result<Response> {
        if let Some(name) = forwarded::disguised_header(self.parts, &identity::HEADERS) {
            return Err(Problem::denied(format!("The header {name} could pass for one that only the gate sets.")));
        }
        if self.admits_preflights && forwarded::is_preflight(self.parts) {
            return Ok(Identity::of_nobody());
        }
        let url = forwarded::original_url(self.parts, &self.tenant.policy.allowed_return_urls);
        let gate = match &url {
            Some(url) => Gate::at(&self.tenant, self.permission.as_ref(), url),
            None => {
                Err(Problem::denied("The proxy's headers do not agree on the app's URL.").because(Reason::ReturnUrl))
            }
        };
        let mut refusal = Problem::unauthenticated("This needs an access token, an API key, or a login in a browser.");
        // The cookie comes first, since the app may have an Authorization header of its own.
        if let Ok(gate) = &gate {
            if let Some((bare_url, code)) = split_code(gate) {
                return Box::pin(self.take_code(gate, bare_url, &SecretString::new(code))).await;
            }
            match self.by_cookie(gate).await {
                Ok(Some(actor)) => return self.pass(actor).await,
                Ok(None) => {}
                Err(problem) if needs_new_login(&problem) => refusal = problem,
                Err(problem) => return Err(problem),
            }
        }
        let is_navigation = forwarded::is_navigation(self.parts);
        match presented(self.parts) {
            Ok(Some(credential)) => {
                self.pass(
                    self.enter(Caller::identify(self.snapshot.clone(), self.request_info.clone(), &credential).await?)
                        .await?,
                )
                .await
            }
            _ if is_navigation => Ok(self.send_to_login(&gate?)),
            Ok(None) => Err(refusal),
            Err(problem) => Err(Problem { kind: ProblemKind::Unauthenticated, ..problem }),
        }
    }

    fn cookie(&self, kind: &str, gate: &Gate) -> Cookie {
        Cookie::new(&self.snapshot.service, &format!("{kind}-{}", gate.short_id()), None)
    }

    async fn by_cookie(&self, gate: &Gate) -> Result<Option<Actor>> {
        let Some(value) = self.cookie("gate", gate).read(&self.parts.headers) else { return Ok(None) };
        let Some(caller) = gate.caller(&self.snapshot, &self.request_info, value).await? else { return Ok(None) };
        self.enter(caller).await.map(Some)
    }

    async fn enter(&self, caller: Caller) -> Result<Actor> {
        Ok(Actor { access: caller.admit(&self.tenant).await?, tenant: self.tenant.clone(), caller })
    }

    async fn pass(&self, actor: Actor) -> Result<Response> {
        actor.caller.count_request(&actor.tenant).await?;
        actor.require_to_enter(self.permission.as_ref())?;
        if let Some(meter) = &self.meter {
            Box::pin(quotas::consume_one(&actor, meter.clone())).await?;
        }
        let identity = Identity::of(&actor);
        // nginx reads no body, and would drop the connection instead.
        if forwarded::is_from_nginx(self.parts) { Ok(identity.without_body()) } else { identity.with_body() }
    }

    fn send_to_login(&self, gate: &Gate) -> Response {
        // A nonce that is there stays, for the sake of a login under way in another tab.
        let cookie = self.cookie("gate-nonce", gate);
        let held = cookie
            .read(&self.parts.headers)
            .filter(|nonce| BASE64_URL_SAFE_NO_PAD.decode(nonce).is_ok_and(|bytes| bytes.len() == 32));
        let nonce = held.map_or_else(|| SecretString::token(""), SecretString::new);
        let (page, digest) =
            (format!("{}/gate", self.snapshot.service.settings.public_url.issuer(&self.tenant.name)), nonce.digest());
        let permission = self.permission.as_ref().map_or("-", Permission::as_str);
        let target = with_query(
            &page,
            &[
                ("permission", Some(permission)),
                ("nonce", Some(digest.stored())),
                ("return_to", Some(&packed_url::pack(gate.url.as_str()))),
            ],
        );
        self.redirect(&target, Some(cookie.set(nonce.expose(), Some(Span::hours(1)))))
    }

    /// The app never sees a URL with a code in it.
    async fn take_code(&self, gate: &Gate, bare_url: &str, code: &SecretString) -> Result<Response> {
        let nonce = self.cookie("gate-nonce", gate).read(&self.parts.headers);
        match gate.redeem(&self.snapshot, &self.request_info, code, nonce).await? {
            Some((value, url)) => Ok(self.redirect(&url, Some(self.cookie("gate", gate).set(&value, None)))),
            // Such as by the back button. Only a browser that keeps no cookies would go round for ever.
            None if nonce.is_some() || self.cookie("gate", gate).read(&self.parts.headers).is_some() => {
                Ok(self.redirect(bare_url, None))
            }
            None => {
                Err(Problem::denied("This login was begun in another browser, or cookies are off. Open the app again."))
            }
        }
    }

    /// nginx passes on one cookie, so there is never more. `X-Auth-Next` is the target in a form that fits a query.
    fn redirect(&self, target: &str, cookie: Option<HeaderValue>) -> Response {
        let response = match forwarded::is_from_nginx(self.parts) {
            true => (
                StatusCode::UNAUTHORIZED,
                [("location", target), ("x-auth-next", &BASE64_URL_SAFE_NO_PAD.encode(target))],
            )
                .into_response(),
            false => (StatusCode::FOUND, [(LOCATION, target)]).into_response(),
        };
        with_cookies(response, cookie)
    }
}

/// The URL without the code that the handover put at its end, and that code.
fn split_code(gate: &Gate) -> Option<(&str, &str)> {
    let (before, code) = gate.url.as_str().rsplit_once(&format!("{CODE_PARAMETER}="))?;
    Some((before.strip_suffix(['?', '&']).filter(|_| gate.url.query().is_some())?, code))
}
