//! The list of a tenant's members, accounts and invitations.

use askama::Template;
use axum::response::Response;

use super::grantable_roles;
use crate::auth::admin::invitations;
use crate::auth::admin::locks::{self, LockQuery};
use crate::auth::admin::members::{self, Member, Search};
use crate::auth::admin::users::{self, User, UserFilter};
use crate::auth::{Page, Result};
use crate::http::with_query;
use crate::model::{AccountId, AccountState, Email, Name, Source, Time};
use crate::pages::console::ConsoleRequest;
use crate::pages::request::PageRequest;
use crate::store::invitations::Invitation;

struct Row {
    id: AccountId,
    name: String,
    email: Email,
    state: &'static str,
    personal: bool,
    /// Known only in the list of members.
    role: Option<Name>,
    last_login_at: Option<Time>,
    declared_by: Option<Source>,
}

fn state(state: AccountState, is_locked: bool) -> &'static str {
    if is_locked && state == AccountState::Active { "locked" } else { state.as_str() }
}

impl Row {
    fn of_member(
        Member {
            user_id,
            email,
            display_name,
            personal,
            role,
            last_login_at,
            declared_by,
            locked,
            state: of_account,
            ..
        }: Member,
    ) -> Self {
        Self {
            id: user_id,
            name: display_name,
            email,
            state: state(of_account, locked),
            personal,
            role: Some(role),
            last_login_at,
            declared_by,
        }
    }

    fn of_user(user: User) -> Self {
        let state = state(user.state, user.locked || user.locked_until.is_some());
        let User { id, email, display_name, last_login_at, declared_by, .. } = user;
        Self { id, name: display_name, email, state, personal: false, role: None, last_login_at, declared_by }
    }
}

#[derive(Template)]
#[template(path = "admin/people.html")]
struct PeoplePage<'a> {
    console: &'a ConsoleRequest,
    lists: Vec<&'static str>,
    invited: Vec<Invitation>,
    has_more_invited: bool,
    rows: Page<Row>,
    roles: Vec<Name>,
    /// `None` for those who may not read members.
    hears_of_new_users: Option<bool>,
}

/// What the filter offers. The tenant's own accounts include those that are no members any more.
fn lists(console: &ConsoleRequest) -> Vec<&'static str> {
    let of_members = ["members", "invited"].into_iter().filter(|_| console.may("iam.members:read"));
    of_members
        .chain(["accounts", "active", "pending", "archived"].into_iter().filter(|_| console.may("iam.users:read")))
        .collect()
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?.filtering();
    let (query, lists) = (&console.page.query, lists(&console));
    let list = lists.iter().find(|list| **list == query.text("state")).or(lists.first()).copied().unwrap_or("members");
    let search = query.given("search").map(str::to_owned);
    let shows_invited = list == "invited" || (list == "members" && search.is_none() && !query.has("cursor"));
    let invited = if shows_invited {
        invitations::list(&console.allowed()?, &console.page()).await?
    } else {
        Page::whole(Vec::new())
    };
    let rows = match list {
        "invited" => Page { items: Vec::new(), next_cursor: invited.next_cursor.clone() },
        "members" => {
            let mut rows =
                members::list(&console.allowed()?, &Search { search }, &console.page()).await?.map(Row::of_member);
            mark_lockouts(&console, &mut rows.items).await?;
            rows
        }
        state => users::list(&console.allowed()?, &UserFilter { search, state: state.parse().ok() }, &console.page())
            .await?
            .map(Row::of_user),
    };
    let hears_of_new_users = match console.allowed() {
        Ok(actor) if console.page.service().settings.has_mail && console.may("iam.members:write") => {
            Some(members::notifications(&actor).await?.new_users)
        }
        _ => None,
    };
    let content = PeoplePage {
        console: &console,
        lists,
        has_more_invited: list == "members" && invited.next_cursor.is_some(),
        invited: invited.items,
        rows,
        roles: grantable_roles(&console).await?,
        hears_of_new_users,
    };
    console.show("People", content).await
}

/// A member who is locked out after wrong passwords shows as locked too.
async fn mark_lockouts(console: &ConsoleRequest, rows: &mut [Row]) -> Result<()> {
    let Ok(actor) = console.allowed() else { return Ok(()) };
    for held in locks::list(&actor, &LockQuery { address: None }).await?.items.iter().filter(|lock| lock.locked) {
        rows.iter_mut()
            .filter(|row| row.id == held.user_id && row.state == "active")
            .for_each(|row| row.state = "locked");
    }
    Ok(())
}

/// For the URLs that the lists of users, members and invitations had.
pub async fn moved(page: PageRequest) -> Result<Response> {
    if !page.method.is_safe() {
        return if page.query.has("user") { super::person::show(page).await } else { show(page).await };
    }
    let person = page.query.given("user").and_then(|id| id.parse::<AccountId>().ok()).map(|id| format!("/{id}"));
    let query = page.uri.query().map(|query| format!("?{query}"));
    let path = format!("/admin/people{}{}", person.unwrap_or_default(), query.unwrap_or_default());
    let list = match page.uri.path() {
        "/admin/users" => Some("accounts"),
        "/admin/invitations" => Some("invited"),
        _ => None,
    };
    Ok(page.go(&with_query(&path, &[("state", list.filter(|_| !page.query.has("state")))]), ""))
}
