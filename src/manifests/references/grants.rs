//! Whether a resource may speak for its tenant, and whether what it names exists.

use std::str::FromStr;

use serde::Deserialize;
use serde_json::Value;

use super::{Index, Tenant, email, read};
use crate::crd::{ALL_TENANTS_AT_HOME, Delegation, Kind, OIDCClientSpec, SpecError, TenantUserSpec};
use crate::manifests::Diagnostic;
use crate::manifests::manifest::Manifest;
use crate::model::{ALL_USERS_GROUP, IdentityScope, Permission, Permissions, Role};

const ELSEWHERE: &str = "; if it is declared elsewhere, give --partial";

pub fn check(index: &Index, kind: &Kind, manifest: &Manifest) -> Vec<Diagnostic> {
    let Some(tenant) = index.tenants.get(manifest.tenant()).filter(|_| manifest.spec()["tenant"].is_string()) else {
        return Vec::new();
    };
    let Some(home) = tenant.home else {
        let declared = index.tenants.iter().filter(|(_, tenant)| tenant.home.is_some()).map(|(name, _)| *name);
        return Vec::from_iter(missing(index, manifest, "spec.tenant", "Tenant", manifest.tenant(), declared));
    };
    let catalogue = if manifest.spec()["allTenants"] == true { &index.default_catalogue } else { &tenant.catalogue };
    let mut problems = outside_catalogue(index, catalogue, manifest);
    if home != manifest.namespace() && !home.is_empty() {
        problems.extend(delegation(index, tenant, kind, manifest));
    }
    if let Some(role) =
        manifest.spec()["role"].as_str().filter(|role| !Role::is_reserved(role) && !tenant.roles.contains_key(role))
    {
        let built_in: Vec<Role> = Role::all_built_in().collect();
        let known = built_in.iter().map(|role| role.name.as_str()).chain(tenant.roles.keys().copied());
        problems.extend(missing(index, manifest, "spec.role", "TenantRole", role, known));
    }
    if !index.partial {
        problems.extend(undeclared_subjects(index, tenant, manifest));
        problems.extend(super::mappings::check(index, tenant, manifest));
    }
    problems
}

fn missing<'a>(
    index: &Index,
    manifest: &Manifest,
    path: &str,
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
) -> Option<Diagnostic> {
    let hint = || Some(index.suggest(name, known)).filter(|hint| !hint.is_empty()).unwrap_or(ELSEWHERE.into());
    (!index.partial).then(|| manifest.error(path, format!("these files have no {kind} {name:?}{}", hint())))
}

fn delegation(index: &Index, tenant: &Tenant, kind: &Kind, manifest: &Manifest) -> Option<Diagnostic> {
    let (namespace, spec) = (manifest.namespace(), manifest.spec());
    let mut labels = index.labels.get(namespace).cloned().unwrap_or_default();
    labels.insert("kubernetes.io/metadata.name".into(), namespace.into());
    let admitting: Vec<Delegation> =
        tenant.delegations.iter().filter(|one| one.admits(kind, namespace, &labels)).cloned().collect();
    let address = spec["email"].as_str().and_then(|email| email.parse::<crate::model::Email>().ok());
    let refused = address.filter(|email| !admitting.iter().any(|delegation| delegation.allows_address(email)));
    let problem = match (Delegation::cap(&admitting), refused) {
        (None, _) => {
            let (name, home) = (manifest.tenant(), tenant.home.unwrap_or_default());
            let remedy = if kind.delegable { ", or add to the Tenant's delegations" } else { "" };
            let message =
                format!("the namespace {namespace} may not declare this kind for {name}: move it to {home}{remedy}");
            let unset =
                if namespace == "default" { " (with no metadata.namespace, a resource is in default)" } else { "" };
            manifest.error("metadata.namespace", message + unset)
        }
        (_, Some(email)) => manifest.error(
            "spec.email",
            format!("the emailDomains of the namespace {namespace} do not have {}", email.domain()),
        ),
        (Some(_), None) if let Some(refusal) = only_for_home(manifest) => {
            manifest.error(&refusal.path, refusal.message)
        }
        (Some(_), None)
            if kind.name() == "TenantRole" && index.shared_roles.contains(manifest.source.name.as_str()) =>
        {
            manifest.error("metadata.name", "is a role for all tenants, which only the home namespace may replace")
        }
        (Some(cap), None) => {
            let client = OIDCClientSpec::deserialize(spec).ok().filter(|_| kind.name() == "OIDCClient");
            // A client's `openid` and `email` are no permissions.
            let of_client =
                client.and_then(|client| client.settings("").ok()).map(|settings| settings.scopes.permissions);
            let role = spec["role"].as_str().unwrap_or_default();
            let of_role = Role::built_in(role).map(|role| role.permissions).or_else(|| tenant.roles.get(role).cloned());
            let asked = [
                ("role", of_role.unwrap_or_default()),
                ("permissions", read(&spec["permissions"])),
                ("scopes", of_client.unwrap_or_else(|| read(&spec["scopes"]))),
            ];
            let (field, over) =
                asked.iter().map(|(field, asked)| (field, cap.lacks(asked))).find(|(_, over)| !over.is_empty())?;
            manifest.error(
                &format!("spec.{field}"),
                format!("the maxPermissions of the namespace {namespace} do not cover {over}"),
            )
        }
    };
    let selects = tenant.delegations.iter().any(|delegation| delegation.namespace_selector.is_some());
    if selects && !index.labels.contains_key(namespace) {
        let message = format!(
            "{} (unless its labels match a namespaceSelector: the Namespace is not in these files)",
            problem.message
        );
        return Some(problem.place.warning(message));
    }
    Some(problem)
}

fn items<'a>(manifest: &'a Manifest, field: &'a str) -> impl Iterator<Item = (usize, &'a Value)> {
    manifest.spec()[field].as_array().into_iter().flatten().enumerate()
}

/// Allowed, but most often a typo.
fn outside_catalogue(index: &Index, catalogue: &Permissions, manifest: &Manifest) -> Vec<Diagnostic> {
    let stray = |field: &str, (place, item): (usize, &Value)| {
        let is_identity_scope =
            |text: &&str| manifest.source.kind == "OIDCClient" && IdentityScope::from_str(text).is_ok();
        let permission: Permission = item.as_str().filter(|text| !is_identity_scope(text))?.parse().ok()?;
        let resource = permission.as_str().split(':').next()?;
        let overlap = catalogue.intersect(&Permissions::from_iter([permission.clone()]));
        (!catalogue.is_empty() && overlap.is_empty() && resource != "*" && !resource.starts_with("iam.")).then(|| {
            let has_actions = catalogue.iter().any(|known| known.as_str().contains(':'));
            let hint = index.suggest(
                if has_actions { permission.as_str() } else { resource },
                catalogue.iter().map(Permission::as_str),
            );
            manifest.warning(
                &format!("spec.{field}[{place}]"),
                format!("{permission} is not among the Tenant's permissions{hint}"),
            )
        })
    };
    ["permissions", "scopes"]
        .iter()
        .flat_map(|field| items(manifest, field).filter_map(|item| stray(field, item)))
        .collect()
}

/// People and groups may also be made through the API, so these are only warnings.
fn undeclared_subjects(index: &Index, tenant: &Tenant, manifest: &Manifest) -> Vec<Diagnostic> {
    let person = |path: &dyn Fn() -> String, field: &Value| {
        let email = email(field).filter(|email| !tenant.people.contains(email))?;
        let hint = index.suggest(email.as_str(), tenant.people.iter().map(|person| person.as_str()));
        Some(manifest.warning(&path(), format!("no TenantUser has {email}, so this waits for such an account{hint}")))
    };
    let subject = |(place, subject): (usize, &Value)| {
        let path = || format!("spec.subjects[{place}].name");
        if subject["kind"] != "Group" {
            return person(&path, &subject["name"]);
        }
        let name = subject["name"].as_str().filter(|name| *name != ALL_USERS_GROUP && !tenant.groups.contains(name))?;
        let hint = index.suggest(name, tenant.groups.iter().copied());
        Some(
            manifest
                .warning(&path(), format!("no TenantGroup is called {name:?}, so this waits for such a group{hint}")),
        )
    };
    let members =
        items(manifest, "members").filter_map(|(place, member)| person(&|| format!("spec.members[{place}]"), member));
    let owner = person(&|| "spec.owner".to_owned(), &manifest.spec()["owner"]);
    members.chain(items(manifest, "subjects").filter_map(subject)).chain(owner).collect()
}

fn only_for_home(manifest: &Manifest) -> Option<SpecError> {
    let (spec, namespace) = (manifest.spec(), manifest.namespace());
    match manifest.source.kind.as_str() {
        _ if spec["allTenants"] == true => {
            Some(SpecError { path: "spec.allTenants".into(), message: ALL_TENANTS_AT_HOME.into() })
        }
        "OIDCClient" => OIDCClientSpec::deserialize(spec).ok()?.check_delegated(namespace).err(),
        "TenantUser" => TenantUserSpec::deserialize(spec).ok()?.check_delegated(namespace).err(),
        _ => None,
    }
}
