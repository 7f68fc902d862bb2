//! The roles that a Tenant's policies give to new people.

use super::Index;
use crate::manifests::diagnostic::Diagnostic;
use crate::manifests::manifest::Manifest;
use crate::model::Role;

/// A tenant's own role may also be made through the API, so these are only warnings.
pub fn check(index: &Index, manifest: &Manifest) -> Vec<Diagnostic> {
    let (spec, own) = (manifest.spec(), index.tenants.get(manifest.tenant()));
    let policies = [
        ("policy", &spec["policy"], "TenantRole", own.iter().flat_map(|tenant| tenant.roles.keys().copied()).collect()),
        (
            "tenantDefaults.policy",
            &spec["tenantDefaults"]["policy"],
            "TenantRole with allTenants",
            index.shared_roles.clone(),
        ),
    ];
    let missing = policies.into_iter().filter_map(|(path, policy, kind, known)| {
        let role = policy["defaultRole"].as_str().filter(|role| !Role::is_reserved(role) && !known.contains(role))?;
        let message =
            format!("no {kind} is called {role:?}, so new people get the role member{}", index.suggest(role, known));
        Some(manifest.warning(&format!("spec.{path}.defaultRole"), message))
    });
    missing.collect()
}
