//! Tokens and SSH keys that a person keeps here.

use askama::Template;
use axum::response::Response;

use crate::auth::account::credentials::{self, SSH_KEY, TOKEN};
use crate::auth::account::ssh::{self, NewSshKey, SshTest};
use crate::auth::{Problem, Result};
use crate::model::Time;
use crate::pages::console::ConsoleRequest;
use crate::pages::form::unknown_action;
use crate::pages::one_time_secret::OneTimeSecret;
use crate::pages::request::PageRequest;
use crate::pages::screen::FormOutcome;
use crate::store::credentials::StoredCredential;

#[derive(Template)]
#[template(path = "account/credentials.html")]
struct CredentialsPage<'a> {
    page: &'a PageRequest,
    erased_at: Option<Time>,
    tokens: Vec<StoredCredential>,
    ssh_keys: Vec<StoredCredential>,
}

pub async fn show(page: PageRequest) -> Result<Response> {
    let console = ConsoleRequest::of(page).await?;
    let held = credentials::list(&console.person).await?.items;
    let erased_at = console.person.account.credentials_erased_at.filter(|_| held.is_empty());
    let (tokens, ssh_keys) = held.into_iter().partition(|held| held.kind == TOKEN);
    console.show("Stored credentials", CredentialsPage { page: &console.page, erased_at, tokens, ssh_keys }).await
}

pub async fn act(page: PageRequest) -> Result<FormOutcome> {
    let ConsoleRequest { page: PageRequest { sent, .. }, person, .. } = ConsoleRequest::of(page).await?;
    let kind = if sent.action().ends_with("-ssh") { SSH_KEY } else { TOKEN };
    let notice = match sent.action() {
        "add-token" => {
            credentials::set_token(&person, sent.get("name")?, sent.maybe("label")?.as_ref(), &sent.secret("value")?)
                .await?;
            "The token is stored."
        }
        "add-ssh" => {
            let private_key = sent.given("private_key").map(crate::model::SecretString::new);
            ssh::add(&person, NewSshKey { name: sent.get("name")?, label: sent.maybe("label")?, private_key }).await?;
            "The SSH key is stored."
        }
        "label-ssh" => credentials::relabel(&person, kind, &sent.get("id")?, &sent.get("label")?)
            .await
            .map(|_| "The label is saved.")?,
        "test-ssh" => match ssh::test(&person, &sent.get("id")?, &SshTest::default()).await? {
            result if result.accepted => "The host accepted the key.",
            result => return Err(Problem::precondition(format!("The test failed: {}", result.detail))),
        },
        "read-token" | "read-ssh" => {
            let values = vec![credentials::read(&person, kind, &sent.get("id")?).await?.value];
            return Ok(FormOutcome::OneTimeSecret(OneTimeSecret {
                title: "The stored value",
                note: "Keep it to yourself.",
                values,
            }));
        }
        "delete-token" | "delete-ssh" => {
            credentials::delete(&person, kind, &sent.get("id")?).await.map(|()| "It is deleted.")?
        }
        _ => return Err(unknown_action()),
    };
    Ok(FormOutcome::Done(notice))
}
