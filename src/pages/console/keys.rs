//! API keys: one's own under the account, and all of a tenant's under the admin.

use askama::Template;
use axum::response::Response;

use super::Desk;
use crate::auth::keys::{self, KeyInfo, KeyRing, NewKey};
use crate::auth::{Page, Result};
use crate::model::{Permissions, Span};
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::Reveal;
use crate::pages::screen::Outcome;
use crate::pages::visit::Visit;

#[derive(Template)]
#[template(path = "console/keys.html")]
struct KeysPage<'a> {
    desk: &'a Desk,
    own: bool,
    /// The way to a fresh login, if making a key needs one.
    log_in_again: Option<String>,
    /// Each with its owner's address.
    keys: Page<(KeyInfo, Option<String>)>,
}

impl KeysPage<'_> {
    fn state(&self, key: &KeyInfo) -> &'static str {
        match (key.revoked_at, key.expires_at) {
            (Some(_), _) => "revoked",
            (_, Some(expiry)) if expiry <= self.desk.visit.view.now => "expired",
            _ => "active",
        }
    }
}

pub async fn show_own(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let keys = keys::list_own(desk.actor()?, &desk.page()).await?.map(|key| (key, None));
    desk.show("API keys", KeysPage { desk: &desk, own: true, keys, log_in_again: desk.log_in_again().await? }).await
}

pub async fn show_all(visit: Visit) -> Result<Response> {
    let desk = Desk::of(visit).await?;
    let mut keys = keys::list_all(&desk.allowed()?, &desk.page()).await?.map(|key| (key, None));
    for (key, owner) in &mut keys.items {
        if let Some(id) = &key.user_id {
            *owner = desk.visit.view.account(id).await?.map(|account| account.email.to_string());
        }
    }
    desk.show("API keys", KeysPage { desk: &desk, own: false, keys, log_in_again: desk.log_in_again().await? }).await
}

pub async fn change_own(visit: Visit) -> Result<Outcome> {
    let desk = Desk::of(visit).await?;
    change(&desk.visit, KeyRing::own(desk.actor()?)?).await
}

pub async fn change_any(visit: Visit) -> Result<Outcome> {
    let desk = Desk::of(visit).await?;
    change(&desk.visit, KeyRing::of_tenant(&desk.allowed()?)?).await
}

async fn change(Visit { sent, view, .. }: &Visit, ring: KeyRing<'_>) -> Result<Outcome> {
    let issued = match sent.action() {
        "create" => {
            let new = NewKey {
                name: sent.get("name")?,
                scopes: Some(sent.list("scopes")?).filter(|scopes: &Permissions| !scopes.is_empty()),
                expires_at: sent.maybe::<Span>("expires_at")?.map(|lifetime| view.now + lifetime),
                allowed_cidrs: sent.list("allowed_cidrs")?,
                metadata: Default::default(),
                quotas: Vec::new(),
            };
            Some(ring.create(new).await?)
        }
        "rotate" => ring.rotate(&sent.get("id")?, Span::ZERO).await?,
        "revoke" => return ring.revoke(&sent.get("id")?).await.map(|()| Outcome::Done("The key is revoked.")),
        _ => return Err(unknown_action()),
    };
    Ok(match issued {
        Some(issued) => Outcome::Reveal(Reveal::once("Your new API key", issued.key)),
        None => Outcome::Done("The operator is putting a new key into the Secret."),
    })
}
