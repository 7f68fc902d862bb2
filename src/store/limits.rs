//! Holds a tenant to its limits, in the transaction that makes it grow. That transaction holds the tenant.

use std::collections::BTreeMap;

use super::tenant_row::{set_in, unreadable};
use super::{Conn, Result, StoreError, Tx};
use crate::model::{ALL_USERS_GROUP, AccountId, Email, GroupId, Limits, Name, Overrides, TenantId};

word_enum! {
    Counted {
        /// Held to `limits.users`, but counted apart, since many have no account.
        ScimUsers = "SCIM users",
        ScimGroups = "SCIM groups",
        Users = "users",
        Groups = "groups",
        Roles = "roles",
        Keys = "keys",
    }
}

/// Reads no more of the tenant than this, so that a damaged policy does not stop it.
async fn limits_of(conn: &mut Conn, tenant: &TenantId) -> Result<Limits> {
    record! {
        struct LimitsRow { limits: Overrides, sparse: bool, default_limits: Option<Overrides> }
    }
    let row = sql!("SELECT * FROM tenants LEFT JOIN tenant_defaults ON platform_id <> id WHERE id = $1", tenant);
    let Some(LimitsRow { limits, sparse, default_limits }) = row.maybe(conn).await? else {
        return Ok(Limits::default());
    };
    set_in::<Limits>(limits, sparse)?.over(&default_limits.unwrap_or_default()).read().ok_or_else(unreadable)
}

/// Call before adding one. A large tenant is not counted each time: an upper bound is kept, which no deletion lowers.
pub async fn add_one(tx: &mut Tx, tenant: &TenantId, what: Counted) -> Result<()> {
    let limits = limits_of(tx, tenant).await?;
    let (limit, count) = match what {
        Counted::Users => (
            limits.users,
            sql!(
                "SELECT COUNT(*) FROM memberships m JOIN accounts a ON a.id = m.account_id
                 WHERE m.tenant_id = $1 AND m.implied = 0 AND (a.state <> 'archived' OR a.tenant_id IS NULL)",
                tenant
            ),
        ),
        Counted::Groups => (
            limits.groups,
            sql!("SELECT COUNT(*) FROM tenant_groups WHERE tenant_id = $1 AND name <> $2", tenant, ALL_USERS_GROUP),
        ),
        Counted::ScimUsers => (
            limits.users,
            sql!(
                "SELECT COUNT(*) FROM scim_users WHERE tenant_id = $1 AND length(name) > 0 AND suspended_at IS NULL",
                tenant
            ),
        ),
        Counted::ScimGroups => (limits.groups, sql!("SELECT COUNT(*) FROM scim_groups WHERE tenant_id = $1", tenant)),
        Counted::Roles => (limits.roles, sql!("SELECT COUNT(*) FROM roles WHERE tenant_id = $1", tenant)),
        Counted::Keys => (
            limits.keys,
            sql!(
                "SELECT COUNT(*) FROM api_keys WHERE tenant_id = $1 AND revoked_at IS NULL AND is_default = 0",
                tenant
            ),
        ),
    };
    let raise = sql!(
        "UPDATE tenant_sizes SET at_most = at_most + 1 WHERE tenant_id = $1 AND what = $2 AND at_most < $3",
        tenant,
        what.as_str(),
        limit
    );
    if raise.hit(tx).await? {
        return Ok(());
    }
    let current: i64 = count.one(tx).await?;
    if current >= limit {
        let field = what.as_str().trim_start_matches("SCIM ");
        return Err(StoreError::Limit(format!("The tenant has {current} {what}, and its limits.{field} is {limit}.")));
    }
    sql!(
        "INSERT INTO tenant_sizes (tenant_id, what, at_most) VALUES ($1, $2, $3)
         ON CONFLICT (tenant_id, what) DO UPDATE SET at_most = $3",
        tenant,
        what.as_str(),
        current + 1,
    )
    .run(tx)
    .await
    .map(drop)
}

/// Those whom a change may give more.
#[derive(Clone, Copy)]
pub enum People<'a> {
    One(&'a AccountId),
    InGroup(&'a GroupId),
    InAllUsers,
    WithRole(&'a Name),
    /// By the binding's id.
    Bound(&'a str),
}

record! {
    #[derive(Default)]
    struct Held {
        account_id: String,
        group_count: i64,
        permission_count: i64,
    }
}

/// Who was above a limit for one person before a change, since they may stay there.
#[must_use]
pub struct Growth<'a> {
    tenant: &'a TenantId,
    people: People<'a>,
    limits: Limits,
    before: BTreeMap<String, Held>,
}

impl<'a> Growth<'a> {
    pub async fn watch(tx: &mut Tx, tenant: &'a TenantId, people: People<'a>) -> Result<Self> {
        let mut growth = Self::from_nothing(tx, tenant, people).await?;
        growth.before = growth.above(tx).await?.into_iter().map(|held| (held.account_id.clone(), held)).collect();
        Ok(growth)
    }

    /// For a change that has been made, and is known to have added something.
    pub(super) async fn from_nothing(tx: &mut Tx, tenant: &'a TenantId, people: People<'a>) -> Result<Self> {
        Ok(Self { tenant, people, limits: limits_of(tx, tenant).await?, before: BTreeMap::new() })
    }

    /// Fails if the change has taken someone above a limit, or further above it.
    pub async fn check(self, tx: &mut Tx) -> Result<()> {
        let nothing = Held::default();
        for after in self.above(tx).await? {
            let before = self.before.get(&after.account_id).unwrap_or(&nothing);
            let sizes = [
                ("groups", before.group_count, after.group_count, self.limits.groups_per_user),
                ("permissions", before.permission_count, after.permission_count, self.limits.permissions_per_user),
            ];
            if let Some((what, _, count, limit)) =
                sizes.into_iter().find(|(_, before, after, limit)| after > before.max(limit))
            {
                let email: Option<Email> =
                    sql!("SELECT email FROM accounts WHERE id = $1", after.account_id).maybe(tx).await?;
                let who = email.map_or(after.account_id, |email| email.to_string());
                return Err(StoreError::Limit(format!(
                    "This would give {who} {count} {what}, and the tenant's limits.{what}PerUser is {limit}."
                )));
            }
        }
        Ok(())
    }

    /// A list's length is had from its commas, which no permission holds. CROSS JOIN keeps SQLite starting from `people`.
    async fn above(&self, conn: &mut Conn) -> Result<Vec<Held>> {
        macro_rules! above {
            ($people:expr, $argument:expr) => {
                sql!(
                    concat!(
                        "WITH people AS (", $people, "),
                        joined AS (
                            SELECT gm.account_id, g.name, ", group_permissions!(), " AS permissions FROM people p CROSS JOIN group_members gm CROSS JOIN tenant_groups g
                            WHERE gm.account_id = p.account_id AND gm.tenant_id = $1 AND g.id = gm.group_id),
                        given AS (
                            SELECT m.account_id, m.role FROM people p CROSS JOIN memberships m
                            WHERE m.tenant_id = $1 AND m.account_id = p.account_id
                            UNION ALL SELECT bs.account_id, b.role FROM people p CROSS JOIN binding_subjects bs CROSS JOIN bindings b
                            WHERE bs.account_id = p.account_id AND bs.tenant_id = $1 AND b.id = bs.binding_id
                            UNION ALL SELECT j.account_id, b.role FROM joined j CROSS JOIN binding_subjects bs CROSS JOIN bindings b
                            WHERE bs.name = j.name AND bs.tenant_id = $1 AND bs.kind = 'Group' AND b.id = bs.binding_id),
                        lists AS (
                            SELECT account_id, 1 AS is_group, permissions FROM joined
                            UNION ALL SELECT v.account_id, 0, r.permissions FROM given v CROSS JOIN roles r
                            WHERE ", is_role!("$1", "v.role"), "),
                        held AS (
                            SELECT account_id, SUM(is_group) AS group_count, SUM(CASE WHEN permissions = '[]' THEN 0
                                ELSE LENGTH(permissions) - LENGTH(REPLACE(permissions, ',', '')) + 1 END) AS permission_count
                            FROM lists GROUP BY account_id)
                        SELECT * FROM held WHERE group_count > $3 OR permission_count > $4"
                    ),
                    self.tenant, $argument, self.limits.groups_per_user, self.limits.permissions_per_user,
                )
            };
        }
        macro_rules! bound_by {
            ($condition:literal) => {
                concat!(
                    "SELECT bs.account_id FROM bindings b JOIN binding_subjects bs ON bs.binding_id = b.id
                     WHERE b.tenant_id = $1 AND ", $condition, "
                     UNION SELECT gm.account_id FROM bindings b JOIN binding_subjects bs ON bs.binding_id = b.id AND bs.kind = 'Group'
                     JOIN tenant_groups g ON g.tenant_id = $1 AND g.name = bs.name JOIN group_members gm ON gm.group_id = g.id
                     WHERE b.tenant_id = $1 AND ", $condition
                )
            };
        }
        let statement = match self.people {
            People::One(account) => above!("SELECT CAST($2 AS TEXT) AS account_id", account),
            People::InGroup(group) => {
                above!("SELECT DISTINCT account_id FROM group_members WHERE group_id = $2", group)
            }
            People::InAllUsers => above!(
                "SELECT DISTINCT account_id FROM group_members
                 WHERE group_id = (SELECT id FROM tenant_groups WHERE tenant_id = $1 AND name = $2)",
                ALL_USERS_GROUP
            ),
            People::WithRole(role) => above!(
                concat!(
                    "SELECT account_id FROM memberships WHERE tenant_id = $1 AND role = $2 UNION ",
                    bound_by!("b.role = $2")
                ),
                role
            ),
            People::Bound(binding) => above!(bound_by!("b.id = $2"), binding),
        };
        statement.all(conn).await
    }
}
