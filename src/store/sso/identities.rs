//! Which account an issuer and subject stand for, within the provider's tenant.

use super::providers::Provider;
use crate::model::provider::Profile;
use crate::model::{AccountId, Email, Name, TenantId, Time, ordered_id};
use crate::store::{Conn, Result, Tx};

record! {
    #[derive(Clone, serde::Serialize, utoipa::ToSchema)]
    #[schema(as = LinkedIdentity)]
    pub struct Identity {
        pub id: String,
        /// The tenant whose provider it is.
        pub tenant_id: TenantId,
        pub provider: Name,
        pub issuer: String,
        pub subject: String,
        #[serde(skip)]
        pub account_id: AccountId,
        /// The email address that the provider last gave.
        pub email: Option<Email>,
        pub created_at: Time,
        pub last_login_at: Option<Time>,
        /// Whether its first login made the account.
        #[serde(skip)]
        pub made_account: bool,
        /// The picture that the provider last gave.
        #[serde(skip)]
        pub picture: Option<String>,
    }
}

/// While one provider exists, no other gets its identities by claiming its issuer. A renamed one inherits them,
/// if its settings pin the issuer: SAML metadata can claim any.
pub async fn find(
    conn: &mut Conn,
    provider: &Provider,
    profile: &Profile,
    is_pinned: bool,
) -> Result<Option<Identity>> {
    sql!(
        "SELECT * FROM sso_identities WHERE tenant_id = $1 AND issuer = $3 AND subject = $4
           AND (provider = $2 OR provider NOT IN (SELECT name FROM sso_providers WHERE tenant_id = $1))
         ORDER BY CASE WHEN provider = $2 THEN 0 ELSE 1 END, id LIMIT 1",
        provider.tenant_id,
        provider.name,
        profile.issuer,
        profile.subject,
    )
    .maybe::<Identity>(conn)
    .await
    .map(|found| found.filter(|found| is_pinned || found.provider == provider.name))
}

pub async fn of_account(conn: &mut Conn, account: &AccountId) -> Result<Vec<Identity>> {
    sql!("SELECT * FROM sso_identities WHERE account_id = $1 ORDER BY id", account).all(conn).await
}

pub async fn insert(
    tx: &mut Tx,
    provider: &Provider,
    profile: &Profile,
    account: &AccountId,
    made_account: bool,
) -> Result<Identity> {
    sql!(
        "INSERT INTO sso_identities (id, tenant_id, provider, issuer, subject, account_id, email, created_at, made_account)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) RETURNING *",
        ordered_id(tx.now),
        provider.tenant_id,
        provider.name,
        profile.issuer,
        profile.subject,
        account,
        profile.address(),
        tx.now, made_account,).one(tx)
    .await
}

pub async fn note_login(tx: &mut Tx, id: &str, provider: &Provider, profile: &Profile) -> Result<()> {
    sql!(
        "UPDATE sso_identities SET provider = $2, email = $3, last_login_at = $4, picture = COALESCE($5, picture) WHERE id = $1", id, provider.name, profile.address(), tx.now, profile.picture_url(),
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn remove(tx: &mut Tx, id: &str) -> Result<()> {
    sql!("DELETE FROM sso_identities WHERE id = $1", id).run(tx).await.map(drop)
}

/// Those through a provider that wait for a further step, and would open a session.
pub async fn delete_pending_logins(tx: &mut Tx, account: &AccountId) -> Result<()> {
    sql!(concat!("DELETE FROM tickets WHERE account_id = $1 AND ", through_provider!("payload")), account)
        .run(tx)
        .await
        .map(drop)
}

/// The person has chosen another email address, which the next login must not undo.
pub async fn stop_following(tx: &mut Tx, account: &AccountId) -> Result<()> {
    sql!("UPDATE sso_identities SET made_account = 0 WHERE account_id = $1", account).run(tx).await.map(drop)
}
