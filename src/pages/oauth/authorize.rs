//! Where an app sends the browser, and where the person is asked if the app cannot prove who it is.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::{chooser, logout_link, parameters_of};
use crate::auth::Result;
use crate::auth::oauth::authorize::{AuthorizationResponse, Consent, Decision, decide};
use crate::http::with_query;
use crate::model::Name;
use crate::pages::login::after_login;
use crate::pages::paths::{login_path, path_in};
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
    let (issuer, parameters) = (page.issuer().await?, parameters_of(page));
    let browser = page.jar().for_issuer(&issuer).await?;
    let (decision, tenant) = decide(&page.snapshot, &page.request_info, &issuer, &parameters, browser, agreed).await?;
    let name = tenant.as_ref().map(|tenant| &tenant.name);
    let path = path_in(issuer.only_tenant().map(|tenant| &tenant.name), "/oauth/authorize");
    // A tenant that the browser's sessions have chosen stays chosen, whatever sessions it has when it comes back.
    let unnamed = name.filter(|_| issuer.is_shared && !page.query.has("organization")).map(Name::as_str);
    let back = |page: &str, query: &str| with_query(&format!("{path}{page}?{query}"), &[("organization", unnamed)]);
    Ok(match decision {
        Decision::Respond(AuthorizationResponse::Redirect(url)) => Redirect::to(&url).into_response(),
        Decision::Respond(AuthorizationResponse::Post { uri, fields }) => {
            page.post_onward("Going back to the app", &uri, &fields).await?
        }
        Decision::Choose { query, question } => chooser::ask(page, &format!("{path}?{query}"), question).await?,
        Decision::StepUp { query, step } => {
            after_login(page.jar(), tenant.clone(), step, Some(&back("", &query))).await
        }
        Decision::LogIn { query, hint, again, max_age } => {
            let (back, max_age) = (back("", &query), max_age.map(|age| age.to_string()));
            let parameters = [
                ("return_to", Some(&*back)),
                ("login_hint", hint.as_deref()),
                ("prompt", again.then_some("login")),
                ("max_age", max_age.as_deref()),
            ];
            page.go(&with_query(&login_path(name), &parameters), "")
        }
        Decision::Ask(consent) if page.uri.path().ends_with("/confirm") => {
            let content =
                ConsentPage { page, consent, logout: logout_link(page, tenant.as_ref().unwrap_or(&issuer.tenant)) };
            page.card(tenant.as_deref(), "Allow this app?", content).await?
        }
        // An app may post to its own URL, which therefore takes no form of ours.
        Decision::Ask(_) => page.go(&back("/confirm", &parameters.encode_without(&[])), ""),
    })
}
