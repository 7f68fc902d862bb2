//! Where an app sends the browser, and where the person is asked if the app cannot prove who it is.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::{logout_link, parameters_of, tenant_of};
use crate::auth::Result;
use crate::auth::oauth::authorize::{AuthorizationResponse, Consent, Decision, decide};
use crate::http::with_query;
use crate::pages::login::after_login;
use crate::pages::paths::login_path;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "oauth/consent.html")]
struct ConsentPage<'a> {
    page: &'a PageRequest,
    consent: Consent,
    logout: String,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    answer(&page, None).await
}

pub async fn confirm(page: PageRequest) -> Result<FormOutcome> {
    answer(&page, Some(page.sent.action() == "approve")).await.map(FormOutcome::Answer)
}

async fn answer(page: &PageRequest, agreed: Option<bool>) -> Result<Response> {
    let (tenant, parameters) = (tenant_of(page).await?, parameters_of(page));
    let caller = page.jar().caller(Some(&tenant)).await?;
    let path = format!("/t/{}/oauth/authorize", tenant.name);
    Ok(match decide(&page.snapshot, &page.request_info, &tenant, &parameters, caller, agreed).await? {
        Decision::Respond(AuthorizationResponse::Redirect(url)) => Redirect::to(&url).into_response(),
        Decision::Respond(AuthorizationResponse::Post { uri, fields }) => {
            page.post_onward("Going back to the app", &uri, &fields).await?
        }
        Decision::StepUp { query, step } => {
            after_login(page.jar(), Some(tenant), step, Some(&format!("{path}?{query}"))).await
        }
        Decision::LogIn { query, hint, again, max_age } => {
            let (back, max_age) = (format!("{path}?{query}"), max_age.map(|age| age.to_string()));
            let parameters = [
                ("return_to", Some(&*back)),
                ("login_hint", hint.as_deref()),
                ("prompt", again.then_some("login")),
                ("max_age", max_age.as_deref()),
            ];
            page.go(&with_query(&login_path(Some(&tenant.name)), &parameters), "")
        }
        Decision::Ask(consent) if page.uri.path().ends_with("/confirm") => {
            let content = ConsentPage { page, consent, logout: logout_link(page, &tenant) };
            page.card(Some(&tenant), "Allow this app?", content).await?
        }
        // An app may post to its own URL, which therefore takes no form of ours.
        Decision::Ask(_) => page.go(&format!("{path}/confirm?{}", parameters.encode_without(&[])), ""),
    })
}
