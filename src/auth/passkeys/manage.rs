//! Adding, naming and removing one's passkeys.

use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::ceremony::{Challenge, Response, descriptors, id_of, relying_party};
use crate::auth::account::remove_factor::FactorRemoval;
use crate::auth::account::{Subject, mfa};
use crate::auth::identify::Person;
use crate::auth::signin::steps::Step;
use crate::auth::{Page, Problem, Result, notices};
use crate::mail::notices::Notice;
use crate::model::{AuditAction, Label, MfaMethod, SecretString, Time};
use crate::store::passkeys::{self, StoredPasskey};

const MOST_PER_ACCOUNT: usize = 20;

#[derive(Serialize, ToSchema)]
pub struct PasskeyInfo {
    pub id: String,
    pub name: String,
    pub created_at: Time,
    pub last_used_at: Option<Time>,
}

impl From<StoredPasskey> for PasskeyInfo {
    fn from(StoredPasskey { id, name, created_at, last_used_at, .. }: StoredPasskey) -> Self {
        Self { id, name, created_at, last_used_at }
    }
}

pub struct Added {
    pub passkey: PasskeyInfo,
    /// Empty unless this is the account's first second factor.
    pub backup_codes: Vec<SecretString>,
    /// In a login, its next step.
    pub step: Option<Step>,
}

pub async fn list(person: &Person) -> Result<Page<PasskeyInfo>> {
    person.require_own_login()?;
    Ok(Page::whole(passkeys::of(&mut person.service().db.read(), &person.account.id).await?).map(PasskeyInfo::from))
}

fn purpose(subject: &Subject) -> String {
    format!("add/{}", subject.account().id)
}

pub async fn begin(subject: &Subject) -> Result<Challenge> {
    let (service, account) = (&subject.snapshot().service, subject.account());
    mfa::check_may_begin(subject, &subject.policy_tenants().await?, MfaMethod::Passkey).await?;
    mfa::check_may_add(subject, &mut service.db.read()).await?;
    // All tenants share our host, so the name says which of a person's accounts this is.
    let name = match subject.snapshot().tenant_by_id(account.tenant_id.as_ref()).await? {
        Some(tenant) => format!("{} ({})", account.email, tenant.name),
        None => account.email.to_string(),
    };
    let handle = account.id.as_str().parse().map_err(Problem::internal)?;
    let (creation, state) = relying_party(service)?
        .start_passkey_registration(handle, &name, account.name(), None)
        .map_err(Problem::internal)?;
    let mut options = json!(creation.public_key);
    options["excludeCredentials"] = descriptors(&passkeys::of(&mut service.db.read(), &account.id).await?)?;
    // One that the device can find by itself needs no password. A security key with no room still serves as a second factor.
    options["authenticatorSelection"]["residentKey"] = "preferred".into();
    Ok(Challenge::new(service, &purpose(subject), options, &state))
}

pub async fn finish(subject: Subject, name: Option<&Label>, response: &Response) -> Result<Added> {
    let (service, account) = (subject.snapshot().service.clone(), subject.account().clone());
    mfa::check_may_begin(&subject, &subject.policy_tenants().await?, MfaMethod::Passkey).await?;
    let (party, credential) = (relying_party(&service)?, response.read()?);
    let mut tx = subject.write().await?;
    let enrolled = mfa::check_may_add(&subject, &mut tx).await?;
    if passkeys::of(&mut tx, &account.id).await?.len() >= MOST_PER_ACCOUNT {
        return Err(Problem::precondition("An account has at most 20 passkeys. Remove one first."));
    }
    let state = response.spend(&service, &mut tx, &purpose(&subject)).await?;
    let key = party
        .finish_passkey_registration(&credential, &state)
        .map_err(|error| Problem::invalid("credential", error))?;
    let passkey = StoredPasskey {
        id: id_of(key.cred_id()),
        account_id: account.id.clone(),
        name: name.map_or("Passkey", Label::as_str).to_owned(),
        credential: json!(key),
        vouched: !account.is_personal() || account.email_verified,
        created_at: tx.now,
        last_used_at: None,
    };
    if !passkeys::add(&mut tx, &passkey).await? {
        return Err(Problem::exists("credential", "This passkey has been added already."));
    }
    let backup_codes =
        if enrolled.is_empty() { mfa::new_backup_codes(&service, &mut tx, &account.id).await? } else { Vec::new() };
    tx.audit(subject.event(AuditAction::PasskeyAdded).with("name", &passkey.name)).await?;
    notices::notify(&service, &mut tx, &account, Notice::SecondFactor(MfaMethod::Passkey)).await?;
    let step = mfa::count_as_passed(subject, &mut tx, MfaMethod::Passkey).await?;
    tx.commit().await?;
    Ok(Added { passkey: passkey.into(), backup_codes, step })
}

pub async fn rename(person: &Person, id: &str, name: &Label) -> Result<PasskeyInfo> {
    person.require_full_session().await?;
    let mut tx = person.write().await?;
    let passkey = passkeys::rename(&mut tx, &person.account.id, id, name.as_str()).await?.ok_or_else(missing)?;
    tx.audit(person.event(AuditAction::PasskeyRenamed).with("name", name)).await?;
    tx.commit().await?;
    Ok(passkey.into())
}

pub async fn remove(person: &Person, id: &str) -> Result<()> {
    let removal = FactorRemoval::begin(person).await?;
    let mut tx = person.write().await?;
    let passkey = passkeys::remove(&mut tx, &person.account.id, id).await?.ok_or_else(missing)?;
    removal.finish(&mut tx).await?;
    tx.audit(person.event(AuditAction::PasskeyRemoved).with("name", &passkey.name)).await?;
    Ok(tx.commit().await?)
}

fn missing() -> Problem {
    Problem::not_found("passkey")
}
