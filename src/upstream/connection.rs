//! One provider, with what it has published lately. Every call ends within a deadline.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use aws_lc_rs::digest;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde::{Deserialize, Serialize};
use url::Url;

use super::id_token::Expected;
use super::latest::Latest;
use super::oidc::Discovery;
use super::saml::{Assertion, Metadata, ServiceProvider};
use super::{Failure, Fault, KeyPair, Outbound, Result};
use crate::model::provider::{Findings, GitHub, Oidc, Profile, ProviderSettings, SamlSettings};
use crate::model::{Name, PublicUrl, SecretString, Span, Time};

/// With the operator's backoff, a status then names the cause within 10 seconds.
const DEADLINE: Duration = Duration::from_secs(6);
/// How long a login waits for claims that it may do without.
const OPTIONAL_WAIT: Duration = Duration::from_secs(3);
/// How long a key that the provider has withdrawn may still be believed.
const KEPT_FOR: Span = Span::minutes(10);
/// Anyone can post an assertion with an unknown signature, and must not set off a fetch with each.
const BETWEEN_SAML_REFETCHES: Span = Span::seconds(10);

/// The secrets of one trip to the provider, kept until the browser is back.
#[derive(Serialize, Deserialize)]
pub struct Request {
    /// For SAML, the id of the request.
    nonce: SecretString,
    verifier: SecretString,
    /// Whether the provider is to ask the person even if it has a session.
    afresh: bool,
    /// How old a session of the provider's may be, in seconds.
    max_age: Option<u32>,
    login_hint: Option<String>,
}

impl Request {
    pub fn random(afresh: bool, max_age: Option<u32>, login_hint: Option<String>) -> Self {
        Self { nonce: SecretString::token("_"), verifier: SecretString::token(""), afresh, max_age, login_hint }
    }

    /// SAML has no greatest age, so the provider is asked anew.
    fn is_forced_in_saml(&self) -> bool {
        self.afresh || self.max_age.is_some()
    }

    /// PKCE's S256.
    pub fn challenge_of(verifier: &SecretString) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(digest::digest(&digest::SHA256, verifier.expose().as_bytes()))
    }
}

enum Peer {
    Oidc(Box<Oidc>, Latest<Discovery>),
    GitHub(GitHub),
    Saml(Arc<ServiceProvider>, Latest<Metadata>),
}

pub struct Connection {
    peer: Peer,
    outbound: Outbound,
    secret: SecretString,
    callback_url: String,
    needs_groups: bool,
    is_google: bool,
    is_personal: bool,
    wants_basic: AtomicBool,
}

async fn in_time<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let late = || Err(Failure::new(Fault::Unreachable, "The provider did not finish answering within 6 seconds."));
    tokio::time::timeout(DEADLINE, work).await.unwrap_or_else(|_| late())
}

fn wrong_protocol() -> Failure {
    Failure::refused("This provider does not use that protocol.")
}

impl Connection {
    /// Where the routes of one provider are.
    pub fn base_url(public_url: &PublicUrl, tenant: &Name, name: &Name) -> String {
        format!("{public_url}/v1/auth/sso/{tenant}/{name}")
    }

    /// `secret` is the client secret, or for SAML a `KeyPair`. It checks all that needs no request.
    pub fn new(outbound: &Outbound, config: &ProviderSettings, secret: SecretString, base_url: &str) -> Result<Self> {
        let peer = match config {
            ProviderSettings { oidc: Some(oidc), .. } => Peer::Oidc(oidc.clone().into(), Latest::new()),
            ProviderSettings { google: Some(google), .. } => Peer::Oidc(google.as_oidc().into(), Latest::new()),
            ProviderSettings { github: Some(github), .. } => Peer::GitHub(github.clone()),
            ProviderSettings { saml: Some(saml), .. } => {
                saml.check_given_metadata()?;
                Peer::Saml(Arc::new(ServiceProvider::new(saml, KeyPair::parse(&secret)?, base_url)), Latest::new())
            }
            _ => return Err(Failure::invalid(ProviderSettings::ONE_PROTOCOL)),
        };
        Ok(Self {
            peer,
            outbound: outbound.trusting(config.ca())?,
            secret,
            callback_url: format!("{base_url}/callback"),
            needs_groups: config.needs_groups(),
            is_google: config.google.is_some(),
            is_personal: config.is_personal(),
            wants_basic: AtomicBool::new(false),
        })
    }

    /// The connection test. It asks the provider anew.
    pub async fn inspect(&self, now: Time) -> Result<Findings> {
        in_time(async {
            match &self.peer {
                Peer::Oidc(oidc, _) => Ok(Discovery::fetch(&self.outbound, oidc).await?.findings()),
                Peer::GitHub(github) => github.inspect(&self.outbound).await,
                Peer::Saml(own, _) => Ok(own.findings(&self.metadata(&own.settings, now).await?)),
            }
        })
        .await
    }

    async fn metadata(&self, settings: &SamlSettings, now: Time) -> Result<Metadata> {
        let metadata = Metadata::fetch(&self.outbound, settings).await?;
        metadata.check_valid_at(now).map(|()| metadata)
    }

    /// Tenantry's own SAML metadata.
    pub fn own_metadata(&self) -> Option<Result<String>> {
        if let Peer::Saml(own, _) = &self.peer { Some(own.metadata()) } else { None }
    }

    /// Where to send the browser. `state` comes back with it. `None` if the provider takes only `authorization_form`.
    pub async fn authorization_url(
        &self,
        request: &Request,
        state: &SecretString,
        now: Time,
    ) -> Result<Option<String>> {
        let with_query = |mut url: Url, client_id: &str, scope: &str| {
            url.query_pairs_mut().extend_pairs([
                ("response_type", "code"),
                ("client_id", client_id),
                ("redirect_uri", &self.callback_url),
                ("scope", scope),
                ("state", state.expose()),
                ("nonce", request.nonce.expose()),
                ("code_challenge", &Request::challenge_of(&request.verifier)),
                ("code_challenge_method", "S256"),
            ]);
            Ok(Some(url.into()))
        };
        in_time(async {
            match &self.peer {
                Peer::Oidc(oidc, latest) => {
                    let discovery = latest.get(now, KEPT_FOR, Discovery::fetch(&self.outbound, oidc)).await?;
                    let mut url = discovery.authorization.clone();
                    if request.afresh {
                        // Google does not list `prompt=login`.
                        let prompt = (!self.is_google).then_some(("prompt", "login"));
                        url.query_pairs_mut().append_pair("max_age", "0").extend_pairs(prompt);
                    } else if let Some(age) = request.max_age {
                        url.query_pairs_mut().append_pair("max_age", &age.to_string());
                    }
                    url.query_pairs_mut().extend_pairs(request.login_hint.iter().map(|hint| ("login_hint", hint)));
                    with_query(url, &oidc.client_id, &oidc.scope())
                }
                Peer::GitHub(github) => {
                    with_query(github.authorization()?, &github.client_id, GitHub::scope(self.needs_groups))
                }
                Peer::Saml(own, latest) => {
                    let metadata = latest.get(now, KEPT_FOR, self.metadata(&own.settings, now)).await?;
                    let url = || {
                        own.request_url(
                            &metadata,
                            request.nonce.expose(),
                            state.expose(),
                            request.is_forced_in_saml(),
                            now,
                        )
                    };
                    (!metadata.takes_only_post).then(url).transpose()
                }
            }
        })
        .await
    }

    /// The URL and the fields of a form that takes the browser to a SAML provider.
    pub async fn authorization_form(
        &self,
        request: &Request,
        state: &SecretString,
        now: Time,
    ) -> Result<(String, [(&'static str, String); 2])> {
        let Peer::Saml(own, latest) = &self.peer else { return Err(wrong_protocol()) };
        let metadata = in_time(latest.get(now, KEPT_FOR, self.metadata(&own.settings, now))).await?;
        let signed = own.posted_request(&metadata, request.nonce.expose(), request.is_forced_in_saml(), now)?;
        Ok((metadata.sign_on_url.clone(), [("SAMLRequest", signed), ("RelayState", state.expose().to_owned())]))
    }

    /// Swaps an authorization code for the person. `issuer` is the callback's `iss` (RFC 9207), if it has one.
    pub async fn redeem(
        &self,
        request: &Request,
        code: &SecretString,
        issuer: Option<&str>,
        now: Time,
    ) -> Result<Profile> {
        let form = [
            ("grant_type", "authorization_code"),
            ("code", code.expose()),
            ("redirect_uri", &self.callback_url),
            ("code_verifier", request.verifier.expose()),
        ];
        let (outbound, secret) = (&self.outbound, &self.secret);
        let (oidc, latest) = match &self.peer {
            Peer::Oidc(oidc, latest) => (oidc, latest),
            Peer::GitHub(github) => return in_time(github.redeem(outbound, secret, &form, self.needs_groups)).await,
            Peer::Saml(..) => return Err(wrong_protocol()),
        };
        in_time(async {
            let discovery = latest.get(now, KEPT_FOR, Discovery::fetch(outbound, oidc)).await?;
            discovery.check_callback_issuer(issuer, oidc)?;
            let tokens = discovery.redeem(outbound, &oidc.client_id, secret, &form, &self.wants_basic).await?;
            let id_token = tokens.id_token.ok_or_else(|| Failure::invalid("The provider gave no ID token."))?;
            let mut claims = discovery.keys.verify(id_token.expose())?;
            if claims.is_none() {
                // The token came from the provider itself, so no stranger can cause this fetch.
                let fresh = latest.get(now, Span::ZERO, Discovery::fetch(outbound, oidc)).await?;
                claims = fresh.keys.verify(id_token.expose())?;
            }
            let unsigned = || Failure::refused("The ID token's signature is not by a key that the provider publishes.");
            let mut claims = claims.ok_or_else(unsigned)?;
            let (tenant_ids, client_id, nonce) = (&oidc.allowed_tenant_ids, &oidc.client_id, request.nonce.expose());
            let issuer = Expected { issuer: discovery.issuer(), tenant_ids, client_id, nonce, now }.check(&claims)?;
            if self.needs_groups {
                oidc.check_groups_are_listed(&claims)?;
            }
            if oidc.misses(&claims, self.needs_groups) {
                discovery.complete(outbound, &tokens.access_token, &mut claims).await?;
            } else if oidc.is_thin(&claims) {
                // A login that needs none of it must not fail with the endpoint.
                let completed = tokio::time::timeout(
                    OPTIONAL_WAIT,
                    discovery.complete(outbound, &tokens.access_token, &mut claims),
                );
                if let Ok(Err(failure)) = completed.await {
                    tracing::debug!("cannot read userinfo: {failure}");
                }
            }
            let mut profile = oidc.profile(issuer, &claims);
            let is_gmail = profile.email.as_ref().is_some_and(|email| email.ends_with("@gmail.com"));
            profile.email_is_foreign = self.is_google && !is_gmail && !claims["hd"].is_string();
            profile.email_verified &= self.is_personal || !profile.email_is_foreign;
            Ok(profile)
        })
        .await
    }

    /// Checks a `SAMLResponse`. The caller must refuse one whose `ids` it has seen before.
    pub async fn consume(&self, request: &Request, response: &str, now: Time) -> Result<Assertion> {
        let Peer::Saml(own, latest) = &self.peer else { return Err(wrong_protocol()) };
        let check = async |max_age: Span| {
            let metadata = latest.get(now, max_age, self.metadata(&own.settings, now)).await?;
            let (own, id, response) = (own.clone(), request.nonce.clone(), response.to_owned());
            let checked = tokio::task::spawn_blocking(move || own.consume(&metadata, id.expose(), &response, now));
            checked.await.unwrap_or_else(|_| Err(Failure::refused("The SAML response cannot be read.")))
        };
        let assertion = in_time(async {
            match check(KEPT_FOR).await {
                // The provider may have a new certificate.
                Err(failure) if failure.fault == Fault::Refused => check(BETWEEN_SAML_REFETCHES).await,
                checked => checked,
            }
        });
        let assertion = assertion.await?;
        if self.needs_groups && assertion.groups_left_out { Err(Failure::groups_left_out()) } else { Ok(assertion) }
    }
}
