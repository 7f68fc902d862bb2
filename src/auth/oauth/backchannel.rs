//! Tells an app that a person's login has ended (OpenID Connect Back-Channel Logout).

use std::sync::Arc;

use futures::future::join_all;
use serde_json::json;

use crate::auth::identify::{ActiveClient, ClientUser, Snapshot};
use crate::auth::signer::{TokenKind, new_jti};
use crate::auth::{Result, Service};
use crate::model::{AuditAction, Scopes, Span};
use crate::store::app_sessions::{self, DueLogout};
use crate::store::audit::Event;
use crate::store::{Origin, Tx};
use crate::upstream::Fault;

const TOKEN_LIFETIME: Span = Span::minutes(2);
/// The wait doubles from here up to an hour, so that the last try comes after about a day.
const FIRST_WAIT: Span = Span::seconds(10);
const MOST_TRIES: i64 = 32;

impl ActiveClient {
    /// Notes that the app may now keep a session of its own for the person.
    pub(super) async fn note_login(&self, tx: &mut Tx, user: &ClientUser, scopes: &Scopes) -> Result<()> {
        if self.client.settings.backchannel_logout_uri.is_none() {
            return Ok(());
        }
        let policy = &self.tenant.policy;
        let offline = if self.is_offline(scopes) { policy.tokens.offline_max_lifetime } else { Span::ZERO };
        let until = user.session.expires_at.max(tx.now + policy.sessions.max_lifetime.max(offline));
        Ok(app_sessions::open(tx, &self.tenant.id, self.id(), &user.account.id, user.session.sid(), until).await?)
    }
}

/// Sends every logout that is due. Several replicas may do this at once.
pub async fn deliver_due(service: &Arc<Service>) -> Result<()> {
    loop {
        let due = app_sessions::due(&mut service.db.read(), service.db.now()).await?;
        if due.is_empty() {
            return Ok(());
        }
        let snapshot = service.snapshot().await?;
        join_all(due.iter().map(|logout| deliver(&snapshot, logout))).await.into_iter().collect::<Result<()>>()?;
    }
}

async fn deliver(snapshot: &Snapshot, logout: &DueLogout) -> Result<()> {
    let (service, db, now) = (&snapshot.service, &snapshot.service.db, snapshot.now);
    let wait = FIRST_WAIT.times(1 << logout.tries.clamp(0, 10)).min(Span::hours(1));
    if !app_sessions::claim(&mut db.autocommit(), logout, now + wait).await? {
        return Ok(());
    }
    // A client that has been revoked is still told: its sessions are the ones that matter most.
    let client = snapshot.oauth_client(&logout.client_id).await?;
    let tenant = snapshot.tenant_by_id(client.as_ref().map(|client| &client.key.tenant_id)).await?;
    if let Some((client, tenant)) = client.zip(tenant)
        && let Some(uri) = &client.settings.backchannel_logout_uri
    {
        let mut claims = json!({
            "iss": service.settings.public_url.issuer_of_client(&tenant.name, client.key.all_tenants),
            "aud": client.client_id(),
            "sub": logout.account_id,
            "sid": logout.sid,
            "iat": now.seconds(),
            "exp": (now + TOKEN_LIFETIME).seconds(),
            "jti": new_jti(),
            "events": { "http://schemas.openid.net/event/backchannel-logout": {} },
        });
        if client.key.all_tenants {
            claims["tid"] = json!(logout.tenant_id);
        }
        let token = service.signer.sign(TokenKind::Logout, client.settings.algorithm, &claims)?;
        if let Err(failure) = service.settings.sso.outbound.post_form(uri.as_str(), &[("logout_token", &token)]).await {
            tracing::warn!(
                "cannot tell the client {} of tenant {} of a logout: {failure}",
                client.key.name,
                tenant.name
            );
            if failure.fault == Fault::Unreachable && logout.tries + 1 < MOST_TRIES {
                return Ok(
                    app_sessions::postpone(&mut db.autocommit(), &logout.client_id, db.now() + FIRST_WAIT).await?
                );
            }
            let event = Event::new(AuditAction::OauthLogoutFailed, &tenant.id, &client.key.id).failed();
            let mut tx = db.write(&Origin::program("system")).await?;
            tx.audit(
                event.with("client", &client.key.name).with("user", &logout.account_id).with("cause", &failure.message),
            )
            .await?;
            tx.commit().await?;
        }
    }
    Ok(app_sessions::remove(&mut db.autocommit(), logout).await?)
}
