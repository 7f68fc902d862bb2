//! The login page that knows no tenant yet, and its ways of finding one. None of them looks at the typed address's
//! accounts before its owner has logged in, except to send them an email.

use askama::Template;
use axum::response::{IntoResponse, Redirect, Response};

use super::LoginContext;
use crate::auth::signin::entrance::Entrance;
use crate::auth::signin::{find_tenant, tenant_choice};
use crate::auth::{Problem, ProblemKind, Result};
use crate::http::{cookies, with_query};
use crate::model::{Email, Name, Reason};
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::pages::widgets::TenantLink;

/// A longer `return_to` is left out of an email's links.
const LONGEST_MAILED_RETURN: usize = 1500;

pub(super) struct FrontPage {
    /// Whether the page asks only for the email address.
    pub is_first_step: bool,
    /// The tenants in which the browser has a session, and those in which it has had one.
    pub tenants: Vec<TenantLink>,
    pub lapsed_domain: Option<String>,
    pub password_link: String,
    pub find_link: Option<String>,
}

fn hinted_address(context: &LoginContext) -> Option<Email> {
    context.page.query.given("login_hint")?.parse().ok()
}

/// `method=password` asks for the password at once, wherever the email address would lead.
fn wants_password(context: &LoginContext) -> bool {
    context.page.query.text("method") == "password" || context.page.sent.action() == "login"
}

impl FrontPage {
    pub async fn of(context: &LoginContext) -> Result<Self> {
        let (page, email) = (&context.page, hinted_address(context));
        let hint = ("login_hint", email.as_ref().map(Email::as_str));
        let mut seen: Vec<Name> = Vec::new();
        let mut tenants = Vec::new();
        let mut offers = Vec::new();
        for caller in page.jar().all().await?.iter().filter(|_| page.query.text("prompt") != "login") {
            offers.extend(
                cookies::bound_tenant(caller).await?.zip(Some(caller.account().map(|account| account.email.clone()))),
            );
        }
        offers.extend(cookies::used_tenants(page.service(), &page.headers).into_iter().map(|name| (name, None)));
        for (name, logged_in_as) in offers {
            if let Some(tenant) = page.snapshot.tenant(name.as_str()).await?.filter(|_| !seen.contains(&name)) {
                let note = logged_in_as.map_or_else(|| name.to_string(), |email| format!("Logged in as {email}"));
                tenants.push(TenantLink::new(&tenant, note, page.link(&context.login_in(Some(&name), &[hint]))));
                seen.push(name);
            }
        }
        let mut lapsed_domain = None;
        if let Some(email) = &email
            && find_tenant::has_lapsed_domain(&page.snapshot, email).await?
        {
            lapsed_domain = Some(email.domain().to_owned());
        }
        Ok(Self {
            is_first_step: email.is_none() && !wants_password(context),
            tenants,
            lapsed_domain,
            password_link: page.link(&context.login_in(None, &[("method", Some("password"))])),
            find_link: page.service().settings.has_mail.then(|| with_query(&context.link("/login/find"), &[hint])),
        })
    }
}

/// Anyone can make a link with any text, so only what is shaped like a name is shown.
pub fn unknown_organization(typed: &str) -> Problem {
    let name = typed.trim().to_lowercase().parse::<Name>().ok().filter(|name| name.as_str().len() <= 63);
    let shown = name.map_or("by that name".to_owned(), |name| format!("called {name}"));
    let detail =
        format!("There is no organisation {shown}. The link may be mistyped, or the organisation may be gone.");
    Problem::new(ProblemKind::NotFound, detail).because(Reason::UnknownOrganization)
}

pub(super) async fn to_organization(context: &LoginContext, name: &str) -> Result<Response> {
    let (page, hint) = (&context.page, [("login_hint", context.page.query.given("login_hint"))]);
    Ok(match tenant_choice::organization(&page.snapshot, name).await? {
        Some(tenant) => page.go(&context.login_in(Some(&tenant.name), &hint), ""),
        None => {
            page.error_with_ways_on(
                unknown_organization(name),
                vec![("Find your organisation", context.login_in(None, &hint))],
            )
            .await
        }
    })
}

/// Sends an email address in a verified domain to its tenant's provider or password.
pub(super) async fn route(context: &LoginContext) -> Result<Option<Response>> {
    let page = &context.page;
    let Some(email) = hinted_address(context).filter(|_| page.method.is_safe() && !wants_password(context)) else {
        return Ok(None);
    };
    let Some(tenant) = find_tenant::by_domain(&page.snapshot, &email).await? else { return Ok(None) };
    let in_tenant = LoginContext { page: page.clone(), tenant: Some(tenant.clone()) };
    Ok(Some(match in_tenant.provider_for(&tenant, &email).await? {
        Some(url) => Redirect::to(&url).into_response(),
        None => page.go(
            &context.login_in(Some(&tenant.name), &[("login_hint", Some(email.as_str())), ("by", Some("domain"))]),
            "",
        ),
    }))
}

impl LoginContext {
    /// Whether this is a tenant's page to which an email address has led.
    pub(super) fn has_come_by_domain(&self) -> bool {
        self.tenant.is_some() && self.page.query.text("by") == "domain"
    }

    /// A personal account's address can be in a tenant's domain too. It has not asked for that tenant, so it logs in as
    /// on the front page, and can still choose among its tenants.
    pub(super) fn entrance(&self, email: &Email) -> Entrance {
        match &self.tenant {
            Some(tenant) if self.has_come_by_domain() && tenant.has_domain_of(email) => Entrance::ByDomain,
            named => named.clone().into(),
        }
    }

    pub(super) fn forgot_link(&self) -> String {
        with_query(&self.link("/forgot"), &[("by", self.has_come_by_domain().then_some("domain"))])
    }
}

/// The person has named the tenant in a form of ours, which no other site can do for them.
pub(super) fn go_for_tenant(context: &LoginContext, path: &str, tenant: Option<&Name>) -> FormOutcome {
    let page = &context.page;
    let cookie = tenant.map(|tenant| cookies::remember_tenant(page.service(), &page.headers, tenant));
    FormOutcome::Answer(cookies::with_cookies(page.go(path, ""), cookie))
}

#[derive(Template)]
#[template(path = "login/find.html")]
struct FindPage<'a> {
    context: &'a LoginContext,
    page: &'a PageRequest,
}

pub async fn show_find(page: PageRequest) -> Result<Response> {
    let context = LoginContext::of(page).await?;
    context.page.card(None, "Find your organisations", FindPage { context: &context, page: &context.page }).await
}

pub async fn send_tenants(page: PageRequest) -> Result<FormOutcome> {
    let context = LoginContext::of(page).await?;
    let email: Email = context.page.sent.get("email")?;
    let return_to = context.return_to().filter(|text| text.len() <= LONGEST_MAILED_RETURN);
    let query = with_query("", &[("login_hint", Some(email.as_str())), ("return_to", return_to)]);
    find_tenant::by_mail(context.page.snapshot.clone(), context.page.request_info.clone(), email, query).await?;
    Ok(FormOutcome::Done("If that email address is in any organisation, a list with links is on its way."))
}
