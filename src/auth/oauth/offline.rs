//! Grants with the scope `offline_access`.
//!
//! Each gets a session of its own, which no browser holds. So it outlives the browser's session, and ends with everything
//! that ends an account's sessions.

use crate::auth::identify::{ActiveClient, ActiveGrant};
use crate::auth::signin::refresh_token::RefreshToken;
use crate::auth::{Problem, Result};
use crate::model::{GrantType, IdentityScope, Reason, Scopes, SessionId};
use crate::store::sessions::{self, Session};
use crate::store::{Tx, logouts};

/// For one person and one client. A further one ends the one that was used least recently.
const MOST_GRANTS: usize = 20;

impl ActiveClient {
    pub(super) fn is_offline(&self, scopes: &Scopes) -> bool {
        scopes.has(IdentityScope::OfflineAccess) && self.client.settings.grant_types.contains(&GrantType::RefreshToken)
    }
}

impl ActiveGrant {
    /// Moves the grant from the browser's session to one of its own, if it is an offline grant.
    pub(super) async fn detach_if_offline(&mut self, tx: &mut Tx) -> Result<()> {
        let (app, now) = (&self.app, tx.now);
        let Some(user) = self.user.as_mut().filter(|_| app.is_offline(&self.scopes)) else { return Ok(()) };
        // Whoever ends sessions holds one of these, and would not see a new one.
        tx.lock(&app.tenant.id).await?;
        tx.lock(&user.account.id).await?;
        let open = sessions::open_of(tx, &user.account.id).await?;
        let logged_out_at =
            logouts::latest(tx, &app.tenant.id, &user.account.id).await?.filter(|_| !user.session.bound);
        if open.iter().all(|session| session.id != user.session.id)
            || logged_out_at.is_some_and(|at| user.session.created_at <= at)
        {
            return Err(Problem::unauthenticated("The session has ended.").because(Reason::Ended));
        }
        let mut earlier: Vec<&Session> =
            open.iter().filter(|session| session.offline_for.as_ref() == Some(app.id())).collect();
        earlier.sort_by_key(|session| std::cmp::Reverse(app.snapshot.service.activity.last_use(session)));
        for unused in earlier.into_iter().skip(MOST_GRANTS - 1) {
            sessions::end(tx, unused, Reason::SessionLimit).await?;
        }

        let (id, tokens) = (SessionId::random(), &app.tenant.policy.tokens);
        // Nobody gets this token: the grant has refresh tokens of its own.
        let unused_token = RefreshToken::first(&id);
        user.session = Session {
            id,
            inherited_sid: Some(user.session.sid().clone()),
            offline_for: Some(app.id().clone()),
            tenant_id: Some(app.tenant.id.clone()),
            bound: true,
            created_at: now,
            active_at: now,
            idle_timeout: tokens.offline_idle_timeout,
            expires_at: now + tokens.offline_max_lifetime,
            ends_by: None,
            family_digest: unused_token.family(),
            ..user.session.clone()
        };
        sessions::insert(tx, &user.session, &unused_token.digest(), now).await?;
        std::sync::Arc::make_mut(&mut self.grant).session_id = Some(user.session.id.clone());
        Ok(())
    }
}
