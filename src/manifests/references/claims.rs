//! Names, email addresses and ids that only one resource can have.

use std::collections::HashMap;

use super::email;
use crate::crd::Kind;
use crate::manifests::Diagnostic;
use crate::manifests::manifest::Manifest;
use crate::model::ALL_USERS_GROUP;

pub fn check(manifests: &[Manifest]) -> Vec<Diagnostic> {
    let (mut problems, mut holders) = (Vec::new(), HashMap::<String, (&Manifest, &str)>::new());
    for manifest in manifests.iter().filter(|manifest| manifest.kind().is_some()) {
        if manifest.source.kind == "TenantGroup" && manifest.source.name == ALL_USERS_GROUP {
            problems.push(manifest.error("metadata.name", "every tenant has this group already: choose another name"));
        }
        for (path, claim) in claims(manifest).into_iter().chain(domains(manifest)) {
            let (holder, held_at) = *holders.entry(claim.clone()).or_insert((manifest, path));
            if holder.source != manifest.source {
                problems.push(manifest.error(path, format!("{claim} is also declared at {}", holder.place(held_at))));
            }
        }
    }
    problems
}

fn claims(manifest: &Manifest) -> Vec<(&'static str, String)> {
    let (spec, tenant, name) = (manifest.spec(), manifest.tenant(), &manifest.source.name);
    let account = |field| email(field).map(|email| format!("the account {email} of {tenant}"));
    let own = match manifest.source.kind.as_str() {
        Kind::TENANT => ("spec.admin.email", account(&spec["admin"]["email"])),
        "TenantUser" => ("spec.email", account(&spec["email"])),
        "TenantGroup" => ("metadata.name", Some(format!("the group {name} of {tenant}"))),
        "TenantRole" => ("metadata.name", Some(format!("the role {name} of {tenant}"))),
        _ => {
            let from = spec["importFrom"]["name"].as_str().zip(spec["importFrom"]["key"].as_str());
            ("spec.importFrom", from.map(|(secret, key)| format!("the key in {}/{secret}/{key}", manifest.namespace())))
        }
    };
    let id = ("spec.id", spec["id"].as_str().map(|id| format!("the id {}", id.to_lowercase())));
    let username = (
        "spec.username",
        spec["username"].as_str().map(|name| format!("the username {} of {tenant}", name.to_lowercase())),
    );
    let client_id = ("spec.clientID", spec["clientID"].as_str().map(|id| format!("the client id {id} of {tenant}")));
    [own, id, username, client_id].into_iter().filter_map(|(path, claim)| Some((path, claim?))).collect()
}

/// An SSOConfig's `domains` are no claim.
fn domains(manifest: &Manifest) -> impl Iterator<Item = (&'static str, String)> {
    let listed = manifest.spec()["domains"].as_array().filter(|_| manifest.source.kind == Kind::TENANT);
    let names = listed.into_iter().flatten().filter_map(|name| name.as_str()?.parse::<crate::model::DomainName>().ok());
    names.map(|name| ("spec.domains", format!("the domain {name}")))
}
