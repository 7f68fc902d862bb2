//! Secrets that a person keeps here for use elsewhere. Only that person's sessions reach them.

use serde::Serialize;
use utoipa::ToSchema;

use crate::auth::identify::{Authentication, Person};
use crate::auth::{Page, Problem, Result};
use crate::model::{AuditAction, Label, Name, Reason, SecretString};
use crate::store::credentials::{self, StoredCredential};

pub const TOKEN: &str = "token";
pub const SSH_KEY: &str = "ssh";
const MOST_PER_ACCOUNT: usize = 50;
const LONGEST_VALUE: usize = 16 * 1024;

#[derive(Serialize, ToSchema)]
pub struct CredentialValue {
    pub value: SecretString,
}

pub async fn list(person: &Person) -> Result<Page<StoredCredential>> {
    check_reachable(person).await?;
    Ok(Page::whole(credentials::all(&mut person.service().db.read(), &person.account.id).await?))
}

/// Says whether there is one, without its value.
pub async fn describe(person: &Person, kind: &str, name: &Name) -> Result<StoredCredential> {
    list(person).await?.items.into_iter().find(|held| held.kind == kind && held.name == *name).ok_or_else(missing)
}

pub async fn set_token(
    person: &Person,
    name: Name,
    label: Option<&Label>,
    value: &SecretString,
) -> Result<StoredCredential> {
    let value = SecretString::new(value.expose().trim_end_matches(['\r', '\n']));
    if value.expose().is_empty() || value.expose().len() > LONGEST_VALUE {
        return Err(Problem::invalid("value", "must have 1 to 16,384 bytes"));
    }
    keep(person, blank(person, TOKEN, name, label), &value).await
}

pub(super) fn blank(person: &Person, kind: &str, name: Name, label: Option<&Label>) -> StoredCredential {
    let (label, created_at) = (label.map_or(name.as_str(), Label::as_str).to_owned(), person.caller.snapshot.now);
    StoredCredential {
        kind: kind.into(),
        name,
        label,
        public_key: None,
        fingerprint: None,
        created_at,
        last_used_at: None,
    }
}

/// A token replaces the one of its name. An SSH key never does, since it could not be had back.
pub(super) async fn keep(person: &Person, new: StoredCredential, value: &SecretString) -> Result<StoredCredential> {
    let mut tx = open(person).await?;
    let held = credentials::all(&mut tx, &person.account.id).await?;
    match held.iter().any(|held| held.kind == new.kind && held.name == new.name) {
        true if new.kind == SSH_KEY => return Err(Problem::exists("name", "An SSH key of this name exists already.")),
        false if held.len() >= MOST_PER_ACCOUNT => {
            return Err(Problem::precondition("An account keeps at most 50 credentials."));
        }
        _ => {}
    }
    let sealed =
        person.service().keyring.master().seal(&context(person, &new.kind, &new.name), value.expose().as_bytes());
    credentials::save(&mut tx, &person.account.id, &new, &sealed).await?;
    tx.audit(person.event(AuditAction::CredentialStored).with("kind", &new.kind).with("name", &new.name)).await?;
    tx.commit().await?;
    Ok(new)
}

pub async fn read(person: &Person, kind: &str, name: &Name) -> Result<CredentialValue> {
    let mut tx = open(person).await?;
    let sealed = credentials::take_out(&mut tx, &person.account.id, kind, name).await?.ok_or_else(missing)?;
    let value = person.service().keyring.master().open_text(&context(person, kind, name), &sealed)?;
    tx.audit(person.event(AuditAction::CredentialUsed).with("kind", kind).with("name", name)).await?;
    tx.commit().await?;
    Ok(CredentialValue { value })
}

pub async fn relabel(person: &Person, kind: &str, name: &Name, label: &Label) -> Result<StoredCredential> {
    check_reachable(person).await?;
    credentials::relabel(&mut person.service().db.autocommit(), &person.account.id, kind, name, label.as_str())
        .await?
        .ok_or_else(missing)
}

pub async fn delete(person: &Person, kind: &str, name: &Name) -> Result<()> {
    let mut tx = open(person).await?;
    if !credentials::remove(&mut tx, &person.account.id, kind, name).await? {
        return Err(missing());
    }
    tx.audit(person.event(AuditAction::CredentialDeleted).with("kind", kind).with("name", name)).await?;
    Ok(tx.commit().await?)
}

async fn open(person: &Person) -> Result<crate::store::Tx> {
    check_reachable(person).await?;
    person.write().await
}

async fn check_reachable(person: &Person) -> Result<()> {
    person.require_full_session().await?;
    if Authentication::is_on_an_admins_word(&person.session().amr) {
        return Err(Problem::denied(
            "An admin set up the provider that you came through, so it does not open stored credentials.",
        ));
    }
    if person.caller.snapshot.policy_for(&person.account).await?.stored_credentials {
        return Ok(());
    }
    Err(Problem::denied("Stored credentials are turned off here.").because(Reason::TurnedOff))
}

fn context(person: &Person, kind: &str, name: &Name) -> String {
    format!("credential/{}/{kind}/{name}", person.account.id)
}

fn missing() -> Problem {
    Problem::not_found("stored credential")
}
