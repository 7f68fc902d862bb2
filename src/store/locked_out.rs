//! Who could not log in to a tenant that requires single sign-on.

use std::collections::BTreeSet;

use super::accounts::Account;
use super::sso::providers::{self, Provider};
use super::tenants::Tenant;
use super::{Conn, Result, Timeout, grants};
use crate::model::provider::ProviderSettings;
use crate::model::{Access, AccountId, Email, Role, Time};

pub const MOST_LISTED: usize = 100;
const PAGE: i64 = 1000;

/// Up to 100 active members whom nothing would let in, if `provider` were on and required.
/// Owners and guests keep their own login. Whether the provider knows a person, only the provider can say.
pub async fn members(conn: &mut Conn, tenant: &Tenant, provider: &Provider, now: Time) -> Result<Vec<Email>> {
    let mut all = providers::of_tenant(conn, &tenant.id).await?;
    all.retain(|other| other.enabled && other.name != provider.name);
    all.push(provider.clone());
    let all: Vec<(&Provider, ProviderSettings)> =
        all.iter().filter_map(|one| Some((one, one.config().ok()?))).collect();
    let is_guest = |email: &Email| {
        let mut required = all.iter().filter(|(one, _)| one.required || one.name == provider.name);
        required.all(|(_, config)| config.allow_guests && !config.lists_domain_of(email))
    };
    let holders: BTreeSet<AccountId> =
        grants::role_holders(conn, &tenant.id).await?.into_iter().map(|holder| holder.id).collect();

    conn.allow(Timeout::Bulk);
    let (mut found, mut after) = (Vec::new(), String::new());
    while found.len() < MOST_LISTED {
        let page = candidates(conn, tenant, &after).await?;
        let Some((last, _)) = page.last() else { break };
        after = last.id.to_string();
        for (account, links) in page.iter().filter(|(account, _)| account.may_sign_in() && !is_guest(&account.email)) {
            let mut rank = 0;
            if holders.contains(&account.id) {
                rank = Access::from_grants(&grants::of(conn, &tenant.id, account, now).await?.unwrap_or_default()).rank;
            }
            let opens = |(one, config): &(&Provider, ProviderSettings)| {
                let is_linked = links.split(' ').any(|name| one.name == name);
                let can_link = match account.is_personal() {
                    true => account.email_verified && tenant.has_domain_of(&account.email),
                    false => is_linked || (config.links_by_email() && !account.is_delegated()),
                };
                let is_in_domains = config.admits(&account.email) || (is_linked && !account.is_personal());
                can_link && is_in_domains && !config.is_personal() && (!one.by_admin || rank < Role::ADMIN_RANK)
            };
            if rank < Role::OWNER_RANK && !all.iter().any(opens) {
                found.push(account.email.clone());
            }
        }
    }
    found.sort();
    found.truncate(MOST_LISTED);
    Ok(found)
}

/// Members by id, each with the providers that it is linked to by a login or by SCIM.
async fn candidates(conn: &mut Conn, tenant: &Tenant, after: &str) -> Result<Vec<(Account, String)>> {
    sql!(
        "SELECT * FROM (
             SELECT a.*, COALESCE((SELECT string_agg(i.provider, ' ') FROM sso_identities i WHERE i.account_id = a.id AND i.tenant_id = $1), '')
                 || ' ' || COALESCE((SELECT string_agg(u.provider, ' ') FROM scim_users u WHERE u.account_id = a.id AND u.tenant_id = $1), '') AS links
             FROM memberships m JOIN accounts a ON a.id = m.account_id
             WHERE m.tenant_id = $1 AND m.account_id > $2 AND m.declined = 0 ORDER BY m.account_id LIMIT $3
         ) AS page ORDER BY id",
        tenant.id, after, PAGE,
    )
    .all_with("links", conn)
    .await
}
