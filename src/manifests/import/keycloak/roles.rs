//! Keycloak's roles are bare names that apps test for. Each becomes a permission, and a role that holds it.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::export::{Role, Roles};
use crate::manifests::import::draft::{Draft, Subject};
use crate::manifests::import::names::Names;
use crate::model;

/// Below every built-in role but `member`: an imported role manages nobody.
const RANK: i64 = 10;

const BUILT_IN_CLIENTS: [&str; 6] =
    ["account", "account-console", "admin-cli", "broker", "realm-management", "security-admin-console"];

pub fn is_built_in_client(client: &str) -> bool {
    BUILT_IN_CLIENTS.contains(&client)
}

/// A client, or `None` for the realm; and the role's name.
type Key = (Option<String>, String);

fn keys(realm: &[String], clients: &BTreeMap<String, Vec<String>>) -> Vec<Key> {
    let of_clients =
        clients.iter().flat_map(|(client, roles)| roles.iter().map(|role| (Some(client.clone()), role.clone())));
    realm.iter().map(|role| (None, role.clone())).chain(of_clients).collect()
}

#[derive(Default)]
struct Entry {
    /// `None` for Keycloak's own roles.
    permission: Option<String>,
    includes: Vec<Key>,
    subjects: BTreeSet<Subject>,
}

pub struct RoleMap(BTreeMap<Key, Entry>);

impl RoleMap {
    pub fn new(roles: &Roles<Role>) -> Self {
        let of_clients =
            roles.client.iter().flat_map(|(client, roles)| roles.iter().map(move |role| (Some(client), role)));
        let sorted: BTreeMap<Key, &Role> = roles
            .realm
            .iter()
            .map(|role| (None, role))
            .chain(of_clients)
            .map(|(client, role)| ((client.cloned(), role.name.clone()), role))
            .collect();
        // These names hold no dot and no star, so no role can turn into `iam.*` or `*`.
        let (mut resources, mut actions) = (Names::avoiding(["realm".to_owned()]), BTreeMap::<String, Names>::new());
        let entry = |((client, name), role): (Key, &Role)| {
            let built_in = match &client {
                Some(client) => is_built_in_client(client),
                None => {
                    ["offline_access", "uma_authorization"].contains(&name.as_str())
                        || name.starts_with("default-roles-")
                }
            };
            let permission = (!built_in).then(|| {
                let resource = client.as_ref().map_or_else(|| "realm".to_owned(), |client| resources.of(client));
                format!("{resource}:{}", actions.entry(resource.clone()).or_default().of(&name))
            });
            (
                (client, name),
                Entry {
                    permission,
                    includes: keys(&role.composites.realm, &role.composites.client),
                    ..Entry::default()
                },
            )
        };
        Self(sorted.into_iter().map(entry).collect())
    }

    pub fn catalogue(&self) -> BTreeSet<&String> {
        self.0.values().filter_map(|entry| entry.permission.as_ref()).collect()
    }

    /// Returns whether the roles include any right to administer Keycloak, which is not carried over.
    pub fn grant(&mut self, subject: &Subject, realm: &[String], clients: &BTreeMap<String, Vec<String>>) -> bool {
        let held = keys(realm, clients);
        for key in &held {
            self.0.get_mut(key).map(|entry| entry.subjects.insert(subject.clone()));
        }
        self.reach(held).iter().any(|(client, _)| client.as_deref() == Some("realm-management"))
    }

    /// The permissions that these roles become.
    pub fn permissions(&self, realm: &[String], clients: &BTreeMap<String, Vec<String>>) -> BTreeSet<String> {
        self.reach(keys(realm, clients)).iter().filter_map(|key| self.0.get(key)?.permission.clone()).collect()
    }

    /// The roles, and all that they include. Composites may lead in a circle.
    fn reach(&self, mut waiting: Vec<Key>) -> BTreeSet<Key> {
        let mut reached = BTreeSet::new();
        while let Some(key) = waiting.pop() {
            if reached.insert(key.clone()) {
                waiting.extend(self.0.get(&key).into_iter().flat_map(|entry| entry.includes.clone()));
            }
        }
        reached
    }

    pub fn write(&self, draft: &mut Draft) {
        let mut names = Names::default();
        for (key, entry) in &self.0 {
            let reached = self.reach(vec![key.clone()]);
            let permissions: BTreeSet<_> =
                reached.iter().filter_map(|key| self.0.get(key)?.permission.as_ref()).collect();
            if permissions.is_empty() {
                continue;
            }
            // A realm's "admin" is the app's, and must not become the tenant's.
            let wording = match key {
                (Some(client), role) => format!("{client}-{role}"),
                (None, role) => role.clone(),
            };
            let is_reserved = model::Role::is_reserved(&crate::manifests::import::names::slug(&wording));
            let name = names.like(&format!("{key:?}"), &if is_reserved { format!("realm-{wording}") } else { wording });
            draft.add("TenantRole", &name, json!({ "rank": RANK, "permissions": permissions }));
            draft.bind(&name, &entry.subjects);
        }
    }
}
