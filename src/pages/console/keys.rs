//! API keys: one's own under the account, and all of a tenant's under the admin.

use askama::Template;
use axum::response::Response;

use super::ConsoleRequest;
use crate::auth::keys::{self, KeyInfo, KeyScope, NewKey};
use crate::auth::{Page, Result};
use crate::model::{Permissions, Span};
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;

#[derive(Template)]
#[template(path = "console/keys.html")]
struct KeysPage<'a> {
    console: &'a ConsoleRequest,
    own: bool,
    /// The way to a fresh login, if making a key needs one.
    log_in_again: Option<String>,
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
    console
        .show("API keys", KeysPage { console: &console, own: true, keys, log_in_again: console.log_in_again().await? })
        .await
}

pub async fn show_all(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let mut keys = keys::list_all(&console.allowed()?, &console.page()).await?.map(|key| (key, None));
    for (key, owner) in &mut keys.items {
        if let Some(id) = &key.user_id {
            *owner = console.page.snapshot.account(id).await?.map(|account| account.email.to_string());
        }
    }
    console
        .show("API keys", KeysPage { console: &console, own: false, keys, log_in_again: console.log_in_again().await? })
        .await
}

pub async fn change_own(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    change(&console.page, KeyScope::own(console.actor()?)?).await
}

pub async fn change_any(page: PageRequest) -> Result<FormOutcome> {
    let console = ConsoleRequest::of(page).await?;
    change(&console.page, KeyScope::of_tenant(&console.allowed()?)?).await
}

async fn change(PageRequest { sent, snapshot, .. }: &PageRequest, ring: KeyScope<'_>) -> Result<FormOutcome> {
    let issued = match sent.action() {
        "create" => {
            let new = NewKey {
                name: sent.get("name")?,
                scopes: Some(sent.list("scopes")?).filter(|scopes: &Permissions| !scopes.is_empty()),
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
