//! API keys: one's own under the account, and all of a tenant's under the admin.

use askama::Template;
use axum::response::Response;
use serde_json::json;

use super::ConsoleRequest;
use super::picker::picked;
use crate::auth::admin::roles;
use crate::auth::key_info::KeyInfo;
use crate::auth::keys::{self, KeyScope, NewKey};
use crate::auth::{Page, Result};
use crate::model::{Name, Permissions, Span};
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::keys::Which;

#[derive(Template)]
#[template(path = "console/keys.html")]
struct KeysPage<'a> {
    console: &'a ConsoleRequest,
    own: bool,
    /// The way to a fresh login, if making a key needs one.
    log_in_again: Option<String>,
    /// Why the person may not create a key of their own, if so.
    refusal: Option<String>,
    /// For choosing the lowest that may have keys. Empty unless the person can change the policy.
    roles: Vec<Name>,
    /// Each with its owner's email address.
    keys: Page<(KeyInfo, Option<String>)>,
}

impl KeysPage<'_> {
    fn state(&self, key: &KeyInfo) -> &'static str {
        match (key.revoked_at, key.expires_at) {
            (Some(_), _) => "revoked",
            (_, Some(expiry)) if expiry <= self.console.page.snapshot.now => "expired",
            _ => "active",
        }
    }
}

pub async fn show_own(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let keys = keys::list_own(console.actor()?, &console.page()).await?.map(|key| (key, None));
    let refusal = keys::check_may_create_own(console.actor()?).await.err().map(|problem| problem.detail);
    console
        .show(
            "API keys",
            KeysPage {
                console: &console,
                own: true,
                keys,
                refusal,
                roles: Vec::new(),
                log_in_again: console.log_in_again().await?,
            },
        )
        .await
}

pub async fn show_all(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let mut keys =
        keys::list_some(&console.allowed()?, Which::AllButClients, &console.page()).await?.map(|key| (key, None));
    for (key, owner) in &mut keys.items {
        if let Some(id) = &key.user_id {
            *owner = console.page.snapshot.account(id).await?.map(|account| account.email.to_string());
        }
    }
    let roles = if console.may_set_policy() { roles::all(console.actor()?).await? } else { Vec::new() };
    let roles = roles.into_iter().rev().map(|role| role.name).collect();
    console
        .show(
            "API keys",
            KeysPage {
                console: &console,
                own: false,
                keys,
                refusal: None,
                roles,
                log_in_again: console.log_in_again().await?,
            },
        )
        .await
}

pub async fn change_own(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    change(&console.page, KeyScope::own(console.actor()?)?).await
}

pub async fn change_any(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    if console.page.sent.action() == "rules" {
        let sent = &console.page.sent;
        let rules = json!({ "apiKeys": { "minimumRole": sent.get::<Name>("minimum_role")? }, "storedCredentials": sent.has("stored_credentials") });
        return console.set_in_policy(&rules).await;
    }
    change(&console.page, KeyScope::of_tenant(&console.allowed()?)?).await
}

async fn change(PageRequest { sent, snapshot, .. }: &PageRequest, ring: KeyScope<'_>) -> Result<FormOutcome> {
    let issued = match sent.action() {
        "create" => {
            let new = NewKey {
                name: sent.get("name")?,
                scopes: Some(picked(sent, "scopes")?).filter(|scopes: &Permissions| !scopes.is_empty()),
                expires_at: sent.maybe::<Span>("expires_at")?.map(|lifetime| snapshot.now + lifetime),
                allowed_cidrs: sent.list("allowed_cidrs")?,
                metadata: Default::default(),
                quotas: Vec::new(),
            };
            Some(ring.create(new).await?)
        }
        "rotate" => ring.rotate(&sent.get("id")?, Span::ZERO).await?,
        "revoke" => return ring.revoke(&sent.get("id")?).await.map(|()| FormOutcome::Done("The key is revoked.")),
        _ => return Err(unknown_action()),
    };
    Ok(match issued {
        Some(issued) => FormOutcome::OneTimeSecret(OneTimeSecret::once("Your new API key", issued.key)),
        None => FormOutcome::Done("The operator is putting a new key into the Secret."),
    })
}
