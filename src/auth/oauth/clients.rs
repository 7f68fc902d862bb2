//! Which client is calling.

use std::ops::Deref;

use super::{Parameters, refusal};
use crate::auth::identify::{ActiveClient, RequestInfo, Snapshot};
use crate::auth::{Problem, Result};
use crate::model::{AuditAction, GrantType, Reason, SecretString};
use crate::store::audit::Event;
use crate::store::tenants::Tenant;
use crate::store::{Origin, Tx};

/// A client that has shown its secret, or a public one that has named itself.
pub struct AuthenticatedClient(ActiveClient);

impl Deref for AuthenticatedClient {
    type Target = ActiveClient;

    fn deref(&self) -> &ActiveClient {
        &self.0
    }
}

/// `basic` is the id and secret from the Authorization header.
pub async fn authenticate(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    tenant: &Tenant,
    basic: Option<(String, SecretString)>,
    parameters: &Parameters,
) -> Result<AuthenticatedClient> {
    let (named, posted) = (parameters.optional("client_id")?, parameters.optional("client_secret")?);
    let (id, secret) = match &basic {
        Some((id, _)) if posted.is_some() || named.is_some_and(|named| named != id) => {
            return Err(refusal(Reason::InvalidRequest, "The client authenticates in more than one way."));
        }
        Some((id, secret)) => (&**id, Some(secret.expose()).filter(|secret| !secret.is_empty())),
        None => (named.ok_or_else(unknown)?, posted),
    };
    let app = find(snapshot, request_info, tenant, id).await?.ok_or_else(unknown)?;
    let is_proven = match secret {
        None => app.client.settings.public,
        Some(secret) => snapshot
            .key(&SecretString::new(secret).digest())
            .await?
            .is_some_and(|live| live.key.id == *app.id() && live.valid_until.is_none_or(|end| snapshot.now < end)),
    };
    if !is_proven {
        return Err(unknown());
    }
    // Anyone can act as a public client, and could use up the tenant's rate.
    if !app.client.settings.public {
        snapshot.service.rates.take(tenant, Some(app.id()), snapshot.now).await?;
    }
    Ok(AuthenticatedClient(app))
}

/// Another tenant's client is as unknown as one that does not exist.
pub(super) async fn find(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    tenant: &Tenant,
    id: &str,
) -> Result<Option<ActiveClient>> {
    let Ok(id) = id.parse() else { return Ok(None) };
    Ok(ActiveClient::find(snapshot, request_info, &id).await?.filter(|app| app.tenant.id == tenant.id))
}

fn unknown() -> Problem {
    Problem::unauthenticated("The client is unknown, or its secret is wrong.").because(Reason::InvalidClient)
}

impl ActiveClient {
    pub(super) fn require_grant_type(&self, grant_type: GrantType) -> Result<()> {
        if self.client.settings.grant_types.contains(&grant_type) {
            return Ok(());
        }
        Err(refusal(Reason::UnauthorizedClient, format!("This client may not use the grant type {grant_type}.")))
    }

    pub fn issuer(&self) -> String {
        self.snapshot.service.settings.public_url.issuer(&self.tenant.name)
    }

    pub(super) async fn write(&self) -> Result<Tx> {
        Ok(self
            .snapshot
            .service
            .db
            .write(&Origin { actor: format!("key:{}", self.id()), ..self.request_info.anonymous() })
            .await?)
    }

    pub(super) fn event(&self, action: AuditAction) -> Event {
        Event::new(action, &self.tenant.id, self.id()).with("client", &self.client.key.name)
    }
}
