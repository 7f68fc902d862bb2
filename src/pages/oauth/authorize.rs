//! Where an app sends the browser, and where the person is asked if the app cannot prove who it is.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::{logout_link, parameters_of, tenant_of};
use crate::auth::Result;
use crate::auth::oauth::authorize::{Consent, Decision, decide};
use crate::http::with_query;
use crate::pages::paths::login_path;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;

#[derive(Template)]
#[template(path = "oauth/consent.html")]
struct ConsentPage<'a> {
    visit: &'a Visit,
    consent: Consent,
    logout: String,
}

pub async fn show(visit: Visit) -> Result<Response> {
    answer(&visit, None).await
}

pub async fn confirm(visit: Visit) -> Result<Outcome> {
    answer(&visit, Some(visit.sent.action() == "approve")).await.map(Outcome::Answer)
}

async fn answer(visit: &Visit, agreed: Option<bool>) -> Result<Response> {
    let (tenant, parameters) = (tenant_of(visit).await?, parameters_of(visit));
    let caller = visit.jar().caller(Some(&tenant)).await?;
    let path = format!("/t/{}/oauth/authorize", tenant.name);
    Ok(match decide(&visit.view, &visit.client, &tenant, &parameters, caller, agreed).await? {
        Decision::Redirect(url) => Redirect::to(&url).into_response(),
        Decision::LogIn { query, hint, again } => {
            let back = format!("{path}?{query}");
            let parameters =
                [("return_to", Some(&*back)), ("login_hint", hint.as_deref()), ("prompt", again.then_some("login"))];
            visit.go(&with_query(&login_path(Some(&tenant.name)), &parameters), "")
        }
        Decision::Ask(consent) if visit.uri.path().ends_with("/confirm") => {
            let page = ConsentPage { visit, consent, logout: logout_link(visit, &tenant) };
            visit.card(Some(&tenant), "Allow this app?", page).await?
        }
        // An app may post to its own address, which therefore takes no form of ours.
        Decision::Ask(_) => visit.go(&format!("{path}/confirm?{}", parameters.encode_without(&[])), ""),
    })
}
