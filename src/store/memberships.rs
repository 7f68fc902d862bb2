//! Who belongs to a tenant. Every account in a tenant has a row here, a managed one too.

use super::limits::{self, Counted, Growth, People};
use super::{Conn, Result, Tx, grants};
use crate::model::{AccountId, AccountState, Email, Name, Role, Source, TenantId, Time};

record! {
    #[derive(Debug, Clone)]
    pub struct Membership {
        pub role: Name,
        pub implied: bool,
        pub last_login_at: Option<Time>,
        /// The owner with whom the tenant was made.
pub founder: bool,
        pub hears_of_new_users: bool,
        pub source: Option<Source>,
        pub created_at: Time,
    }
}

pub async fn get(conn: &mut Conn, tenant: &TenantId, account: &AccountId) -> Result<Option<Membership>> {
    sql!("SELECT * FROM memberships WHERE tenant_id = $1 AND account_id = $2", tenant, account).maybe(conn).await
}

/// Whether a personal account with this email address is a member. A managed one of the same email address would hide it.
pub async fn has_personal(conn: &mut Conn, tenant: &TenantId, email: &Email, now: Time) -> Result<bool> {
    let Some(personal) = super::accounts::personal(conn, email).await? else { return Ok(false) };
    Ok(grants::of(conn, tenant, &personal, now).await?.is_some())
}

pub async fn save(
    tx: &mut Tx,
    tenant: &TenantId,
    account: &AccountId,
    role: &str,
    source: Option<&Source>,
) -> Result<()> {
    tx.changed(account);
    if get(tx, tenant, account).await?.is_none_or(|former| former.implied) {
        let state: AccountState = sql!("SELECT state FROM accounts WHERE id = $1", account).one(tx).await?;
        if state != AccountState::Archived {
            limits::add_one(tx, tenant, Counted::Users).await?;
        }
    }
    let growth = match Role::is_reserved(role) {
        true => None,
        false => Some(Growth::watch(tx, tenant, People::One(account)).await?),
    };
    sql!(
        "INSERT INTO memberships (tenant_id, account_id, role, source, created_at) VALUES ($1, $2, $3, $4, $5)
         ON CONFLICT (tenant_id, account_id) DO UPDATE SET role = $3, source = $4, implied = 0, declined = 0,
             founder = CASE WHEN memberships.role = $3 THEN memberships.founder ELSE 0 END",
        tenant,
        account,
        role,
        source,
        tx.now,
    )
    .run(tx)
    .await?;
    match growth {
        Some(growth) => growth.check(tx).await,
        None => Ok(()),
    }
}

/// For the owner of a new tenant, whose logins land there unless they have a home already.
pub async fn mark_founder(tx: &mut Tx, tenant: &TenantId, account: &AccountId) -> Result<()> {
    sql!("UPDATE memberships SET founder = 1, home = 1 WHERE tenant_id = $1 AND account_id = $2", tenant, account)
        .run(tx)
        .await
        .map(drop)
}

pub async fn set_home(tx: &mut Tx, tenant: &TenantId, account: &AccountId) -> Result<()> {
    sql!(
        "UPDATE memberships SET home = CASE WHEN tenant_id = $1 THEN 1 ELSE 0 END WHERE account_id = $2",
        tenant,
        account
    )
    .run(tx)
    .await
    .map(drop)
}

/// Call after `remove`. The resources that still name the account give it nothing, until it is added or invited again.
pub async fn decline(tx: &mut Tx, tenant: &TenantId, account: &AccountId) -> Result<()> {
    grants::settle_implied(tx, tenant, account).await?;
    sql!("UPDATE memberships SET declined = 1 WHERE tenant_id = $1 AND account_id = $2", tenant, account)
        .run(tx)
        .await
        .map(drop)
}

/// Those whose membership itself has the role `owner`, by email address, each with whether it is the founder.
pub async fn owners(conn: &mut Conn, tenant: &TenantId) -> Result<Vec<(super::accounts::Account, bool)>> {
    sql!(
        "SELECT * FROM (
             SELECT a.*, m.founder FROM memberships m JOIN accounts a ON a.id = m.account_id WHERE m.tenant_id = $1 AND m.role = 'owner'
         ) AS owners ORDER BY email",
        tenant
).all_with("founder", conn).await
}

/// Also takes the account out of the tenant's runtime groups, and takes what providers' mappings gave it.
pub async fn remove(tx: &mut Tx, tenant: &TenantId, account: &AccountId) -> Result<()> {
    tx.changed(account);
    sql!("DELETE FROM memberships WHERE tenant_id = $1 AND account_id = $2", tenant, account).run(tx).await?;
    super::oauth::revoke_grants_in(tx, tenant, account).await?;
    sql!(
        concat!("DELETE FROM binding_subjects WHERE tenant_id = $1 AND account_id = $2 AND name LIKE ", mapped_name!()),
        tenant,
        account
    )
    .run(tx)
    .await?;
    sql!(
        concat!(
            "DELETE FROM group_members WHERE tenant_id = $1 AND account_id = $2 AND (name = $2 OR name LIKE ",
            mapped_name!(),
            ")"
        ),
        tenant,
        account
    )
    .run(tx)
    .await
    .map(drop)
}

/// The account's home first, then the others by age of membership.
pub async fn tenants_of(conn: &mut Conn, account: &AccountId) -> Result<Vec<TenantId>> {
    sql!(
        "SELECT m.tenant_id FROM memberships m JOIN tenants t ON t.id = m.tenant_id
         WHERE m.account_id = $1 AND m.declined = 0 AND t.disabled = 0
         ORDER BY m.home DESC, m.created_at, t.name",
        account,
    )
    .all(conn)
    .await
}

/// Accounts in the tenant by email, after `after` (an email and an id), whose email address or name holds `search`.
pub async fn page(
    conn: &mut Conn,
    tenant: &TenantId,
    search: &str,
    after: &str,
    limit: i64,
) -> Result<Vec<super::accounts::Account>> {
    let (email, id) = after.split_once(' ').unwrap_or((after, ""));
    // Two walks along indexes, since the tenant's own accounts may be very many.
    let statement = |limit: i64| {
        sql!(
            r"SELECT * FROM (
              SELECT a.* FROM accounts a JOIN memberships m ON m.tenant_id = $1 AND m.account_id = a.id
              WHERE a.tenant_id = $1 AND a.email >= $3 AND (a.email > $3 OR a.id > $4) AND a.disabled = 0
                AND (a.email LIKE $2 ESCAPE '\' OR LOWER(COALESCE(a.chosen_name, a.display_name)) LIKE $2 ESCAPE '\')
              ORDER BY a.email LIMIT $5
          ) AS managed
          UNION ALL
          SELECT * FROM (
              SELECT a.* FROM accounts a JOIN memberships m ON m.tenant_id = $1 AND m.account_id = a.id
              WHERE a.tenant_id IS NULL AND a.email >= $3 AND (a.email > $3 OR a.id > $4)
                AND (a.email LIKE $2 ESCAPE '\' OR LOWER(COALESCE(a.chosen_name, a.display_name)) LIKE $2 ESCAPE '\')
              ORDER BY a.email LIMIT $5
          ) AS personal
          ORDER BY email, id LIMIT $5",
            tenant,
            super::accounts::containing(search),
            email,
            id,
            limit,
        )
    };
    super::conn::page(conn, limit, statement).await
}

/// Whether someone other than `account` can sign in as an owner.
pub async fn has_other_owner(conn: &mut Conn, tenant: &TenantId, account: &AccountId) -> Result<bool> {
    let others = sql!(
        "SELECT a.id FROM memberships m JOIN accounts a ON a.id = m.account_id
         WHERE m.tenant_id = $1 AND m.role = 'owner' AND a.id <> $2 AND a.state = 'active' AND a.disabled = 0 LIMIT 1",
        tenant,
        account,
    );
    Ok(!others.rows(conn).await?.is_empty())
}

pub async fn set_hears_of_new_users(
    conn: &mut Conn,
    tenant: &TenantId,
    account: &AccountId,
    hears: bool,
) -> Result<bool> {
    sql!(
        "UPDATE memberships SET hears_of_new_users = $3 WHERE tenant_id = $1 AND account_id = $2",
        tenant,
        account,
        hears
    )
    .hit(conn)
    .await
}

pub async fn hearing_of_new_users(conn: &mut Conn, tenant: &TenantId) -> Result<Vec<super::accounts::Account>> {
    sql!(
        "SELECT * FROM accounts WHERE id IN (SELECT account_id FROM memberships WHERE tenant_id = $1 AND hears_of_new_users = 1)",
        tenant
    )
    .readable(conn)
    .await
}
