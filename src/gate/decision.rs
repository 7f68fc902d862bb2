//! Decides one request: it passes, is refused, or is sent to log in.

use axum::extract::FromRequestParts;
use axum::http::header::LOCATION;
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use super::forwarded;
use crate::auth::gate::{CODE_PARAMETER, Gate, ORGANIZATION_PARAMETER, packed_url, parse_permission};
use crate::auth::identify::{Actor, Caller, Issuer, RequestInfo, Snapshot};
use crate::auth::oauth::authorize::needs_new_login;
use crate::auth::{Problem, ProblemKind, Result, quotas};
use crate::http::callers::presented;
use crate::http::cookies::{Cookie, with_cookies};
use crate::http::identity::{self, Identity};
use crate::http::{State, with_query};
use crate::model::{Name, Permission, Reason, SecretString, Span, TenantId};

pub struct GateRequest<'a> {
    parts: &'a Parts,
    snapshot: Snapshot,
    request_info: RequestInfo,
    issuer: Issuer,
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
        let issuer = match tenant.as_str() {
            "-" => Issuer::shared(&snapshot).await?,
            name => Issuer::of(snapshot.tenant(name).await?.ok_or_else(|| Problem::not_found("tenant"))?),
        };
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
        Ok(Self { parts, snapshot, request_info, issuer, permission, meter, admits_preflights })
    }

    pub async fn answer(&self) -> Result<Response> {
        if let Some(name) = forwarded::disguised_header(self.parts, &identity::HEADERS) {
            return Err(Problem::denied(format!("The header {name} could pass for one that only the gate sets.")));
        }
        if self.admits_preflights && forwarded::is_preflight(self.parts) {
            return Ok(Identity::of_nobody());
        }
        let url = forwarded::original_url(self.parts, &self.issuer.tenant.policy.allowed_return_urls);
        let gate = match &url {
            Some(url) => Gate::at(&self.issuer, self.permission.as_ref(), url),
            None => {
                Err(Problem::denied("The proxy's headers do not agree on the app's URL.").because(Reason::ReturnUrl))
            }
        };
        let mut refusal = Problem::unauthenticated("This needs an access token, an API key, or a login in a browser.");
        let is_navigation = || forwarded::is_navigation(self.parts);
        // The cookie comes first, since the app may have an Authorization header of its own.
        if let Ok(gate) = &gate {
            if let Some((bare_url, code)) = split_last(gate, CODE_PARAMETER) {
                return Box::pin(self.take_code(gate, bare_url, &SecretString::new(code))).await;
            }
            if self.issuer.is_shared
                && is_navigation()
                && let Some((bare_url, organization)) = split_last(gate, ORGANIZATION_PARAMETER)
            {
                return Ok(self.send_to_login(gate, bare_url, Some(organization)));
            }
            match self.by_cookie(gate).await {
                Ok(Some(actor)) => return self.pass(actor).await,
                Ok(None) => {}
                Err(problem) if needs_new_login(&problem) => refusal = problem,
                Err(problem) => return Err(problem),
            }
        }
        match presented(self.parts) {
            Ok(Some(credential)) => {
                let caller = Caller::identify(self.snapshot.clone(), self.request_info.clone(), &credential).await?;
                let home = caller.home().cloned();
                self.pass(self.enter(caller, home.as_ref()).await?).await
            }
            _ if is_navigation() => gate.map(|gate| self.send_to_login(&gate, gate.url.as_str(), None)),
            Ok(None) => Err(refusal),
            Err(problem) => Err(Problem { kind: ProblemKind::Unauthenticated, ..problem }),
        }
    }

    fn cookie(&self, kind: &str, gate: &Gate) -> Cookie {
        Cookie::new(&self.snapshot.service, &format!("{kind}-{}", gate.short_id()), None)
    }

    async fn by_cookie(&self, gate: &Gate) -> Result<Option<Actor>> {
        let Some(value) = self.cookie("gate", gate).read(&self.parts.headers) else { return Ok(None) };
        let Some((caller, chosen)) = gate.caller(&self.snapshot, &self.request_info, value).await? else {
            return Ok(None);
        };
        match self.enter(caller, chosen.as_ref()).await {
            // The person has lost the tenant that they chose, and may have another.
            Err(problem)
                if self.issuer.is_shared && matches!(problem.reason, Some(Reason::WrongTenant | Reason::NoTenant)) =>
            {
                Ok(None)
            }
            entered => entered.map(Some),
        }
    }

    /// `own` is the credential's tenant, which counts only at the gate for all tenants.
    async fn enter(&self, caller: Caller, own: Option<&TenantId>) -> Result<Actor> {
        let tenant = match self.issuer.only_tenant() {
            Some(tenant) => Some(tenant.clone()),
            None => self.snapshot.tenant_by_id(own).await?,
        };
        let tenant =
            tenant.ok_or_else(|| Problem::denied("This credential is for no tenant.").because(Reason::NoTenant))?;
        Ok(Actor { access: caller.admit(&tenant).await?, tenant, caller })
    }

    async fn pass(&self, actor: Actor) -> Result<Response> {
        actor.caller.count_request(&actor.tenant).await?;
        actor.require_to_enter(self.permission.as_ref())?;
        if let Some(meter) = &self.meter {
            Box::pin(quotas::consume_one(&actor, meter.clone())).await?;
        }
        let identity = if self.issuer.is_shared { Identity::for_all_tenants(&actor) } else { Identity::of(&actor) };
        // nginx reads no body, and would drop the connection instead.
        if forwarded::is_from_nginx(self.parts) { Ok(identity.without_body()) } else { identity.with_body() }
    }

    fn send_to_login(&self, gate: &Gate, return_to: &str, organization: Option<&str>) -> Response {
        // A nonce that is there stays, for the sake of a login under way in another tab.
        let cookie = self.cookie("gate-nonce", gate);
        let held = cookie
            .read(&self.parts.headers)
            .filter(|nonce| BASE64_URL_SAFE_NO_PAD.decode(nonce).is_ok_and(|bytes| bytes.len() == 32));
        let nonce = held.map_or_else(|| SecretString::token(""), SecretString::new);
        let (page, digest) = (format!("{}/gate", self.issuer.url(&self.snapshot)), nonce.digest());
        let permission = self.permission.as_ref().map_or("-", Permission::as_str);
        let target = with_query(
            &page,
            &[
                ("permission", Some(permission)),
                ("nonce", Some(digest.stored())),
                ("return_to", Some(&packed_url::pack(return_to))),
                ("organization", organization),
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

/// The URL without the parameter `name` at its end, and that parameter's value.
fn split_last<'a>(gate: &'a Gate, name: &str) -> Option<(&'a str, &'a str)> {
    let (before, code) = gate.url.as_str().rsplit_once(&format!("{name}="))?;
    Some((before.strip_suffix(['?', '&']).filter(|_| gate.url.query().is_some())?, code))
}
