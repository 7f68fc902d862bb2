//! The HTML around every page, its Content Security Policy, and the error page.

use askama::Template;
use aws_lc_rs::digest;
use axum::extract::State as Shared;
use axum::http::header::{ACCEPT, CONTENT_SECURITY_POLICY, RETRY_AFTER};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{Html, IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};

use super::assets;
use super::one_time_secret::OneTimeSecret;
use crate::auth::{Problem, ProblemKind};
use crate::http::problem::status_and_code;
use crate::http::{State, path_prefix};
use crate::model::Reason;
use crate::store::brand::Brand;

#[derive(Default, Template)]
#[template(path = "frame.html")]
pub struct Frame<'a> {
    /// `None` when the request is not known, and with it the way to the assets.
    pub base: Option<&'a str>,
    pub title: &'a str,
    pub brand: Brand,
    pub style: String,
    /// HTML. With a menu the page is a console, and without one a card.
    pub menu: Option<String>,
    /// HTML.
    pub content: String,
    pub notice: Option<String>,
    pub alert: Option<String>,
    pub one_time_secret: Option<&'a OneTimeSecret>,
}

impl Frame<'_> {
    pub fn respond(self, problem: Option<&Problem>) -> Response {
        let hash = BASE64_STANDARD.encode(digest::digest(&digest::SHA256, self.style.as_bytes()));
        // No `form-action`: browsers hold a login's redirects against it, and those end at the tenant's apps.
        let policy = format!(
            "default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{hash}'; img-src 'self' data:; \
             connect-src 'self'; base-uri 'none'; frame-ancestors 'none'"
        );
        let status = problem.map_or(StatusCode::OK, |problem| status_and_code(problem.kind).0);
        let wait = problem.and_then(|problem| problem.retry_after);
        let wait = wait.map(|wait| [(RETRY_AFTER, wait.whole_seconds().max(1).to_string())]);
        match self.render() {
            Ok(html) => (status, [(CONTENT_SECURITY_POLICY, policy)], wait, Html(html)).into_response(),
            Err(error) => Problem::internal(error).into_response(),
        }
    }
}

#[derive(Template)]
#[template(path = "error.html")]
pub struct Failure {
    pub detail: String,
    /// Each link's label and URL.
    pub ways_on: Vec<(&'static str, String)>,
}

pub fn headline(problem: &Problem) -> &'static str {
    match problem.kind {
        _ if problem.reason == Some(Reason::LinkExpired) => "This link no longer works",
        _ if problem.reason == Some(Reason::Csrf) => "This form has expired",
        _ if problem.reason == Some(Reason::UnknownOrganization) => "Organisation not found",
        ProblemKind::Denied => "You do not have access",
        ProblemKind::Unauthenticated => "You could not be logged in",
        ProblemKind::NotFound => "Not found",
        ProblemKind::Exhausted => "Too many attempts",
        ProblemKind::Internal | ProblemKind::Unavailable => "Something went wrong",
        _ => "That did not work",
    }
}

/// A page that stands on its own, with the problem's status. Where there is a `PageRequest`, its `error` has the brand too.
pub fn error_page(problem: Problem) -> Response {
    standalone_page(problem, Vec::new())
}

/// The answer for a path that has no route: a page for a browser, and a problem document for a program.
pub async fn not_found(Shared(service): Shared<State>, uri: Uri, headers: HeaderMap) -> Response {
    let wants_html =
        headers.get(ACCEPT).and_then(|accept| accept.to_str().ok()).is_some_and(|accept| accept.contains("text/html"));
    if !wants_html || uri.path().starts_with("/v1/") {
        return Problem::not_found("route").into_response();
    }
    let problem = Problem::new(
        ProblemKind::NotFound,
        "There is no page at this address. The link may be mistyped, or out of date.",
    );
    standalone_page(problem, vec![("Go to your account", format!("{}/account", path_prefix(&service)))])
}

fn standalone_page(problem: Problem, ways_on: Vec<(&'static str, String)>) -> Response {
    let content = Failure { detail: problem.detail.clone(), ways_on }.to_string();
    let (brand, style) = (Brand::default(), assets::BASE_STYLE.to_owned());
    Frame { title: headline(&problem), brand, style, content, ..Frame::default() }.respond(Some(&problem))
}

/// A message as a sentence: the flows write some for the middle of one.
pub fn sentence(text: &str) -> String {
    format!("{}{}", capitalized(text), if text.ends_with('.') { "" } else { "." })
}

/// A URL stays as it is.
pub fn capitalized(text: &str) -> String {
    if text.starts_with("http") {
        return text.to_owned();
    }
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
