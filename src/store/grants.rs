//! What reaches an account through its membership, groups and bindings.

use super::accounts::{self, Account};
use super::limits::{Growth, People};
use super::{Conn, Result, Tx, wakeups};
use crate::model::{Access, AccountId, Email, Grant, Name, Permissions, Quota, Role, Source, TenantId, Time, Via};

record! {
    struct GrantRow {
        via: String,
        group_name: Option<Name>,
        source: Option<Source>,
        role: Option<Name>,
        rank: Option<i64>,
        permissions: Option<Permissions>,
        quotas: Option<Vec<Quota>>,
        cap: Option<Permissions>,
        group_cap: Option<Permissions>,
        expires_at: Option<Time>,
    }
}

impl GrantRow {
    /// A role that does not exist yet may come to be any custom one.
    fn with_highest_role(self) -> Self {
        let is_missing =
            self.role.as_ref().is_some_and(|role| !Role::is_reserved(role.as_str())) && self.rank.is_none();
        match is_missing {
            true => Self {
                rank: Some(Role::ADMIN_RANK - 1),
                permissions: Some(Permissions::everything()),
                quotas: Some(Vec::new()),
                ..self
            },
            false => self,
        }
    }

    fn into_grant(self) -> Option<Grant> {
        let via = match self.via.as_str() {
            "group" => Via::Group(self.group_name?),
            "binding" => Via::Binding { group: self.group_name },
            _ => Via::Membership,
        };
        let grant = match self.role {
            None => Grant { via, source: self.source, role: None, permissions: self.permissions?, expires_at: None },
            Some(name) => {
                let custom = || {
                    Some(Role {
                        name: name.clone(),
                        rank: self.rank?,
                        permissions: self.permissions?,
                        quotas: self.quotas?,
                    })
                };
                Grant::of_role(Role::built_in(name.as_str()).or_else(custom)?, via, self.source, self.expires_at)
            }
        };
        Some(grant.capped(self.cap.as_ref()).capped(self.group_cap.as_ref()))
    }
}

/// The namespace that declares a delegated account knows its password, and must gain nothing by that.
fn as_held_by(account: &Account, mut grant: Grant) -> Grant {
    let namespace = |source: &Option<Source>| source.as_ref().and_then(|source| source.namespace.clone());
    if let Via::Group(name) = &grant.via
        && account.is_delegated()
        && namespace(&grant.source) != namespace(&account.source)
    {
        grant.via = Via::UnlistedGroup(name.clone());
    }
    grant.capped(account.cap.as_ref())
}

/// Every grant in force, with all caps applied, in one query. `None` if the account is no member.
pub async fn of(conn: &mut Conn, tenant: &TenantId, account: &Account, now: Time) -> Result<Option<Vec<Grant>>> {
    if account.tenant_id.as_ref().is_some_and(|home| home != tenant) {
        return Ok(None);
    }
    let rows: Vec<GrantRow> = sql!(
        concat!("SELECT CASE WHEN m.implied = 0 THEN 'membership' ELSE 'implied' END AS via, CAST(NULL AS TEXT) AS group_name,
                m.source, m.role, r.rank, r.permissions, r.quotas,
                CAST(NULL AS TEXT) AS cap, CAST(NULL AS TEXT) AS group_cap, CAST(NULL AS BIGINT) AS expires_at
         FROM memberships m
         LEFT JOIN roles r ON ", is_role!("m.tenant_id", "m.role"), " AND r.disabled = 0
         WHERE m.tenant_id = $1 AND m.account_id = $2 AND m.declined = 0
         UNION ALL
         SELECT 'group', g.name, g.source, NULL, NULL, ", group_permissions!(), ", NULL, NULL, g.cap, NULL
         FROM group_members gm JOIN tenant_groups g ON g.id = gm.group_id
         WHERE gm.account_id = $2 AND gm.tenant_id = $1 AND g.disabled = 0
         UNION ALL
         SELECT 'binding', s.group_name, b.source, b.role, r.rank, r.permissions, r.quotas, b.cap, s.group_cap, b.expires_at
         FROM (
             SELECT binding_id, CAST(NULL AS TEXT) AS group_name, CAST(NULL AS TEXT) AS group_cap
             FROM binding_subjects WHERE account_id = $2 AND tenant_id = $1
             UNION ALL
             SELECT bs.binding_id, g.name, g.cap
             FROM group_members gm JOIN tenant_groups g ON g.id = gm.group_id
             JOIN binding_subjects bs ON bs.name = g.name AND bs.tenant_id = g.tenant_id AND bs.kind = 'Group'
             WHERE gm.account_id = $2 AND gm.tenant_id = $1 AND g.disabled = 0
         ) s
         JOIN bindings b ON b.id = s.binding_id
         LEFT JOIN roles r ON ", is_role!("b.tenant_id", "b.role"), " AND r.disabled = 0
         WHERE b.disabled = 0 AND (b.expires_at IS NULL OR b.expires_at > $3)"),
        tenant, account.id, now,
    )
    .readable(conn)
    .await?;
    let has = |via: &str| rows.iter().any(|row| row.via == via);
    let (explicit, implied) = (has("membership"), has("implied"));
    let (mut grants, mut is_named_at_home) = (Vec::new(), false);
    for row in rows.into_iter().filter(|row| row.via != "implied") {
        // A delegated namespace gives to members, and lets nobody in.
        let is_from_home = row.cap.is_none() && row.group_cap.is_none();
        if let Some(grant) = row.into_grant() {
            is_named_at_home |= is_from_home;
            grants.push(as_held_by(account, grant));
        }
    }
    Ok((explicit || (implied && is_named_at_home)).then_some(grants))
}

/// All that the account holds or may come to hold with no further word about it: also by a binding that has expired, is
/// switched off or waits for its role, and after it has stopped being a member. Whoever takes charge of it must be above this.
pub async fn potential(conn: &mut Conn, tenant: &TenantId, account: &Account) -> Result<Vec<Grant>> {
    let rows: Vec<GrantRow> = sql!(
        concat!("SELECT 'binding' AS via, s.group_name, s.source, s.role, r.rank, r.permissions, r.quotas,
                s.cap, CAST(NULL AS TEXT) AS group_cap, CAST(NULL AS BIGINT) AS expires_at
         FROM (
             SELECT role, source, CAST(NULL AS TEXT) AS cap, CAST(NULL AS TEXT) AS group_name
             FROM memberships WHERE tenant_id = $1 AND account_id = $2
             UNION ALL
             SELECT b.role, b.source, CASE WHEN b.disabled = 0 THEN b.cap END, NULL
             FROM binding_subjects bs JOIN bindings b ON b.id = bs.binding_id WHERE bs.account_id = $2 AND bs.tenant_id = $1
             UNION ALL
             SELECT b.role, b.source, CASE WHEN b.disabled = 0 THEN b.cap END, g.name
             FROM group_members gm JOIN tenant_groups g ON g.id = gm.group_id
             JOIN binding_subjects bs ON bs.name = g.name AND bs.tenant_id = g.tenant_id AND bs.kind = 'Group'
             JOIN bindings b ON b.id = bs.binding_id WHERE gm.account_id = $2 AND gm.tenant_id = $1
         ) s
         LEFT JOIN roles r ON ", is_role!("$1", "s.role"), "
         UNION ALL
         SELECT 'group', g.name, g.source, NULL, NULL, ", group_permissions!(), ", NULL, NULL, NULL, NULL
         FROM group_members gm JOIN tenant_groups g ON g.id = gm.group_id WHERE gm.account_id = $2 AND gm.tenant_id = $1"),
        tenant, account.id,
    )
    .all(conn)
    .await?;
    Ok(rows
        .into_iter()
        .filter_map(|row| row.with_highest_role().into_grant())
        .map(|grant| as_held_by(account, grant))
        .collect())
}

/// The account's rank now.
pub async fn rank(tx: &mut Tx, tenant: &TenantId, account: &Account) -> Result<i64> {
    let now = tx.now;
    Ok(Access::from_grants(&of(tx, tenant, account, now).await?.unwrap_or_default()).rank)
}

/// The highest rank among the account's `potential` grants.
pub async fn potential_rank(conn: &mut Conn, tenant: &TenantId, account: &Account) -> Result<i64> {
    Ok(Access::from_grants(&potential(conn, tenant, account).await?).rank)
}

/// The roles that bindings give to whoever is in the group of this name.
pub async fn bound_to_group(conn: &mut Conn, tenant: &TenantId, group: &Name, now: Time) -> Result<Vec<Grant>> {
    let rows = bindings_of_group(conn, tenant, group).await?.into_iter();
    Ok(rows.filter(|row| row.expires_at.is_none_or(|end| now < end)).filter_map(GrantRow::into_grant).collect())
}

/// As `potential`, for whoever is in the group of this name.
pub async fn potential_of_group(conn: &mut Conn, tenant: &TenantId, group: &Name) -> Result<Vec<Grant>> {
    Ok(bindings_of_group(conn, tenant, group)
        .await?
        .into_iter()
        .filter_map(|row| row.with_highest_role().into_grant())
        .collect())
}

async fn bindings_of_group(conn: &mut Conn, tenant: &TenantId, group: &Name) -> Result<Vec<GrantRow>> {
    sql!(
        concat!(
            "SELECT 'binding' AS via, bs.name AS group_name, b.source, b.role, r.rank, r.permissions, r.quotas,
                CASE WHEN b.disabled = 0 THEN b.cap END AS cap, CAST(NULL AS TEXT) AS group_cap, b.expires_at
         FROM binding_subjects bs JOIN bindings b ON b.id = bs.binding_id
         LEFT JOIN roles r ON ",
            is_role!("b.tenant_id", "b.role"),
            "
         WHERE bs.name = $2 AND bs.tenant_id = $1 AND bs.kind = 'Group'"
        ),
        tenant,
        group,
    )
    .all(conn)
    .await
}

/// Whether a binding names the role, whether or not that exists.
pub async fn is_bound(conn: &mut Conn, tenant: &TenantId, role: &Name) -> Result<bool> {
    Ok(!sql!("SELECT id FROM bindings WHERE tenant_id = $1 AND role = $2 LIMIT 1", tenant, role)
        .rows(conn)
        .await?
        .is_empty())
}

/// Whom an email in a group or binding means: the tenant's managed account, else a verified personal one.
pub async fn resolve(conn: &mut Conn, tenant: &TenantId, email: &Email) -> Result<Option<AccountId>> {
    if let Some(account) = accounts::managed(conn, tenant, email).await? {
        return Ok(Some(account.id));
    }
    Ok(accounts::personal(conn, email).await?.filter(|account| account.email_verified).map(|account| account.id))
}

/// Whether a group or binding of the tenant, or with none of any tenant, names the email address and has no account for it.
pub async fn is_awaited(conn: &mut Conn, tenant: Option<&TenantId>, email: &Email) -> Result<bool> {
    let waiting = sql!(
        "SELECT name FROM group_members WHERE name IN ($1, $2) AND account_id IS NULL AND tenant_id = COALESCE($3, tenant_id)
         UNION ALL SELECT name FROM binding_subjects
         WHERE name IN ($1, $2) AND kind = 'User' AND account_id IS NULL AND tenant_id = COALESCE($3, tenant_id) LIMIT 1",
email, email.other_spelling().unwrap_or_else(|| email.clone()), tenant,
);
    Ok(!waiting.rows(conn).await?.is_empty())
}

/// Lets the groups and bindings that name the account by any email address wait for another.
pub async fn release_all(tx: &mut Tx, account: &AccountId) -> Result<()> {
    tx.changed(account);
    for statement in [
        sql!(
            concat!(
                "UPDATE group_members SET account_id = NULL WHERE account_id = $1 AND name <> $1 AND name NOT LIKE ",
                mapped_name!()
            ),
            account
        ),
        sql!(
            concat!(
                "UPDATE binding_subjects SET account_id = NULL WHERE account_id = $1 AND name NOT LIKE ",
                mapped_name!()
            ),
            account
        ),
    ] {
        statement.run(tx).await?;
    }
    Ok(())
}

/// Hands a new managed account, or a newly verified personal one, the grants that were waiting for its email address.
pub async fn claim_waiting(tx: &mut Tx, account: &Account) -> Result<()> {
    let Account { id, email, tenant_id, .. } = account;
    let respelled = email.other_spelling().unwrap_or_else(|| email.clone());
    let mut claimed: Vec<(TenantId, Option<Source>)> = sql!(
        "UPDATE group_members SET account_id = $1
         WHERE name IN ($2, $4) AND account_id IS NULL AND tenant_id = COALESCE($3, tenant_id)
         RETURNING tenant_id, (SELECT g.source FROM tenant_groups g WHERE g.id = group_id)",
        id,
        email,
        tenant_id,
        &respelled,
    )
    .all(tx)
    .await?;
    let subjects = sql!(
        "UPDATE binding_subjects SET account_id = $1
         WHERE name IN ($2, $4) AND kind = 'User' AND account_id IS NULL AND tenant_id = COALESCE($3, tenant_id)
         RETURNING tenant_id, (SELECT b.source FROM bindings b WHERE b.id = binding_id)",
        id,
        email,
        tenant_id,
        &respelled,
    );
    claimed.extend(subjects.all::<(TenantId, Option<Source>)>(tx).await?);
    for (tenant, source) in &claimed {
        settle_implied(tx, tenant, id).await?;
        wakeups::wake(tx, source.as_ref()).await?;
        tx.changed(id);
    }
    // No tenant's limit keeps a personal account from verifying its email address.
    match tenant_id.as_ref().filter(|_| !claimed.is_empty()) {
        Some(tenant) => Growth::from_nothing(tx, tenant, People::One(id)).await?.check(tx).await,
        None => Ok(()),
    }
}

/// Makes a personal account a member while a group or binding names it, and no longer.
pub async fn settle_implied(tx: &mut Tx, tenant: &TenantId, account: &AccountId) -> Result<()> {
    let named = sql!(
        "SELECT name FROM group_members WHERE account_id = $2 AND tenant_id = $1
         UNION ALL SELECT name FROM binding_subjects WHERE account_id = $2 AND tenant_id = $1 LIMIT 1",
        tenant,
        account,
    );
    let is_named = !named.rows(tx).await?.is_empty();
    let statement = if !is_named {
        sql!("DELETE FROM memberships WHERE tenant_id = $1 AND account_id = $2 AND implied = 1", tenant, account)
    } else {
        sql!(
            "INSERT INTO memberships (tenant_id, account_id, role, implied, created_at)
             SELECT $1, id, 'member', 1, $3 FROM accounts WHERE id = $2 AND tenant_id IS NULL ON CONFLICT DO NOTHING",
            tenant,
            account,
            tx.now,
        )
    };
    if statement.hit(tx).await? {
        tx.changed(account);
        if !is_named {
            super::oauth::revoke_grants_in(tx, tenant, account).await?;
        }
    }
    Ok(())
}

/// The resources that name the account in a group or binding.
pub async fn declared_by(conn: &mut Conn, tenant: &TenantId, account: &AccountId) -> Result<Vec<Source>> {
    sql!(
        concat!(
            "SELECT g.source FROM group_members gm JOIN tenant_groups g ON g.id = gm.group_id
         WHERE gm.account_id = $2 AND gm.tenant_id = $1 AND g.source IS NOT NULL AND gm.name NOT LIKE ",
            mapped_name!(),
            "
         UNION SELECT b.source FROM binding_subjects bs JOIN bindings b ON b.id = bs.binding_id
         WHERE bs.account_id = $2 AND bs.tenant_id = $1 AND bs.name NOT LIKE ",
            mapped_name!()
        ),
        tenant,
        account,
    )
    .all(conn)
    .await
}

/// Those who may hold a role other than `member`: candidates, whose grants say for sure.
pub async fn role_holders(conn: &mut Conn, tenant: &TenantId) -> Result<Vec<Account>> {
    sql!(
        "SELECT * FROM accounts WHERE id IN (
             SELECT account_id FROM memberships WHERE tenant_id = $1 AND role <> 'member'
             UNION SELECT bs.account_id FROM bindings b JOIN binding_subjects bs ON bs.binding_id = b.id WHERE b.tenant_id = $1
             UNION SELECT gm.account_id FROM bindings b JOIN binding_subjects bs ON bs.binding_id = b.id AND bs.kind = 'Group'
                   JOIN tenant_groups g ON g.tenant_id = $1 AND g.name = bs.name JOIN group_members gm ON gm.group_id = g.id
                   WHERE b.tenant_id = $1
         )",
        tenant,
    )
    .all(conn)
    .await
}
