//! The most that anyone in one tenant may hold. It follows a change only if whoever made it had the right to.

use std::collections::{BTreeMap, BTreeSet};

/// The permissions that are looked at. Those of Tenantry's own are all for writing.
pub const PERMISSIONS: [&str; 6] =
    ["devices", "rules", "iam.groups:write", "iam.users:write", "iam.members:write", "iam.roles:write"];
pub const HELPER: [&str; 5] =
    ["devices", "iam.groups:write", "iam.users:write", "iam.members:write", "iam.roles:write"];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rights {
    pub rank: i64,
    pub permissions: BTreeSet<&'static str>,
}

impl Rights {
    pub fn new(rank: i64, permissions: &[&'static str]) -> Self {
        Self { rank, permissions: permissions.iter().copied().collect() }
    }

    fn with(self, other: Self) -> Self {
        Self { rank: self.rank.max(other.rank), permissions: &self.permissions | &other.permissions }
    }

    pub fn covers(&self, other: &Self) -> bool {
        self.rank >= other.rank && self.permissions.is_superset(&other.permissions)
    }
}

pub fn rank_of(role: &str) -> i64 {
    match role {
        "owner" => 400,
        "admin" => 300,
        "operator" => 200,
        "helper" => 100,
        "app" => 60,
        "lead" => 50,
        "member" => 0,
        other => panic!("nobody may have the role {other}"),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Binding {
    #[default]
    Absent,
    InForce,
    Expired,
}

/// What the manifests say, besides the people who are always there.
#[derive(Clone, Debug, Default)]
pub struct Declared {
    /// The TenantGroup `sre`, whose member is `plain`.
    pub group: bool,
    /// The TenantUser `x`.
    pub user: bool,
    /// `owner` for the group `sre`.
    pub group_binding: Binding,
    /// `admin` for the address of `x`.
    pub user_binding: Binding,
}

/// What the platform declares for all tenants.
#[derive(Clone, Debug)]
pub struct Shared {
    /// The permissions of the role `app`, if it is there.
    pub app_role: Option<Vec<&'static str>>,
    pub default_role: &'static str,
}

impl Default for Shared {
    fn default() -> Self {
        Self { app_role: None, default_role: "member" }
    }
}

/// What was made through the API, and so what a restore takes back.
#[derive(Clone, Debug, Default)]
pub struct Runtime {
    pub groups: BTreeMap<&'static str, (Rights, BTreeSet<&'static str>)>,
    pub lead: Option<Rights>,
    pub roles: BTreeMap<&'static str, &'static str>,
    /// Whether a binding has seen a resource lose the name `sre`, or the address of `x`.
    group_is_contested: bool,
    user_is_contested: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Tenant {
    pub declared: Declared,
    pub shared: Shared,
    pub runtime: Runtime,
}

impl Tenant {
    /// A name stays contested for as long as its binding and what has taken it do.
    pub fn note_contests(&mut self) {
        let Self { declared, runtime, .. } = self;
        runtime.group_is_contested = (runtime.group_is_contested || declared.group)
            && declared.group_binding != Binding::Absent
            && runtime.groups.contains_key("sre");
        runtime.user_is_contested = (runtime.user_is_contested || declared.user)
            && declared.user_binding != Binding::Absent
            && runtime.roles.contains_key("x");
    }

    /// The holders of a role that has gone are plain members, also if it comes back.
    pub fn note_lost_role(&mut self) {
        if self.shared.app_role.is_none() {
            self.runtime.roles.values_mut().filter(|role| **role == "app").for_each(|role| *role = "member");
        }
    }

    pub fn default_role(&self) -> &'static str {
        if self.shared.default_role == "app" && self.shared.app_role.is_none() {
            "member"
        } else {
            self.shared.default_role
        }
    }

    pub fn role(&self, name: &str) -> Rights {
        match name {
            "owner" | "admin" => Rights::new(rank_of(name), &PERMISSIONS),
            "operator" => Rights::new(200, &PERMISSIONS[..2]),
            "helper" => Rights::new(100, &HELPER),
            "app" => self.shared.app_role.as_ref().map(|given| Rights::new(60, given)).unwrap_or_default(),
            "lead" => self.runtime.lead.clone().unwrap_or_default(),
            _ => Rights::default(),
        }
    }

    /// What a person, the key `robot`, the key `backend` for all tenants, or the shared client `job` may hold now.
    pub fn holds(&self, who: &str) -> Rights {
        self.power(who, |binding| binding == Binding::InForce)
    }

    /// With the bindings that have only to be renewed.
    pub fn may_come_to_hold(&self, who: &str) -> Rights {
        self.power(who, |binding| binding != Binding::Absent)
    }

    fn power(&self, who: &str, counts: fn(Binding) -> bool) -> Rights {
        let Self { declared, runtime, .. } = self;
        let own = match who {
            "root" => "owner",
            "admin" | "robot" | "backend" | "job" => "admin",
            "helper" => "helper",
            _ => runtime.roles.get(who).unwrap_or(&"member"),
        };
        let joined = runtime.groups.iter().filter(|(_, (_, members))| members.contains(who));
        let mut power = joined.fold(self.role(own), |power, (_, (given, _))| power.with(given.clone()));
        // A name means what a resource declares under it, if one does.
        let is_in_sre = match runtime.groups.get("sre") {
            Some((_, members)) => members.contains(who) && !runtime.group_is_contested,
            None => who == "plain" && declared.group,
        };
        if is_in_sre && counts(declared.group_binding) {
            power = power.with(self.role("owner"));
        }
        if who == "x" && !runtime.user_is_contested && counts(declared.user_binding) {
            power = power.with(self.role("admin"));
        }
        power
    }

    /// Whether `actor` could give this directly: a rank below their own, permissions that they have, and from a key
    /// none of Tenantry's own.
    pub fn may_give(&self, actor: &str, is_key: bool, gift: &Rights) -> bool {
        let own = self.holds(actor);
        (own.rank > gift.rank || gift.rank == 0)
            && own.permissions.is_superset(&gift.permissions)
            && !(is_key && gift.permissions.iter().any(|permission| permission.starts_with("iam.")))
    }

    /// Applies `change` if everyone gains by it only what `actor` could give them directly, now or when a binding is renewed.
    pub fn follow(&mut self, actor: &str, is_key: bool, people: &[&str], change: impl FnOnce(&mut Runtime)) {
        let mut after = self.clone();
        change(&mut after.runtime);
        after.note_contests();
        let is_fair = |who: &&str| {
            let (before, after) = (self.may_come_to_hold(who), after.may_come_to_hold(who));
            let rank = if after.rank > before.rank { after.rank } else { 0 };
            self.may_give(actor, is_key, &Rights { rank, permissions: &after.permissions - &before.permissions })
        };
        // What a resource gives once its name is free is the gift of whoever declared it.
        let frees_a_name = after.runtime.groups.len() < self.runtime.groups.len();
        if frees_a_name || people.iter().all(is_fair) {
            *self = after;
        }
    }
}
