//! Invitations to join a tenant.

use super::{Conn, Result, Tx};
use crate::crypto::Digest;
use crate::model::{AccountKind, Email, Name, TenantId, Time};

record! {
    #[derive(Clone, serde::Serialize, utoipa::ToSchema)]
    pub struct Invitation {
        pub id: String,
        pub tenant_id: TenantId,
        pub email: Email,
        pub role: Name,
        /// The kind of account that accepts it.
        pub account: AccountKind,
 /// Only an invitation that went by mail verifies the email address.
        pub mailed: bool,
        pub invited_by: String,
/// Whether an OIDC client sent it, with the person's token.
#[serde(skip)]
pub by_client: bool,
        pub created_at: Time,
        pub expires_at: Time,
    }
}

/// Replaces any earlier invitation of the same email address.
pub async fn save(tx: &mut Tx, invitation: &Invitation, digest: &Digest) -> Result<()> {
    let Invitation { id, tenant_id, email, role, mailed, invited_by, created_at, expires_at, by_client, account } =
        invitation;
    sql!(
        "INSERT INTO invitations (id, tenant_id, email, role, digest, mailed, invited_by, created_at, expires_at, by_client, account)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
         ON CONFLICT (tenant_id, email) DO UPDATE SET id = $1, role = $4, digest = $5, mailed = $6, invited_by = $7,
             created_at = $8, expires_at = $9, by_client = $10, account = $11",
        id,
        tenant_id,
        email,
        role,
        digest,
        mailed,
        invited_by,
        created_at,
        expires_at, by_client, account,).run(tx)
    .await
    .map(drop)
}

pub async fn by_token(conn: &mut Conn, digest: &Digest, now: Time) -> Result<Option<Invitation>> {
    sql!("SELECT * FROM invitations WHERE digest = $1 AND expires_at > $2", digest, now).maybe(conn).await
}

pub async fn role_for(tx: &mut Tx, tenant: &TenantId, email: &Email) -> Result<Option<Name>> {
    sql!("SELECT role FROM invitations WHERE tenant_id = $1 AND email = $2 AND expires_at > $3", tenant, email, tx.now)
        .maybe(tx)
        .await
}

pub async fn page(conn: &mut Conn, tenant: &TenantId, now: Time, after: &str, limit: i64) -> Result<Vec<Invitation>> {
    let statement = |limit: i64| {
        sql!(
            "SELECT * FROM invitations WHERE tenant_id = $1 AND expires_at > $2 AND email > $3 ORDER BY email LIMIT $4",
            tenant,
            now,
            after,
            limit
        )
    };
    super::conn::page(conn, limit, statement).await
}

/// Gives its role to exactly one of those who try.
pub async fn remove(tx: &mut Tx, tenant: &TenantId, id: &str) -> Result<Option<Name>> {
    sql!("DELETE FROM invitations WHERE tenant_id = $1 AND id = $2 RETURNING role", tenant, id).maybe(tx).await
}
