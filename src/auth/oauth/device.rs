//! Logging in a device that has no browser (RFC 8628).

use std::sync::Arc;

use serde::Serialize;

use super::issue::{self, ClientTokens};
use super::step_up::StepUp;
use super::{AuthenticatedClient, Parameters, refusal};
use crate::auth::identify::{ActiveClient, Caller, Issuer};
use crate::auth::limits::RateLimit;
use crate::auth::signin::steps::{Login, Step};
use crate::auth::{Problem, ProblemKind, Result, Service};
use crate::crypto::Digest;
use crate::model::{AuditAction, GrantDetails, GrantType, Reason, Scopes, SecretString, Span, TenantId};
use crate::store::oauth::{self, DeviceCode};
use crate::store::sessions::Session;
use crate::store::tenants::Tenant;

const LIFETIME: Span = Span::minutes(10);
const INTERVAL: Span = Span::seconds(5);

#[derive(Serialize)]
pub struct DeviceStart {
    device_code: SecretString,
    user_code: SecretString,
    verification_uri: String,
    verification_uri_complete: SecretString,
    expires_in: i64,
    interval: i64,
}

pub async fn start(app: &AuthenticatedClient, parameters: &Parameters) -> Result<DeviceStart> {
    app.require_grant_type(GrantType::DeviceCode)?;
    let scopes = app.requested_scopes(parameters)?;
    let details =
        Some(GrantDetails { audiences: parameters.audiences(&app.client.settings)?, ..GrantDetails::default() });
    // No vowels, so that it spells nothing.
    let half = || SecretString::random(b"BCDFGHJKLMNPQRSTVWXZ", 4);
    let (device_code, user_code) =
        (SecretString::token(""), SecretString::new(format!("{}-{}", half().expose(), half().expose())));
    let organization = app.organization(parameters).await?;
    let mut tx = app.write().await?;
    // Anyone can act as a public client.
    RateLimit::of_address("device", app.request_info.address, 100).take(&mut tx).await?;
    let (digest, client_id, expires_at) = (device_code.digest(), app.id().clone(), tx.now + LIFETIME);
    let code = DeviceCode {
        digest,
        client_id,
        scopes,
        expires_at,
        denied: false,
        approved_in: None,
        details,
        tenant_id: organization.as_ref().map(|tenant| tenant.id.clone()),
    };
    oauth::insert_device_code(
        &mut tx,
        &code,
        &user_code_digest(&app.snapshot.service, (!app.is_shared()).then_some(&app.tenant), user_code.expose()),
    )
    .await?;
    tx.commit().await?;
    let verification_uri = format!("{}/device", app.issuer());
    let named = organization.map(|tenant| format!("&organization={}", tenant.name)).unwrap_or_default();
    let verification_uri_complete =
        SecretString::new(format!("{verification_uri}?user_code={}{named}", user_code.expose()));
    let (expires_in, interval) = (LIFETIME.whole_seconds(), INTERVAL.whole_seconds());
    Ok(DeviceStart { device_code, user_code, verification_uri, verification_uri_complete, expires_in, interval })
}

/// `tenant` is `None` at the shared issuer.
fn user_code_digest(service: &Service, tenant: Option<&Arc<Tenant>>, typed: &str) -> Digest {
    let letters = typed.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_uppercase();
    service.keyring.pepper().mac(&[
        b"user code",
        tenant.map_or("", |tenant| tenant.id.as_str()).as_bytes(),
        letters.as_bytes(),
    ])
}

/// A device that waits for this person's decision.
pub struct PendingDevice {
    pub app: ActiveClient,
    caller: Caller,
    code: DeviceCode,
}

impl PendingDevice {
    /// `tenant` is the one that the person is in.
    pub async fn find(caller: Caller, issuer: &Issuer, tenant: &Arc<Tenant>, user_code: &str) -> Result<Self> {
        let (snapshot, unknown) = (&caller.snapshot, || {
            Problem::new(ProblemKind::Invalid, "This code is wrong, or has expired.").at("user_code")
        });
        caller.admit(tenant).await?;
        let mut tx = caller.write().await?;
        RateLimit::new("user-code", &tx.origin.actor, 20).take(&mut tx).await?;
        let code = oauth::undecided_device_code(
            &mut tx,
            &user_code_digest(&snapshot.service, issuer.only_tenant(), user_code),
            snapshot.now,
        )
        .await?;
        tx.commit().await?;
        let code = code.ok_or_else(unknown)?;
        let app = ActiveClient::find(snapshot, &caller.request_info, &code.client_id).await?.ok_or_else(unknown)?;
        Ok(Self { app: app.in_tenant(tenant.clone()), caller, code })
    }

    /// The tenant that the device has named, if the person is in another.
    pub fn other_tenant(&self) -> Option<&TenantId> {
        self.code.tenant_id.as_ref().filter(|named| **named != self.app.tenant.id)
    }

    pub fn scopes(&self) -> &Scopes {
        &self.code.scopes
    }

    /// What has to come before an approval, if the client needs a second factor and the session has none.
    pub async fn step_up(&self) -> Result<Option<StepUp>> {
        if !self.app.client.settings.require_mfa || self.caller.session().is_some_and(Session::has_mfa) {
            return Ok(None);
        }
        let user = self.app.admit_before_step_up(self.caller.clone()).await?;
        super::step_up::begin(&user.caller, &self.app.tenant).await.map(Some)
    }

    pub async fn decide(mut self, approve: bool) -> Result<()> {
        if self.other_tenant().is_some() {
            return Err(Problem::denied("The device has asked for another organisation.").because(Reason::WrongTenant));
        }
        self.code.tenant_id = self.app.is_shared().then(|| self.app.tenant.id.clone());
        self.code.details.get_or_insert_default().address = self.app.address_to_note();
        let session = if approve { Some(self.app.admit(self.caller.clone()).await?.session.id) } else { None };
        let mut tx = self.caller.write().await?;
        if !oauth::decide_device_code(&mut tx, &self.code, session.as_ref()).await? {
            return Err(Problem::precondition("This code has been used already."));
        }
        tx.audit(self.app.event(if approve {
            AuditAction::OauthDeviceApproved
        } else {
            AuditAction::OauthDeviceDenied
        }))
        .await?;
        Ok(tx.commit().await?)
    }
}

pub(super) async fn poll(app: &ActiveClient, parameters: &Parameters) -> Result<ClientTokens> {
    let (snapshot, db) = (&app.snapshot, &app.snapshot.service.db);
    let unknown = || refusal(Reason::InvalidGrant, "The device code is unknown or used.");
    let found =
        oauth::device_code(&mut db.read(), &SecretString::new(parameters.required("device_code")?).digest()).await?;
    let code = found.filter(|code| code.client_id == *app.id()).ok_or_else(unknown)?;
    let (app, approving) = match &code.approved_in {
        _ if code.expires_at <= snapshot.now => {
            return Err(refusal(Reason::ExpiredToken, "The device code has expired."));
        }
        _ if code.denied => return Err(refusal(Reason::AccessDenied, "The person has denied the request.")),
        Some(session) => {
            let app = app.clone().in_tenant_of(code.tenant_id.as_ref()).await?;
            let request_info = app.request_info_of_person(code.details.as_ref());
            let approving = app.admit(Caller::of_session(snapshot.clone(), request_info, session).await?).await?;
            (app, approving)
        }
        // A second of slack, for a poll that was sent in time and overtook its interval on the way.
        None if oauth::note_poll(
            &mut db.autocommit(),
            &code,
            snapshot.now,
            Span::seconds(INTERVAL.whole_seconds() - 1),
        )
        .await? =>
        {
            return Err(refusal(Reason::AuthorizationPending, "The person has not decided yet."));
        }
        None => return Err(refusal(Reason::SlowDown, "Poll no more often than every 5 seconds.")),
    };

    let details = GrantDetails {
        audiences: code.details.iter().flat_map(|details| details.audiences.clone()).collect(),
        address: code.details.as_ref().and_then(|details| details.address),
        ..approving.session.login_details()
    };
    if app.is_offline(&code.scopes.within(&app.client.settings.scopes)) {
        let mut tx = app.write().await?;
        if !oauth::spend_device_code(&mut tx, &code).await? {
            return Err(unknown());
        }
        tx.commit().await?;
        return issue::begin(&app, Some(approving.session.id), code.scopes, details).await;
    }
    // The device gets a session of its own, which outlives the browser's and shows in the list of sessions.
    let login = Login::continuing(&approving.caller, &app.tenant).await?;
    let mut tx = login.write().await?;
    if !oauth::spend_device_code(&mut tx, &code).await? {
        return Err(unknown());
    }
    let Step::Done { session, .. } = login.advance(&mut tx).await? else {
        return Err(refusal(Reason::AccessDenied, "The person has to log in again in their browser first."));
    };
    tx.commit().await?;
    issue::begin(&app, Some(session), code.scopes, details).await
}
