//! What an `SSOConfig` gives to each of its provider's groups. Who is in those, only the provider knows.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::Deserialize;

use super::effective_access::{AccessByHolder, EffectiveAccess, Holder};
use crate::manifests::manifest::Manifest;
use crate::model::provider::Mapping;
use crate::model::{Grant, Role, Via};
use crate::store::{Db, grants, groups, roles, tenants};

pub async fn mapped_by(db: &Db, manifest: &Manifest) -> Result<AccessByHolder> {
    let (conn, spec) = (&mut db.read(), manifest.spec());
    let is_at_home = |tenant: &tenants::Tenant| tenant.home_namespace.as_deref() == Some(manifest.namespace());
    let tenant =
        tenants::by_name(conn, manifest.tenant()).await?.filter(|tenant| !tenant.disabled && is_at_home(tenant));
    let Some(tenant) = tenant.filter(|_| spec["enabled"] != false) else { return Ok(AccessByHolder::new()) };
    let mut given = BTreeMap::<String, Vec<Grant>>::new();
    for mapping in Vec::<Mapping>::deserialize(&spec["provisioning"]["mappings"]).unwrap_or_default() {
        let given = given.entry(format!("{}/{}", manifest.source.name, mapping.upstream_group)).or_default();
        if let Some(name) = &mapping.role
            && let Some(roles::StoredRole { name, rank, permissions, quotas, .. }) =
                roles::by_name(conn, &tenant.id, name).await?
        {
            given.push(Grant::of_role(Role { name, rank, permissions, quotas }, Via::Membership, None, None));
        }
        if let Some(name) = &mapping.group
            && let Some(group) = groups::by_name(conn, &tenant.id, name).await?
        {
            let (via, permissions) = (Via::Group(group.name), group.permissions);
            given.push(Grant { via, source: group.source, role: None, permissions, expires_at: None });
            given.extend(grants::bound_to_group(conn, &tenant.id, name, db.now()).await?);
        }
    }
    let tenant = manifest.tenant();
    Ok(given
        .into_iter()
        .map(|(name, grants)| (Holder::new(tenant, "upstream", name), EffectiveAccess::of(&grants, tenant)))
        .collect())
}
