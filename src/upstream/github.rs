//! GitHub's OAuth flow. It has no ID token, so the person is asked for through the REST API.

use std::collections::BTreeSet;

use reqwest::header::ACCEPT;
use reqwest::{Method, StatusCode};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use url::Url;

use super::oidc::Tokens;
use super::{Failure, Outbound, Result};
use crate::model::SecretString;
use crate::model::provider::fields::parse_web_url;
use crate::model::provider::{Findings, GitHub, Profile};

const PUBLIC_SITE: &str = "https://github.com";
const PAGE_SIZE: usize = 100;
const MOST_PAGES: usize = 10;

#[derive(Deserialize)]
struct User {
    id: u64,
    login: String,
    name: Option<String>,
    avatar_url: Option<String>,
}

#[derive(Deserialize)]
struct Address {
    email: String,
    primary: bool,
    verified: bool,
}

#[derive(Deserialize)]
struct Organization {
    login: String,
}

#[derive(Deserialize)]
struct Team {
    slug: String,
    organization: Organization,
}

impl GitHub {
    fn site(&self) -> String {
        self.base_url.as_ref().map_or(PUBLIC_SITE.into(), |url| url.with_path(""))
    }

    /// GitHub's own hosts have the API on a subdomain, and Enterprise Server has it under a path.
    fn api(&self) -> String {
        let site = self.site();
        match site.strip_prefix("https://").filter(|host| site == PUBLIC_SITE || host.ends_with(".ghe.com")) {
            Some(host) => format!("https://api.{host}"),
            None => format!("{site}/api/v3"),
        }
    }

    fn token_url(&self) -> String {
        format!("{}/login/oauth/access_token", self.site())
    }

    pub(super) fn authorization(&self) -> Result<Url> {
        let url = parse_web_url(&format!("{}/login/oauth/authorize", self.site()));
        url.ok_or_else(|| Failure::invalid("github.baseURL is too long."))
    }

    pub(super) fn scope(needs_groups: bool) -> &'static str {
        if needs_groups { "user:email read:org" } else { "user:email" }
    }

    pub(super) async fn inspect(&self, outbound: &Outbound) -> Result<Findings> {
        let answer = outbound.get(&format!("{}/meta", self.api())).await?;
        // A private installation, or a used-up rate limit, turns a stranger away. It is there all the same.
        if ![StatusCode::UNAUTHORIZED, StatusCode::FORBIDDEN, StatusCode::TOO_MANY_REQUESTS].contains(&answer.status) {
            answer.json::<serde_json::Map<_, _>>("GitHub's API")?;
        }
        let endpoints =
            [("authorization", self.authorization()?.into()), ("token", self.token_url()), ("api", self.api())];
        let endpoints = endpoints.into_iter().map(|(purpose, url)| (purpose.to_owned(), url)).collect();
        Ok(Findings { issuer: self.site(), endpoints, ..Findings::default() })
    }

    /// `form` has all but the client's id and secret.
    pub(super) async fn redeem(
        &self,
        outbound: &Outbound,
        secret: &SecretString,
        form: &[(&str, &str)],
        needs_groups: bool,
    ) -> Result<Profile> {
        let form = [form, &[("client_id", &self.client_id), ("client_secret", secret.expose())]].concat();
        let url = self.token_url();
        let answer =
            outbound.send(Method::POST, &url, |request| request.header(ACCEPT, "application/json").form(&form));
        let token = Tokens::of(answer.await?, secret)?.access_token;
        let user: User = outbound.get_as(token.expose(), &format!("{}/user", self.api())).await?.json("a user")?;
        // The profile's own `email` is often null, and nothing says that it is verified.
        let addresses = self.list::<Address>(outbound, &token, "emails").await?;
        let primary = addresses.into_iter().find(|address| address.primary);
        let mut groups = BTreeSet::new();
        if needs_groups {
            let (organizations, teams) = tokio::try_join!(
                self.list::<Organization>(outbound, &token, "orgs"),
                self.list::<Team>(outbound, &token, "teams"),
            )?;
            groups.extend(organizations.into_iter().map(|organization| organization.login));
            groups.extend(teams.into_iter().map(|team| format!("{}/{}", team.organization.login, team.slug)));
        }
        Ok(Profile {
            issuer: self.site(),
            // A login can be given up, and taken by someone else.
            subject: user.id.to_string(),
            email_verified: primary.as_ref().is_some_and(|address| address.verified),
            email: primary.map(|address| address.email),
            name: user.name.or(Some(user.login)),
            picture: user.avatar_url,
            groups,
            ..Profile::default()
        })
    }

    async fn list<T: DeserializeOwned>(&self, outbound: &Outbound, token: &SecretString, what: &str) -> Result<Vec<T>> {
        let mut all = Vec::new();
        for page in 1..=MOST_PAGES {
            let url = format!("{}/user/{what}?per_page={PAGE_SIZE}&page={page}", self.api());
            all.extend(outbound.get_as(token.expose(), &url).await?.json::<Vec<T>>("a list")?);
            if all.len() < page * PAGE_SIZE {
                return Ok(all);
            }
        }
        Err(Failure::refused(format!("GitHub lists 1,000 or more {what} for you, which is more than can be read.")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_installation_has_its_api_in_its_own_place() {
        let api = |base: Option<&str>| {
            let base_url = base.map(|base| base.parse().unwrap());
            GitHub { client_id: "id".into(), client_secret: None, base_url, ca: None }.api()
        };
        assert_eq!(api(None), "https://api.github.com");
        assert_eq!(api(Some("https://github.com/")), "https://api.github.com");
        assert_eq!(api(Some("https://acme.ghe.com")), "https://api.acme.ghe.com");
        assert_eq!(api(Some("https://git.example.com/")), "https://git.example.com/api/v3");
    }
}
