//! The login page's ways to an identity provider.

use axum::response::{IntoResponse, Redirect};

use crate::auth::sso::login_options::{self, LoginOption};
use crate::auth::{Problem, ProblemKind, Result};
use crate::http::with_query;
use crate::model::{Email, Name};
use crate::pages::login::LoginContext;
use crate::pages::screen::FormOutcome;
use crate::store::tenants::Tenant;

#[derive(Default)]
pub(super) struct Providers {
    /// Each one's name and link.
    pub buttons: Vec<(String, String)>,
    /// Whether the tenant has several, so that an email address helps to choose.
    pub by_address: bool,
}

impl LoginContext {
    pub(super) async fn providers(&self) -> Result<Providers> {
        let snapshot = &self.page.snapshot;
        let mut all = match &self.tenant {
            Some(tenant) => login_options::of_tenant(snapshot, tenant).await?,
            None => Vec::new(),
        };
        let by_address = all.len() > 1;
        // For personal accounts, which any tenant may have as members.
        if !self.requires_sso() || self.allows_guests() {
            all.extend(login_options::platform_wide(snapshot).await?);
        }
        Ok(Providers {
            buttons: all
                .iter()
                .map(|offer| (offer.display_name.clone(), self.start_url(offer, self.page.query.given("login_hint"))))
                .collect(),
            by_address,
        })
    }

    pub(super) fn requires_sso(&self) -> bool {
        self.tenant.as_ref().is_some_and(|tenant| tenant.sso_required)
    }

    pub(super) fn allows_guests(&self) -> bool {
        self.tenant.as_ref().is_some_and(|tenant| tenant.sso_domains.is_some())
    }

    /// Where a login for an app goes at once, if the tenant has only one way in. The login page itself stays, for owners.
    pub(super) fn only_way<'a>(&self, providers: &'a Providers) -> Option<&'a str> {
        let (return_to, own) = (self.return_to()?, format!("/t/{}/", self.name()?));
        let is_for_an_app = [&own, "/oauth/", "/gate?", "/device"].iter().any(|start| return_to.starts_with(start));
        let [(_, link)] = &providers.buttons[..] else { return None };
        (self.requires_sso() && !self.allows_guests() && is_for_an_app && self.page.method.is_safe()).then_some(link)
    }

    fn start_url(&self, offer: &LoginOption, login_hint: Option<&str>) -> String {
        // Given an app's URL, that route would hand the app a code. The login page sends a browser on with its session.
        let return_to =
            self.return_to().map(|text| if text.starts_with('/') { text.to_owned() } else { self.path("/login") });
        let (enter, prompt) =
            (self.name().map(Name::as_str), self.page.query.given("prompt").filter(|word| *word == "login"));
        with_query(
            &offer.start_url,
            &[
                ("return_to", return_to.as_deref()),
                ("enter", enter),
                ("prompt", prompt),
                ("max_age", self.page.query.given("max_age")),
                ("login_hint", login_hint),
            ],
        )
    }

    /// The tenant's provider that lists the email address's domain, else its only one if single sign-on is required.
    pub(super) async fn provider_for(&self, tenant: &Tenant, email: &Email) -> Result<Option<String>> {
        let mut found = login_options::for_address(&self.page.snapshot, tenant, email).await?;
        if found.is_empty() && tenant.requires_sso_of(email) {
            found = login_options::of_tenant(&self.page.snapshot, tenant).await?;
        }
        let [only] = &found[..] else { return Ok(None) };
        Ok(Some(self.start_url(only, Some(email.as_str()))))
    }

    /// Goes to the tenant's provider that lists the email address's domain.
    pub(super) async fn find_provider(&self) -> Result<FormOutcome> {
        let (page, tenant) = (&self.page, self.tenant.as_ref().ok_or_else(|| Problem::not_found("tenant"))?);
        let found = login_options::for_address(&page.snapshot, tenant, &page.sent.get("email")?).await?;
        let missing =
            || Problem::new(ProblemKind::NotFound, "No provider here serves this email address's domain.").at("email");
        Ok(FormOutcome::Answer(
            Redirect::to(&self.start_url(found.first().ok_or_else(missing)?, page.sent.given("email"))).into_response(),
        ))
    }
}
