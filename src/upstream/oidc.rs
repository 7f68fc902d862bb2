//! OpenID Connect's code flow, for `oidc` and `google`.

use std::sync::atomic::{AtomicBool, Ordering};

use reqwest::Method;
use reqwest::header::ACCEPT;
use serde::Deserialize;
use serde_json::Value;
use url::Url;

use super::id_token::{GOOGLE_ISSUER, Keys, TENANT_PLACEHOLDER};
use super::oidc_claims::VERIFIED_CLAIMS;
use super::outbound::Answer;
use super::{Failure, Fault, Outbound, Result, excerpt};
use crate::model::SecretString;
use crate::model::provider::fields::parse_web_url;
use crate::model::provider::{Findings, Google, Oidc};

const WELL_KNOWN: &str = "/.well-known/openid-configuration";

#[derive(Deserialize)]
struct Document {
    issuer: String,
    authorization_endpoint: String,
    token_endpoint: String,
    jwks_uri: String,
    userinfo_endpoint: Option<String>,
    claims_supported: Option<Vec<String>>,
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
    #[serde(default)]
    authorization_response_iss_parameter_supported: Value,
}

/// What a provider publishes of itself.
pub struct Discovery {
    document: Document,
    pub authorization: Url,
    pub keys: Keys,
}

#[derive(Deserialize)]
pub struct Tokens {
    pub access_token: SecretString,
    pub id_token: Option<SecretString>,
}

impl Tokens {
    /// GitHub reports an error with the status 200, so the body is read first.
    pub fn of(answer: Answer, secret: &SecretString) -> Result<Self> {
        let body: Value = serde_json::from_slice(&answer.body).unwrap_or_default();
        let Some(error) = body["error"].as_str() else { return answer.json("a set of tokens") };
        let said = format!("{error} {}", body["error_description"].as_str().unwrap_or_default());
        let said = excerpt(said.replace(secret.expose(), "[secret]").trim_end_matches([' ', '.']));
        Err(match error {
            "invalid_client" | "unauthorized_client" | "incorrect_client_credentials" => {
                Failure::invalid(format!("The provider does not accept the client id and secret: {said}."))
            }
            _ => Failure::refused(format!("The provider gave no tokens: {said}.")),
        })
    }
}

impl Google {
    pub(super) fn as_oidc(&self) -> Oidc {
        Oidc {
            issuer: GOOGLE_ISSUER.parse().ok(),
            discovery_url: self.discovery_url.clone(),
            client_id: self.client_id.clone(),
            client_secret: None,
            scopes: None,
            claims: Default::default(),
            allowed_tenant_ids: Vec::new(),
            ca: None,
        }
    }
}

impl Discovery {
    pub async fn fetch(outbound: &Outbound, oidc: &Oidc) -> Result<Self> {
        let derived = || oidc.issuer.as_ref().map(|issuer| issuer.with_path(WELL_KNOWN));
        let url = oidc.discovery_url.as_ref().map(ToString::to_string).or_else(derived).unwrap_or_default();
        let document: Document = outbound.get(&url).await?.json("a discovery document")?;
        check_issuer(oidc, &url, &document.issuer)?;
        let endpoint = |name: &str, text: &str| {
            parse_web_url(text).ok_or_else(|| Failure::invalid(format!("The provider's {name} is not an http(s) URL.")))
        };
        let authorization = endpoint("authorization_endpoint", &document.authorization_endpoint)?;
        endpoint("token_endpoint", &document.token_endpoint)?;
        let keys = Keys::fetch(outbound, &document.jwks_uri).await?;
        if keys.ids().is_empty() {
            return Err(Failure::invalid("The provider publishes no RSA, EC or Ed25519 key for signatures."));
        }
        Ok(Self { document, authorization, keys })
    }

    pub fn issuer(&self) -> &str {
        &self.document.issuer
    }

    /// Checks the callback's `iss` (RFC 9207), which a provider that has promised it must send.
    pub fn check_callback_issuer(&self, issuer: Option<&str>, oidc: &Oidc) -> Result<()> {
        let Some(text) = issuer else {
            return match self.document.authorization_response_iss_parameter_supported == true {
                true => Err(Failure::refused(
                    "The answer has no iss parameter, although the provider says that it sends one.",
                )),
                false => Ok(()),
            };
        };
        let filled = |id: &String| self.issuer().replace(TENANT_PLACEHOLDER, id).eq_ignore_ascii_case(text);
        if text == self.issuer() || oidc.allowed_tenant_ids.iter().any(filled) {
            return Ok(());
        }
        Err(Failure::refused("The answer comes from another issuer than the login was sent to."))
    }

    pub fn findings(&self) -> Findings {
        let Document { issuer, authorization_endpoint, token_endpoint, jwks_uri, userinfo_endpoint, .. } =
            &self.document;
        let endpoints = [("authorization", authorization_endpoint), ("token", token_endpoint), ("keys", jwks_uri)];
        let endpoints = endpoints.into_iter().chain(userinfo_endpoint.iter().map(|url| ("userinfo", url)));
        Findings {
            issuer: excerpt(issuer),
            endpoints: endpoints.map(|(purpose, url)| (purpose.to_owned(), excerpt(url))).collect(),
            claims: self.document.claims_supported.iter().flatten().take(100).map(|claim| excerpt(claim)).collect(),
            keys: self.keys.ids(),
            ..Findings::default()
        }
    }

    /// `form` has all but the client's id and secret. `wants_basic` remembers that the form was refused.
    pub async fn redeem(
        &self,
        outbound: &Outbound,
        id: &str,
        secret: &SecretString,
        form: &[(&str, &str)],
        wants_basic: &AtomicBool,
    ) -> Result<Tokens> {
        let offers = |name: &str| {
            self.document.token_endpoint_auth_methods_supported.iter().flatten().any(|method| method == name)
        };
        let escaped = |text: &str| url::form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>();
        let ask = async |by_basic: bool| {
            let answer = outbound.send(Method::POST, &self.document.token_endpoint, |request| {
                let request = request.header(ACCEPT, "application/json");
                match by_basic {
                    true => request.basic_auth(escaped(id), Some(escaped(secret.expose()))).form(form),
                    false => request.form(&[form, &[("client_id", id), ("client_secret", secret.expose())]].concat()),
                }
            });
            Tokens::of(answer.await?, secret)
        };
        // Providers disagree on how a secret is escaped in a Basic header, so the form comes first where it is offered.
        let by_basic = !offers("client_secret_post") || wants_basic.load(Ordering::Relaxed);
        match ask(by_basic).await {
            // Discovery lists what the provider can do, while a client is registered for one method.
            Err(failure)
                if failure.fault == Fault::Invalid && offers("client_secret_post") && offers("client_secret_basic") =>
            {
                ask(!by_basic)
                    .await
                    .inspect(|_| wants_basic.store(!by_basic, Ordering::Relaxed))
                    .map_err(|other| if other.fault == Fault::Invalid { failure } else { other })
            }
            tokens => tokens,
        }
    }

    /// Adds what the userinfo endpoint knows beyond the ID token. Some providers keep their tokens thin.
    pub async fn complete(&self, outbound: &Outbound, access_token: &SecretString, claims: &mut Value) -> Result<()> {
        let Some(url) = &self.document.userinfo_endpoint else { return Ok(()) };
        let mut more: serde_json::Map<String, Value> =
            outbound.get_as(access_token.expose(), url).await?.json("a set of claims")?;
        if more.get("sub") != claims.get("sub") {
            return Err(Failure::refused("The provider's userinfo is about another person than the ID token."));
        }
        let Some(claims) = claims.as_object_mut() else { return Ok(()) };
        // A word on one email address must not vouch for another.
        let is_other = |email: &Value| {
            email
                .as_str()
                .zip(more.get("email").and_then(Value::as_str))
                .is_none_or(|(one, other)| !one.eq_ignore_ascii_case(other))
        };
        match claims.get("email").filter(|email| !email.is_null()).map(is_other) {
            Some(true) => more.retain(|name, _| !VERIFIED_CLAIMS.contains(&name.as_str())),
            Some(false) => {}
            None => claims.retain(|name, _| !VERIFIED_CLAIMS.contains(&name.as_str())),
        }
        // How and when the person logged in is for the ID token alone to say.
        more.retain(|name, _| !["amr", "acr", "auth_time"].contains(&name.as_str()));
        claims.retain(|_, value| !value.is_null());
        for (name, value) in more {
            claims.entry(name).or_insert(value);
        }
        Ok(())
    }
}

fn check_issuer(oidc: &Oidc, url: &str, found: &str) -> Result<()> {
    let origin = |text: &str| parse_web_url(text).map(|url| url.origin());
    let has_placeholder = found.contains(TENANT_PLACEHOLDER);
    let shown = excerpt(found);
    let why = match &oidc.issuer {
        Some(issuer) if issuer.as_str() != found && has_placeholder => {
            format!(
                "The provider's issuer is the pattern {shown}. Give discoveryURL and allowedTenantIDs, and no issuer."
            )
        }
        Some(issuer) if issuer.as_str() != found => {
            format!("The provider's issuer is {shown:?}, not {:?}. The two must be exactly the same.", issuer.as_str())
        }
        None if origin(found) != origin(url) => {
            format!(
                "The provider's issuer {shown} is on another host than discoveryURL. If it is right, give it as issuer."
            )
        }
        _ if has_placeholder && oidc.allowed_tenant_ids.is_empty() => {
            format!("The issuer {shown} stands for any directory. List those that may log in as allowedTenantIDs.")
        }
        _ => return Ok(()),
    };
    Err(Failure::invalid(why))
}
