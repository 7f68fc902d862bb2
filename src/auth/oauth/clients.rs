//! Which client is calling.

use std::borrow::Cow;
use std::net::IpAddr;
use std::ops::Deref;
use std::sync::Arc;

use super::assertion::Assertion;
use super::{Parameters, refusal};
use crate::auth::identify::{ActiveClient, Issuer, RequestInfo, Snapshot};
use crate::auth::signin::tenant_choice;
use crate::auth::{Problem, Result};
use crate::model::{AuditAction, GrantDetails, GrantType, KeyId, Reason, Scopes, SecretString, SessionId, Time};
use crate::store::audit::Event;
use crate::store::oauth::Grant;
use crate::store::tenants::Tenant;
use crate::store::{Origin, Tx};

/// A client that has shown its secret or an assertion, or a public one that has named itself.
pub struct AuthenticatedClient(ActiveClient);

impl Deref for AuthenticatedClient {
    type Target = ActiveClient;

    fn deref(&self) -> &ActiveClient {
        &self.0
    }
}

/// `basic` is the id and secret from the Authorization header, as they were sent.
pub async fn authenticate(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    issuer: &Issuer,
    basic: Option<(String, SecretString)>,
    parameters: &Parameters,
) -> Result<AuthenticatedClient> {
    let (named, posted) = (parameters.optional("client_id")?, parameters.optional("client_secret")?);
    let assertion = Assertion::of(parameters)?;
    let basic_id = basic.as_ref().map(|(id, _)| decoded(id));
    let ids = [basic_id.as_deref(), assertion.as_ref().map(Assertion::client_id), named];
    let id = ids.into_iter().flatten().next().ok_or_else(unknown)?;
    let ways = [basic.is_some(), posted.is_some(), assertion.is_some()];
    if ways.iter().filter(|used| **used).count() > 1 || named.is_some_and(|named| named != id) {
        return Err(refusal(Reason::InvalidRequest, "The client authenticates in more than one way."));
    }
    let app = find(snapshot, request_info, issuer, id).await?.ok_or_else(unknown)?;
    let is_proven = match (
        assertion,
        basic.as_ref().map(|(_, secret)| secret.expose()).filter(|secret| !secret.is_empty()),
        posted,
    ) {
        (Some(assertion), ..) => Box::pin(assertion.spend(&app)).await.map(|()| true)?,
        // OAuth has clients URL-encode the secret in the header, and many do not.
        (_, Some(secret), _) => {
            app.has_secret(&decoded(secret)).await? || (secret.contains('%') && app.has_secret(secret).await?)
        }
        (.., Some(secret)) => app.has_secret(secret).await?,
        _ => app.client.settings.public,
    };
    if !is_proven {
        return Err(unknown());
    }
    // Anyone can act as a public client, and could use up the tenant's rate.
    if !app.client.settings.public {
        snapshot.service.rates.take(&issuer.tenant, Some(app.id()), snapshot.now).await?;
    }
    Ok(AuthenticatedClient(app))
}

/// Another issuer's client is as unknown as one that does not exist.
pub(super) async fn find(
    snapshot: &Snapshot,
    request_info: &RequestInfo,
    Issuer { tenant, is_shared }: &Issuer,
    id: &str,
) -> Result<Option<ActiveClient>> {
    let Ok(as_chosen) = id.parse() else { return Ok(None) };
    // A chosen id comes first, so that no key that later gets the same UUID takes its place.
    let chooser = snapshot.client_known_as(&tenant.id, &as_chosen).await?;
    let Some(key) = chooser.or_else(|| id.parse::<KeyId>().ok()) else { return Ok(None) };
    let is_meant =
        |app: &ActiveClient| app.client.settings.client_id.as_ref().is_none_or(|chosen| *chosen == as_chosen);
    Ok(ActiveClient::find(snapshot, request_info, &key)
        .await?
        .filter(|app| app.tenant.id == tenant.id && app.is_shared() == *is_shared && is_meant(app)))
}

fn decoded(text: &str) -> Cow<'_, str> {
    percent_encoding::percent_decode_str(text).decode_utf8_lossy()
}

fn unknown() -> Problem {
    Problem::unauthenticated("The client is unknown, or its secret is wrong.").because(Reason::InvalidClient)
}

impl ActiveClient {
    async fn has_secret(&self, secret: &str) -> Result<bool> {
        let live =
            self.snapshot.key(&SecretString::new(secret).digest()).await?.filter(|_| self.client.settings.has_secret());
        Ok(live.is_some_and(|live| {
            live.key.id == *self.id() && live.valid_until.is_none_or(|end| self.snapshot.now < end)
        }))
    }

    pub(super) fn requested_scopes(&self, parameters: &Parameters) -> Result<Scopes> {
        let settings = &self.client.settings;
        let mut scopes = parameters.scopes(&settings.scopes, &self.tenant.catalogue)?;
        scopes.identity.extend(&settings.default_scopes.identity);
        if !settings.default_scopes.permissions.is_empty() {
            scopes.permissions =
                scopes.permissions.iter().chain(settings.default_scopes.permissions.iter()).cloned().collect();
        }
        Ok(scopes)
    }

    pub(super) fn require_grant_type(&self, grant_type: GrantType) -> Result<()> {
        if self.client.settings.grant_types.contains(&grant_type) {
            return Ok(());
        }
        Err(refusal(Reason::UnauthorizedClient, format!("This client may not use the grant type {grant_type}.")))
    }

    pub fn issuer(&self) -> String {
        self.snapshot.service.settings.public_url.issuer_of_client(&self.tenant.name, self.is_shared())
    }

    /// The tenant that a client of all tenants names in the parameter `organization`. Any other client names none.
    pub(super) async fn organization(&self, parameters: &Parameters) -> Result<Option<Arc<Tenant>>> {
        let Some(name) = self.organization_name(parameters)? else { return Ok(None) };
        let unknown = || refusal(Reason::InvalidRequest, "The organization is not the name or id of a tenant.");
        tenant_choice::organization(&self.snapshot, name).await?.map(Some).ok_or_else(unknown)
    }

    pub(super) fn organization_name<'a>(&self, parameters: &'a Parameters) -> Result<Option<&'a str>> {
        if self.is_shared() { parameters.optional("organization") } else { Ok(None) }
    }

    pub(super) fn new_grant(
        &self,
        session: Option<SessionId>,
        scopes: Scopes,
        details: GrantDetails,
        expires_at: Time,
    ) -> Grant {
        let tenant_id = self.is_shared().then(|| self.tenant.id.clone());
        Grant { tenant_id, ..Grant::new(self.id().clone(), session, scopes, details, expires_at) }
    }

    /// What a grant keeps of where the person is.
    pub(super) fn address_to_note(&self) -> Option<IpAddr> {
        self.is_shared().then_some(self.request_info.address)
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
