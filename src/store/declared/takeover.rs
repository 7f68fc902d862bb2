//! Takes the running of a tenant from those who made it through the API.

use std::collections::BTreeSet;

use crate::model::{AccountId, GroupId, KeyId, Name, Permissions, Role, TenantId};
use crate::store::{Result, Tx, keys, roles};

/// Takes away every role and group that has an `iam.` write permission, and the former owners' other groups too.
/// Returns those who had one.
pub async fn demote_admins(tx: &mut Tx, tenant: &TenantId) -> Result<BTreeSet<AccountId>> {
    let administers = |permissions: &Permissions| !permissions.administrative().is_empty();
    let custom = [roles::custom(tx, tenant).await?, roles::inherited(tx, tenant).await?]
        .concat()
        .into_iter()
        .map(|role| (role.name, role.permissions));
    let all: Vec<(Name, Permissions)> =
        Role::all_built_in().map(|role| (role.name, role.permissions)).chain(custom).collect();
    sql!(
        "DELETE FROM group_members WHERE tenant_id = $1
           AND account_id IN (SELECT account_id FROM memberships WHERE tenant_id = $1 AND role = 'owner')",
        tenant
    )
    .run(tx)
    .await?;
    let mut demoted = BTreeSet::new();
    for (role, _) in all.iter().filter(|(_, permissions)| administers(permissions)) {
        let holders = sql!(
            "UPDATE memberships SET role = 'member', founder = 0 WHERE tenant_id = $1 AND role = $2 RETURNING account_id",
            tenant,
            role
        );
        demoted.extend(holders.all::<AccountId>(tx).await?);
    }
    let groups = sql!("SELECT id, permissions FROM tenant_groups WHERE tenant_id = $1", tenant);
    for (group, _) in
        groups.all::<(GroupId, Permissions)>(tx).await?.iter().filter(|(_, permissions)| administers(permissions))
    {
        let members = sql!(
            "DELETE FROM group_members WHERE group_id = $1 AND account_id IS NOT NULL RETURNING account_id",
            group
        );
        demoted.extend(members.all::<AccountId>(tx).await?);
    }
    sql!("DELETE FROM invitations WHERE tenant_id = $1", tenant).run(tx).await?;
    tx.changed(tenant);
    Ok(demoted)
}

/// Those that belong to no person, which the tenant's admins have made and seen.
pub async fn revoke_tenant_keys(tx: &mut Tx, tenant: &TenantId) -> Result<Vec<KeyId>> {
    let held =
        sql!("SELECT id FROM api_keys WHERE tenant_id = $1 AND account_id IS NULL AND revoked_at IS NULL", tenant);
    let held: Vec<KeyId> = held.all(tx).await?;
    for key in &held {
        keys::revoke(tx, key).await?;
    }
    Ok(held)
}
