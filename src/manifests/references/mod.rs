//! What is wrong between objects: all that would leave one not `Ready`, as far as files can show it.

mod claims;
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
use crate::model::{Email, Permissions};

/// Each one compares a word with all the others, so a folder with thousands of typos gets only so many.
const MAX_SUGGESTIONS: usize = 100;

/// With `partial`, the files are only some of a cluster's, and what they lack may be declared elsewhere.
pub fn check(manifests: &[Manifest], partial: bool) -> Vec<Diagnostic> {
    let index = Index::new(manifests, partial);
    let mut problems = [claims::check(manifests), secrets::check(manifests)].concat();
    for manifest in manifests {
        if let Some(kind) = manifest.kind().filter(|kind| kind.is_namespaced()) {
            problems.extend(grants::check(&index, kind, manifest));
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
        let mut index = Self { tenants: BTreeMap::new(), labels: BTreeMap::new(), partial, suggestions: Cell::new(0) };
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
                    tenant.home = Some(spec["namespace"].as_str().unwrap_or_default());
                    (tenant.delegations, tenant.catalogue) = (read(&spec["delegations"]), read(&spec["permissions"]));
                    tenant.people.extend(email(&spec["admin"]["email"]));
                }
                "TenantUser" => tenant.people.extend(email(&spec["email"])),
                "TenantGroup" => drop(tenant.groups.insert(name)),
                "TenantRole" => drop(tenant.roles.insert(name, read(&spec["permissions"]))),
                _ => {}
            }
        }
        index
    }

    fn suggest<'b>(&self, typed: &str, known: impl IntoIterator<Item = &'b str>) -> String {
        let made = self.suggestions.replace(self.suggestions.get() + 1);
        if made < MAX_SUGGESTIONS { suggestion(typed, known) } else { String::new() }
    }
}
