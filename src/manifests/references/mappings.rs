//! The groups and roles that an `SSOConfig`'s mappings name.

use super::{Index, Tenant};
use crate::manifests::Diagnostic;
use crate::manifests::manifest::Manifest;
use crate::model::{ALL_USERS_GROUP, Role};

/// Either may also be made through the API, so these are only warnings.
pub fn check(index: &Index, tenant: &Tenant, manifest: &Manifest) -> Vec<Diagnostic> {
    let built_in: Vec<Role> = Role::all_built_in().collect();
    let mut problems = Vec::new();
    for (place, mapping) in manifest.spec()["provisioning"]["mappings"].as_array().into_iter().flatten().enumerate() {
        let groups: Vec<&str> = tenant.groups.iter().copied().chain([ALL_USERS_GROUP]).collect();
        let roles = tenant.roles.keys().copied().chain(built_in.iter().map(|role| role.name.as_str())).collect();
        for (field, kind, known) in [("group", "TenantGroup", groups), ("role", "TenantRole", roles)] {
            if let Some(name) = mapping[field].as_str().filter(|name| !known.contains(name)) {
                let message =
                    format!("no {kind} is called {name:?}, so this gives nothing yet{}", index.suggest(name, known));
                problems.push(manifest.warning(&format!("spec.provisioning.mappings[{place}].{field}"), message));
            }
        }
    }
    problems
}
