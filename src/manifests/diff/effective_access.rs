//! What each person and key holds, read from the database by the queries that logins use.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::Result;
use serde::Serialize;

use crate::model::{ALL_USERS_GROUP, Access, Grant, Name, PLATFORM_TENANT, Permission, Permissions, Role, Time};
use crate::store::keys::{self, Key};
use crate::store::{Db, accounts, grants, groups, roles, tenants};

const ALL: i64 = i64::MAX;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Holder {
    pub tenant: String,
    /// `user` or `key`; `group` or `role` for whoever is given it through the API; `upstream` for a provider's group;
    /// or the kind of a resource that has settings.
    pub kind: String,
    pub name: String,
}

impl Holder {
    pub fn new(tenant: &str, kind: &str, name: impl ToString) -> Self {
        Self { tenant: tenant.to_owned(), kind: kind.to_owned(), name: name.to_string() }
    }
}

#[derive(Clone, Default)]
pub struct EffectiveAccess {
    /// Each set of permissions, and when it ends.
    pub grants: Vec<(Permissions, Option<Time>)>,
    pub groups: BTreeSet<Name>,
    /// Whatever else bears on access, such as the role or the networks, by name.
    pub facts: BTreeMap<&'static str, String>,
    /// Whether it exists through the manifests, so that its coming and going is news by itself.
    pub is_declared: bool,
    /// Of a Tenant, an SSOConfig or an OIDCClient.
    pub settings: Option<super::settings::Settings>,
    /// What those are compared with if the resource is new.
    pub baseline: super::settings::Settings,
}

pub type AccessByHolder = BTreeMap<Holder, EffectiveAccess>;

impl EffectiveAccess {
    pub fn of(grants: &[Grant], tenant: &str) -> Self {
        let access = Access::from_grants(grants);
        let role = (access.role != Role::MEMBER).then(|| ("role", access.role.to_string()));
        let rank = Role::built_in(access.role.as_str()).is_none().then(|| ("rank", access.rank.to_string()));
        let runs_all = (tenant == PLATFORM_TENANT && access.rank >= Role::ADMIN_RANK)
            .then(|| ("role in every tenant", Role::PLATFORM_ADMIN.to_owned()));
        Self {
            grants: grants.iter().map(|grant| (grant.permissions.clone(), grant.expires_at)).collect(),
            groups: access.groups.into_iter().collect(),
            facts: [role, rank, runs_all].into_iter().flatten().collect(),
            ..Self::default()
        }
    }

    fn of_key(key: &Key, owner: Option<&(String, EffectiveAccess)>) -> Self {
        let networks = key.allowed_cidrs.iter().map(ToString::to_string).collect::<BTreeSet<_>>();
        let mut facts =
            BTreeMap::from_iter((!networks.is_empty()).then(|| ("network limit", Vec::from_iter(networks).join(", "))));
        facts.extend(key.all_tenants.then(|| ("reach", "every tenant but platform".to_owned())));
        let mut grants = vec![(key.scopes.clone(), key.expires_at)];
        if let Some((email, held)) = owner {
            // The owner may be given more through the API, so the scopes matter beyond what they give today.
            facts.extend([("owner", email.clone()), ("scopes", key.scopes.to_string())]);
            let narrowed = |(given, end): &(Permissions, Option<Time>)| {
                (given.intersect(&key.scopes), end.iter().chain(&key.expires_at).min().copied())
            };
            grants = held.grants.iter().map(narrowed).collect();
        }
        Self { grants, facts, is_declared: true, ..Self::default() }
    }

    pub fn permissions(&self) -> Permissions {
        self.grants.iter().flat_map(|(permissions, _)| permissions.iter().cloned()).collect()
    }

    /// When the last grant that gives `permission` ends; `None` if one never does.
    pub fn end_of(&self, permission: &Permission) -> Option<Time> {
        let ends = self.grants.iter().filter(|(permissions, _)| permissions.allows(permission)).map(|(_, end)| *end);
        ends.collect::<Option<Vec<Time>>>()?.into_iter().max()
    }
}

pub async fn in_tenant(db: &Db, name: &str, bound_groups: &BTreeSet<Name>) -> Result<AccessByHolder> {
    let (conn, now, mut holdings, mut owners) = (&mut db.read(), db.now(), AccessByHolder::new(), HashMap::new());
    let Some(tenant) = tenants::by_name(conn, name).await?.filter(|tenant| !tenant.disabled) else {
        return Ok(holdings);
    };
    for account in
        accounts::page(conn, Some(&tenant.id), "", None, "", ALL).await?.iter().filter(|account| account.may_sign_in())
    {
        let Some(grants) = grants::of(conn, &tenant.id, account, now).await? else { continue };
        let holding = EffectiveAccess { is_declared: account.source.is_some(), ..EffectiveAccess::of(&grants, name) };
        owners.insert(account.id.clone(), (account.email.to_string(), holding.clone()));
        holdings.insert(Holder::new(name, "user", &account.email), holding);
    }
    for (key, _) in
        keys::page(conn, &tenant.id, keys::Which::All, "", ALL).await?.iter().filter(|(key, _)| key.is_live(now))
    {
        let owner = key.account_id.as_ref().map(|id| owners.get(id));
        let Some(source) = key.source.as_ref().filter(|_| !matches!(owner, Some(None))) else { continue };
        let shown = source.to_string();
        holdings.insert(
            Holder::new(name, "key", shown.strip_prefix("APIKey/").unwrap_or(&shown)),
            EffectiveAccess::of_key(key, owner.flatten()),
        );
    }
    for role in roles::custom(conn, &tenant.id).await? {
        let reach = role.all_tenants.then(|| ("reach", "every tenant".to_owned()));
        let facts = reach.into_iter().chain([("rank", role.rank.to_string())]).collect();
        holdings.insert(
            Holder::new(name, "role", role.name),
            EffectiveAccess {
                grants: vec![(role.permissions, None)],
                facts,
                is_declared: role.all_tenants,
                ..EffectiveAccess::default()
            },
        );
    }
    for group in bound_groups {
        // The members of a declared group are all known, and stand in the list by name.
        if groups::by_name(conn, &tenant.id, group).await?.is_none_or(|found| found.source.is_none()) {
            let mut holding = EffectiveAccess::of(&grants::bound_to_group(conn, &tenant.id, group, now).await?, name);
            holding.grants.extend((*group == ALL_USERS_GROUP).then(|| (tenant.catalogue.clone(), None)));
            holdings.insert(Holder::new(name, "group", group), holding);
        }
    }
    Ok(holdings)
}
