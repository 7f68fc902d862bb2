//! What a provider's mappings give to its SCIM users. `tx` holds the tenant.

use std::collections::BTreeSet;

use super::groups;
use super::users::ScimUser;
use crate::model::provider::{Mapping, ProviderSettings};
use crate::model::{Access, AuditAction, Role};
use crate::store::accounts::{self, Account};
use crate::store::audit::Event;
use crate::store::limits::{Growth, People};
use crate::store::sso::providers::Provider;
use crate::store::sso::{identities, mapped};
use crate::store::{Conn, Result, Timeout, Tx, grants, memberships, recovery};

/// `is_unclaimed` for the user `u`.
macro_rules! unclaimed {
    () => {
        "EXISTS (SELECT 1 FROM accounts a WHERE a.id = u.account_id AND a.tenant_id IS NOT NULL AND a.source IS NULL
             AND (a.password_hash IS NOT NULL OR a.opened_by_admin = 1)
             AND NOT EXISTS (SELECT 1 FROM sso_identities i WHERE i.account_id = a.id AND i.provider = u.provider))"
    };
}

/// The condition that a mapping from the group `$3` applies to the user `u`, of the provider `$1` and `$2`.
macro_rules! entitled {
    () => {
        "u.tenant_id = $1 AND u.provider = $2 AND length(u.name) > 0 AND u.active = 1
         AND EXISTS (SELECT 1 FROM memberships m WHERE m.tenant_id = $1 AND m.account_id = u.account_id AND m.implied = 0)
         AND ($3 = '*' OR u.id IN (
             SELECT s.user_id FROM scim_groups g JOIN scim_members s ON s.group_id = g.id
             WHERE g.tenant_id = $1 AND g.provider = $2 AND (g.display_name = $3 OR g.external_id = $3)))"
    };
}

/// The names of the user's groups, as mappings have them.
pub async fn group_names(conn: &mut Conn, user: &ScimUser) -> Result<BTreeSet<String>> {
    Ok(groups::of_user(conn, &user.id).await?.iter().flat_map(|group| group.names().cloned()).collect())
}

/// Leaves one user's account with what its groups give.
pub async fn settle(tx: &mut Tx, provider: &Provider, config: &ProviderSettings, user: &ScimUser) -> Result<()> {
    let Some(id) = user.account_id.as_ref().filter(|_| !config.mappings().is_empty()) else { return Ok(()) };
    let Some(account) = accounts::by_id(tx, id).await? else { return Ok(()) };
    let is_member = memberships::get(tx, &provider.tenant_id, id).await?.is_some_and(|membership| !membership.implied);
    let mut mappings = Vec::new();
    for mapping in config.mappings_for(&group_names(tx, user).await?).into_iter().filter(|_| is_member && user.active) {
        if is_within_rank(tx, provider, mapping).await? {
            mappings.push(mapping);
        }
    }
    let mut rank_before = None;
    if is_unclaimed(tx, provider, &account).await? {
        rank_before = Some(grants::rank(tx, &provider.tenant_id, &account).await?);
    }
    mapped::settle_and_record(tx, provider, id, &mappings).await?;
    if let Some(before) = rank_before
        && grants::rank(tx, &provider.tenant_id, &account).await? > before
    {
        recovery::void_credentials(tx, provider, &account).await?;
    }
    Ok(())
}

/// An admin may have a way into the account, and its person has not yet come through the provider.
async fn is_unclaimed(conn: &mut Conn, provider: &Provider, account: &Account) -> Result<bool> {
    Ok(!account.is_personal()
        && account.may_be_known_to_an_admin()
        && identities::of_account(conn, &account.id).await?.iter().all(|identity| identity.provider != provider.name))
}

/// The token of a provider that an admin set up makes nobody an admin, whatever is bound to a mapping's group by now.
async fn is_within_rank(conn: &mut Conn, provider: &Provider, Mapping { group, role, .. }: &Mapping) -> Result<bool> {
    if !provider.by_admin {
        return Ok(true);
    }
    let bound = match group {
        Some(group) => grants::potential_of_group(conn, &provider.tenant_id, group).await?,
        None => Vec::new(),
    };
    let built_in = role.as_ref().and_then(|role| Role::built_in(role.as_str()));
    Ok(Access::from_grants(&bound).rank.max(built_in.map_or(0, |role| role.rank)) < Role::ADMIN_RANK)
}

/// After the provider's settings have been saved: gives what the mappings did not give before.
pub async fn after_save(tx: &mut Tx, provider: &Provider, former: Option<&Provider>) -> Result<()> {
    let config = provider.config()?;
    if !config.has_scim() {
        return super::tokens::remove(tx, provider).await;
    }
    let before = former.filter(|former| former.is_in_force()).and_then(|former| former.config().ok());
    let is_new = |mapping: &&Mapping| {
        before.as_ref().is_none_or(|before| !before.has_scim() || !before.mappings().contains(mapping))
    };
    let new: Vec<&Mapping> = config.mappings().iter().filter(is_new).filter(|_| provider.is_in_force()).collect();
    settle_all(tx, provider, &config, &new).await
}

/// As `settle` for every user, in a few statements for each of `mappings`.
pub async fn settle_all(
    tx: &mut Tx,
    provider: &Provider,
    config: &ProviderSettings,
    mappings: &[&Mapping],
) -> Result<()> {
    if mappings.is_empty() {
        return Ok(());
    }
    tx.allow(Timeout::Bulk);
    for mapping in mappings {
        give_to_claimed(tx, provider, mapping).await?;
        let unclaimed = sql!(
            concat!("SELECT * FROM scim_users u WHERE ", entitled!(), " AND ", unclaimed!()),
            provider.tenant_id,
            provider.name,
            mapping.upstream_group
        );
        for user in unclaimed.all::<ScimUser>(tx).await? {
            settle(tx, provider, config, &user).await?;
        }
    }
    Ok(())
}

async fn give_to_claimed(tx: &mut Tx, provider: &Provider, mapping: &Mapping) -> Result<()> {
    let (tenant, key) = (&provider.tenant_id, mapped::key(provider, Some(mapping)));
    let mut group = None;
    if let Some(name) = &mapping.group {
        group = sql!("SELECT id FROM tenant_groups WHERE tenant_id = $1 AND name = $2", tenant, name).maybe(tx).await?;
    }
    let mut growths = Vec::new();
    for people in group.iter().map(People::InGroup).chain(mapping.role.iter().map(|_| People::Bound(&key))) {
        growths.push(Growth::watch(tx, tenant, people).await?);
    }
    let mut changed = 0;
    // `*` is also for those who have only logged in, so nothing that it gave is taken.
    if mapping.upstream_group != "*" {
        macro_rules! take {
            ($rows:literal, $holder:expr) => {
                sql!(
                    concat!(
                        "DELETE FROM ",
                        $rows,
                        " = $4 AND name LIKE $5
                         AND account_id NOT IN (SELECT u.account_id FROM scim_users u WHERE ",
                        entitled!(),
                        ")"
                    ),
                    tenant,
                    provider.name,
                    mapping.upstream_group,
                    $holder,
                    format!("{key}:%"),
                )
                .run(tx)
                .await?
            };
        }
        changed += take!("group_members WHERE group_id", group) + take!("binding_subjects WHERE binding_id", key);
    }
    tx.changed(tenant);
    macro_rules! give {
        ($insert:literal, $holder:expr) => {
            sql!(
                concat!(
                    $insert,
                    " FROM scim_users u WHERE ",
                    entitled!(),
                    " AND NOT ",
                    unclaimed!(),
                    " ON CONFLICT DO NOTHING"
                ),
                tenant,
                provider.name,
                mapping.upstream_group,
                $holder,
                format!("{key}:"),
            )
            .run(tx)
            .await?
        };
    }
    let may_give = is_within_rank(tx, provider, mapping).await?;
    if let Some(group) = group.as_ref().filter(|_| may_give) {
        changed += give!(
            "INSERT INTO group_members (group_id, tenant_id, name, account_id) SELECT $4, $1, $5 || u.account_id, u.account_id",
            group
        );
    }
    if may_give && mapping.role.is_some() {
        mapped::create_binding(tx, provider, mapping).await?;
        changed += give!(
            "INSERT INTO binding_subjects (binding_id, tenant_id, kind, name, account_id)
             SELECT $4, $1, 'User', $5 || u.account_id, u.account_id",
            key
        );
    }
    for growth in growths {
        growth.check(tx).await?;
    }
    let event =
        Event::new(AuditAction::SsoMapped, tenant, &provider.name).with("upstream_group", &mapping.upstream_group);
    if changed > 0 { tx.audit(event.with("changes", changed)).await } else { Ok(()) }
}
