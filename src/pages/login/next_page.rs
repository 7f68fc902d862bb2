//! Where a browser goes after each step of a login.

use std::sync::Arc;

use axum::http::HeaderValue;
use axum::response::{IntoResponse, Redirect, Response};
use url::{Position, Url};

use crate::auth::account::sessions;
use crate::auth::identify::{Caller, Person, Snapshot};
use crate::auth::signin::steps::Step;
use crate::auth::signin::tenant_choice;
use crate::auth::{Problem, ProblemKind, Result, Service};
use crate::http::cookies::{self, Cookie, CookieSession, Jar, with_cookies};
use crate::http::{path_prefix, with_query};
use crate::model::{Name, Reason, ReturnUrl};
use crate::pages::error_page;
use crate::pages::paths::path_in;
use crate::store::tenants::Tenant;

const LONGEST_RETURN: usize = 16 * 1024;

/// The `Location` for a `return_to`, which is a path of the sidecar (without the public prefix), a URL below the public
/// one, or a URL that the tenant's `allowedReturnURLs` admit; or the platform's, since a login may learn its tenant on the way. With none it is `/account`.
pub async fn destination(snapshot: &Snapshot, tenant: Option<&Tenant>, return_to: Option<&str>) -> Result<String> {
    let prefix = path_prefix(&snapshot.service);
    let Some(text) = return_to else {
        return Ok(with_query(&format!("{prefix}/account"), &[("tenant", tenant.map(|tenant| tenant.name.as_str()))]));
    };
    let refused = |detail| Problem::new(ProblemKind::Invalid, detail).at("return_to").because(Reason::ReturnNotAllowed);
    if text.len() > LONGEST_RETURN {
        return Err(refused("The URL to return to is longer than 16 KB."));
    }
    if let Some(path) = local_path(text) {
        return Ok(format!("{prefix}{path}"));
    }
    let platform = snapshot.platform().await?;
    let mut lists = tenant.into_iter().chain(platform.as_deref()).map(|tenant| &tenant.policy.allowed_return_urls);
    let own = snapshot.service.settings.public_url.as_str().parse::<ReturnUrl>().ok();
    let url =
        lists.find_map(|listed| ReturnUrl::admit(listed, text)).or_else(|| ReturnUrl::admit(own.as_slice(), text));
    url.map(String::from)
        .ok_or_else(|| refused("The URL to return to is not on the tenant's policy.allowedReturnURLs."))
}

/// Read as a browser would, since `/\host`, `/<tab>/host` and `/.//host` all lead to another site.
fn local_path(text: &str) -> Option<String> {
    let base = Url::parse("http://local.invalid/").ok()?;
    let url = base.join(text).ok().filter(|url| text.starts_with('/') && url.origin() == base.origin())?;
    (!url.path().starts_with("//")).then(|| url[Position::BeforePath..].to_owned())
}

/// Holds the token of a login's next step, where no script or address bar shows it.
pub(super) fn step_cookie(service: &Service, tenant: Option<&Name>) -> Cookie {
    Cookie::new(service, "step", tenant)
}

pub(super) struct NextPage {
    pub location: String,
    pub cookies: Vec<HeaderValue>,
}

impl NextPage {
    pub async fn at(jar: Jar<'_>, tenant: Option<&Tenant>, step: Step, return_to: Option<&str>) -> Result<Self> {
        let snapshot = jar.snapshot;
        let (service, name) = (&snapshot.service, tenant.map(|tenant| &tenant.name));
        let (page, token) = match step {
            Step::Mfa { token, .. } => ("/login/mfa", token),
            Step::MfaSetup { token, .. } => ("/login/mfa-setup", token),
            Step::PasswordChange { token } => ("/login/password", token),
            Step::Done { session, .. } => {
                let caller = Caller::of_session(service.snapshot().await?, jar.request_info.clone(), &session).await?;
                let bound = cookies::bound_tenant(&caller).await?;
                // The new cookie takes the place of this one, whose session no logout would reach any more.
                if let CookieSession::Session(earlier) = jar.open(bound.as_ref()).await? {
                    sessions::replace(&Person::unchecked(earlier)?, &Person::unchecked(caller.clone())?).await?;
                }
                // A login that named no tenant may have turned out to be a tenant's account.
                let home = caller
                    .snapshot
                    .tenant_by_id(caller.account().and_then(|account| account.tenant_id.as_ref()))
                    .await?;
                let tenant = tenant.or(home.as_deref().filter(|_| return_to.is_none()));
                let mut cookies = vec![cookies::open_session(&caller).await?, step_cookie(service, name).clear()];
                cookies
                    .extend(caller.account().map(|account| cookies::remember_browser(service, jar.headers, account)));
                if !tenant_choice::needs_confirming(&caller).await? {
                    cookies.extend(bound.map(|tenant| cookies::remember_tenant(service, jar.headers, &tenant)));
                }
                return Ok(Self { location: destination(snapshot, tenant, return_to).await?, cookies });
            }
        };
        let path = with_query(&path_in(name, page), &[("return_to", return_to)]);
        let cookies = vec![step_cookie(service, name).set(token.expose(), None)];
        Ok(Self { location: format!("{}{path}", path_prefix(service)), cookies })
    }
}

/// Ends any first factor: sets the session's cookie and redirects to `return_to`, or redirects to the next step.
/// `tenant` is the one that the login named.
pub async fn after_login(jar: Jar<'_>, tenant: Option<Arc<Tenant>>, step: Step, return_to: Option<&str>) -> Response {
    match NextPage::at(jar, tenant.as_deref(), step, return_to).await {
        Ok(NextPage { location, cookies }) => with_cookies(Redirect::to(&location).into_response(), cookies),
        Err(problem) => error_page(problem),
    }
}

#[cfg(test)]
mod tests {
    use super::local_path;

    #[test]
    fn a_local_path_stays_on_this_site() {
        assert_eq!(local_path("/r?a=1&b=2#top").unwrap(), "/r?a=1&b=2#top");
        assert_eq!(local_path("/../é\r\n").unwrap(), "/%C3%A9");
        for text in
            ["//evil.example", "/\\evil.example", "/\t/evil.example", "/.//evil.example", "account", "javascript:1"]
        {
            assert_eq!(local_path(text), None, "{text:?}");
        }
    }
}
