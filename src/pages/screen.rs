//! How a page and its forms work together.

use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::{MethodRouter, get};

use super::frame;
use super::one_time_secret::OneTimeSecret;
use super::paths::login_path;
use super::request::PageRequest;
use crate::auth::sso::ProviderRedirect;
use crate::auth::{Problem, ProblemKind, Result};
use crate::http::cookies::{CookieSession, bound_tenant, remember_browser, with_cookies};
use crate::http::{State, with_query};
use crate::model::{AccountId, Name, Reason};

/// What comes of a form that was accepted.
pub enum FormOutcome {
    /// Load the page again, with this notice.
    Done(&'static str),
    /// Go to another of our paths, with this notice.
    Go(String, &'static str),
    /// Show the page with these fields, as if they had been sent.
    Continue(Vec<(&'static str, String)>),
    /// Show the page with a secret, this once.
    OneTimeSecret(OneTimeSecret),
    Answer(Response),
}

/// For a form that begins a link or a test at an identity provider.
pub fn to_provider(ProviderRedirect { url, set_cookie }: ProviderRedirect) -> FormOutcome {
    FormOutcome::Answer(with_cookies(
        Redirect::to(&url).into_response(),
        set_cookie.and_then(|cookie| cookie.parse().ok()),
    ))
}

/// A page that has no form to post.
pub fn page<S>(show: fn(PageRequest) -> S) -> MethodRouter<State>
where
    S: Future<Output = Result<Response>> + Send + 'static,
{
    get(move |page: PageRequest| render(page, show))
}

/// A page whose forms post to its own URL. When `act` fails, `show` runs with the problem and what was typed.
/// When `show` fails, the browser gets an error page, or for a 401 the login page.
pub fn screen<S, A>(show: fn(PageRequest) -> S, act: fn(PageRequest) -> A) -> MethodRouter<State>
where
    S: Future<Output = Result<Response>> + Send + 'static,
    A: Future<Output = Result<FormOutcome>> + Send + 'static,
{
    page(show).post(move |mut page: PageRequest| async move {
        match Box::pin(act(page.clone())).await {
            Ok(FormOutcome::Done(notice)) => return page.go(page.here(), notice),
            Ok(FormOutcome::Go(path, notice)) => return page.go(&path, notice),
            Ok(FormOutcome::Answer(response)) => return response,
            Ok(FormOutcome::Continue(fields)) => {
                fields.into_iter().for_each(|(name, value)| page.sent.set(name, value))
            }
            Ok(FormOutcome::OneTimeSecret(one_time_secret)) => {
                (page.one_time_secret, page.sent) = (Some(one_time_secret), Default::default())
            }
            Err(problem) => page.problem = Some(problem),
        }
        // The page must know of what has just been changed. If this fails, a secret is still worth showing.
        if let Ok(snapshot) = page.service().snapshot().await {
            page.snapshot = snapshot;
        }
        render(page, show).await
    })
}

async fn render<S: Future<Output = Result<Response>>>(page: PageRequest, show: fn(PageRequest) -> S) -> Response {
    match Box::pin(show(page.clone())).await {
        Ok(response) => response,
        Err(problem) if wants_login(&problem) => page.to_login().await,
        Err(problem) => page.error(problem).await,
    }
}

fn wants_login(problem: &Problem) -> bool {
    problem.kind == ProblemKind::Unauthenticated
        || matches!(problem.reason, Some(Reason::MfaRequired | Reason::SsoRequired))
}

impl PageRequest {
    /// Redirects to one of our paths, where `notice` is shown unless it is empty.
    pub fn go(&self, path: &str, notice: &str) -> Response {
        let cookie = (!notice.is_empty()).then(|| frame::notice_cookie(self.service(), notice));
        with_cookies(Redirect::to(&self.link(path)).into_response(), cookie)
    }

    /// Keeps this browser known to the account after its password has changed.
    pub async fn after_new_password(&self, account: &AccountId, response: Response) -> Result<FormOutcome> {
        let account = self.service().snapshot().await?.account(account).await?;
        let cookie = account.map(|account| remember_browser(self.service(), &self.headers, &account));
        Ok(FormOutcome::Answer(with_cookies(response, cookie)))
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
        let had_personal = matches!(jar.open(None).await?, CookieSession::Ended(..));
        let Some(name) = jar.tenants().pop().filter(|_| !had_personal) else { return Ok(None) };
        Ok(self.snapshot.tenant(name.as_str()).await?.map(|_| name))
    }
}
