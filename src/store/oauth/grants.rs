//! What people and clients have been granted, with codes and refresh tokens.

use crate::crypto::Digest;
use crate::model::{AccountId, GrantDetails, GrantId, KeyId, Scopes, SessionId, TenantId, Time};
use crate::store::app_sessions::{self, Filter};
use crate::store::sessions::{RefreshState, SPENT_LENGTH, Session, spent_note};
use crate::store::sql::Statement;
use crate::store::{Conn, Result, Tx};

record! {
    #[derive(Clone)]
    pub struct Grant {
        pub id: GrantId,
        pub client_id: KeyId,
        pub session_id: Option<SessionId>,
        pub scopes: Scopes,
        pub expires_at: Time,
        pub revoked: bool,
        pub code_request: Option<serde_json::Value>,
/// What all its refresh tokens share. Empty until it has one.
pub family_digest: Digest,
        /// `None` in a grant from before there were any.
        pub details: Option<GrantDetails>,
        /// Set if the client is for all tenants.
        pub tenant_id: Option<TenantId>,
    }
}

impl Grant {
    pub fn new(
        client_id: KeyId,
        session_id: Option<SessionId>,
        scopes: Scopes,
        details: GrantDetails,
        expires_at: Time,
    ) -> Self {
        let family_digest = Digest::from_stored(String::new());
        Self {
            id: GrantId::random(),
            client_id,
            session_id,
            scopes,
            expires_at,
            revoked: false,
            code_request: None,
            family_digest,
            details: Some(details),
            tenant_id: None,
        }
    }

    /// What its revocation advances the revision of. A client of all tenants has too many grants to forget at each.
    pub fn revision_scope(&self) -> String {
        revision_scope(&self.client_id, self.tenant_id.as_ref())
    }
}

fn revision_scope(client: &KeyId, tenant: Option<&TenantId>) -> String {
    tenant.map_or_else(|| client.to_string(), |tenant| format!("grants/{tenant}"))
}

/// Runs an update of grants that ends in `RETURNING client_id, tenant_id`.
async fn update(tx: &mut Tx, statement: Statement) -> Result<()> {
    for (client, tenant) in statement.all::<(KeyId, Option<TenantId>)>(tx).await? {
        tx.changed(&revision_scope(&client, tenant.as_ref()));
    }
    Ok(())
}

/// The tenant that the grant in an update is for.
macro_rules! tenant_of_grant {
    () => {
        "COALESCE(oauth_grants.tenant_id, (SELECT k.tenant_id FROM api_keys k WHERE k.id = oauth_grants.client_id))"
    };
}

pub async fn insert_grant(conn: &mut Conn, grant: &Grant, code: Option<&Digest>) -> Result<()> {
    sql!(
        "INSERT INTO oauth_grants (id, client_id, session_id, scopes, expires_at, code_digest, code_request, details, tenant_id)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
        grant.id,
        grant.client_id,
        grant.session_id,
        grant.scopes,
        grant.expires_at,
        code,
        grant.code_request, grant.details, grant.tenant_id,
    )
    .run(conn)
    .await
    .map(drop)
}

pub async fn grant(conn: &mut Conn, id: &GrantId) -> Result<Option<Grant>> {
    sql!("SELECT * FROM oauth_grants WHERE id = $1", id).maybe(conn).await
}

/// Those whose tokens may still be good.
pub async fn grants_of_session(conn: &mut Conn, session: &SessionId, now: Time) -> Result<Vec<Grant>> {
    sql!("SELECT * FROM oauth_grants WHERE session_id = $1 AND revoked = 0 AND expires_at > $2", session, now)
        .all(conn)
        .await
}

/// Nothing moves from a session that has ended, at all or in the grant's tenant, or its tokens would work again.
pub async fn move_grants(tx: &mut Tx, from: &Session, to: &SessionId) -> Result<()> {
    let moved = sql!(
        concat!(
            "UPDATE oauth_grants SET session_id = $2, details = COALESCE(details, $3)
             WHERE session_id = $1 AND EXISTS (SELECT 1 FROM sessions WHERE id = $1 AND ended_at IS NULL) AND NOT EXISTS (
                 SELECT 1 FROM sessions s JOIN forced_logouts f ON f.account_id = s.account_id
                 WHERE s.id = $1 AND s.created_at <= f.logged_out_at AND f.tenant_id = ", tenant_of_grant!(), ")
             RETURNING client_id, tenant_id"
        ),
        from.id, to, from.login_details(),
    );
    update(tx, moved).await
}

/// Ends what the account has granted to clients in the tenant.
pub async fn revoke_grants_in(tx: &mut Tx, tenant: &TenantId, account: &AccountId) -> Result<()> {
    app_sessions::end(tx, account, Filter { tenant: Some(tenant), ..Filter::default() }).await?;
    revoke_grants_of_session_in(tx, tenant, account, None).await
}

/// Only the grants of `session`, if one is given.
pub async fn revoke_grants_of_session_in(
    tx: &mut Tx,
    tenant: &TenantId,
    account: &AccountId,
    session: Option<&SessionId>,
) -> Result<()> {
    let revoked = sql!(
        concat!(
            "UPDATE oauth_grants SET revoked = 1
             WHERE session_id IN (SELECT id FROM sessions WHERE account_id = $2 AND ended_at IS NULL AND id = COALESCE($3, id))
               AND revoked = 0 AND ", tenant_of_grant!(), " = $1 RETURNING client_id, tenant_id"
        ),
        tenant, account, session,
    );
    update(tx, revoked).await
}

pub async fn grant_by_code(conn: &mut Conn, code: &Digest) -> Result<Option<Grant>> {
    sql!("SELECT * FROM oauth_grants WHERE code_digest = $1", code).maybe(conn).await
}

/// True for exactly one of those who present the code.
pub async fn redeem_code(tx: &mut Tx, id: &GrantId) -> Result<bool> {
    sql!("UPDATE oauth_grants SET code_request = NULL WHERE id = $1 AND code_request IS NOT NULL AND revoked = 0 AND expires_at > $2", id, tx.now)
        .hit(tx)
        .await
}

/// Keeps the grant for its first tokens. `refresh` is the family and the digest of the refresh token, and its expiry.
pub async fn start_grant(
    tx: &mut Tx,
    id: &GrantId,
    offline_session: Option<&SessionId>,
    keep_until: Time,
    refresh: Option<(Digest, Digest, Time)>,
) -> Result<()> {
    let blank = || Digest::from_stored(String::new());
    let (family, digest, until) = refresh.unwrap_or_else(|| (blank(), blank(), tx.now));
    sql!(
        "UPDATE oauth_grants SET expires_at = $2, family_digest = $3, refresh_digest = $4, refresh_expires_at = $5,
             session_id = COALESCE($6, session_id)
         WHERE id = $1",
        id,
        keep_until,
        family,
        digest,
        until,
        offline_session,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn refresh_state(conn: &mut Conn, id: &GrantId) -> Result<Option<RefreshState>> {
    sql!("SELECT * FROM oauth_grants WHERE id = $1", id).maybe(conn).await
}

/// As `sessions::rotate`.
pub async fn rotate(
    conn: &mut Conn,
    id: &GrantId,
    [old, new]: [&Digest; 2],
    now: Time,
    until: Time,
    keep_until: Time,
) -> Result<bool> {
    sql!(
        "UPDATE oauth_grants SET refresh_digest = $3, refresh_expires_at = $5, expires_at = $6, spent = SUBSTR($7 || spent, 1, CAST($8 AS INTEGER))
         WHERE id = $1 AND refresh_digest = $2 AND revoked = 0 AND refresh_expires_at > $4",
        id, old, new, now, until, keep_until, spent_note(old, now), SPENT_LENGTH,
    )
    .hit(conn)
    .await
}

pub async fn revoke_grant(tx: &mut Tx, grant: &Grant) -> Result<bool> {
    let revoked = sql!("UPDATE oauth_grants SET revoked = 1 WHERE id = $1 AND revoked = 0", grant.id).hit(tx).await?;
    if revoked {
        tx.changed(&grant.revision_scope());
        // An offline session is there for this one grant.
        sql!("UPDATE sessions SET ended_at = $2, end_reason = 'revoked' WHERE id = $1 AND offline_for IS NOT NULL AND ended_at IS NULL", grant.session_id, tx.now).run(tx).await?;
    }
    Ok(revoked)
}
