//! What the account pages and the admin pages share: who is there, the menu, lists, keys and quotas.

pub mod keys;
pub mod menu;
pub mod picker;
mod policy;
pub mod quotas;

use askama::Template;
use axum::response::Response;

use super::paths::login_path;
use super::request::PageRequest;
use crate::auth::account::mfa;
use crate::auth::identify::needs::Need;
use crate::auth::identify::{Actor, Allowed, Person, PlatformAdmin};
use crate::auth::signin::entrance::Entrance;
use crate::auth::{PageQuery, Problem, Result};
use crate::http::cookies::bound_tenant;
use crate::http::with_query;
use crate::model::{AccountId, Name, Permission};
use crate::pages::paths::personal_login;

const PAGE_SIZE: u32 = 50;

/// A request by someone who is logged in.
pub struct ConsoleRequest {
    pub page: PageRequest,
    pub person: Person,
    /// `None` for a personal account that is in no tenant, or named none and may not enter its first.
    pub actor: Option<Actor>,
    pub is_platform_admin: bool,
    /// Goes into every link, so that each tab stays with its own tenant and session.
    pinned: Option<Name>,
}

impl ConsoleRequest {
    pub async fn of(mut page: PageRequest) -> Result<Self> {
        let named = page.tenant().await?;
        let caller =
            page.jar().caller(named.as_deref()).await?.ok_or_else(|| Problem::unauthenticated("Log in first."))?;
        let (person, is_platform_admin) = (Person::unchecked(caller.clone())?, caller.platform_rank().await?.is_some());
        let (is_pinned, names) = (
            named.is_some() || person.session().bound,
            Vec::from_iter(named.iter().map(|tenant| tenant.id.to_string())),
        );
        let actor = match caller.home() {
            _ if is_pinned => Some(Actor::enter(caller, &names).await?),
            Some(home) if page.snapshot.tenant_access(home, &person.account).await?.is_some() => {
                Actor::enter(caller, &[]).await.ok()
            }
            _ => None,
        };
        let pinned = actor.as_ref().filter(|_| is_pinned).map(|actor| actor.tenant.name.clone());
        if named.is_none() {
            page.post_to =
                pinned.as_ref().map(|name| page.link(&with_query(page.here(), &[("tenant", Some(name.as_str()))])));
        }
        Ok(Self { page, person, actor, is_platform_admin, pinned })
    }

    pub fn actor(&self) -> Result<&Actor> {
        self.actor
            .as_ref()
            .ok_or_else(|| Problem::denied("Choose a tenant first. If you are in none, ask for an invitation."))
    }

    pub fn allowed<N: Need>(&self) -> Result<Allowed<N>> {
        self.actor()?.clone().allowed()
    }

    /// Only for what a page offers. The flows decide what is allowed.
    pub fn may(&self, permission: &'static str) -> bool {
        self.actor.as_ref().is_some_and(|actor| actor.require(&Permission::fixed(permission)).is_ok())
    }

    pub fn is_owner(&self) -> bool {
        self.actor.as_ref().is_some_and(|actor| actor.require_owner().is_ok())
    }

    pub async fn platform_admin(&self) -> Result<PlatformAdmin> {
        PlatformAdmin::of(self.person.clone()).await
    }

    pub fn path(&self, page: &str) -> String {
        with_query(page, &[("tenant", self.pinned.as_ref().map(Name::as_str))])
    }

    pub fn link(&self, page: impl AsRef<str>) -> String {
        self.page.link(&self.path(page.as_ref()))
    }

    /// The way to a fresh login and back to this page, if the last is too old for changing one's ways in.
    pub async fn log_in_again(&self) -> Result<Option<String>> {
        let Self { page, person, .. } = self;
        let again = [
            ("prompt", Some("login")),
            ("method", (!person.session().bound).then_some("password")),
            ("login_hint", Some(person.account.email.as_str())),
            ("return_to", Some(page.here())),
        ];
        let login = with_query(&login_path(bound_tenant(&person.caller).await?.as_ref()), &again);
        Ok(mfa::check_recent_login(person).is_err().then(|| page.link(&login)))
    }

    /// For a session that a tenant's provider has opened: the way to log in to the personal account itself.
    pub fn own_login(&self) -> Option<String> {
        let login = personal_login(&self.person.account.email, self.page.uri.path());
        self.person.is_on_a_tenants_word().then(|| self.page.link(&login))
    }

    /// The path of an uploaded photo.
    pub fn photo_path(&self) -> Option<&str> {
        self.person.account.photo_url.as_deref().filter(|url| url.starts_with('/'))
    }

    /// The member whose email address is in this field.
    pub async fn member_in(&self, field: &'static str) -> Result<AccountId> {
        let entrance = Entrance::Named(self.actor()?.tenant.clone());
        let account = entrance.look_up(&self.page.snapshot, &self.page.sent.get(field)?).await?.account;
        Ok(account.ok_or_else(|| Problem::not_found("member").at(field))?.id)
    }

    /// Makes the query count as the form `filter`, so that its fields keep their text and show their errors.
    pub fn filtering(mut self) -> Self {
        if self.page.method.is_safe() {
            self.page.sent = self.page.query.clone();
            self.page.sent.set("do", "filter");
        }
        self
    }

    /// A list's page, from `cursor` in the query.
    pub fn page(&self) -> PageQuery {
        PageQuery { cursor: self.page.query.given("cursor").map(str::to_owned), limit: Some(PAGE_SIZE) }
    }

    /// This page at another place in its list.
    fn link_at(&self, cursor: Option<&str>) -> String {
        let pairs: Vec<_> = url::form_urlencoded::parse(self.page.uri.query().unwrap_or_default().as_bytes()).collect();
        let kept = pairs
            .iter()
            .filter(|(name, _)| !["cursor", "tenant"].contains(&&**name))
            .map(|(name, value)| (&**name, Some(&**value)));
        self.link(with_query(self.page.uri.path(), &kept.chain([("cursor", cursor)]).collect::<Vec<_>>()))
    }

    pub fn pager(&self, next_cursor: &Option<String>) -> Pager {
        let first = self.page.query.has("cursor").then(|| self.link_at(None));
        Pager { first, next: next_cursor.as_deref().map(|cursor| self.link_at(Some(cursor))) }
    }

    /// The start of a form that filters this page.
    pub fn filter_form(&self) -> FilterForm<'_> {
        FilterForm { tenant: self.pinned.as_ref() }
    }

    pub async fn show(&self, title: &str, content: impl Template) -> Result<Response> {
        let (content, menu) = (content.render().map_err(Problem::internal)?, menu::render(self).await?);
        self.page.frame(self.actor.as_ref().map(|actor| &*actor.tenant), title, Some(menu), content).await
    }
}

#[derive(Template)]
#[template(path = "console/pager.html")]
pub struct Pager {
    first: Option<String>,
    next: Option<String>,
}

#[derive(Template)]
#[template(path = "console/filter.html")]
pub struct FilterForm<'a> {
    tenant: Option<&'a Name>,
}

impl askama::filters::HtmlSafe for Pager {}
impl askama::filters::HtmlSafe for FilterForm<'_> {}
