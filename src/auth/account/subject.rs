//! Setting up MFA and changing a password happen in a session, or as a step of a login.

use std::sync::Arc;

use crate::auth::Result;
use crate::auth::identify::{Client, Person, View};
use crate::auth::signin::steps::Login;
use crate::model::Plain;
use crate::store::Tx;
use crate::store::accounts::Account;
use crate::store::audit::Event;
use crate::store::tenants::Tenant;

pub enum Subject {
    Session(Person),
    /// With the step's token.
    Step(Login, Plain),
}

impl Subject {
    pub fn view(&self) -> &View {
        match self {
            Self::Session(person) => &person.caller.view,
            Self::Step(login, _) => &login.view,
        }
    }

    pub fn client(&self) -> &Client {
        match self {
            Self::Session(person) => &person.caller.client,
            Self::Step(login, _) => &login.client,
        }
    }

    pub fn account(&self) -> &Arc<Account> {
        match self {
            Self::Session(person) => &person.account,
            Self::Step(login, _) => &login.account,
        }
    }

    /// The tenants whose MFA policy counts.
    pub async fn authorities(&self) -> Result<Vec<Arc<Tenant>>> {
        match self {
            Self::Session(person) => authorities(person).await,
            Self::Step(login, _) => Ok(login.authorities().cloned().collect()),
        }
    }

    pub async fn write(&self) -> Result<Tx> {
        match self {
            Self::Session(person) => person.write().await,
            Self::Step(login, _) => login.write().await,
        }
    }

    pub fn event(&self, action: &'static str) -> Event {
        Event::new(action, &self.account().tenant_id, &self.account().id)
    }
}

pub(super) async fn authorities(person: &Person) -> Result<Vec<Arc<Tenant>>> {
    let view = &person.caller.view;
    Ok(view
        .tenant_by_id(person.caller.home())
        .await?
        .into_iter()
        .chain(view.governor(&person.account).await?)
        .collect())
}
