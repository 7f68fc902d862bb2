//! Whom a group or a binding names: people by email address, and in a binding also groups by name.

use crate::model::{AccountId, Email, TenantId};
use crate::store::{Conn, Result, Tx, grants};

/// Each variant holds the id of the group or binding.
#[derive(Clone, Copy)]
pub enum Subjects<'a> {
    Group(&'a str),
    Binding(&'a str),
}

/// One statement for both tables: `$before`, the table as `r`, `$between`, then a `WHERE` that `$after` goes on with.
macro_rules! either {
    ($subjects:expr, $before:literal, $between:literal, $after:expr $(, $argument:expr)*) => {
        match $subjects {
            Subjects::Group(id) => {
                sql!(concat!($before, " group_members AS r ", $between, " WHERE r.group_id = $1 ", $after), id $(, $argument)*)
            }
            Subjects::Binding(id) => {
                sql!(concat!($before, " binding_subjects AS r ", $between, " WHERE r.binding_id = $1 ", $after), id $(, $argument)*)
            }
        }
    };
}

impl Subjects<'_> {
    /// Without those whom a provider's mapping has put there.
    pub async fn names(self, conn: &mut Conn) -> Result<Vec<String>> {
        either!(self, "SELECT name FROM", "", concat!("AND name NOT LIKE ", mapped_name!())).all(conn).await
    }

    /// The email addresses whose managed account no resource in `namespace` declares.
    pub async fn held_outside(self, conn: &mut Conn, namespace: &str) -> Result<Vec<String>> {
        either!(
            self,
            "SELECT r.name FROM",
            "LEFT JOIN accounts a ON a.id = r.account_id",
            "AND r.name LIKE '%@%' AND (a.id IS NULL OR (a.tenant_id IS NOT NULL AND COALESCE(a.source, '') NOT LIKE $2))",
            format!("%/{namespace}/%")
).all(conn).await
    }

    /// The email addresses that have no account yet, in order.
    pub async fn waiting(self, conn: &mut Conn) -> Result<Vec<String>> {
        let mut names: Vec<String> =
            either!(self, "SELECT name FROM", "", "AND account_id IS NULL AND name LIKE '%@%'").all(conn).await?;
        names.sort();
        Ok(names)
    }

    /// The waiting email addresses that an account has by now.
    pub async fn resolvable(self, conn: &mut Conn) -> Result<Vec<Email>> {
        let mut found: Vec<Email> = either!(
            self,
            "SELECT name FROM",
            "",
            "AND account_id IS NULL
             AND (EXISTS (SELECT 1 FROM accounts a WHERE a.tenant_id = r.tenant_id AND a.email = r.name)
               OR EXISTS (SELECT 1 FROM accounts a WHERE a.tenant_id IS NULL AND a.email = r.name AND a.email_proven = 1))"
        )
        .all(conn)
        .await?;
        // SQL cannot respell an international domain.
        let waiting = either!(self, "SELECT tenant_id, name FROM", "", "AND account_id IS NULL AND name LIKE '%@%'");
        for (tenant, email) in waiting.all::<(TenantId, Email)>(conn).await? {
            if email.other_spelling().is_some() && grants::resolve(conn, &tenant, &email).await?.is_some() {
                found.push(email);
            }
        }
        Ok(found)
    }

    /// An email address waits until `resolve`.
    pub async fn add(self, tx: &mut Tx, tenant: &TenantId, name: &str) -> Result<()> {
        let statement = match self {
            Self::Group(id) => {
                sql!("INSERT INTO group_members (group_id, tenant_id, name) VALUES ($1, $2, $3)", id, tenant, name)
            }
            Self::Binding(id) => {
                let kind = if name.contains('@') { "User" } else { "Group" };
                sql!(
                    "INSERT INTO binding_subjects (binding_id, tenant_id, kind, name) VALUES ($1, $2, $3, $4)",
                    id,
                    tenant,
                    kind,
                    name
                )
            }
        };
        tx.changed(tenant);
        statement.run(tx).await.map(drop)
    }

    /// Gives each waiting email address its account, where there is one.
    pub async fn resolve(self, tx: &mut Tx, tenant: &TenantId) -> Result<()> {
        // Managed accounts come first and may be thousands, so they take one statement.
        either!(
            self,
            "UPDATE",
            "SET account_id = (SELECT a.id FROM accounts a WHERE a.tenant_id = r.tenant_id AND a.email = r.name)",
            "AND account_id IS NULL"
        )
        .run(tx)
        .await?;
        for email in self.resolvable(tx).await? {
            let Some(account) = grants::resolve(tx, tenant, &email).await? else { continue };
            either!(self, "UPDATE", "SET account_id = $2", "AND name = $3", account, email).run(tx).await?;
            grants::settle_implied(tx, tenant, &account).await?;
        }
        tx.changed(tenant);
        Ok(())
    }

    pub async fn remove(self, tx: &mut Tx, tenant: &TenantId, name: &str) -> Result<()> {
        let removed = either!(self, "DELETE FROM", "", "AND name = $2 RETURNING account_id", name);
        for account in removed.all::<Option<AccountId>>(tx).await?.into_iter().flatten() {
            grants::settle_implied(tx, tenant, &account).await?;
        }
        tx.changed(tenant);
        Ok(())
    }

    pub async fn clear(self, tx: &mut Tx, tenant: &TenantId) -> Result<()> {
        let personal = either!(
            self,
            "SELECT r.account_id FROM",
            "JOIN accounts a ON a.id = r.account_id",
            "AND a.tenant_id IS NULL"
        );
        let personal: Vec<AccountId> = personal.all(tx).await?;
        either!(self, "DELETE FROM", "", "").run(tx).await?;
        for account in &personal {
            grants::settle_implied(tx, tenant, account).await?;
        }
        tx.changed(tenant);
        Ok(())
    }
}
