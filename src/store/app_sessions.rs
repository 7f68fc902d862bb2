//! The sessions that apps keep themselves, and the queue of logouts that those apps have to be told of.

use super::{Conn, Result, Tx};
use crate::model::{AccountId, KeyId, Name, SessionId, Source, TenantId, Time, ordered_id};

record! {
    pub struct DueLogout {
        id: String,
        pub client_id: KeyId,
        pub tenant_id: TenantId,
        pub account_id: AccountId,
        pub sid: SessionId,
        pub tries: i64,
    }
}

pub async fn open(
    tx: &mut Tx,
    tenant: &TenantId,
    client: &KeyId,
    account: &AccountId,
    sid: &SessionId,
    until: Time,
) -> Result<()> {
    sql!(
        "INSERT INTO app_sessions (id, client_id, tenant_id, account_id, sid, expires_at) VALUES ($1, $2, $3, $4, $5, $6)
         ON CONFLICT (account_id, sid, client_id, tenant_id) WHERE due_at IS NULL
         DO UPDATE SET expires_at = CASE WHEN app_sessions.expires_at > $6 THEN app_sessions.expires_at ELSE $6 END",
        ordered_id(tx.now), client, tenant, account, sid, until,
    )
    .run(tx)
    .await
    .map(drop)
}

/// Which of an account's app sessions to end. The default is all of them.
#[derive(Default)]
pub struct Filter<'a> {
    pub tenant: Option<&'a TenantId>,
    pub client: Option<&'a KeyId>,
    pub sid: Option<&'a SessionId>,
    pub except_sid: Option<&'a SessionId>,
}

pub async fn end(tx: &mut Tx, account: &AccountId, filter: Filter<'_>) -> Result<()> {
    sql!(
        "UPDATE app_sessions SET due_at = $2 WHERE account_id = $1 AND due_at IS NULL AND tenant_id = COALESCE($3, tenant_id)
             AND client_id = COALESCE($4, client_id) AND sid = COALESCE($5, sid) AND sid <> COALESCE($6, '')",
        account, tx.now, filter.tenant, filter.client, filter.sid, filter.except_sid,
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn end_all_in(tx: &mut Tx, tenant: &TenantId, except_sid: &SessionId) -> Result<()> {
    sql!(
        "UPDATE app_sessions SET due_at = $2
         WHERE tenant_id = $1 AND due_at IS NULL AND sid <> $3",
        tenant,
        tx.now,
        except_sid,
    )
    .run(tx)
    .await
    .map(drop)
}

/// For a tenant that is deleted or switched off. Its own clients go with it, and those for all tenants have to be told.
pub async fn end_shared_in(tx: &mut Tx, tenant: &TenantId) -> Result<()> {
    sql!(
        "UPDATE app_sessions SET due_at = $2 WHERE tenant_id = $1 AND due_at IS NULL
           AND EXISTS (SELECT 1 FROM api_keys k WHERE k.id = app_sessions.client_id AND k.all_tenants = 1)",
        tenant,
        tx.now,
    )
    .run(tx)
    .await
    .map(drop)
}

/// Those of the resource's accounts that the operator has switched off.
pub async fn end_disabled(tx: &mut Tx, source: &Source) -> Result<()> {
    sql!(
        "UPDATE app_sessions SET due_at = $2
         WHERE account_id IN (SELECT id FROM accounts WHERE source = $1 AND disabled = 1) AND due_at IS NULL",
        source,
        tx.now,
    )
    .run(tx)
    .await
    .map(drop)
}

/// Those of the accounts that are linked to the provider, however they logged in: their sessions here may be gone.
pub async fn end_linked(tx: &mut Tx, tenant: &TenantId, provider: &Name) -> Result<()> {
    sql!(
        concat!(
            "UPDATE app_sessions SET due_at = $3
         WHERE account_id IN (SELECT account_id FROM sso_identities WHERE tenant_id = $1 AND provider = $2)
             AND due_at IS NULL AND ",
            within_reach!()
        ),
        tenant,
        provider,
        tx.now,
    )
    .run(tx)
    .await
    .map(drop)
}

/// The oldest few of each client, so that one app's backlog holds up no other.
pub async fn due(conn: &mut Conn, now: Time) -> Result<Vec<DueLogout>> {
    sql!(
        "SELECT * FROM (
             SELECT id, client_id, tenant_id, account_id, sid, tries, ROW_NUMBER() OVER (PARTITION BY client_id ORDER BY due_at, id) AS place
             FROM app_sessions WHERE due_at <= $1
         ) AS queue WHERE place <= 16 ORDER BY place, id LIMIT 64",
        now
    )
    .all(conn)
    .await
}

/// Takes the logout for one try; true for only one replica. Unless it is removed, it is due again at `until`.
pub async fn claim(conn: &mut Conn, logout: &DueLogout, until: Time) -> Result<bool> {
    sql!(
        "UPDATE app_sessions SET tries = tries + 1, due_at = $3 WHERE id = $1 AND tries = $2",
        logout.id,
        logout.tries,
        until
    )
    .hit(conn)
    .await
}

/// Lets all logouts of an app that is down wait.
pub async fn postpone(conn: &mut Conn, client: &KeyId, until: Time) -> Result<()> {
    sql!("UPDATE app_sessions SET due_at = $2 WHERE client_id = $1 AND due_at < $2", client, until)
        .run(conn)
        .await
        .map(drop)
}

pub async fn remove(conn: &mut Conn, logout: &DueLogout) -> Result<()> {
    sql!("DELETE FROM app_sessions WHERE id = $1", logout.id).run(conn).await.map(drop)
}
