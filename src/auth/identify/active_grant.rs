//! What an OAuth client may do by a grant. Like all access, it is worked out anew at every use.

use std::sync::Arc;
use std::sync::atomic::AtomicI64;

use super::cache::{LiveKey, Snapshot};
use super::caller::{Caller, Credential, verify};
use super::claims::AccessClaims;
use super::request_info::RequestInfo;
use crate::auth::{Problem, Result};
use crate::model::{Access, GrantDetails, KeyId, Permissions, Reason, Scopes, SecretString, TenantId};
use crate::store::accounts::Account;
use crate::store::keys::Key;
use crate::store::oauth::{Grant, OAuthClient};
use crate::store::sessions::Session;
use crate::store::tenants::Tenant;

/// A client that is in force, in a tenant that is.
#[derive(Clone)]
pub struct ActiveClient {
    pub snapshot: Snapshot,
    pub request_info: RequestInfo,
    /// A client of all tenants is in `platform` until `in_tenant` has put it into a grant's.
    pub tenant: Arc<Tenant>,
    pub client: Arc<OAuthClient>,
}

/// Someone who may use an app.
pub struct ClientUser {
    pub caller: Caller,
    pub account: Arc<Account>,
    pub session: Session,
    pub access: Arc<Access>,
}

impl ActiveClient {
    pub async fn find(snapshot: &Snapshot, request_info: &RequestInfo, id: &KeyId) -> Result<Option<Self>> {
        let Some(client) = snapshot.oauth_client(id).await?.filter(|client| client.key.is_live(snapshot.now)) else {
            return Ok(None);
        };
        let tenant = snapshot.tenant(client.key.tenant_id.as_str()).await?;
        Ok(tenant.map(|tenant| Self { snapshot: snapshot.clone(), request_info: request_info.clone(), tenant, client }))
    }

    pub fn id(&self) -> &KeyId {
        &self.client.key.id
    }

    pub fn is_shared(&self) -> bool {
        self.client.key.all_tenants
    }

    /// Only a client of all tenants moves.
    pub fn in_tenant(&self, tenant: Arc<Tenant>) -> Self {
        Self { tenant: if self.is_shared() { tenant } else { self.tenant.clone() }, ..self.clone() }
    }

    /// In the tenant that a grant or a device code has noted.
    pub async fn in_tenant_of(self, noted: Option<&TenantId>) -> Result<Self> {
        if !self.is_shared() {
            return Ok(self);
        }
        Ok(self.in_tenant(self.snapshot.tenant_by_id(noted).await?.ok_or_else(revoked)?))
    }

    /// Where the person counts as being. The servers of an app for all tenants are in no customer's network, so there
    /// it is where the browser was when the person authorized the app.
    pub fn request_info_of_person(&self, details: Option<&GrantDetails>) -> RequestInfo {
        let noted = details.and_then(|details| details.address).filter(|_| !self.client.settings.public);
        RequestInfo { address: noted.unwrap_or(self.request_info.address), ..self.request_info.clone() }
    }

    pub async fn admit(&self, caller: Caller) -> Result<ClientUser> {
        let user = self.admit_before_step_up(caller).await?;
        if self.client.settings.require_mfa && !user.session.has_mfa() {
            return Err(self.needs_mfa());
        }
        Ok(user)
    }

    fn needs_mfa(&self) -> Problem {
        let detail = format!("{} requires a login with a second factor.", self.client.settings.display_name);
        Problem::denied(detail).because(Reason::MfaRequired)
    }

    /// Checks all but `requireMFA`. A platform admin gets no more here than their own membership gives.
    pub async fn admit_before_step_up(&self, caller: Caller) -> Result<ClientUser> {
        let Credential::Session(live, account) = caller.credential.clone() else {
            return Err(Problem::internal("a key cannot log in"));
        };
        caller.admit(&self.tenant).await?;
        let (tenant_access, name) =
            (self.snapshot.tenant_access(&self.tenant.id, &account).await?, &self.client.settings.display_name);
        let access = tenant_access
            .ok_or_else(|| Problem::denied(format!("Only members of {} can use {name}.", self.tenant.name)))?
            .access;
        if let Some(missing) =
            self.client.settings.required_permission.as_ref().filter(|wanted| !access.permissions.allows(wanted))
        {
            return Err(Problem::denied(format!("{name} needs the permission {missing}.")));
        }
        Ok(ClientUser { caller, account, session: live.session.clone(), access })
    }
}

pub struct ActiveGrant {
    pub app: ActiveClient,
    pub grant: Arc<Grant>,
    /// What was granted, and the client may still have.
    pub scopes: Scopes,
    /// The `aud` of the access token at hand, as far as the client may still have it.
    pub audiences: Vec<String>,
    /// `None` for client credentials.
    pub user: Option<ClientUser>,
}

impl ActiveGrant {
    pub async fn by(app: ActiveClient, grant: Arc<Grant>) -> Result<Self> {
        if grant.revoked || grant.client_id != *app.id() {
            return Err(revoked());
        }
        if grant.session_id.is_none() {
            // A client of all tenants may have moved already, and its servers are in no customer's network.
            let home = app.snapshot.tenant_by_id(Some(&app.client.key.tenant_id)).await?.ok_or_else(revoked)?;
            super::check_network(&home, app.request_info.address)?;
        }
        let (app, mut user) = (app.in_tenant_of(grant.tenant_id.as_ref()).await?, None);
        if let Some(session) = &grant.session_id {
            let request_info = app.request_info_of_person(grant.details.as_ref());
            user = Some(app.admit(Caller::of_session(app.snapshot.clone(), request_info, session).await?).await?);
        }
        // The session may have got its second factor since.
        let amr = grant.details.as_ref().and_then(|details| details.amr.as_ref());
        if app.client.settings.require_mfa && amr.is_some_and(|amr| amr.iter().all(|word| word != "mfa")) {
            return Err(app.needs_mfa());
        }
        Ok(Self { scopes: grant.scopes.within(&app.client.settings.scopes), audiences: Vec::new(), app, grant, user })
    }

    /// `None` for a token that was not issued to a client.
    pub async fn by_access_token(
        snapshot: &Snapshot,
        request_info: &RequestInfo,
        token: &SecretString,
    ) -> Result<Option<Self>> {
        Self::by_claims(snapshot, request_info, &*verify(snapshot, token).await?).await
    }

    /// A token's own scopes may be fewer than its grant's.
    pub(super) async fn by_claims(
        snapshot: &Snapshot,
        request_info: &RequestInfo,
        claims: &AccessClaims,
    ) -> Result<Option<Self>> {
        let Some(id) = &claims.gid else { return Ok(None) };
        let authorize = async {
            let grant = snapshot.grant(id).await?.ok_or_else(revoked)?;
            Self::by(ActiveClient::find(snapshot, request_info, &grant.client_id).await?.ok_or_else(revoked)?, grant)
                .await
        };
        let active_grant = Box::pin(authorize).await?;
        active_grant.note_use();
        let scopes = claims
            .granted_scope
            .as_ref()
            .or(claims.scope.as_ref())
            .map(|scopes| scopes.within(&active_grant.scopes))
            .unwrap_or_default();
        let client = &active_grant.app.client;
        let is_allowed = |audience: &&String| *audience == client.client_id() || client.settings.has_audience(audience);
        let audiences = claims.aud.iter().filter(is_allowed).cloned().collect();
        Ok(Some(Self { scopes, audiences, ..active_grant }))
    }

    /// Keeps the person's session from going idle. Call it only once the token has been checked.
    pub fn note_use(&self) {
        self.user.iter().for_each(|user| user.caller.note_use());
    }

    pub fn permissions(&self) -> Permissions {
        let granted = &self.scopes.permissions;
        let held =
            self.user.as_ref().map_or_else(|| granted.clone(), |user| granted.intersect(&user.access.permissions));
        held.expand(&self.app.tenant.catalogue)
    }

    /// The token acts as a key of the client's would, so it can do nothing that needs the person themselves.
    pub(super) fn into_caller(self) -> Caller {
        let Self { app, scopes, audiences, user, .. } = self;
        let (owner, of_person) = user.map(|user| (user.account, user.caller.request_info)).unzip();
        let key = Key {
            tenant_id: app.tenant.id.clone(),
            all_tenants: false,
            scopes: scopes.permissions.clone(),
            account_id: owner.as_ref().map(|owner| owner.id.clone()),
            ..app.client.key.clone()
        };
        let live = LiveKey {
            key,
            valid_until: None,
            used_at: AtomicI64::new(i64::MAX),
            granted: Some(scopes),
            audiences,
            is_shared: app.is_shared(),
        };
        Caller {
            snapshot: app.snapshot,
            request_info: of_person.unwrap_or(app.request_info),
            credential: Credential::Key(Arc::new(live), owner),
            by_token: true,
            moved_to: None,
        }
    }
}

fn revoked() -> Problem {
    Problem::unauthenticated("This grant is unknown, or has been revoked.")
}
