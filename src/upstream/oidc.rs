//! OpenID Connect's code flow, for `oidc` and `google`.

use reqwest::Method;
use reqwest::header::ACCEPT;
use serde::Deserialize;
use serde_json::Value;
use url::Url;

use super::id_token::{GOOGLE_ISSUER, Keys, TENANT_PLACEHOLDER};
use super::outbound::Answer;
use super::{Failure, Outbound, Result, excerpt};
use crate::model::provider::fields::parse_web_url;
use crate::model::provider::{Findings, Google, Oidc, Profile};
use crate::model::{Label, SecretString, Time};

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
}

#[derive(Deserialize)]
struct KeySet {
    keys: Vec<Value>,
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
        let keys = Keys::usable(&outbound.get(&document.jwks_uri).await?.json::<KeySet>("a key set")?.keys);
        if keys.ids().is_empty() {
            return Err(Failure::invalid("The provider publishes no RSA, EC or Ed25519 key for signatures."));
        }
        Ok(Self { document, authorization, keys })
    }

    pub fn issuer(&self) -> &str {
        &self.document.issuer
    }

    pub fn may_be_issuer(&self, text: &str, oidc: &Oidc) -> bool {
        let filled = |id: &String| self.issuer().replace(TENANT_PLACEHOLDER, id).eq_ignore_ascii_case(text);
        text == self.issuer() || oidc.allowed_tenant_ids.iter().any(filled)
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

    /// `form` has all but the client's id and secret.
    pub async fn redeem(
        &self,
        outbound: &Outbound,
        id: &str,
        secret: &SecretString,
        form: &[(&str, &str)],
    ) -> Result<Tokens> {
        // Providers disagree on how a secret is escaped in a Basic header, so the form is used where it is offered.
        let mut methods = self.document.token_endpoint_auth_methods_supported.iter().flatten();
        let in_form = methods.any(|method| method == "client_secret_post");
        let escaped = |text: &str| url::form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>();
        let answer = outbound.send(Method::POST, &self.document.token_endpoint, |request| {
            let request = request.header(ACCEPT, "application/json");
            match in_form {
                true => request.form(&[form, &[("client_id", id), ("client_secret", secret.expose())]].concat()),
                false => request.basic_auth(escaped(id), Some(escaped(secret.expose()))).form(form),
            }
        });
        Tokens::of(answer.await?, secret)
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
        match claims.get("email").filter(|email| !email.is_null()) {
            Some(email) if more.get("email") != Some(email) => more.remove("email_verified"),
            Some(_) => None,
            None => claims.remove("email_verified"),
        };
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

/// By its whole name, which may hold dots, or else by a path.
fn claim<'a>(claims: &'a Value, name: &str) -> &'a Value {
    claims.get(name).unwrap_or_else(|| name.split('.').fold(claims, |within, part| &within[part]))
}

fn named<'a>(name: &'a Option<Label>, default: &'a str) -> &'a str {
    name.as_ref().map_or(default, Label::as_str)
}

impl Oidc {
    pub(super) fn scope(&self) -> String {
        let Some(scopes) = &self.scopes else { return "openid email profile".into() };
        let others = scopes.iter().map(String::as_str).filter(|scope| *scope != "openid");
        std::iter::once("openid").chain(others).collect::<Vec<_>>().join(" ")
    }

    /// Whether something that the login needs is not among `claims`.
    pub(super) fn misses(&self, claims: &Value, needs_groups: bool) -> bool {
        let lacks = |name: &Option<Label>, default| claim(claims, named(name, default)).is_null();
        lacks(&self.claims.email, "email") || needs_groups && lacks(&self.claims.groups, "groups")
    }

    /// Entra ID leaves the groups out when they are many, which must not read as having none.
    pub(super) fn check_groups_are_listed(&self, claims: &Value) -> Result<()> {
        let name = named(&self.claims.groups, "groups");
        if claims["_claim_names"].get(name).is_none() && !(name == "groups" && claims["hasgroups"] == true) {
            return Ok(());
        }
        Err(Failure::groups_left_out())
    }

    pub(super) fn profile(&self, issuer: String, claims: &Value) -> Profile {
        let text = |name: &str| claim(claims, name).as_str().filter(|text| !text.is_empty()).map(str::to_owned);
        let email = text(named(&self.claims.email, "email"));
        let verdict = claim(claims, named(&self.claims.email_verified, "email_verified"));
        let speaks_of_it = self.claims.email_verified.is_some() || email == text("email");
        let groups = claim(claims, named(&self.claims.groups, "groups"));
        let groups = groups.as_array().map_or(std::slice::from_ref(groups), Vec::as_slice);
        Profile {
            email_is_foreign: false,
            authenticated_at: claims["auth_time"]
                .as_f64()
                .map(|seconds| Time::from_millis((seconds.max(0.0) * 1000.0) as i64)),
            issuer,
            subject: text("sub").unwrap_or_default(),
            email,
            email_verified: speaks_of_it && (*verdict == true || verdict == "true"),
            name: text(named(&self.claims.name, "name")),
            groups: groups.iter().filter_map(Value::as_str).map(str::to_owned).collect(),
        }
    }
}
