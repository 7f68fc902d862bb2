//! What is remembered between the requests of one login, and the tokens that lead from each to the next.

use serde::{Deserialize, Serialize};
use url::Url;

use super::provider::Upstream;
use crate::auth::identify::{RequestInfo, Snapshot};
use crate::auth::{Problem, ProblemKind, Result};
use crate::crypto::{random_bytes, same};
use crate::model::provider::Profile;
use crate::model::{
    AccountId, Name, PublicUrl, Reason, SecretString, SessionId, Span, TenantId, Time, rate_limit_bucket,
};
use crate::store::sso::steps;
use crate::store::tenants::Tenant;
use crate::upstream::Request;

/// Long enough for a second factor and a new password at the provider.
const TIME_AT_PROVIDER: Span = Span::minutes(15);
const TIME_FOR_A_REDIRECT: Span = Span::seconds(60);
/// A finished login does not count, so an office behind one IP address stays far below.
const MOST_OPEN_PER_ADDRESS: i64 = 300;

/// Where the browser goes when the provider has answered.
#[derive(Serialize, Deserialize)]
pub enum Destination {
    /// The hosted pages, and then this local path, which the caller has checked.
    Pages(Option<String>),
    App {
        url: String,
        state: Option<String>,
        challenge: Option<String>,
    },
}

impl Destination {
    pub(super) fn app(tenant: &Tenant, url: &str, state: Option<String>, challenge: Option<String>) -> Result<Self> {
        // Not `allowedReturnURLs`: an app behind the gate is on that list, and must not get a person's own tokens.
        let listed = tenant.policy.sso_redirect_uris.iter().find(|listed| listed.as_str() == url);
        let url = listed.and_then(|listed| Url::parse(listed.as_str()).ok()).ok_or_else(|| {
            let why =
                format!("The URL to return to is not among the policy.ssoRedirectURIs of the tenant {}.", tenant.name);
            Problem::new(ProblemKind::Invalid, why).at("return_to").because(Reason::ReturnNotAllowed)
        })?;
        // The app would read the stranger's code that stands first.
        if url.query_pairs().any(|(name, _)| name == "code" || name == "state") {
            return Err(Problem::invalid("return_to", "must not have a code or state of its own")
                .because(Reason::ReturnNotAllowed));
        }
        if state.as_ref().is_some_and(|state| state.len() > 2048) {
            return Err(Problem::invalid("state", "may be at most 2,048 bytes long"));
        }
        Ok(Self::App { url: url.into(), state, challenge })
    }
}

pub fn with_code(url: &str, code: &SecretString, state: Option<&str>) -> Result<String> {
    let mut url = Url::parse(url).map_err(Problem::internal)?;
    url.query_pairs_mut().append_pair("code", code.expose()).extend_pairs(state.map(|state| ("state", state)));
    Ok(url.into())
}

/// Ties a login to the browser that began it. Each login has a cookie of its own, so that tabs do not get in each
/// other's way.
#[derive(Serialize, Deserialize)]
pub struct BrowserBinding {
    name: String,
    value: SecretString,
}

impl BrowserBinding {
    fn new(public_url: &PublicUrl) -> Self {
        let prefix = if public_url.as_str().starts_with("https:") { "__Host-" } else { "" };
        Self {
            name: format!("{prefix}tenantry_sso_{}", hex::encode(random_bytes::<6>())),
            value: SecretString::token(""),
        }
    }

    fn set_cookie(&self, value: &str, lifetime: Span) -> String {
        let secure = if self.name.starts_with("__Host-") { "; Secure" } else { "" };
        format!("{}={value}; Path=/; Max-Age={}; HttpOnly; SameSite=Lax{secure}", self.name, lifetime.whole_seconds())
    }

    pub fn removal(&self) -> String {
        self.set_cookie("", Span::ZERO)
    }

    /// `cookies` is the request's `Cookie` header.
    pub fn holds(&self, cookies: &str) -> bool {
        let mut pairs = cookies.split(';').filter_map(|pair| pair.trim().split_once('='));
        pairs.any(|(name, value)| name == self.name && same(value.as_bytes(), self.value.expose().as_bytes()))
    }
}

#[derive(Serialize, Deserialize)]
pub enum LoginPurpose {
    /// A personal account may name a tenant to enter.
    LogIn {
        entering: Option<TenantId>,
    },
    Link {
        session: SessionId,
    },
    /// An admin wants to see what the provider says. It opens no session.
    Test {
        session: SessionId,
    },
}

#[derive(Serialize, Deserialize)]
pub struct PendingLogin {
    pub tenant: TenantId,
    pub provider: Name,
    #[serde(rename = "aim")]
    pub purpose: LoginPurpose,
    pub destination: Destination,
    /// `None` when an app links: only the session that began can finish then.
    #[serde(rename = "tie")]
    pub binding: Option<BrowserBinding>,
}

#[derive(Serialize, Deserialize)]
pub enum Stage {
    /// The browser is on its way to our page that posts a request to the provider.
    Unsent(Request),
    /// The browser is at the provider.
    Sent(Request),
    /// The provider has answered, and the browser is on its way to the callback.
    Asserted(Profile),
    /// An app has a code for a login.
    LoginCode {
        account: AccountId,
        address: std::net::IpAddr,
        user_agent: String,
        #[serde(flatten)]
        proof: Proof,
    },
    /// An app has a code for a link.
    LinkCode(Profile),
}

/// What the provider's word means for the session.
#[derive(Serialize, Deserialize)]
pub struct Proof {
    #[serde(rename = "proven_at")]
    pub authenticated_at: Option<Time>,
    pub ends_by: Option<Time>,
    #[serde(default)]
    pub used_mfa: bool,
}

/// The browser's way to the provider.
pub struct ProviderRedirect {
    pub url: String,
    /// The value of a `Set-Cookie` header, which must go with the redirect.
    pub set_cookie: Option<String>,
}

impl PendingLogin {
    pub async fn redirect_to_provider(
        snapshot: &Snapshot,
        request_info: &RequestInfo,
        upstream: &Upstream,
        purpose: LoginPurpose,
        to: Destination,
        request: Request,
    ) -> Result<ProviderRedirect> {
        let service = &snapshot.service;
        if steps::open_from(&mut service.db.read(), &rate_limit_bucket(request_info.address), snapshot.now).await?
            >= MOST_OPEN_PER_ADDRESS
        {
            let detail = "Too many logins from this IP address were begun and not finished. Try again later.";
            return Err(Problem::exhausted(detail, TIME_AT_PROVIDER).because(Reason::RateLimited));
        }
        let state = SecretString::token("");
        let (url, stage) = match upstream.connection(service)?.authorization_url(&request, &state, snapshot.now).await?
        {
            Some(url) => (url, Stage::Sent(request)),
            None => (format!("{}/send?state={}", upstream.base_url(service), state.expose()), Stage::Unsent(request)),
        };
        let by_cookie = !matches!((&purpose, &to), (LoginPurpose::Link { .. }, Destination::App { .. }));
        let binding = by_cookie.then(|| BrowserBinding::new(&service.settings.public_url));
        let set_cookie = binding.as_ref().map(|binding| binding.set_cookie(binding.value.expose(), TIME_AT_PROVIDER));
        let (tenant, provider) = (upstream.tenant.id.clone(), upstream.provider.name.clone());
        Self { tenant, provider, purpose, destination: to, binding }
            .keep(snapshot, request_info, &state, stage)
            .await?;
        Ok(ProviderRedirect { url, set_cookie })
    }

    pub async fn keep(
        &self,
        snapshot: &Snapshot,
        request_info: &RequestInfo,
        token: &SecretString,
        stage: Stage,
    ) -> Result<()> {
        let (service, network) = (&snapshot.service, rate_limit_bucket(request_info.address));
        let until = service.db.now() + if let Stage::Sent(_) = stage { TIME_AT_PROVIDER } else { TIME_FOR_A_REDIRECT };
        Ok(steps::put(&mut service.db.autocommit(), &service.keyring, token, &(self, stage), &network, until).await?)
    }

    /// The token is new each time: whoever began a login must not be able to collect what another's browser brings.
    pub async fn advance(&self, snapshot: &Snapshot, request_info: &RequestInfo, stage: Stage) -> Result<SecretString> {
        let token = SecretString::token("");
        self.keep(snapshot, request_info, &token, stage).await.map(|()| token)
    }

    /// Spends the token.
    pub async fn resume(snapshot: &Snapshot, token: &SecretString) -> Result<(Self, Stage)> {
        let service = &snapshot.service;
        steps::take(&mut service.db.autocommit(), &service.keyring, token, snapshot.now).await?.ok_or_else(stale)
    }

    /// Only a test goes through a provider that is turned off.
    pub fn check_is_through(&self, upstream: &Upstream) -> Result<()> {
        if (&self.tenant, &self.provider) != (&upstream.tenant.id, &upstream.provider.name) {
            return Err(stale());
        }
        if matches!(self.purpose, LoginPurpose::Test { .. }) { Ok(()) } else { upstream.check_enabled() }
    }
}

pub fn stale() -> Problem {
    Problem::unauthenticated("This login is unknown, has expired or was finished already. Start again.")
        .because(Reason::LoginExpired)
}
