//! What a provider's mappings have given. They are rows of `group_members` and `binding_subjects` like any others,
//! named `sso:PROVIDER:MAPPING:ACCOUNT`, which neither a resource nor the API can name, and so neither removes.

use std::collections::BTreeSet;

use super::record::Provider;
use crate::crypto::Digest;
use crate::model::provider::Mapping;
use crate::model::{AccountId, AuditAction, Name, Source};
use crate::store::audit::Event;
use crate::store::limits::{Growth, People};
use crate::store::{Result, StoreError, Tx};

/// Digests, so that no name can hold a character that is special to `LIKE`.
pub(in crate::store) fn key(provider: &Provider, mapping: Option<&Mapping>) -> String {
    let short = |text: String| Digest::of(text.as_bytes()).stored()[..24].to_owned();
    let of_provider = short(format!("{}/{}", provider.tenant_id, provider.name));
    let of_mapping =
        mapping.map(|Mapping { upstream_group, group, role }| serde_json::json!([upstream_group, group, role]));
    format!("sso:{of_provider}:{}", of_mapping.map(|fields| short(fields.to_string())).unwrap_or_default())
}

/// Leaves the account with what `mappings` give, and nothing else from this provider. Says whether that was a change.
pub async fn settle(tx: &mut Tx, provider: &Provider, account: &AccountId, mappings: &[&Mapping]) -> Result<bool> {
    let (tenant, pattern) = (&provider.tenant_id, key(provider, None) + "%");
    let held = |table: Vec<String>| BTreeSet::from_iter(table);
    let in_groups = sql!(
        "SELECT name FROM group_members WHERE account_id = $1 AND tenant_id = $2 AND name LIKE $3",
        account,
        tenant,
        pattern
    );
    let mut stale_groups = held(in_groups.all(tx).await?);
    let in_bindings = sql!(
        "SELECT name FROM binding_subjects WHERE account_id = $1 AND tenant_id = $2 AND name LIKE $3",
        account,
        tenant,
        pattern
    );
    let mut stale_roles = held(in_bindings.all(tx).await?);

    let name_of = |mapping: &Mapping| format!("{}:{account}", key(provider, Some(mapping)));
    let is_new = |name: &String| !stale_groups.contains(name) && !stale_roles.contains(name);
    let new: Vec<String> = mappings.iter().map(|mapping| name_of(mapping)).filter(is_new).collect();
    let growth = if new.is_empty() { None } else { Some(Growth::watch(tx, tenant, People::One(account)).await?) };

    let (mut changed, mut done) = (false, BTreeSet::new());
    for mapping in mappings {
        let id = key(provider, Some(mapping));
        let name = name_of(mapping);
        if !done.insert(name.clone()) {
            continue;
        }
        if let Some(group) = mapping.group.as_ref().filter(|_| !stale_groups.remove(&name)) {
            let join = sql!(
                "INSERT INTO group_members (group_id, tenant_id, name, account_id)
                 SELECT id, tenant_id, $3, $4 FROM tenant_groups WHERE tenant_id = $1 AND name = $2",
                tenant,
                group,
                name,
                account,
            );
            changed |= join.hit(tx).await?;
        }
        if mapping.role.is_some() && !stale_roles.remove(&name) {
            create_binding(tx, provider, mapping).await?;
            let bind = sql!(
                "INSERT INTO binding_subjects (binding_id, tenant_id, kind, name, account_id) VALUES ($1, $2, 'User', $3, $4)",
                id,
                tenant,
                name,
                account,
            );
            changed |= bind.hit(tx).await?;
        }
    }
    for name in stale_groups.union(&stale_roles) {
        changed |= take(tx, account, name).await?;
    }
    if changed {
        tx.changed(account);
    }
    // Past a limit the login gains nothing. Refusing it would leave the account with what it has just lost.
    let Some(growth) = growth else { return Ok(changed) };
    match growth.check(tx).await {
        Err(StoreError::Limit(why)) => {
            for name in &new {
                take(tx, account, name).await?;
            }
            tx.audit(Event::new(AuditAction::SsoMapped, tenant, account).failed().with("cause", why)).await?;
            Ok(false)
        }
        checked => checked.map(|()| changed),
    }
}

/// As `settle`, with an audit event if that was a change.
pub async fn settle_and_record(
    tx: &mut Tx,
    provider: &Provider,
    account: &AccountId,
    mappings: &[&Mapping],
) -> Result<()> {
    if !settle(tx, provider, account, mappings).await? {
        return Ok(());
    }
    let list = |of: fn(&Mapping) -> &Option<Name>| {
        mappings.iter().filter_map(|mapping| Some(of(mapping).as_ref()?.as_str())).collect::<Vec<_>>().join(", ")
    };
    let event = Event::new(AuditAction::SsoMapped, &provider.tenant_id, account).with("provider", &provider.name);
    tx.audit(event.with("groups", list(|mapping| &mapping.group)).with("roles", list(|mapping| &mapping.role))).await
}

/// For a mapping that has a role.
pub(in crate::store) async fn create_binding(tx: &mut Tx, provider: &Provider, mapping: &Mapping) -> Result<()> {
    let id = key(provider, Some(mapping));
    let source = Source { kind: "SSOMapping".into(), namespace: Some(provider.name.to_string()), name: id.clone() };
    sql!(
        "INSERT INTO bindings (id, tenant_id, role, source) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
        id,
        provider.tenant_id,
        mapping.role,
        source,
    )
    .run(tx)
    .await
    .map(drop)
}

async fn take(tx: &mut Tx, account: &AccountId, name: &str) -> Result<bool> {
    let from_group =
        sql!("DELETE FROM group_members WHERE account_id = $1 AND name = $2", account, name).hit(tx).await?;
    Ok(sql!("DELETE FROM binding_subjects WHERE account_id = $1 AND name = $2", account, name).hit(tx).await?
        || from_group)
}

/// Takes from everybody what one mapping gave, or with `None` all that the provider gave.
pub async fn withdraw(tx: &mut Tx, provider: &Provider, mapping: Option<&Mapping>) -> Result<()> {
    let (tenant, pattern) = (&provider.tenant_id, key(provider, mapping) + "%");
    tx.changed(tenant);
    sql!(
        "DELETE FROM group_members WHERE group_id IN (SELECT id FROM tenant_groups WHERE tenant_id = $1) AND name LIKE $2",
        tenant,
        pattern,
    )
    .run(tx)
    .await?;
    sql!("DELETE FROM bindings WHERE tenant_id = $1 AND id LIKE $2", tenant, pattern).run(tx).await.map(drop)
}
