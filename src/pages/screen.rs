//! How a page and its forms work together.

use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{MethodRouter, get};

use super::frame;
use super::one_time_secret::Reveal;
use super::paths::login_path;
use super::visit::Visit;
use crate::auth::{Kind, Problem, Result};
use crate::http::cookies::{Held, bound_tenant, remember_browser, with_cookies};
use crate::http::{State, with_query};
use crate::model::{AccountId, Name};

/// What comes of a form that was accepted.
pub enum Outcome {
    /// Load the page again, with this notice.
    Done(&'static str),
    /// Go to another of our paths, with this notice.
    Go(String, &'static str),
    /// Show the page with these fields, as if they had been sent.
    Continue(Vec<(&'static str, String)>),
    /// Show the page with a secret, this once.
    Reveal(Reveal),
    Answer(Response),
}

/// A page that has no form to post.
pub fn page<S>(show: fn(Visit) -> S) -> MethodRouter<State>
where
    S: Future<Output = Result<Response>> + Send + 'static,
{
    get(move |visit: Visit| present(visit, show))
}

/// A page whose forms post to its own address. When `act` fails, `show` runs with the problem and what was typed.
/// When `show` fails, the browser gets an error page, or for a 401 the login page.
pub fn screen<S, A>(show: fn(Visit) -> S, act: fn(Visit) -> A) -> MethodRouter<State>
where
    S: Future<Output = Result<Response>> + Send + 'static,
    A: Future<Output = Result<Outcome>> + Send + 'static,
{
    page(show).post(move |mut visit: Visit| async move {
        match Box::pin(act(visit.clone())).await {
            Ok(Outcome::Done(notice)) => return visit.go(visit.here(), notice),
            Ok(Outcome::Go(path, notice)) => return visit.go(&path, notice),
            Ok(Outcome::Answer(response)) => return response,
            Ok(Outcome::Continue(fields)) => fields.into_iter().for_each(|(name, value)| visit.sent.set(name, value)),
            Ok(Outcome::Reveal(reveal)) => (visit.reveal, visit.sent) = (Some(reveal), Default::default()),
            Err(problem) => visit.problem = Some(problem),
        }
        // The page must know of what has just been changed. If this fails, a secret is still worth showing.
        if let Ok(view) = visit.service().view().await {
            visit.view = view;
        }
        present(visit, show).await
    })
}

async fn present<S: Future<Output = Result<Response>>>(visit: Visit, show: fn(Visit) -> S) -> Response {
    match Box::pin(show(visit.clone())).await {
        Ok(response) => response,
        Err(problem) if wants_login(&problem) => visit.to_login().await,
        Err(problem) => visit.error(problem).await,
    }
}

fn wants_login(problem: &Problem) -> bool {
    problem.kind == Kind::Unauthenticated || matches!(problem.reason.as_deref(), Some("mfa_required" | "sso_required"))
}

impl Visit {
    /// Redirects to one of our paths, where `notice` is shown unless it is empty.
    pub fn go(&self, path: &str, notice: &str) -> Response {
        let cookie = (!notice.is_empty()).then(|| frame::notice_cookie(self.service(), notice));
        with_cookies(Redirect::to(&self.link(path)).into_response(), cookie)
    }

    /// Keeps this browser known to the account after its password has changed.
    pub async fn after_new_password(&self, account: &AccountId, response: Response) -> Result<Outcome> {
        let account = self.service().view().await?.account(account).await?;
        let cookie = account.map(|account| remember_browser(self.service(), &self.headers, &account));
        Ok(Outcome::Answer(with_cookies(response, cookie)))
    }

    /// Sends the browser to log in and come back.
    pub async fn to_login(&self) -> Response {
        let login = login_path(self.login_tenant().await.unwrap_or_default().as_ref());
        self.go(&with_query(&login, &[("return_to", Some(self.here()))]), "")
    }

    /// The one that is named, else that of the session that was refused, else one where the browser had a session.
    async fn login_tenant(&self) -> Result<Option<Name>> {
        if let Some(tenant) = self.tenant().await? {
            return Ok(Some(tenant.name.clone()));
        }
        let jar = self.jar();
        if let Some(caller) = jar.caller(None).await? {
            return bound_tenant(&caller).await;
        }
        let had_personal = matches!(jar.open(None).await?, Held::Ended(..));
        let Some(name) = jar.tenants().pop().filter(|_| !had_personal) else { return Ok(None) };
        Ok(self.view.tenant(name.as_str()).await?.map(|_| name))
    }
}
