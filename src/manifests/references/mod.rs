//! What is wrong between objects: all that would leave one not `Ready`, as far as files can show it.

mod claims;
mod default_roles;
mod grants;
mod mappings;
mod secrets;

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Diagnostic;
use super::diagnostic::suggestion;
use super::manifest::{Manifest, NAMESPACE};
use crate::crd::{Delegation, Kind, NamespaceLabels};
use crate::model::{Email, PLATFORM_TENANT, Permissions};

/// Each one compares a word with all the others, so a folder with thousands of typos gets only so many.
const MAX_SUGGESTIONS: usize = 100;

/// With `partial`, the files are only some of a cluster's, and what they lack may be declared elsewhere.
pub fn check(manifests: &[Manifest], partial: bool) -> Vec<Diagnostic> {
    let index = Index::new(manifests, partial);
    let mut problems = [claims::check(manifests), secrets::check(manifests)].concat();
    for manifest in manifests {
        if let Some(kind) = manifest.kind().filter(|kind| kind.is_namespaced()) {
            problems.extend(grants::check(&index, kind, manifest));
        } else if manifest.source.kind == Kind::TENANT && !partial {
            problems.extend(default_roles::check(&index, manifest));
        }
    }
    problems
}

/// What the files declare for one tenant.
#[derive(Default)]
struct Tenant<'a> {
    /// `None` while only other objects name the tenant.
    home: Option<&'a str>,
    delegations: Vec<Delegation>,
    catalogue: Permissions,
    roles: BTreeMap<&'a str, Permissions>,
    groups: BTreeSet<&'a str>,
    people: BTreeSet<Email>,
}

struct Index<'a> {
    tenants: BTreeMap<&'a str, Tenant<'a>>,
    labels: BTreeMap<&'a str, NamespaceLabels>,
    /// What the platform gives all tenants.
    default_catalogue: Permissions,
    shared_roles: BTreeSet<&'a str>,
    partial: bool,
    suggestions: Cell<usize>,
}

/// A field that cannot be read has been reported already, and counts as empty here.
fn read<T: DeserializeOwned + Default>(field: &Value) -> T {
    T::deserialize(field).unwrap_or_default()
}

fn email(field: &Value) -> Option<Email> {
    Email::deserialize(field).ok()
}

impl<'a> Index<'a> {
    fn new(manifests: &'a [Manifest], partial: bool) -> Self {
        let mut index = Self {
            tenants: BTreeMap::new(),
            labels: BTreeMap::new(),
            default_catalogue: Permissions::default(),
            shared_roles: BTreeSet::new(),
            partial,
            suggestions: Cell::new(0),
        };
        let (mut default_catalogue, mut shared_roles) = (Permissions::default(), BTreeMap::new());
        for manifest in manifests {
            let (kind, name, spec) = (manifest.source.kind.as_str(), manifest.source.name.as_str(), manifest.spec());
            if kind == NAMESPACE {
                index.labels.insert(name, read(&manifest.value["metadata"]["labels"]));
            }
            if manifest.kind().is_none() {
                continue;
            }
            let tenant = index.tenants.entry(manifest.tenant()).or_default();
            match kind {
                Kind::TENANT => {
                    if name == PLATFORM_TENANT {
                        default_catalogue = read(&spec["tenantDefaults"]["permissions"]);
                    }
                    tenant.home = Some(spec["namespace"].as_str().unwrap_or_default());
                    (tenant.delegations, tenant.catalogue) = (read(&spec["delegations"]), read(&spec["permissions"]));
                    tenant.people.extend(email(&spec["admin"]["email"]));
                }
                "TenantUser" => tenant.people.extend(email(&spec["email"])),
                "TenantGroup" => drop(tenant.groups.insert(name)),
                "TenantRole" => {
                    tenant.roles.insert(name, read(&spec["permissions"]));
                    if spec["allTenants"] == true {
                        shared_roles.insert(name, read::<Permissions>(&spec["permissions"]));
                    }
                }
                _ => {}
            }
        }
        for (_, tenant) in index.tenants.iter_mut().filter(|(name, _)| **name != PLATFORM_TENANT) {
            tenant.roles = shared_roles.clone().into_iter().chain(std::mem::take(&mut tenant.roles)).collect();
            if tenant.catalogue.is_empty() {
                tenant.catalogue = default_catalogue.clone();
            }
        }
        Self { default_catalogue, shared_roles: shared_roles.into_keys().collect(), ..index }
    }

    fn suggest<'b>(&self, typed: &str, known: impl IntoIterator<Item = &'b str>) -> String {
        let made = self.suggestions.replace(self.suggestions.get() + 1);
        if made < MAX_SUGGESTIONS { suggestion(typed, known) } else { String::new() }
    }
}
