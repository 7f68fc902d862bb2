//! Where a person chooses the tenant in which they enter an app of all tenants.

use askama::Template;
use axum::response::Response;

use super::{not_logged_in, parameters_of};
use crate::auth::identify::Issuer;
use crate::auth::oauth::authorize::needs_new_login;
use crate::auth::oauth::step_up::{self, StepUp};
use crate::auth::signin::tenant_choice::{self, Choice, Entry, Question};
use crate::auth::{Problem, Result};
use crate::http::with_query;
use crate::model::{Name, Reason};
use crate::pages::login::{after_login, unknown_organization};
use crate::pages::paths::{login_path, path_in};
use crate::pages::request::PageRequest;
use crate::pages::widgets::TenantLink;
use crate::store::tenants::Tenant;

/// The `organization` that shows the chooser even to someone who has one tenant.
const ASK: &str = "-";

#[derive(Template)]
#[template(path = "oauth/chooser.html")]
struct ChooserPage {
    tenants: Vec<TenantLink>,
    another_account: String,
}

fn naming(base: &str, tenant: Option<&Name>) -> String {
    with_query(base, &[("organization", tenant.map(Name::as_str))])
}

fn login(base: &str, tenant: Option<&Name>, again: bool) -> String {
    with_query(&login_path(tenant), &[("return_to", Some(&naming(base, tenant))), ("prompt", again.then_some("login"))])
}

/// `base` is the request that the answer goes back to, without an `organization`.
pub async fn ask(page: &PageRequest, base: &str, question: Question) -> Result<Response> {
    let another_account = |tenant: Option<&Name>| ("Log in with another account", login(base, tenant, true));
    let (problem, ways_on) = match question {
        Question::Which(entries) => {
            let link = |Entry { tenant, caller }: &Entry| {
                let email = caller.account().map_or("", |account| account.email.as_str());
                TenantLink::new(
                    tenant,
                    format!("{} · {email}", tenant.name),
                    page.link(&naming(base, Some(&tenant.name))),
                )
            };
            let content = ChooserPage {
                tenants: entries.iter().map(link).collect(),
                another_account: page.link(&another_account(None).1),
            };
            return page.card(None, "Choose an organisation", content).await;
        }
        Question::Confirm(tenant) => {
            let back = naming(base, Some(&tenant));
            return Ok(
                page.go(&with_query(&path_in(Some(&tenant), "/login/confirm"), &[("return_to", Some(&back))]), "")
            );
        }
        Question::UnknownOrganization(name) => {
            (unknown_organization(&name), vec![("Find your organisation", base.to_owned())])
        }
        Question::NotAMember { tenant, email } => {
            let detail = format!("You are not a member of {} with the account {email}.", tenant.display_name);
            let ways_on = vec![("Go to your own organisation", base.to_owned()), another_account(Some(&tenant.name))];
            (Problem::denied(detail).because(Reason::WrongTenant), ways_on)
        }
        Question::InNoTenant(email) => {
            let detail = format!("You are logged in as {email}, who is in no organisation yet. Ask for an invitation.");
            (Problem::denied(detail).because(Reason::NoTenant), vec![another_account(None)])
        }
    };
    Ok(page.error_with_ways_on(problem, ways_on).await)
}

/// This page, without its `organization`.
fn base_of(page: &PageRequest) -> String {
    let query = parameters_of(page).encode_without(&["organization"]);
    if query.is_empty() { page.uri.path().to_owned() } else { format!("{}?{query}", page.uri.path()) }
}

/// For the gate and the device page: the tenant and the session to go on with, or the answer that has to come first.
pub async fn enter(page: &PageRequest, issuer: &Issuer) -> Result<Result<Entry, Response>> {
    if let Some(tenant) = issuer.only_tenant() {
        let caller = page.jar().caller(Some(tenant)).await?.ok_or_else(not_logged_in)?;
        return Ok(Ok(Entry { tenant: tenant.clone(), caller }));
    }
    let (base, given) = (base_of(page), page.query.given("organization"));
    let named = match given.filter(|name| *name != ASK) {
        None => None,
        Some(name) => match tenant_choice::organization(&page.snapshot, name).await? {
            None => return ask(page, &base, Question::UnknownOrganization(name.to_owned())).await.map(Err),
            named => named,
        },
    };
    let log_in = |tenant: Option<&Tenant>| page.go(&login(&base, tenant.map(|tenant| &tenant.name), false), "");
    let entry =
        match tenant_choice::choose(page.jar().for_issuer(issuer).await?, named.clone(), given == Some(ASK)).await? {
            Choice::Made(entry) => entry,
            Choice::LogIn => return Ok(Err(log_in(named.as_deref()))),
            Choice::Ask(question) => return ask(page, &base, question).await.map(Err),
        };
    let Entry { tenant, caller } = &entry;
    Ok(Err(match caller.admit(tenant).await {
        Ok(_) => return Ok(Ok(entry)),
        Err(problem) if !needs_new_login(&problem) => refuse(page, problem).await,
        Err(problem) => match step_up::meet_policy(caller, tenant, &problem).await? {
            StepUp::Step(step) => {
                after_login(page.jar(), Some(tenant.clone()), step, Some(&naming(&base, Some(&tenant.name)))).await
            }
            StepUp::LogInFirst => log_in(Some(tenant)),
        },
    }))
}

/// For what one tenant refuses, and another of the person's may allow.
pub async fn refuse(page: &PageRequest, problem: Problem) -> Response {
    let chooser = with_query(&base_of(page), &[("organization", Some(ASK))]);
    page.error_with_ways_on(problem, vec![("Choose another organisation", chooser)]).await
}
