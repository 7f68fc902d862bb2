//! Setting up MFA and changing a password happen in a session, or as a step of a login.

use std::sync::Arc;

use crate::auth::Result;
use crate::auth::identify::{Person, RequestInfo, Snapshot};
use crate::auth::signin::steps::Login;
use crate::model::{AuditAction, SecretString};
use crate::store::Tx;
use crate::store::accounts::Account;
use crate::store::audit::Event;
use crate::store::tenants::Tenant;

pub enum Subject {
    Session(Person),
    /// With the step's token.
    Step(Login, SecretString),
}

impl Subject {
    pub fn snapshot(&self) -> &Snapshot {
        match self {
            Self::Session(person) => &person.caller.snapshot,
            Self::Step(login, _) => &login.snapshot,
        }
    }

    pub fn request_info(&self) -> &RequestInfo {
        match self {
            Self::Session(person) => &person.caller.request_info,
            Self::Step(login, _) => &login.request_info,
        }
    }

    pub fn account(&self) -> &Arc<Account> {
        match self {
            Self::Session(person) => &person.account,
            Self::Step(login, _) => &login.account,
        }
    }

    /// The tenants whose MFA policy counts.
    pub async fn policy_tenants(&self) -> Result<Vec<Arc<Tenant>>> {
        match self {
            Self::Session(person) => policy_tenants(person).await,
            Self::Step(login, _) => Ok(login.policy_tenants().cloned().collect()),
        }
    }

    pub async fn write(&self) -> Result<Tx> {
        match self {
            Self::Session(person) => person.write().await,
            Self::Step(login, _) => login.write().await,
        }
    }

    pub fn event(&self, action: AuditAction) -> Event {
        Event::new(action, &self.account().tenant_id, &self.account().id)
    }
}

pub(super) async fn policy_tenants(person: &Person) -> Result<Vec<Arc<Tenant>>> {
    let snapshot = &person.caller.snapshot;
    Ok(snapshot
        .tenant_by_id(person.caller.home())
        .await?
        .into_iter()
        .chain(snapshot.home_tenant(&person.account).await?)
        .collect())
}
