//! One provider: its test login, turning it on, requiring it, SCIM and what its groups give.

use askama::Template;
use axum::response::Response;

use super::connection_form::{self, ConnectionFields};
use super::provider_admin;
use crate::auth::admin::groups;
use crate::auth::sso::admin::{self, ProviderInfo, ScimSummary};
use crate::auth::sso::test_login::{self, TestLogin};
use crate::auth::{PageQuery, Problem, Result};
use crate::model::provider::{Mapping, ProviderSettings, Scim};
use crate::model::{Email, Name, SecretString};
use crate::pages::admin::grantable_roles;
use crate::pages::console::ConsoleRequest;
use crate::pages::form::{Form, unknown_action};
use crate::pages::layout::capitalized;
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::{FormOutcome, to_provider};

/// In a list of names, stands for none. No name has brackets.
const NONE: &str = "(none)";

#[derive(Template)]
#[template(path = "admin/sso/provider.html")]
struct ProviderPage<'a> {
    console: &'a ConsoleRequest,
    provider: &'a ProviderInfo,
    may_edit: bool,
    fields: ConnectionFields<'a>,
    test: Option<TestLogin>,
    locked_out: Vec<Email>,
    scim: ScimSummary,
    /// What a mapping can give.
    groups: Vec<String>,
    roles: Vec<String>,
}

fn name_in(console: &ConsoleRequest) -> Result<Name> {
    console.page.query.text("provider").parse().map_err(|_| Problem::not_found("provider"))
}

fn choices(names: impl IntoIterator<Item = Name>) -> Vec<String> {
    std::iter::once(NONE.to_owned()).chain(names.into_iter().map(|name| name.to_string())).collect()
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let (actor, name) = (console.allowed()?, name_in(&console)?);
    let provider = admin::get(&actor, &name).await?;
    let is_within_reach = console.is_owner() || (provider.set_up_by_admin && !provider.settings.required);
    let groups = match console.allowed() {
        Ok(reader) => groups::list(&reader, &PageQuery { cursor: None, limit: Some(1000) }).await?.items,
        Err(_) => Vec::new(),
    };
    let content = ProviderPage {
        console: &console,
        provider: &provider,
        may_edit: provider_admin(&console).is_ok() && provider.declared_by.is_none() && is_within_reach,
        fields: ConnectionFields {
            form: console.page.form("edit"),
            settings: &provider.settings,
            by_directory: false,
            source_hint: "",
        },
        test: match console.page.query.given("test") {
            Some(token) => test_login::result(&actor, &name, &SecretString::new(token)).await?,
            None => None,
        },
        locked_out: if console.may("iam.members:read") { admin::locked_out(&actor, &name).await? } else { Vec::new() },
        scim: admin::scim_summary(&actor, &name).await?,
        groups: choices(groups.into_iter().map(|group| group.name)),
        roles: choices(grantable_roles(&console).await?),
    };
    console.show(&capitalized(&provider.display_name), content).await
}

/// Tells a mapping from the others, wherever in the list it is by now.
fn key(Mapping { upstream_group, group, role }: &Mapping) -> String {
    let [group, role] = [group, role].map(|name| name.as_ref().map_or("", Name::as_str));
    format!("{group}/{role}/{upstream_group}")
}

fn mapping(sent: &Form) -> Result<Mapping> {
    let chosen = |field| if sent.text(field) == NONE { Ok(None) } else { sent.maybe(field) };
    let mapping = Mapping {
        upstream_group: sent.secret("upstream_group")?.expose().trim().to_owned(),
        group: chosen("group")?,
        role: chosen("role")?,
    };
    if mapping.group.is_none() && mapping.role.is_none() {
        return Err(Problem::invalid("role", "choose a role, a group or both"));
    }
    Ok(mapping)
}

type Edit = Box<dyn FnOnce(&mut ProviderSettings) + Send>;

/// For the forms that leave the connection as it is.
fn edit_of(sent: &Form) -> Result<(Edit, &'static str)> {
    Ok(match sent.action() {
        "enable" => (Box::new(|settings| settings.enabled = true), "People can now log in through the provider."),
        "disable" => {
            (Box::new(|settings| (settings.enabled, settings.required) = (false, false)), "The provider is turned off.")
        }
        "require" => (Box::new(|settings| settings.required = true), "Single sign-on is now required."),
        "unrequire" => (Box::new(|settings| settings.required = false), "Passwords work again."),
        "guests" => {
            let allowed = sent.text("id") == "allow";
            (Box::new(move |settings| settings.allow_guests = allowed), "The rule for guests is saved.")
        }
        action @ ("scim" | "no-scim") => {
            let scim = Some(Scim { enabled: action == "scim", link_claim: sent.maybe("link_claim")? });
            (Box::new(|settings| settings.scim = scim), "The SCIM settings are saved.")
        }
        "map" => {
            let new = mapping(sent)?;
            let add = |settings: &mut ProviderSettings| {
                let mappings = &mut settings.provisioning.get_or_insert_default().mappings;
                mappings.retain(|other| *other != new);
                mappings.push(new);
            };
            (Box::new(add), "The rule is added.")
        }
        "unmap" => {
            let gone = sent.text("id").to_owned();
            (
                Box::new(move |settings| {
                    settings.provisioning.iter_mut().for_each(|own| own.mappings.retain(|mapping| key(mapping) != gone))
                }),
                "The rule is removed.",
            )
        }
        _ => return Err(unknown_action()),
    })
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    let (sent, name) = (&console.page.sent, name_in(&console)?);
    let here = format!("/admin/sso/{name}");
    if sent.action() == "test-login" {
        let actor = console.allowed()?;
        return test_login::start(&actor, &name, format!("{here}?tenant={}", actor.tenant.name)).await.map(to_provider);
    }
    let admin = provider_admin(&console)?;
    let (token, notice) = match sent.action() {
        "delete" => {
            return admin
                .delete(&name)
                .await
                .map(|()| FormOutcome::Go(console.path("/admin/sso"), "The provider is deleted."));
        }
        "rotate" => (admin.rotate_scim_token(&name).await?.scim_token, ""),
        "edit" => {
            let settings = connection_form::read(sent, admin::get(&console.allowed()?, &name).await?.settings, false)?;
            (connection_form::try_and_save(&admin, &name, &settings).await?, "The connection is saved.")
        }
        _ => {
            let (edit, notice) = edit_of(sent)?;
            (admin.change(&name, edit).await?.scim_token, notice)
        }
    };
    Ok(match token {
        Some(token) => FormOutcome::OneTimeSecret(OneTimeSecret::once("Your SCIM token", token)),
        None => FormOutcome::Go(console.path(&here), notice),
    })
}
