//! Deletes an account and its personal data. Its audit events stay, under its id.

use super::accounts::{self, Account};
use super::audit::Event;
use super::keys::Key;
use super::{Conn, Result, Timeout, Tx, declared, wakeups};
use crate::model::{AuditAction, Reason, Source, TenantId};

/// The tenants whose logs may tell of a personal account. It reads the whole log, so call it with no lock held.
pub async fn tenants_in_log(conn: &mut Conn, Account { id, email, .. }: &Account) -> Result<Vec<TenantId>> {
    conn.allow(Timeout::Bulk);
    sql!(
        "SELECT DISTINCT tenant_id FROM audit_events WHERE tenant_id IS NOT NULL
           AND (target IN ($1, $2) OR actor = 'user:' || $1 OR REPLACE(detail, $3, '') <> detail)",
        id,
        email,
        serde_json::json!(email)
    )
    .all(conn)
    .await
}

/// `tx` holds the account, and its tenants. The logs of `tenants` are scrubbed.
pub async fn erase(tx: &mut Tx, account: &Account, tenants: &[TenantId]) -> Result<()> {
    let id = &account.id;
    tx.allow(Timeout::Bulk);
    accounts::end_sessions(tx, id, Reason::AccountInactive, None).await?;
    for key in sql!("SELECT * FROM api_keys WHERE account_id = $1", id).all::<Key>(tx).await? {
        declared::keys::delete(tx, &key.id).await?;
        wakeups::wake(tx, key.source.as_ref()).await?;
    }
    release_grants(tx, account).await?;
    super::scim::users::release_account(tx, id).await?;
    for tenant in tenants.iter().map(Some).chain(account.is_personal().then_some(None)) {
        scrub_audit_log(tx, account, tenant).await?;
    }
    for statement in [
        sql!("DELETE FROM attempts WHERE subject LIKE $1", format!("%{id}")),
        sql!("DELETE FROM locks WHERE subject LIKE $1", format!("%{id}")),
        sql!("DELETE FROM quota_usage WHERE holder = $1", id),
        sql!("DELETE FROM accounts WHERE id = $1", id),
    ] {
        statement.run(tx).await?;
    }
    tx.changed(id);
    declared::retire(tx, id.as_str()).await?;
    if tx.origin.actor == format!("user:{id}") {
        tx.origin.address.clear();
    }
    tx.audit(Event::new(AuditAction::UserDeleted, &account.tenant_id, id)).await
}

/// Resources that name the email address wait for another account. The other grants go.
async fn release_grants(tx: &mut Tx, Account { id, .. }: &Account) -> Result<()> {
    let sources = sql!(
        "SELECT g.source FROM group_members m JOIN tenant_groups g ON g.id = m.group_id WHERE m.account_id = $1 AND m.name LIKE '%@%'
         UNION SELECT b.source FROM binding_subjects s JOIN bindings b ON b.id = s.binding_id WHERE s.account_id = $1 AND s.name LIKE '%@%'",
        id
    );
    for source in sources.all::<Option<Source>>(tx).await? {
        wakeups::wake(tx, source.as_ref()).await?;
    }
    super::grants::release_all(tx, id).await?;
    sql!("DELETE FROM group_members WHERE account_id = $1", id).run(tx).await?;
    sql!("DELETE FROM binding_subjects WHERE account_id = $1", id).run(tx).await.map(drop)
}

async fn scrub_audit_log(tx: &mut Tx, account: &Account, tenant: Option<&TenantId>) -> Result<()> {
    let Account { id, email, .. } = account;
    macro_rules! update {
        ($change:literal $(, $argument:expr)*) => {
            match tenant {
                Some(_) => sql!(concat!("UPDATE audit_events SET ", $change, " AND tenant_id = $1"), tenant, id $(, $argument)*),
                None => sql!(concat!("UPDATE audit_events SET ", $change, " AND tenant_id IS NULL"), tenant, id $(, $argument)*),
            }
            .run(tx)
            .await?
        };
    }
    // Only the details of these actions are known to be about roles and groups alone.
    update!(
        "detail = '{}' WHERE target = $2
           AND action NOT IN ('member.role_changed', 'group.member_added', 'group.member_removed', 'sso.mapped')"
    );
    update!("address = '' WHERE (actor = 'user:' || $2 OR (target = $2 AND actor = 'anonymous'))");
    // Invitations and failed logins know only the email address, which has to be this account's and no other's.
    let is_its_own = match tenant.filter(|_| account.is_personal()) {
        Some(tenant) => account.email_verified && accounts::managed(tx, tenant, email).await?.is_none(),
        None => account.email_verified || !account.is_personal(),
    };
    if is_its_own {
        update!(
            "target = CASE WHEN target = $3 THEN $2 ELSE target END, detail = '{}',
             address = CASE WHEN actor = 'anonymous' THEN '' ELSE address END
             WHERE (target = $3 OR REPLACE(detail, $4, '') <> detail)",
            email,
            serde_json::json!(email)
        );
    }
    Ok(())
}
