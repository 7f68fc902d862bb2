//! The steps of single sign-on that a browser passes through, and the SAML metadata.

use std::collections::BTreeMap;

use axum::extract::{FromRequestParts, Request};
use axum::http::header::{CONTENT_TYPE, COOKIE, LOCATION, REFERRER_POLICY, SET_COOKIE};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::openapi::{self, RefOr};
use utoipa::{IntoParams, IntoResponses, PartialSchema};
use utoipa_axum::routes;

use super::error_page;
use super::login::{after_login, destination};
use super::paths::path_in;
use super::request::PageRequest;
use crate::auth::identify::{RequestInfo, Snapshot};
use crate::auth::sso::login::{self, Callback, CallbackResult, ProviderPath, Start};
use crate::auth::sso::saml::{self, SamlPost};
use crate::auth::{Problem, Result};
use crate::http::cookies::Jar;
use crate::http::input::{Id, Params, path_params, read_body};
use crate::http::{Routes, State, with_query};
use crate::model::{Name, SecretString};

/// An assertion with a thousand groups fits.
const MAX_SAML_POST_BYTES: usize = 512 * 1024;

pub fn routes() -> Routes {
    let routes = Routes::new()
        .routes(routes!(start))
        .routes(routes!(send))
        .routes(routes!(callback))
        .routes(routes!(consume))
        .routes(routes!(metadata));
    Routes::new().nest("/v1/auth", routes)
}

impl FromRequestParts<State> for ProviderPath {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &State) -> Result<Self> {
        let tenant =
            path_params(parts).await?.iter().find(|(name, _)| *name == "tenant").map(|(_, text)| text.to_owned());
        Ok(Self { tenant: tenant.unwrap_or_default(), name: Id::<Name>::from_request_parts(parts, state).await?.0 })
    }
}

fn header(text: &str) -> Result<HeaderValue> {
    text.parse().map_err(Problem::internal)
}

fn redirect(url: &str) -> Result<Response> {
    let headers = [(LOCATION, header(url)?), (REFERRER_POLICY, HeaderValue::from_static("no-referrer"))];
    Ok((StatusCode::SEE_OTHER, headers).into_response())
}

fn with_cookie(mut response: Response, cookie: Option<String>) -> Result<Response> {
    if let Some(cookie) = cookie {
        response.headers_mut().append(SET_COOKIE, header(&cookie)?);
    }
    Ok(response)
}

/// The answers of a route that a browser is at.
struct RedirectOrPage;

impl IntoResponses for RedirectOrPage {
    fn responses() -> BTreeMap<String, RefOr<openapi::Response>> {
        let html = || openapi::Content::new(Some(String::schema()));
        let page =
            || openapi::ResponseBuilder::new().description("A page that names the cause").content("text/html", html());
        let pages = ["400", "401", "403", "404", "409", "413", "429"].map(|status| (status.to_owned(), page().into()));
        pages.into_iter().chain([("303".to_owned(), openapi::Response::new("The next step").into())]).collect()
    }
}

/// A browser is at these routes, so what goes wrong, in an extractor too, is shown as a page.
async fn or_error_page(answer: impl Future<Output = Result<Response>>) -> Response {
    answer.await.unwrap_or_else(error_page)
}

/// Send a browser to the provider.
#[utoipa::path(get, path = "/sso/{tenant}/{name}/start", security(()), params(Start), responses(RedirectOrPage))]
async fn start(
    snapshot: Result<Snapshot>,
    request_info: Result<RequestInfo>,
    place: Result<ProviderPath>,
    query: Result<Params<Start>>,
    headers: HeaderMap,
) -> Response {
    or_error_page(async {
        // An image or a frame on any site could otherwise use up the visitor's limit of unfinished logins.
        if headers.get("sec-fetch-dest").is_some_and(|dest| dest != "document") {
            return Err(Problem::denied("Open this URL in the browser's own window."));
        }
        let (snapshot, Params(query)) = (snapshot?, query?);
        let path = query.return_to.as_deref().filter(|text| text.starts_with('/'));
        let is_local = path.is_some() && destination(&snapshot, None, path).await.is_ok();
        let to_provider = login::start(snapshot, request_info?, &place?, query, is_local).await?;
        with_cookie(redirect(&to_provider.url)?, to_provider.set_cookie)
    })
    .await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct Unsent {
    state: SecretString,
}

/// A page that posts the request to a SAML provider with only the POST binding. `start` leads here.
#[utoipa::path(get, path = "/sso/{tenant}/{name}/send", security(()), params(Unsent), responses(RedirectOrPage, (status = 200, body = String, content_type = "text/html")))]
async fn send(place: Result<ProviderPath>, query: Result<Params<Unsent>>, page: PageRequest) -> Response {
    or_error_page(async {
        let (url, fields) = saml::request_form(&page.snapshot, &page.request_info, &place?, &query?.0.state).await?;
        page.post_onward("Going to your provider", &url, &fields).await
    })
    .await
}

/// Where the browser comes back to: the redirect URI.
#[utoipa::path(get, path = "/sso/{tenant}/{name}/callback", security(()), params(Callback), responses(RedirectOrPage))]
async fn callback(
    snapshot: Result<Snapshot>,
    request_info: Result<RequestInfo>,
    place: Result<ProviderPath>,
    headers: HeaderMap,
    query: Result<Params<Callback>>,
) -> Response {
    or_error_page(async {
        let (snapshot, request_info, place) = (snapshot?, request_info?, place?);
        let cookies = headers.get_all(COOKIE).iter().map(|header| String::from_utf8_lossy(header.as_bytes()));
        let cookies = cookies.collect::<Vec<_>>().join(";");
        let (arrival, cookie) =
            login::handle_callback(snapshot.clone(), request_info.clone(), &place, &query?.0, &cookies).await?;
        let response = match arrival {
            CallbackResult::App { url } => redirect(&url)?,
            CallbackResult::MustLink { tenant, email, return_to } => {
                let query = [
                    ("provider", Some(place.name.as_str())),
                    ("login_hint", Some(email.as_str())),
                    ("return_to", return_to.as_deref()),
                ];
                redirect(
                    &destination(&snapshot, None, Some(&with_query(&path_in(Some(&tenant), "/login/link"), &query)))
                        .await?,
                )?
            }
            CallbackResult::Done { return_to } => redirect(&destination(&snapshot, None, return_to.as_deref()).await?)?,
            CallbackResult::Pages { tenant, step, return_to } => {
                after_login(
                    Jar { snapshot: &snapshot, request_info: &request_info, headers: &headers },
                    tenant,
                    step,
                    return_to.as_deref(),
                )
                .await
            }
        };
        with_cookie(response, cookie)
    })
    .await
}

/// SAML's assertion consumer service.
#[utoipa::path(
    post,
    path = "/sso/{tenant}/{name}/acs",
    security(()),
    request_body(content = SamlPost, content_type = "application/x-www-form-urlencoded"),
    responses(RedirectOrPage),
)]
async fn consume(
    snapshot: Result<Snapshot>,
    request_info: Result<RequestInfo>,
    place: Result<ProviderPath>,
    request: Request,
) -> Response {
    or_error_page(async {
        let posted = serde_urlencoded::from_bytes(&read_body(request, MAX_SAML_POST_BYTES).await?);
        let posted = posted.map_err(|_| Problem::invalid("SAMLResponse", "must be posted once, in a form"))?;
        redirect(&saml::consume(snapshot?, request_info?, &place?, &posted).await?)
    })
    .await
}

/// Tenantry's SAML metadata, for the provider.
#[utoipa::path(
    get,
    path = "/sso/{tenant}/{name}/metadata",
    security(()),
    responses((status = 200, body = String, content_type = "application/samlmetadata+xml")),
)]
async fn metadata(snapshot: Snapshot, place: ProviderPath) -> Result<Response> {
    Ok(([(CONTENT_TYPE, "application/samlmetadata+xml")], saml::metadata(&snapshot, &place).await?).into_response())
}
