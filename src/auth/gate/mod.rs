//! Forward auth: how a browser's session at Tenantry becomes a cookie on an app's own host.
//!
//! The gate gives the browser a nonce, and sends it to log in with the nonce's digest. It comes back with a code that
//! works once, at that gate, and beside that nonce. So a code that leaks, or is planted, opens nothing.

pub mod packed_url;

use serde::{Deserialize, Serialize};
use url::Url;

use super::identify::{Actor, Caller, RequestInfo, Snapshot};
use super::{Problem, Result};
use crate::auth::identify::Issuer;
use crate::crypto::{Digest, same};
use crate::model::{AuditAction, Permission, Reason, ReturnUrl, SecretString, SessionId, Span, TenantId};
use crate::store::tickets::{self, Purpose};

/// The query parameter in which the code returns to the app's URL.
pub const CODE_PARAMETER: &str = "tenantry_code";
/// The query parameter by which an app of all tenants has the person enter another: a name, an id, or `-` to choose.
pub const ORGANIZATION_PARAMETER: &str = "tenantry_organization";
const CODE_LIFETIME: Span = Span::seconds(60);

/// The permission `-`, which admits any member.
pub fn parse_permission(text: &str) -> Result<Option<Permission>> {
    (text != "-").then(|| text.parse()).transpose().map_err(Problem::of_field("permission"))
}

/// One gate as a browser meets it: a tenant or all of them, a permission, and the URL that it guards.
pub struct Gate {
    pub url: Url,
    /// The same for every URL of the origin.
    id: Digest,
    is_shared: bool,
}

#[derive(Serialize, Deserialize)]
struct Handover {
    gate: String,
    session: SessionId,
    /// At the gate for all tenants: the one that the person has chosen.
    tenant: Option<TenantId>,
    nonce_digest: String,
    url: String,
}

impl Gate {
    /// Refuses a URL that is not on the tenant's allow-list, or for all tenants on the platform's.
    pub fn at(Issuer { tenant, is_shared }: &Issuer, permission: Option<&Permission>, url: &str) -> Result<Self> {
        let url = ReturnUrl::admit(&tenant.policy.allowed_return_urls, url).ok_or_else(|| {
            // Without its query, which may hold a code.
            let seen: String = url.split(['?', '#']).next().unwrap_or_default().chars().take(200).collect();
            Problem::denied(format!(
                "The app at {seen} is not in policy.allowedReturnURLs of the tenant {}.",
                tenant.name
            ))
            .because(Reason::ReturnUrl)
        })?;
        let id = format!(
            "{} {} {}",
            if *is_shared { "-" } else { tenant.id.as_str() },
            permission.map_or("-", Permission::as_str),
            url.origin().ascii_serialization()
        );
        Ok(Self { url, id: Digest::of(id.as_bytes()), is_shared: *is_shared })
    }

    /// Tells the cookies of several gates on one host apart.
    pub fn short_id(&self) -> &str {
        self.id.stored().get(..12).unwrap_or_default()
    }

    /// A code for the browser that holds the nonce of `nonce_digest`.
    pub async fn issue_code(&self, actor: &Actor, nonce_digest: &str) -> Result<SecretString> {
        let session = actor.require_session()?;
        let handover = Handover {
            gate: self.id.stored().into(),
            session: session.id.clone(),
            tenant: self.is_shared.then(|| actor.tenant.id.clone()),
            nonce_digest: nonce_digest.into(),
            url: self.url.to_string(),
        };
        let mut tx = actor.caller.write().await?;
        let code = tickets::issue(&mut tx, Purpose::Gate, &session.account_id, &handover, CODE_LIFETIME).await?;
        tx.audit(actor.event(AuditAction::GateEntered, &self.url.origin().ascii_serialization())).await?;
        tx.commit().await?;
        Ok(code)
    }

    /// The cookie's value, and the URL that the browser first asked for. Any try uses the code up.
    pub async fn redeem(
        &self,
        snapshot: &Snapshot,
        request_info: &RequestInfo,
        code: &SecretString,
        nonce: Option<&str>,
    ) -> Result<Option<(String, String)>> {
        let db = &snapshot.service.db;
        let Some(ticket) = tickets::peek::<Handover>(&mut db.read(), Purpose::Gate, code, snapshot.now).await? else {
            return Ok(None);
        };
        let mut tx = db.write(&request_info.anonymous()).await?;
        let is_first = tickets::spend(&mut tx, code).await?;
        tx.commit().await?;
        let Handover { gate, session, tenant, nonce_digest, url } = ticket.payload;
        let subject = tenant.map_or_else(|| session.to_string(), |tenant| format!("{session}_{tenant}"));
        let is_same_browser = nonce.is_some_and(|nonce| SecretString::new(nonce).digest().stored() == nonce_digest);
        Ok((is_first && is_same_browser && gate == self.id.stored())
            .then(|| (self.cookie_value(snapshot, &subject), url)))
    }

    fn cookie_value(&self, snapshot: &Snapshot, subject: &str) -> String {
        let mac =
            snapshot.service.keyring.pepper().mac(&[b"gate cookie", self.id.stored().as_bytes(), subject.as_bytes()]);
        format!("{subject}.{}", mac.stored())
    }

    /// Whose session a cookie of this gate stands for, and the tenant that they chose; `None` if it is not one.
    pub async fn caller(
        &self,
        snapshot: &Snapshot,
        request_info: &RequestInfo,
        cookie: &str,
    ) -> Result<Option<(Caller, Option<TenantId>)>> {
        let subject = cookie.split_once('.').map_or("", |(subject, _)| subject);
        let (session, tenant) = subject.split_once('_').unwrap_or((subject, ""));
        let is_genuine = same(self.cookie_value(snapshot, subject).as_bytes(), cookie.as_bytes());
        let Some(session) = session.parse().ok().filter(|_| is_genuine) else { return Ok(None) };
        let caller = Caller::of_session(snapshot.clone(), request_info.clone(), &session).await?;
        caller.note_use();
        Ok(Some((caller, self.is_shared.then(|| tenant.parse().ok()).flatten())))
    }
}
