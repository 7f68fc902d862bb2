//! What an OAuth client may do by a grant. Like all access, it is worked out anew at every use.

use std::sync::Arc;
use std::sync::atomic::AtomicI64;

use super::caller::{Caller, Credential, verify};
use super::claims::AccessClaims;
use super::directory::{LiveKey, View};
use super::request_info::Client;
use crate::auth::{Problem, Result};
use crate::model::{Access, KeyId, Permissions, Plain, Scopes};
use crate::store::accounts::Account;
use crate::store::keys::Key;
use crate::store::oauth::{Grant, OAuthClient};
use crate::store::sessions::Session;
use crate::store::tenants::Tenant;

/// A client that is in force, in a tenant that is.
#[derive(Clone)]
pub struct App {
    pub view: View,
    pub from: Client,
    pub tenant: Arc<Tenant>,
    pub client: Arc<OAuthClient>,
}

/// Someone who may use an app.
pub struct AppUser {
    pub caller: Caller,
    pub account: Arc<Account>,
    pub session: Session,
    pub access: Arc<Access>,
}

impl App {
    pub async fn find(view: &View, from: &Client, id: &KeyId) -> Result<Option<Self>> {
        let Some(client) = view.client(id).await?.filter(|client| client.key.is_live(view.now)) else {
            return Ok(None);
        };
        let tenant = view.tenant(client.key.tenant_id.as_str()).await?;
        Ok(tenant.map(|tenant| Self { view: view.clone(), from: from.clone(), tenant, client }))
    }

    pub fn id(&self) -> &KeyId {
        &self.client.key.id
    }

    /// A platform admin gets no more here than their own membership gives.
    pub async fn admit(&self, caller: Caller) -> Result<AppUser> {
        let Credential::Session(live, account) = caller.credential.clone() else {
            return Err(Problem::internal("a key cannot log in"));
        };
        caller.admit(&self.tenant).await?;
        let (standing, name) =
            (self.view.standing(&self.tenant.id, &account).await?, &self.client.settings.display_name);
        let access = standing
            .ok_or_else(|| Problem::denied(format!("Only members of {} can use {name}.", self.tenant.name)))?
            .access;
        if let Some(missing) =
            self.client.settings.required_permission.as_ref().filter(|wanted| !access.permissions.allows(wanted))
        {
            return Err(Problem::denied(format!("{name} needs the permission {missing}.")));
        }
        Ok(AppUser { caller, account, session: live.session.clone(), access })
    }
}

pub struct Authorized {
    pub app: App,
    pub grant: Arc<Grant>,
    /// What was granted, and the client may still have.
    pub scopes: Scopes,
    /// `None` for client credentials.
    pub user: Option<AppUser>,
}

impl Authorized {
    pub async fn by(app: App, grant: Arc<Grant>) -> Result<Self> {
        if grant.revoked || grant.client_id != *app.id() {
            return Err(revoked());
        }
        let user = match &grant.session_id {
            Some(session) => {
                Some(app.admit(Caller::of_session(app.view.clone(), app.from.clone(), session).await?).await?)
            }
            None => super::check_network(&app.tenant, app.from.address).map(|()| None)?,
        };
        Ok(Self { scopes: grant.scopes.within(&app.client.settings.scopes), app, grant, user })
    }

    /// `None` for a token that was not issued to a client.
    pub async fn by_access_token(view: &View, from: &Client, token: &Plain) -> Result<Option<Self>> {
        Self::by_claims(view, from, &*verify(view, token).await?).await
    }

    /// A token's own scopes may be fewer than its grant's.
    pub(super) async fn by_claims(view: &View, from: &Client, claims: &AccessClaims) -> Result<Option<Self>> {
        let Some(id) = &claims.gid else { return Ok(None) };
        let authorize = async {
            let grant = view.grant(id).await?.ok_or_else(revoked)?;
            Self::by(App::find(view, from, &grant.client_id).await?.ok_or_else(revoked)?, grant).await
        };
        let authorized = Box::pin(authorize).await?;
        authorized.note_use();
        let scopes = claims.scope.as_ref().map(|scopes| scopes.within(&authorized.scopes)).unwrap_or_default();
        Ok(Some(Self { scopes, ..authorized }))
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
        let Self { app, scopes, user, .. } = self;
        let owner = user.map(|user| user.account);
        let key = Key {
            scopes: scopes.permissions.clone(),
            account_id: owner.as_ref().map(|owner| owner.id.clone()),
            ..app.client.key.clone()
        };
        let live = LiveKey { key, valid_until: None, used_at: AtomicI64::new(i64::MAX), granted: Some(scopes) };
        Caller {
            view: app.view,
            client: app.from,
            credential: Credential::Key(Arc::new(live), owner),
            by_token: true,
            moved_to: None,
        }
    }
}

fn revoked() -> Problem {
    Problem::unauthenticated("This grant is unknown, or has been revoked.")
}
