//! The OIDC clients that hold tokens of a person's.

use std::collections::{BTreeMap, BTreeSet};

use super::sessions::within_reach;
use crate::auth::identify::Person;
use crate::auth::{Problem, Result};
use crate::model::{AuditAction, KeyId};
use crate::store::app_sessions::{self, Filter};
use crate::store::audit::Event;
use crate::store::oauth::{self, Grant};
use crate::store::sessions::Session;

pub struct ConnectedApp {
    pub id: KeyId,
    pub name: String,
    pub scopes: BTreeSet<String>,
}

async fn grants(person: &Person, open: &[Session]) -> Result<Vec<Grant>> {
    let (conn, mut grants) = (&mut person.service().db.read(), Vec::new());
    for session in open {
        grants.extend(oauth::grants_of_session(conn, &session.id, person.caller.snapshot.now).await?);
    }
    Ok(grants)
}

/// The apps that hold tokens of the sessions `open`.
pub async fn list(person: &Person, open: &[Session]) -> Result<Vec<ConnectedApp>> {
    let mut apps = BTreeMap::new();
    for Grant { client_id: id, scopes, .. } in grants(person, open).await? {
        let Some(client) = person.caller.snapshot.oauth_client(&id).await? else { continue };
        let name = client.settings.display_name.clone();
        let app = apps.entry((name.clone(), id.clone())).or_insert(ConnectedApp { id, name, scopes: BTreeSet::new() });
        app.scopes.extend(scopes.to_string().split_whitespace().map(str::to_owned));
    }
    Ok(apps.into_values().collect())
}

/// Ends all of the app's tokens, and leaves the sessions as they are.
pub async fn disconnect(person: &Person, id: &KeyId) -> Result<()> {
    let open = within_reach(person).await?;
    let held: Vec<Grant> = grants(person, &open).await?.into_iter().filter(|grant| grant.client_id == *id).collect();
    let client = person.caller.snapshot.oauth_client(id).await?.filter(|_| !held.is_empty());
    let client = client.ok_or_else(|| Problem::not_found("app"))?;
    let mut tx = person.write().await?;
    for grant in &held {
        oauth::revoke_grant(&mut tx, grant).await?;
    }
    app_sessions::end(&mut tx, &person.account.id, Filter { client: Some(id), ..Filter::default() }).await?;
    for tenant in
        BTreeSet::from_iter(held.iter().map(|grant| grant.tenant_id.as_ref().unwrap_or(&client.key.tenant_id)))
    {
        tx.audit(Event::new(AuditAction::OauthDisconnected, tenant, id).with("client", &client.key.name)).await?;
    }
    Ok(tx.commit().await?)
}
