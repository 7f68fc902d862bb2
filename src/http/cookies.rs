//! The browser's cookies: a session for each tenant, and the secret behind CSRF tokens.

use axum::http::header::{COOKIE, SET_COOKIE};
use axum::http::{HeaderMap, HeaderValue};
use axum::response::Response;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};

use crate::auth::identify::{Caller, Issuer, RequestInfo, Snapshot};
use crate::auth::signin::tenant_choice::BrowserSessions;
use crate::auth::{Problem, ProblemKind, Result, Service};
use crate::crypto::same;
use crate::model::{Name, PLATFORM_TENANT, Reason, SecretString, SessionId, Span};
use crate::store::accounts::Account;
use crate::store::tenants::Tenant;

const SESSION: &str = "session";
const KNOWN_BROWSER: &str = "browser";
const USED_TENANTS: &str = "tenants";
const MOST_USED_TENANTS: usize = 8;
const ID_LENGTH: usize = 36;
/// How many cookies are tried when a request names no tenant.
const MOST_SESSIONS: usize = 32;

/// One of our cookies, by its full name.
pub struct Cookie {
    name: String,
    secure: bool,
}

impl Cookie {
    /// Under https the `__Host-` prefix keeps other hosts of the domain from planting it.
    pub fn new(service: &Service, kind: &str, tenant: Option<&Name>) -> Self {
        let secure = service.settings.public_url.as_str().starts_with("https:");
        let suffix = tenant.map(|tenant| format!(".{tenant}")).unwrap_or_default();
        Self { name: format!("{}tenantry-{kind}{suffix}", if secure { "__Host-" } else { "" }), secure }
    }

    pub fn read<'a>(&self, headers: &'a HeaderMap) -> Option<&'a str> {
        pairs(headers).find(|(name, _)| *name == self.name).map(|(_, value)| value)
    }

    /// A `Set-Cookie` value. With no lifetime it lasts until the browser closes. `value` must be URL-safe.
    pub fn set(&self, value: &str, lifetime: Option<Span>) -> HeaderValue {
        let age = lifetime.map(|span| format!("; Max-Age={}", span.whole_seconds())).unwrap_or_default();
        let secure = if self.secure { "; Secure" } else { "" };
        let text = format!("{}={value}; Path=/; HttpOnly; SameSite=Lax{secure}{age}", self.name);
        HeaderValue::try_from(text).unwrap_or(HeaderValue::from_static(""))
    }

    pub fn clear(&self) -> HeaderValue {
        self.set("", Some(Span::ZERO))
    }
}

/// Another app's cookie that is not UTF-8 hides none of ours.
fn pairs(headers: &HeaderMap) -> impl Iterator<Item = (&str, &str)> {
    let all = headers.get_all(COOKIE).into_iter().flat_map(|header| header.as_bytes().split(|byte| *byte == b';'));
    all.filter_map(|pair| str::from_utf8(pair).ok()?.trim().split_once('='))
}

/// The session's id and a MAC of it. Tokens carry the id too, but only we can make the MAC.
fn session_value(service: &Service, cookie_name: &str, id: &[u8]) -> String {
    let mac = service.keyring.pepper().raw_mac(&[b"session cookie", cookie_name.as_bytes(), id]);
    BASE64_URL_SAFE_NO_PAD.encode([id, mac.as_ref()].concat())
}

/// The tenant that the caller's session is bound to, which names its cookie.
pub async fn bound_tenant(caller: &Caller) -> Result<Option<Name>> {
    let bound = caller.home().filter(|_| caller.session().is_some_and(|session| session.bound));
    Ok(caller.snapshot.tenant_by_id(bound).await?.map(|tenant| tenant.name.clone()))
}

/// The `Set-Cookie` value that gives the browser this caller's session.
pub async fn open_session(caller: &Caller) -> Result<HeaderValue> {
    let (service, session) =
        (&caller.snapshot.service, caller.session().ok_or_else(|| Problem::internal("a key has no cookie"))?);
    let cookie = Cookie::new(service, SESSION, bound_tenant(caller).await?.as_ref());
    let value = session_value(service, &cookie.name, session.id.as_str().as_bytes());
    Ok(cookie.set(&value, Some(caller.snapshot.now.until(session.expires_at))))
}

/// The `Set-Cookie` value that takes this caller's session from the browser.
pub async fn clear_session(caller: &Caller) -> Result<HeaderValue> {
    Ok(Cookie::new(&caller.snapshot.service, SESSION, bound_tenant(caller).await?.as_ref()).clear())
}

/// The cookie that says which accounts have logged in from the browser, or nothing.
pub fn known_browser<'a>(service: &Service, headers: &'a HeaderMap) -> &'a str {
    Cookie::new(service, KNOWN_BROWSER, None).read(headers).unwrap_or_default()
}

/// The `Set-Cookie` value that adds `account` to them.
pub fn remember_browser(service: &Service, headers: &HeaderMap, account: &Account) -> HeaderValue {
    let value = crate::auth::signin::known_browser::with(service, known_browser(service, headers), account);
    Cookie::new(service, KNOWN_BROWSER, None).set(&value, Some(Span::days(365)))
}

/// The tenants that the browser's person has chosen to log in to, the latest first. It outlives a logout, and opens nothing.
pub fn used_tenants(service: &Service, headers: &HeaderMap) -> Vec<Name> {
    let value = Cookie::new(service, USED_TENANTS, None).read(headers).unwrap_or_default();
    value.split('~').take(MOST_USED_TENANTS).filter_map(|name| name.parse().ok()).collect()
}

/// The `Set-Cookie` value that adds `tenant` to them.
pub fn remember_tenant(service: &Service, headers: &HeaderMap, tenant: &Name) -> HeaderValue {
    let others = used_tenants(service, headers);
    let names = std::iter::once(tenant).chain(others.iter().filter(|other| *other != tenant));
    let value = names.take(MOST_USED_TENANTS).map(Name::as_str).collect::<Vec<_>>().join("~");
    Cookie::new(service, USED_TENANTS, None).set(&value, Some(Span::days(365)))
}

/// The sessions that a browser has shown.
pub struct Jar<'a> {
    pub snapshot: &'a Snapshot,
    pub request_info: &'a RequestInfo,
    pub headers: &'a HeaderMap,
}

/// What a jar holds for a tenant.
pub enum CookieSession {
    Session(Caller),
    /// With the reason, and the `Set-Cookie` value that drops it.
    Ended(Problem, HeaderValue),
    Nothing,
}

impl Jar<'_> {
    /// The browser's session for `tenant`: its own there, else a personal member's, else a platform admin's. With no
    /// tenant, the personal one, else the newest. Whether the tenant's policy admits it is for `Actor::enter` to say.
    pub async fn caller(&self, tenant: Option<&Tenant>) -> Result<Option<Caller>> {
        Ok(if let CookieSession::Session(caller) = self.find(tenant).await? { Some(caller) } else { None })
    }

    pub async fn find(&self, tenant: Option<&Tenant>) -> Result<CookieSession> {
        let held = match tenant {
            Some(tenant) => self.for_tenant(tenant).await?,
            None => self.for_any_tenant().await?,
        };
        if let CookieSession::Session(caller) = &held {
            caller.note_use();
        }
        Ok(held)
    }

    async fn for_tenant(&self, tenant: &Tenant) -> Result<CookieSession> {
        let mut found = CookieSession::Nothing;
        for slot in [Some(&tenant.name), None, Some(&Name::fixed(PLATFORM_TENANT))] {
            match self.open(slot).await? {
                CookieSession::Session(caller) if reaches(&caller, tenant).await? => {
                    return Ok(CookieSession::Session(caller));
                }
                ended @ CookieSession::Ended(..) if matches!(found, CookieSession::Nothing) => found = ended,
                _ => {}
            }
        }
        Ok(found)
    }

    async fn for_any_tenant(&self) -> Result<CookieSession> {
        let mut found = self.open(None).await?;
        if matches!(found, CookieSession::Session(_)) {
            return Ok(found);
        }
        let began = |held: &CookieSession| match held {
            CookieSession::Session(caller) => (true, caller.session().map(|session| session.created_at)),
            other => (matches!(other, CookieSession::Ended(..)), None),
        };
        for tenant in self.tenants() {
            let held = self.open(Some(&tenant)).await?;
            if began(&held) > began(&found) {
                found = held;
            }
        }
        Ok(found)
    }

    /// Every session that the browser has: those that are bound to a tenant, and then the personal one.
    pub async fn all(&self) -> Result<Vec<Caller>> {
        let mut callers = Vec::new();
        for slot in self.tenants().into_iter().map(Some).chain([None]) {
            if let CookieSession::Session(caller) = self.open(slot.as_ref()).await? {
                callers.push(caller);
            }
        }
        Ok(callers)
    }

    /// The sessions that may serve at the issuer.
    pub async fn for_issuer(&self, issuer: &Issuer) -> Result<BrowserSessions> {
        Ok(match issuer.only_tenant() {
            Some(tenant) => {
                BrowserSessions { callers: Vec::from_iter(self.caller(Some(tenant)).await?), confirmed: Vec::new() }
            }
            None => BrowserSessions {
                callers: self.all().await?,
                confirmed: used_tenants(&self.snapshot.service, self.headers),
            },
        })
    }

    /// The tenants for which the browser has a cookie, good or not.
    pub fn tenants(&self) -> Vec<Name> {
        let start = Cookie::new(&self.snapshot.service, SESSION, None).name + ".";
        pairs(self.headers)
            .filter_map(|(name, _)| name.strip_prefix(&start)?.parse().ok())
            .take(MOST_SESSIONS)
            .collect()
    }

    /// The cookie of exactly this tenant, or with none that of a personal account.
    pub async fn open(&self, tenant: Option<&Name>) -> Result<CookieSession> {
        let (service, cookie) = (&self.snapshot.service, Cookie::new(&self.snapshot.service, SESSION, tenant));
        let genuine = |value: &str| {
            let bytes = BASE64_URL_SAFE_NO_PAD.decode(value).ok()?;
            let id = bytes.get(..ID_LENGTH)?;
            same(session_value(service, &cookie.name, id).as_bytes(), value.as_bytes()).then_some(())?;
            str::from_utf8(id).ok()?.parse::<SessionId>().ok()
        };
        let Some(id) = cookie.read(self.headers).and_then(genuine) else { return Ok(CookieSession::Nothing) };
        match Caller::of_session(self.snapshot.clone(), self.request_info.clone(), &id).await {
            Ok(caller) => Ok(CookieSession::Session(caller)),
            Err(problem) if problem.kind == ProblemKind::Unauthenticated => {
                Ok(CookieSession::Ended(problem, cookie.clear()))
            }
            Err(problem) => Err(problem),
        }
    }
}

/// A browser shows all its cookies to every tenant, which is no attempt to cross over.
async fn reaches(caller: &Caller, tenant: &Tenant) -> Result<bool> {
    let (Some(session), Some(account)) = (caller.session(), caller.account()) else { return Ok(false) };
    let is_member = match session.bound {
        true => session.tenant_id.as_ref() == Some(&tenant.id),
        false => caller.snapshot.tenant_access(&tenant.id, account).await?.is_some(),
    };
    Ok(is_member || caller.platform_rank().await?.is_some())
}

/// A browser's CSRF token: a MAC of a random cookie, which another site can neither read nor make.
#[derive(Clone)]
pub struct Csrf {
    pub token: String,
    /// To be sent with the token, if the browser had no cookie yet.
    pub new_cookie: Option<HeaderValue>,
}

impl Csrf {
    pub fn of(service: &Service, headers: &HeaderMap) -> Self {
        let cookie = Cookie::new(service, "csrf", None);
        let held = cookie.read(headers).filter(|secret| !secret.is_empty());
        let secret = held.map_or_else(|| SecretString::token(""), SecretString::new);
        let mac = service.keyring.pepper().raw_mac(&[b"csrf token", secret.expose().as_bytes()]);
        let new_cookie = held.is_none().then(|| cookie.set(secret.expose(), None));
        Self { token: BASE64_URL_SAFE_NO_PAD.encode(mac), new_cookie }
    }

    pub fn check(&self, given: &[u8]) -> Result<()> {
        if same(self.token.as_bytes(), given) {
            return Ok(());
        }
        let detail = "This request lacks its CSRF token. Allow cookies for this site, load the page again and retry.";
        Err(Problem::denied(detail).because(Reason::Csrf))
    }
}

pub fn with_cookies(mut response: Response, cookies: impl IntoIterator<Item = HeaderValue>) -> Response {
    for cookie in cookies {
        response.headers_mut().append(SET_COOKIE, cookie);
    }
    response
}
