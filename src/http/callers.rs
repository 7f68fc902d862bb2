//! Extractors for who is calling. A handler's signature says who may call it, so there is no check to forget.

use std::net::SocketAddr;

use axum::extract::{ConnectInfo, FromRequestParts, MatchedPath};
use axum::http::header::{AUTHORIZATION, COOKIE, HeaderName, USER_AGENT};
use axum::http::request::Parts;

use super::State;
use super::cookies::{CookieSession, Csrf, Jar};
use super::input::{Id, path_params};
use crate::auth::account::Subject;
use crate::auth::admin::account_admin::AccountAdmin;
use crate::auth::admin::account_details::AccountDetails;
use crate::auth::admin::domains::DomainAdmin;
use crate::auth::admin::tenant_settings::TenantEditor;
use crate::auth::admin::tenants::TenantsCaller;
use crate::auth::identify::needs::Need;
use crate::auth::identify::{Actor, Allowed, Caller, Person, PlatformAdmin, Presented, RequestInfo, Snapshot};
use crate::auth::signin::steps::Login;
use crate::auth::sso::configure::ProviderAdmin;
use crate::auth::{Problem, ProblemKind, Result};
use crate::model::{AccountId, SecretString, client_address};
use crate::store::tickets::Purpose;

static FORWARDED_FOR: HeaderName = HeaderName::from_static("x-forwarded-for");
static API_KEY: HeaderName = HeaderName::from_static("x-api-key");
static TENANT_HEADERS: [HeaderName; 3] = [
    HeaderName::from_static("x-tenant-id"),
    HeaderName::from_static("x-org-id"),
    HeaderName::from_static("x-project-id"),
];

macro_rules! extractor {
    ($type:ty, |$parts:ident, $state:pat_param| $body:expr) => {
        impl FromRequestParts<State> for $type {
            type Rejection = Problem;

            async fn from_request_parts($parts: &mut Parts, $state: &State) -> Result<Self> {
                $body
            }
        }
    };
}

async fn extract<T: FromRequestParts<State, Rejection = Problem>>(parts: &mut Parts, state: &State) -> Result<T> {
    T::from_request_parts(parts, state).await
}

impl FromRequestParts<State> for Snapshot {
    type Rejection = Problem;

    async fn from_request_parts(_: &mut Parts, service: &State) -> Result<Self> {
        service.snapshot().await
    }
}

extractor!(RequestInfo, |parts, service| {
    let peer =
        parts.extensions.get::<ConnectInfo<SocketAddr>>().ok_or_else(|| Problem::internal("a request has no peer"))?;
    let forwarded = parts.headers.get_all(&FORWARDED_FOR).into_iter().map(|header| header.as_bytes());
    let address = client_address(peer.ip(), forwarded, &service.settings.trusted_proxies);
    let address = address.ok_or_else(|| Problem::invalid("X-Forwarded-For", "does not end in an IP address"))?;
    let agent = parts.headers.get(USER_AGENT).map(|agent| agent.as_bytes()).unwrap_or_default();
    Ok(RequestInfo { address, user_agent: String::from_utf8_lossy(&agent[..agent.len().min(512)]).into_owned() })
});

/// Each name or id by which the path, the query and the headers name a tenant.
pub struct Named(pub Vec<String>);

extractor!(Named, |parts, _| {
    let mut names: Vec<String> =
        path_params(parts).await?.iter().filter(|(name, _)| *name == "tenant").map(|(_, value)| value.into()).collect();
    let query = url::form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
    // OAuth has a server ignore the parameters that it does not know, and libraries for Entra ID send `tenant=common`.
    let is_oauth = |route: &MatchedPath| {
        route.as_str().trim_start_matches("/t/{tenant}").starts_with("/oauth/")
            || route.as_str().contains("/.well-known/")
    };
    if !parts.extensions.get::<MatchedPath>().is_some_and(is_oauth) {
        names.extend(query.filter(|(name, _)| name == "tenant").map(|(_, value)| value.into_owned()));
    }
    let headers = TENANT_HEADERS.iter().flat_map(|name| parts.headers.get_all(name));
    names.extend(headers.map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned()));
    Problem::unless_at_most(8, "tenant", names.len())?;
    Ok(Named(names))
});

/// The credential in the headers, if there is one.
pub fn presented(parts: &Parts) -> Result<Option<Presented>> {
    let authorization =
        parts.headers.get_all(AUTHORIZATION).into_iter().map(|header| match header.to_str().ok()?.split_once(' ')? {
            (scheme, token) if scheme.eq_ignore_ascii_case("bearer") => Some(Presented::bearer(token.trim())),
            (scheme, key) if scheme.eq_ignore_ascii_case("apikey") => {
                Some(Presented::Key(SecretString::new(key.trim())))
            }
            _ => None,
        });
    let keys = parts
        .headers
        .get_all(&API_KEY)
        .into_iter()
        .map(|header| Some(Presented::Key(SecretString::new(header.to_str().ok()?))));
    let mut all = authorization.chain(keys);
    match (all.next(), all.next()) {
        (None, _) => Ok(None),
        (Some(None), None) => Err(Problem::unauthenticated("Authorization must be `Bearer TOKEN` or `APIKey KEY`.")),
        (Some(credential), None) => Ok(credential),
        _ => Err(Problem::new(ProblemKind::Invalid, "The request has more than one credential.")),
    }
}

extractor!(Caller, |parts, service| {
    match presented(parts)? {
        Some(presented) => {
            Caller::identify(service.snapshot().await?, extract(parts, service).await?, &presented).await
        }
        None => Box::pin(by_cookie(parts, service)).await,
    }
});

/// A browser sends its cookie unasked, so the request has to show that our own pages, or a listed origin, made it.
async fn by_cookie(parts: &mut Parts, service: &State) -> Result<Caller> {
    let nobody = || Problem::unauthenticated("This needs an access token or an API key.");
    // A link on another site would send the cookie with a GET, and `check?meter=` is one.
    if !parts.headers.contains_key(COOKIE)
        || parts.headers.get("sec-fetch-site").is_some_and(|site| site == "cross-site")
    {
        return Err(nobody());
    }
    let (snapshot, request_info, Named(names)) =
        (service.snapshot().await?, extract(parts, service).await?, extract(parts, service).await?);
    let tenant = match names.first() {
        Some(name) => snapshot.tenant(name).await?,
        None => None,
    };
    let jar = Jar { snapshot: &snapshot, request_info: &request_info, headers: &parts.headers };
    // A session of another tenant is refused and audited further on, as a token would be.
    let held = match jar.find(tenant.as_deref()).await? {
        CookieSession::Nothing if tenant.is_some() => jar.find(None).await?,
        held => held,
    };
    let caller = match held {
        CookieSession::Session(caller) => caller,
        CookieSession::Ended(problem, _) => return Err(problem),
        CookieSession::Nothing => return Err(nobody()),
    };
    if !parts.method.is_safe() {
        let token = parts.headers.get("x-csrf-token").map(|token| token.as_bytes());
        Csrf::of(service, &parts.headers).check(token.unwrap_or_default())?;
    }
    Ok(caller)
}

extractor!(Actor, |parts, service| Actor::enter(
    extract(parts, service).await?,
    &extract::<Named>(parts, service).await?.0
)
.await);
extractor!(Person, |parts, service| Person::of(
    extract(parts, service).await?,
    &extract::<Named>(parts, service).await?.0
)
.await);
extractor!(TenantsCaller, |parts, service| TenantsCaller::of(
    extract(parts, service).await?,
    &extract::<Named>(parts, service).await?.0
)
.await);
extractor!(TenantEditor, |parts, service| TenantEditor::of(extract(parts, service).await?).await);
extractor!(DomainAdmin, |parts, service| DomainAdmin::of(extract(parts, service).await?).await);
extractor!(ProviderAdmin, |parts, service| ProviderAdmin::of(extract(parts, service).await?));
extractor!(PlatformAdmin, |parts, service| PlatformAdmin::of(extract(parts, service).await?).await);

impl<N: Need> FromRequestParts<State> for Allowed<N> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, service: &State) -> Result<Self> {
        extract::<Actor>(parts, service).await?.allowed()
    }
}

/// Someone in a session, or holding the step token for setting up MFA.
pub struct MfaSetupCaller(pub Subject);

/// Someone in a session, or holding the step token for changing the password.
pub struct ChangingPassword(pub Subject);

extractor!(MfaSetupCaller, |parts, service| match step(parts, service, Purpose::MfaSetup).await? {
    Some(subject) => Ok(Self(subject)),
    None => Ok(Self(Subject::Session(Person::enrolling(extract(parts, service).await?).await?))),
});

extractor!(ChangingPassword, |parts, service| match step(parts, service, Purpose::PasswordChange).await? {
    Some(subject) => Ok(Self(subject)),
    None => Ok(Self(Subject::Session(extract(parts, service).await?))),
});

async fn step(parts: &mut Parts, service: &State, purpose: Purpose) -> Result<Option<Subject>> {
    let Some(Presented::Step(token)) = presented(parts)? else { return Ok(None) };
    let login = Login::resume(service.snapshot().await?, extract(parts, service).await?, purpose, &token).await?;
    Ok(Some(Subject::Step(login, token)))
}

/// The routes for one account stand both under a tenant and, for personal accounts, under `/v1/accounts`.
async fn is_under_a_tenant(parts: &mut Parts) -> Result<bool> {
    Ok(path_params(parts).await?.iter().any(|(name, _)| name == "tenant"))
}

async fn account_id(parts: &mut Parts, service: &State) -> Result<AccountId> {
    Ok(extract::<Id<AccountId>>(parts, service).await?.0)
}

extractor!(AccountDetails, |parts, service| match is_under_a_tenant(parts).await? {
    true => AccountDetails::in_tenant(&extract(parts, service).await?, &account_id(parts, service).await?).await,
    false => AccountDetails::personal(&extract(parts, service).await?, &account_id(parts, service).await?).await,
});

extractor!(AccountAdmin, |parts, service| match is_under_a_tenant(parts).await? {
    true => AccountAdmin::in_tenant(&extract(parts, service).await?, &account_id(parts, service).await?).await,
    false => AccountAdmin::personal(&extract(parts, service).await?, &account_id(parts, service).await?).await,
});
