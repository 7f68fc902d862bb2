//! Groups and their members.

use askama::Template;
use axum::response::Response;

use crate::auth::admin::groups::{self, GroupEdit, NewGroup};
use crate::auth::admin::members::Member;
use crate::auth::{Page, Problem, Result};
use crate::model::{ALL_USERS_GROUP, Name};
use crate::pages::console::ConsoleRequest;
use crate::pages::console::picker::picked;
use crate::pages::form::unknown_action;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::groups::Group;

#[derive(Template)]
#[template(path = "admin/groups.html")]
struct GroupsPage<'a> {
    console: &'a ConsoleRequest,
    groups: Page<Group>,
}

pub async fn list(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    console
        .show(
            "Groups",
            GroupsPage { console: &console, groups: groups::list(&console.allowed()?, &console.page()).await? },
        )
        .await
}

pub async fn create(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let sent = &console.page.sent;
    let new = NewGroup {
        name: sent.get("name")?,
        display_name: sent.maybe("display_name")?,
        permissions: picked(sent, "permissions")?,
    };
    let group = groups::create(&console.allowed()?, new).await?;
    Ok(FormOutcome::Go(console.path(&format!("/admin/groups/{}", group.name)), "The group is created."))
}

#[derive(Template)]
#[template(path = "admin/group.html")]
struct GroupPage<'a> {
    console: &'a ConsoleRequest,
    group: &'a Group,
    members: Page<Member>,
    may_change_members: bool,
    may_edit: bool,
}

fn group_name(console: &ConsoleRequest) -> Result<Name> {
    console.page.query.text("group").parse().map_err(|_| Problem::not_found("group"))
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let (actor, name) = (console.allowed()?, group_name(&console)?);
    let (group, members) = (groups::get(&actor, &name).await?, groups::members(&actor, &name, &console.page()).await?);
    let may_change_members = console.may("iam.groups:write") && group.source.is_none();
    let may_edit = may_change_members && name != ALL_USERS_GROUP;
    console
        .show(
            &group.display_name,
            GroupPage { console: &console, group: &group, members, may_change_members, may_edit },
        )
        .await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let (actor, name, sent) = (console.allowed()?, group_name(&console)?, &console.page.sent);
    Ok(FormOutcome::Done(match sent.action() {
        "edit" => {
            let edit = GroupEdit {
                display_name: Some(sent.get("display_name")?),
                permissions: Some(picked(sent, "permissions")?),
            };
            groups::edit(&actor, &name, edit).await.map(|_| "The group is saved.")?
        }
        "add" => groups::add_member(&actor, &name, &console.member_in("email").await?)
            .await
            .map(|()| "They are in the group.")?,
        "remove" => {
            groups::remove_member(&actor, &name, &sent.get("id")?).await.map(|()| "They are out of the group.")?
        }
        "delete" => {
            return groups::delete(&actor, &name)
                .await
                .map(|()| FormOutcome::Go(console.path("/admin/groups"), "The group is deleted."));
        }
        _ => return Err(unknown_action()),
    }))
}
