//! Requests to providers and apps: guarded, and limited in time and size.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use reqwest::header::{ACCEPT, LOCATION};
use reqwest::{Certificate, Client, Method, RequestBuilder, StatusCode};
use serde::de::DeserializeOwned;
use tokio::sync::OnceCell;
use url::{Host, Url};

use super::guard::Guard;
use super::{Failure, Fault, Result, excerpt};
use crate::model::Cidr;
use crate::model::provider::fields::parse_web_url;

const REQUEST_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_ANSWER_BYTES: usize = 2 << 20;
const MAX_REDIRECTS: usize = 3;

#[derive(Clone)]
pub struct Outbound {
    allowed: Arc<[Cidr]>,
    refused: Arc<[Cidr]>,
    authorities: Vec<Certificate>,
    /// For `http` and `https`. Each is made at its first use, since reading the system's roots is slow.
    clients: Arc<[OnceCell<Client>; 2]>,
}

pub struct Answer {
    pub status: StatusCode,
    pub body: Vec<u8>,
    location: Option<Url>,
    /// The URL with no query, for messages.
    place: String,
}

impl Outbound {
    /// `allowed` are the private networks that may be reached, except within `refused`.
    pub fn new(allowed: &[Cidr], refused: &[Cidr]) -> Self {
        Self { allowed: allowed.into(), refused: refused.into(), authorities: Vec::new(), clients: Arc::default() }
    }

    /// A client that also trusts the authorities in `pem`.
    pub(super) fn trusting(&self, pem: Option<&str>) -> Result<Self> {
        let Some(pem) = pem else { return Ok(self.clone()) };
        let authorities = Certificate::from_pem_bundle(pem.as_bytes()).ok().filter(|found| !found.is_empty());
        let authorities = authorities.ok_or_else(|| Failure::invalid("The CA bundle holds no certificate in PEM."))?;
        Ok(Self { authorities, clients: Arc::default(), ..self.clone() })
    }

    /// Fetches a public document. Each redirect passes the guard anew.
    pub(super) async fn get(&self, url: &str) -> Result<Answer> {
        let mut answer = self.send(Method::GET, url, |request| request).await?;
        for _ in 0..MAX_REDIRECTS {
            let Some(next) = answer.location.take().filter(|_| answer.status.is_redirection()) else { break };
            answer = self.send(Method::GET, next.as_str(), |request| request).await?;
        }
        Ok(answer)
    }

    pub(super) async fn get_as(&self, token: &str, url: &str) -> Result<Answer> {
        self.send(Method::GET, url, |request| request.header(ACCEPT, "application/json").bearer_auth(token)).await
    }

    /// For a message whose answer says only whether it was taken.
    pub async fn post_form(&self, url: &str, form: &[(&str, &str)]) -> Result<()> {
        self.send(Method::POST, url, |request| request.form(form)).await?.success().map(drop)
    }

    /// Follows no redirect, so that a credential goes nowhere else.
    pub(super) async fn send(
        &self,
        method: Method,
        url: &str,
        fill: impl FnOnce(RequestBuilder) -> RequestBuilder,
    ) -> Result<Answer> {
        let url =
            parse_web_url(url).ok_or_else(|| Failure::invalid("The provider names a URL that is not http(s)."))?;
        let place = excerpt(&url[..url::Position::AfterPath]);
        let guard =
            Guard { allowed: self.allowed.clone(), refused: self.refused.clone(), encrypted: url.scheme() == "https" };
        // The client resolves only names.
        match url.host() {
            Some(Host::Ipv4(address)) => guard.check(&address.to_string(), address.into())?,
            Some(Host::Ipv6(address)) => guard.check(&address.to_string(), address.into())?,
            _ => {}
        }
        let client = self.clients[usize::from(guard.encrypted)].get_or_try_init(|| self.client(guard)).await?;
        let failed = |error: reqwest::Error| explain(&place, &error);
        let mut response = fill(client.request(method, url.clone())).send().await.map_err(failed)?;
        let location = response.headers().get(LOCATION).and_then(|header| url.join(header.to_str().ok()?).ok());
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(failed)? {
            if body.len() + chunk.len() > MAX_ANSWER_BYTES {
                return Err(Failure::invalid(format!("The answer of {place} is larger than 2 MiB.")));
            }
            body.extend_from_slice(&chunk);
        }
        Ok(Answer { status: response.status(), body, location, place })
    }

    async fn client(&self, guard: Guard) -> Result<Client> {
        // A proxy would resolve names itself, past the guard.
        let builder = Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        let builder = match guard.encrypted {
            true => builder.tls_certs_merge(self.authorities.clone()),
            false => builder.tls_certs_only([]),
        };
        let builder = builder.dns_resolver(guard).timeout(REQUEST_TIMEOUT).user_agent("tenantry");
        let builder = builder.pool_max_idle_per_host(2);
        let unusable = |error: &dyn Error| Failure::invalid(format!("TLS cannot be set up: {}.", root_cause(error)));
        let built = tokio::task::spawn_blocking(|| builder.build()).await.map_err(|error| unusable(&error))?;
        built.map_err(|error| unusable(&error))
    }
}

fn root_cause(mut error: &dyn Error) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    excerpt(&error.to_string())
}

fn explain(place: &str, error: &reqwest::Error) -> Failure {
    let mut causes = std::iter::successors(error.source(), |&cause| cause.source());
    match causes.find_map(|cause| cause.downcast_ref::<Failure>()) {
        Some(failure) => failure.clone(),
        None if error.is_timeout() => {
            Failure::new(Fault::Unreachable, format!("{place} did not answer within 5 seconds."))
        }
        None => Failure::new(Fault::Unreachable, format!("{place} cannot be reached: {}.", root_cause(error))),
    }
}

impl Answer {
    /// The body is never quoted: whoever chose the URL must not be able to read what is behind it.
    pub fn success(self) -> Result<Self> {
        let may_pass = self.status.is_server_error() || self.status == StatusCode::TOO_MANY_REQUESTS;
        let fault = if may_pass { Fault::Unreachable } else { Fault::Invalid };
        match self.status.is_success() {
            true => Ok(self),
            false => Err(Failure::new(fault, format!("{} answered {}.", self.place, self.status))),
        }
    }

    /// `what` is what the answer should be, such as `a discovery document`.
    pub fn json<T: DeserializeOwned>(self, what: &str) -> Result<T> {
        let Self { body, place, .. } = self.success()?;
        serde_json::from_slice(body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&body)).map_err(|error| {
            let message = error.to_string();
            let missing = message.strip_prefix("missing field `").and_then(|rest| rest.split('`').next());
            let lack = missing.map(|field| format!(": it has no {field}")).unwrap_or_default();
            Failure::invalid(format!("The answer of {place} is not {what}{lack}."))
        })
    }
}
